"""What the engines that work on one network tell each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._basics.types import Indices

Steps = Iterator[None]
"""A search that yields wherever it can pause."""


class Incumbent:
    """What is known of one network. Only costs below `upper` are of interest, and none is below `lower`."""

    def __init__(self, lower: int, upper: int) -> None:
        self.lower, self.upper = min(lower, upper), upper
        self.values: Indices | None = None  # if there are any, they cost `upper`
        self.nearest: tuple[float, Indices] | None = None  # while there are none: how broken one is, and its values
        self.promise: NDArray[np.float64] | None = None  # by literal: what a relaxation says that each value adds

    def offer(self, values: Indices | None, cost: int) -> None:
        if values is not None and cost < self.upper:
            self.values, self.upper = values, cost

    def approach(self, violation: float, values: Indices) -> None:
        if self.nearest is None or violation < self.nearest[0]:
            self.nearest = violation, values

    def take(self, other: Incumbent) -> None:
        """All that another knows of the same network."""
        self.offer(other.values, other.upper)
        self.prove(other.lower)
        if other.nearest is not None:
            self.approach(*other.nearest)
        self.promise = self.promise if other.promise is None else other.promise

    def prove(self, bound: int) -> None:
        self.lower = max(self.lower, min(bound, self.upper))
