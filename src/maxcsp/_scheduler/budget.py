"""Every reason to stop early, behind one call."""

from __future__ import annotations

import math
from time import perf_counter
from typing import TYPE_CHECKING

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING

if TYPE_CHECKING:
    from threading import Event


class Stopped(Exception):
    """The budget is spent."""


class Budget:
    def __init__(self, time_limit: float | None, node_limit: int | None = None, stop: Event | None = None) -> None:
        self.started = perf_counter()
        self.deadline = math.inf if time_limit is None else self.started + float(min(time_limit, 1e15))
        self.nodes_left = FORBIDDEN if node_limit is None else min(int(node_limit), FORBIDDEN)
        self.counts_nodes = node_limit is not None
        self.is_endless = self.deadline > self.started + 1e14 and node_limit is None
        self.ended = False
        self._stop = stop

    def is_spent(self) -> bool:
        return self.ended or perf_counter() >= self.deadline or (self._stop is not None and self._stop.is_set())

    def poll(self) -> None:
        if self.is_spent():
            raise Stopped

    def seconds(self) -> float:
        return perf_counter() - self.started

    def is_paced(self, later: float = 1) -> bool:
        """Whether so much of a time limit is gone that the clock steers the search, and no longer counted work."""
        return self.seconds() > later * TUNING.paced_after * self.seconds_left()

    def is_dear(self, work: float) -> bool:
        """Whether so much work would take a good part of the time that is left."""
        return 1e-9 * work > TUNING.paced_after * self.seconds_left()

    def seconds_left(self) -> float:
        return self.deadline - perf_counter()
