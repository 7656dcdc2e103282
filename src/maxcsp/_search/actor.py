"""Whatever searches does so in turns, and meets the others only between turns."""

from __future__ import annotations

from abc import ABC, abstractmethod

from .._basics.types import Indices

SHORTEST_TURN = 50_000
LONGEST_TURN = 2_000_000
"""In units of work: a few milliseconds, which is how long a stop can go unnoticed."""


class Incumbent:
    """What is known of one network. Only costs below `upper` are of interest, and none is below `lower`."""

    def __init__(self, lower: int, upper: int) -> None:
        self.lower, self.upper = min(lower, upper), upper
        self.values: Indices | None = None  # if there are any, they cost `upper`

    def offer(self, values: Indices | None, cost: int) -> None:
        if values is not None and cost < self.upper:
            self.values, self.upper = values, cost

    def prove(self, bound: int) -> None:
        self.lower = max(self.lower, min(bound, self.upper))


class Actor(ABC):
    """`begin` and `end` are called by one thread at a time. `run` is not, so it touches nothing that is shared."""

    name: str
    busy = False
    work = nodes = tests = 0  # so far

    @abstractmethod
    def begin(self, incumbent: Incumbent) -> None: ...

    @abstractmethod
    def run(self, work: int, nodes: int) -> None: ...

    @abstractmethod
    def end(self, incumbent: Incumbent) -> None: ...
