"""Two short walks after a search: among the answers that tie with its best, or towards one where it has none."""

from __future__ import annotations

from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._local.annealing import WalkSchedule
from .._local.walk.walk import Walk
from .._network.network import Network
from .._scheduler.budget import Budget
from .._scheduler.part import first_effort

_LOOKS = 8


def another_tie(net: Network, values: Indices, seed: int, budget: Budget) -> Indices:
    """One that costs the same, by the seed. The engines themselves mostly take the first that they meet."""
    walk, cost = Walk(net, 0, seed, budget.poll), net.cost(values)
    walk.start(values)
    for _ in range(_LOOKS):
        walk.run(min(max(first_effort(net), TUNING.turn[0]), TUNING.turn[1]) // _LOOKS)
        values = found if net.cost(found := walk.values()) == cost else values
    return values


def nearest(net: Network, start: Indices, seed: int, budget: Budget) -> Indices:
    """The assignment that broke the fewest hard rules in a short repair."""
    schedule = WalkSchedule(net, seed, start, budget.poll)
    for work in schedule.repair(10 * first_effort(net)):
        schedule.engine.run(min(work, TUNING.turn[1]))
        if budget.is_spent():
            break
    return schedule.engine.nearest()
