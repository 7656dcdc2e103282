"""A lowering that keeps whole what would be huge as lists of values: resources, and sums and maxima of wide variables.

Its network has only the other rules, so it is for clause learning alone, which takes both.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._basics.costs import Cells
from .._basics.limits import Limits
from .._basics.types import Poll
from .._terms.quantity import Variable
from .lowering import Lowering

WIDE = 100  # values


class Resource(NamedTuple):
    tasks: list[tuple[int, Cells, int, int]]  # each one's variable, its start by that's value, its length and its size
    capacity: int


class Maximum(NamedTuple):
    """Each is a variable, and a number for each of its values."""

    result: tuple[int, Cells]
    inputs: list[tuple[int, Cells]]


class Outline(Lowering):
    keeps_structure = True

    def __init__(self, variables: Sequence[Variable], fixed: Mapping[int, int], limits: Limits, poll: Poll) -> None:
        super().__init__(variables, limits, poll)
        self.variable_count, self.fixed = len(variables), fixed
        self.resources: list[Resource] = []
        self.maxima: list[Maximum] = []
        self.sums: list[tuple[dict[int, Cells], int | None, int | None, int]] = []

    def sum(
        self, sizes: dict[int, Cells], low: int | None, high: int | None, weight: int, implied: bool = False
    ) -> None:
        if any(len(cells) > WIDE for cells in sizes.values()):
            self.sums.append((sizes, low, high, weight))
        else:
            super().sum(sizes, low, high, weight, implied)

    def resource(self, tasks: list[tuple[int, Cells, int, int]], capacity: int) -> None:
        self.resources.append(Resource(tasks, capacity))

    def maximum(self, result: tuple[int, Cells], inputs: list[tuple[int, Cells]]) -> None:
        self.maxima.append(Maximum(result, inputs))

    def saved_entries(self) -> int:
        """About how many more a whole network has."""
        covered = sum(len(times) * min(n, len(times)) for own in self.resources for _, times, n, _ in own.tasks)
        compared = sum(9 * len(heights) for own in self.maxima for _, heights in own.inputs)
        return covered + compared + sum(len(cells) for own in self.sums for cells in own[0].values())
