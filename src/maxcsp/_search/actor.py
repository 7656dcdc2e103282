"""Whatever searches does so in turns, and meets the others only between turns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from time import perf_counter

from .._engines.incumbent import Incumbent

SHORTEST_TURN = 1_200_000
LONGEST_TURN = 2_000_000
"""In units of work: a few milliseconds, which is how long a stop can go unnoticed."""


class Actor(ABC):
    """`begin` and `end` are called by one thread at a time. `run` is not, so it touches nothing that is shared."""

    name: str
    busy = False
    work = nodes = tests = 0  # so far
    seconds = 0.0  # in the turns that it took

    def take_turn(self, work: int, nodes: int) -> None:
        began = perf_counter()
        self.run(work, nodes)
        self.seconds += perf_counter() - began

    @abstractmethod
    def begin(self, incumbent: Incumbent) -> None: ...

    @abstractmethod
    def run(self, work: int, nodes: int) -> None: ...

    @abstractmethod
    def end(self, incumbent: Incumbent) -> None: ...


def seconds_a_unit(actors: Sequence[Actor]) -> float:
    """Of their work, so far."""
    return (1e-3 + sum([actor.seconds for actor in actors])) / (1e6 + sum([actor.work for actor in actors]))
