"""A tiny network goes straight to Russian-doll search, which mostly proves it in less time than presolve takes."""

from __future__ import annotations

import math

from .._engines import kernels
from .._engines.engine import Tree
from .._exact.recipes import count_bits, solved_dolls
from .._network.measures import mean_costs
from .._network.network import Network
from .._network.orders import peeled_order
from .._presolve.merge import levelled
from .._presolve.reduction import Reduction
from .budget import Budget

_MOST_BITS = 42  # in one assignment
_MOST_VARIABLES, _MOST_VALUES = 20, 32
_WORK = 1_000_000


def sprint(net: Network, upper: int, budget: Budget) -> Tree | None:
    """The engine after one short run, or None if the network is not for it."""
    if not 0 < net.n <= _MOST_VARIABLES or net.max_size > _MOST_VALUES or net.n * math.log2(net.max_size) > _MOST_BITS:
        return None
    net = levelled(Reduction(net).merge(budget.poll, net.n), budget.poll)
    if not net.is_pairwise or net.floor >= upper or budget.nodes_left <= 0:
        return None
    order = peeled_order(net, mean_costs(net, min(upper, net.ceiling) - net.constant), budget.poll)
    kind = kernels.load("rds", count_bits(net, upper)).Rds
    engine: Tree = kind(net, upper, 0, order, solved_dolls(net), None, budget.poll)
    engine.run(_WORK, budget.nodes_left)
    return engine
