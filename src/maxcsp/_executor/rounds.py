"""The task that spreads the search for better answers over an executor: a whole short search, on its own seed."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices, Subproblem
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options
from .._scheduler.part import Part
from .._scheduler.scheduler import Scheduler
from .._subsolvers import BY_ALGORITHM
from .payload import Payload


class Outcome(NamedTuple):
    left: list[Subproblem]
    values: Indices | None
    cost: int
    work: int
    nodes: int
    tests: int


def search_round(net: Payload, best: Indices | None, algorithm: str, seed: int, seconds: float, nodes: int) -> Outcome:
    """It keeps nothing between calls, so any worker will do."""
    part, used = Part(net.open(), FORBIDDEN, best, Options(algorithm, seed=seed), Budget(seconds)), 0
    with contextlib.closing(Scheduler(part, BY_ALGORITHM[algorithm])) as scheduler, contextlib.suppress(Stopped):
        while not scheduler.is_done and used < nodes:
            part.budget.poll()
            if (turn := scheduler.next_turn(nodes - used)) is not None:
                with contextlib.suppress(Stopped):
                    turn.run()
                scheduler.settle(turn)
                used += turn.nodes
    return Outcome([], part.incumbent.values, part.incumbent.upper, scheduler.work, used, 0)
