"""One short run of an engine, which mostly proves a tiny or narrow network in less time than presolve would take."""

from __future__ import annotations

import math

from .._basics.types import Poll
from .._engines.engine import Tree
from .._exact import recipes
from .._exact.recipes import Recipe
from .._network.measures import mean_costs
from .._network.network import Network
from .._network.orders import peeled_order
from .._presolve.merge import levelled
from .._presolve.reduction import Reduction
from .budget import Budget
from .choice import narrow_order

_MOST_BITS = 42  # in one assignment
_MOST_VARIABLES, _MOST_VALUES = 20, 32
_WORK = 1_000_000


def sprint(net: Network, upper: int, budget: Budget) -> tuple[str, Tree] | None:
    """The engine after its run, and its name; or None if the network, which must be merged, is not for one."""
    if net.floor >= upper or budget.nodes_left <= 0:
        return None
    if (recipe := _dolls(net, upper, budget.poll)) is None:
        if (order := narrow_order(net, budget.poll)) is None:
            return None
        recipe = recipes.buckets(net, upper, order)
    engine = recipe.build(upper, 0, None, budget.poll)
    engine.run(_WORK, budget.nodes_left)
    return recipe.name, engine


def _dolls(net: Network, upper: int, poll: Poll) -> Recipe | None:
    if not 0 < net.n <= _MOST_VARIABLES or net.max_size > _MOST_VALUES or net.n * math.log2(net.max_size) > _MOST_BITS:
        return None
    net = levelled(Reduction(net).merge(poll, net.n), poll)
    if not net.is_pairwise or net.floor >= upper:
        return None
    order = peeled_order(net, mean_costs(net, min(upper, net.ceiling) - net.constant), poll)
    return recipes.rds(net, upper, order, is_tiny=True)
