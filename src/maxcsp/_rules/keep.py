"""`add_keep`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._lowering.conditional import Conditional
from .._lowering.forms import Form, Linear
from .._terms.quantity import Answer, Variable
from .rule import Fault, Rule


class Keep(Rule):
    """`positions` has -1 for a value that its variable has lost, and so must leave.

    A task pays once. So its start, which comes right after its choice, pays only while that is kept.
    """

    __slots__ = ("positions",)

    def __init__(self, positions: Mapping[Variable, int], weight: tuple[int, int]) -> None:
        super().__init__("keep", tuple(positions), weight)
        self.positions = tuple(positions.values())

    def _moved(self, answer: Answer) -> list[Any]:
        moved = [answer.indices[i] != a for i, a in zip(self._indices, self.positions, strict=True)]
        return [x for k, x in enumerate(self._scope) if moved[k] and not (self._is_start(k) and moved[k - 1])]

    def _is_start(self, k: int) -> bool:
        return k > 0 and self._scope[k]._timing is not None and self._indices[k - 1] == self._indices[k] + 1

    def _amount(self, answer: Answer) -> int:
        return len(self._moved(answer))

    def _fault(self, answer: Answer) -> Fault:
        return Fault("", self._moved(answer))

    def _ends(self) -> tuple[int, int]:
        return 0, len(self._scope)

    def _beyond_pairs(self) -> str | None:
        return None

    def _lower(self, out: Any, weight: int) -> None:
        for k, (x, i, a) in enumerate(zip(self._scope, self._indices, self.positions, strict=True)):
            if not (out.keeps_structure and x._is_wide):
                out.count((i,), (a,), (1,), 1, 1, weight)
                continue
            own, value = out, x._domain.at(a) if a >= 0 else x._low - 1
            if self._is_start(k):
                kept = tuple([self.positions[k - 1]] * (self.positions[k - 1] >= 0))
                own = Conditional(out, i + 1, self._scope[k - 1]._domain.marks_at(kept))
            own.require(Linear(Form({}, {out.integer(x): 1}), value, value, weight, once=True))
