"""Answers in which each row, in turn, takes its best response to the others.

Plain best responses soon stick. So `settle` first lets them answer soft prices, which follow what stays short, and
stiffens those as it goes. It is the alternating direction method of multipliers, on whole patterns.
"""

from __future__ import annotations

from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Steps
from .generation import Generation


class BestResponses:
    """Each method changes `values` in place, and offers the answers that it comes by."""

    def __init__(self, generation: Generation, random: np.random.Generator) -> None:
        self._generation, self._master, self._random = generation, generation.master, random
        self._relaxation = generation.relaxation

    def fill(self, values: Indices) -> Steps:
        """The rows that have no pattern, each beside those before it."""
        self._master.hold(values, True)
        for row in self._rows():
            for number in range(TUNING.row_tries):
                if self._has_pattern(row, values):
                    break
                self._master.fill_row(row, values, TUNING.corridor * (2 * number < TUNING.row_tries), self._seed())
                yield

    def descend(self, values: Indices, most_sweeps: int) -> Generator[None, None, float]:
        """At the true costs. It returns the last."""
        yield from self.fill(values)
        cost = self._generation.cost(values)
        for _ in range(most_sweeps):
            yield from self._sweep(values, True)
            before, cost = cost, self._generation.cost(values)
            if cost >= before:
                break
        return cost

    def settle(self, values: Indices, prices: NDArray[np.float64], progress: Callable[[], float]) -> Steps:
        """From these prices, until `progress`, which is asked once a sweep, reaches 1."""
        master, unit, (first, last) = self._master, self._relaxation.stiffness, TUNING.settling_stiffness
        master.prices = prices
        while (done := progress()) < 1:
            stiffness = first * (last / first) ** done
            master.stiffen(unit * stiffness)
            yield from self._sweep(values, False)
            master.lean(min(1, TUNING.leaning / stiffness), TUNING.inner_leaning * unit)
            self._generation.cost(values)
            yield

    def _sweep(self, values: Indices, is_sharp: bool) -> Steps:
        self._master.hold(values, is_sharp)
        self._master.paths.budget = TUNING.response_budget
        for row in self._rows():
            if self._master.is_free(row) and self._has_pattern(row, values):
                self._master.respond(row, values, TUNING.window, self._seed())
                yield
        self._master.paths.budget = TUNING.row_budget

    def _has_pattern(self, row: int, values: Indices) -> bool:
        return bool(values[self._relaxation.rows[row].variables[0]] >= 0)

    def _rows(self) -> list[int]:
        return list(self._random.permutation(len(self._relaxation.rows)).tolist())

    def _seed(self) -> int:
        return int(self._random.integers(2**62))
