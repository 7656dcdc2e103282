"""`add_keep`."""

from __future__ import annotations

from collections.abc import Mapping

from .._lowering.lowering import Lowering
from .._terms.quantity import Answer, Variable
from .rule import Fault, Rule


class Keep(Rule):
    """`positions` has -1 for a value that its variable has lost, and so must leave."""

    __slots__ = ("positions",)

    def __init__(self, positions: Mapping[Variable, int], weight: tuple[int, int]) -> None:
        super().__init__("keep", tuple(positions), weight)
        self.positions = tuple(positions.values())

    def _amount(self, answer: Answer) -> int:
        return sum(answer.indices[i] != position for i, position in zip(self._indices, self.positions, strict=True))

    def _fault(self, answer: Answer) -> Fault:
        return Fault("", [x for x, a in zip(self._scope, self.positions, strict=True) if answer.position(x) != a])

    def _ends(self) -> tuple[int, int]:
        return 0, len(self._scope)

    def _beyond_pairs(self) -> str | None:
        return None

    def _lower(self, out: Lowering, weight: int) -> None:
        for i, position in zip(self._indices, self.positions, strict=True):
            out.count((i,), (position,), (1,), 1, 1, weight)
