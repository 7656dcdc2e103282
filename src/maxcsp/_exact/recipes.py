"""All that it takes to build each tree engine on a network that is ready for it: its arguments and its lane width."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._basics.costs import FORBIDDEN
from .._basics.errors import ModelError
from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Poll
from .._engines import engine, kernels
from .._engines.kernels import LANE_MAX
from .._network.measures import common_unit, largest_cost, largest_count, largest_swing, mean_costs
from .._network.network import Network
from .andor.andor import Andor
from .buckets.plan import Plan
from .chains.chains import Chains
from .rds.shifts import shifts

_HEURISTICS = {
    "largest_mean": engine.LARGEST_MEAN,
    "highest_weight": engine.HIGHEST_WEIGHT,
    "lowest_support": engine.LOWEST_SUPPORT,
    "weighted_degree": engine.WEIGHTED_DEGREE,
}
_SCALAR = {"chains": Chains, "andor": Andor}  # built once, for all kernels
_MOST_BYTES = 4 << 30  # for the engines that store a table for each pair of variables
_COSTS_A_LANE = 32  # message passing loses what passes this many of the largest cost, and scales up to fill the lane
_COARSEST_SCALE = 16
_COARSEST_LANE, _STEPS_A_COST = (
    4,
    32,
)  # batched TRW-S in 16 bits: the least scale, and the least that a mean cell comes to
_MOST_ROUND_CELLS = 500_000  # a round cannot pause
_MOST_STACKED_ROWS = 10_000_000  # of sixteen lanes each, in a stack with a level for every variable
_SCALED_SPAN, _FINEST_SCALE = 1 << 27, 1024  # for knapsacks, whose lanes must hold more than any gap
_LARGEST_SCALED = 1 << 52  # leaves room to sum a row of such costs


class Recipe(NamedTuple):
    """All that it takes to build an engine, here or in another process."""

    name: str
    module: str
    bits: int
    network: Network
    arguments: tuple[Any, ...]
    work: int = 0
    """The most that its search takes, where that is known."""

    def build(self, upper: int, seed: int, shared: Any, poll: Poll) -> engine.Tree:
        kind: Any = _SCALAR.get(self.name) or getattr(kernels.load(self.module, self.bits), self.name.title())
        built: engine.Tree = kind(self.network, upper, seed, *self.arguments, shared, poll)
        return built


def pefc3(net: Network, upper: int, heuristic: str) -> Recipe:
    bits = count_bits(net, upper)
    slabs = min(2 * net.factors, net.n * (net.n // 16 + 1))
    check_memory("pefc3", slabs * 16 * net.max_size**2 * (1 + bits // 8))
    return Recipe("pefc3", "_core", bits, net, (_HEURISTICS.get(heuristic, engine.HIGHEST_WEIGHT),))


def rds(net: Network, upper: int, order: Indices, is_tiny: bool = False) -> Recipe:
    """On a tiny network, shifting costs takes longer than the nodes that it saves."""
    bits = count_bits(net, upper)
    scale, moved = (1, None) if is_tiny or not is_on("shifts") else shifts(net, order, upper, LANE_MAX[bits])
    return Recipe("rds", "rds", bits, net, (order, solved_dolls(net), scale, moved))


def edac(net: Network, upper: int, heuristic: str) -> Recipe:
    bits = kernels.narrowest(4 * (min(upper, net.ceiling) - net.constant + 1), 16)
    return Recipe("edac", "edac", bits, net, (_HEURISTICS.get(heuristic, engine.WEIGHTED_DEGREE),))


def trws(net: Network, upper: int, order: Indices) -> Recipe:
    span = max(1, min(upper, net.ceiling) - net.constant)
    reach = span if net.hard else min(span, _COSTS_A_LANE * largest_cost(net))
    bits = next(bits for bits in (16, 32, 64) if reach * _COARSEST_SCALE < 1 << bits - 2 or bits == 64)
    scale = max(1, min(((1 << bits - 2) - 1) // reach, _LARGEST_SCALED // span))
    return Recipe("trws", "trws", bits, net, (scale, order))


def batched(net: Network, upper: int, order: Indices, alike: list[int]) -> Recipe:
    """The network must pass `fits_batched`."""
    unit, cap, swing = _in_units(net, upper)
    scale, mask = ((1 << 14) - 1) // swing, sum([1 << a for a in alike])
    if scale >= _COARSEST_LANE and scale * mean_costs(net, 0).sum() >= _STEPS_A_COST * unit * net.factors:
        return Recipe("batched", "batched", 16, net, (order, unit, scale, cap, mask))
    return Recipe("batched", "batched", 32, net, (order, unit, ((1 << 30) - 1) // swing, cap, mask))


def _in_units(net: Network, upper: int) -> tuple[int, int, int]:
    """The unit of its costs; the least multiple of that which is as bad as `upper`; and the largest swing, in units."""
    unit = common_unit(net)
    cap = max(1, -((net.constant - min(upper, net.ceiling)) // unit)) * unit
    return unit, cap, max(1, largest_swing(net, cap) // unit)


def fits_batched(net: Network) -> bool:
    """Whether its domains, its costs and its size suit the lanes."""
    if net.max_size > 32 or net.n + net.factors * (4 + net.max_size**2) > _MOST_ROUND_CELLS:
        return False
    if net.n * (net.n + len(net.unary) + net.factors * (net.max_size - 1)) > _MOST_STACKED_ROWS:
        return False
    unit, _, swing = _in_units(net, net.ceiling)
    return swing * _COARSEST_LANE < 1 << 30 and swing * unit < FORBIDDEN // 2


def knapsacks(net: Network, upper: int) -> Recipe:
    span = max(1, min(upper, net.ceiling) - net.constant)
    return Recipe("knapsacks", "knapsacks", 32, net, (max(1, min(_SCALED_SPAN // span, _FINEST_SCALE)),))


def buckets(net: Network, upper: int, order: Indices) -> Recipe:
    bits = kernels.narrowest(min(upper, net.ceiling) - net.constant)
    plan = Plan(net, order)
    return Recipe("buckets", "buckets", bits, net, (plan,), plan.work)


def chains(net: Network) -> Recipe:
    return Recipe("chains", "chains", 64, net, ())


def andor(net: Network, first_cells: int) -> Recipe:
    return Recipe("andor", "andor", 64, net, (first_cells,))


def solved_dolls(net: Network) -> int:
    return round(TUNING.solved_dolls * net.n)


def count_bits(net: Network, upper: int) -> int:
    """An inconsistency count may saturate only where that already rules the value out."""
    return kernels.narrowest(min(min(upper, net.ceiling) - net.constant, largest_count(net)))


def check_memory(algorithm: str, size: int) -> None:
    if size > _MOST_BYTES:
        raise ModelError(f"algorithm {algorithm!r} would need {size >> 30} GiB for this model; use 'auto' or 'edac'")
