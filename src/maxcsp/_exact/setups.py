"""The last reductions before each tree engine. Each takes `view` on to the network that the engine will see."""

from __future__ import annotations

import numpy as np

from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Poll
from .._network.measures import mean_costs
from .._network.network import Network
from .._network.orders import degrees, peeled_order
from .._presolve.absorption import absorption
from .._presolve.cliques import as_cliques
from .._presolve.fusion import fusion
from .._presolve.permutation import Permutation
from .._presolve.reduction import Reduction
from .._presolve.symmetry import alike_everywhere
from . import recipes
from .recipes import Recipe, check_memory, count_bits


def pefc3(view: Reduction, upper: int, heuristic: str, poll: Poll) -> Recipe:
    check_memory("pefc3", 64 * view.network.max_size**2 if view.network.linears else 0)
    return recipes.pefc3(view.merge(poll, view.network.n), upper, heuristic)


def rds(view: Reduction, upper: int, poll: Poll) -> Recipe:
    check_memory("rds", (view.network.n * view.network.max_size) ** 2 + 8 * view.network.max_size**2)
    net = view.merge(poll, view.network.n)
    check_memory("rds", (net.n * max(net.max_size, TUNING.fused_values)) ** 2 * count_bits(net, upper) // 8)
    order = peeled_order(net, mean_costs(net, upper - net.constant), poll)
    if (fused := fusion(net, order, TUNING.fused_values)) is not None and is_on("fusion"):
        view.take(fused, poll)
        net, order = view.network, np.arange(view.network.n)
    return recipes.rds(net, upper, order)


def edac(view: Reduction, upper: int, heuristic: str, poll: Poll) -> Recipe:
    view.take(Permutation(view.network, _by_strength(view.network, upper)), poll)
    view.network = as_cliques(view.network, poll)
    return recipes.edac(view.network, upper, heuristic)


def trws(view: Reduction, upper: int, poll: Poll) -> Recipe:
    return recipes.trws(view.network, upper, _by_strength(view.network, upper))


def batched(view: Reduction, upper: int, poll: Poll) -> Recipe:
    net = view.network
    return recipes.batched(net, upper, _by_strength(net, upper), alike_everywhere(net, poll))


def knapsacks(view: Reduction, upper: int, poll: Poll) -> Recipe:
    return recipes.knapsacks(view.network, upper)


def buckets(view: Reduction, upper: int, order: Indices, poll: Poll) -> Recipe:
    return recipes.buckets(view.network, upper, order)


def chains(view: Reduction, upper: int, poll: Poll) -> Recipe:
    view.network = absorption(view.network, poll)
    return recipes.chains(view.network)


def andor(
    view: Reduction, upper: int, order: Indices, poll: Poll, first_cells: int = TUNING.first_mini_bucket
) -> Recipe:
    view.take(Permutation(view.network, order), poll)
    return recipes.andor(view.network, first_cells)


def _by_strength(net: Network, upper: int) -> Indices:
    return (-degrees(net, mean_costs(net, upper - net.constant))).argsort(kind="stable")
