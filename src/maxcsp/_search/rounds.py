"""The task that spreads the search for better answers over an executor: a whole short search, on its own seed."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices, Subproblem
from .budget import Budget, Stopped
from .options import Options
from .payload import Payload
from .portfolio import Portfolio


class Outcome(NamedTuple):
    left: list[Subproblem]
    values: Indices | None
    cost: int
    work: int
    nodes: int
    tests: int


def search_round(net: Payload, best: Indices | None, algorithm: str, seed: int, seconds: float, nodes: int) -> Outcome:
    """It keeps nothing between calls, so any worker will do."""
    budget, work, used = Budget(seconds), 0, 0
    portfolio = Portfolio(net.open(), FORBIDDEN, best, Options(algorithm, seed=seed), budget, 1)
    incumbent = portfolio.incumbent
    with contextlib.suppress(Stopped):
        while not portfolio.is_done() and used < nodes:
            budget.poll()
            if (turn := portfolio.next_turn(True)) is not None:
                actor = turn[0]
                work, used = work - actor.work, used - (before := actor.nodes)
                actor.begin(incumbent)
                try:
                    actor.take_turn(turn[1], nodes - used - before)
                finally:
                    work, used = work + actor.work, used + actor.nodes
                actor.end(incumbent)
    return Outcome([], incumbent.values, incumbent.upper, work, used, 0)
