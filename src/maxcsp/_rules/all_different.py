"""`add_all_different`."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Final

from .quantity import Answer, Quantity, comparable
from .rule import Fault, Rule

if TYPE_CHECKING:
    from .lowering import Lowering

ALL_DIFFERENT: Final = "all different"


class AllDifferent(Rule):
    __slots__ = ()

    def __init__(self, scope: tuple[Quantity, ...], weight: tuple[int, int]) -> None:
        super().__init__(ALL_DIFFERENT, scope, weight)
        comparable(scope)

    def _amount(self, answer: Answer) -> int:
        return sum(k * (k - 1) // 2 for k in Counter(map(answer.key, self._scope)).values())

    def _fault(self, answer: Answer) -> Fault:
        takers = Counter(map(answer.key, self._scope))
        parts = [part for part in self._scope if takers[answer.key(part)] > 1]
        return Fault("", parts)

    def _ends(self) -> tuple[int, int]:
        return 0, len(self._scope) * (len(self._scope) - 1) // 2

    def _beyond_pairs(self) -> str | None:
        return "has a term in its scope" if self._indices is None else None

    def _lower(self, out: Lowering, weight: int) -> None:
        if len(self._scope) > 1:
            out.all_different(*out.coded(self._scope), weight)
