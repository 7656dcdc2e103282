"""`add_all_different`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Final

from .._basics.identity import key_of
from .._lowering.lowering import Lowering
from .._terms.conditions import truths_of
from .._terms.domain import VOID
from .._terms.quantity import Answer, Quantity, comparable
from .._terms.vast import clashes, is_too_wide
from .rule import Fault, Rule

ALL_DIFFERENT: Final = "all different"


class AllDifferent(Rule):
    __slots__ = ("_clashes", "ignored")

    def __init__(
        self, scope: tuple[Quantity, ...], weight: tuple[int, int], ignored: tuple[Hashable, ...] = ()
    ) -> None:
        super().__init__(ALL_DIFFERENT, scope, weight)
        self._clashes = clashes(scope, ignored) if any(map(is_too_wide, scope)) else None
        if self._clashes is None:
            comparable(scope)
        self.ignored = ignored
        if ignored or self._clashes is not None:  # it is then no plain rule over variables
            self._indices = None

    def _takers(self, answer: Answer) -> Counter[Hashable]:
        takers = Counter(map(answer.key, self._scope))
        for key in (VOID, *map(key_of, self.ignored)):
            del takers[key]
        return takers

    def _amount(self, answer: Answer) -> int:
        return sum(k * (k - 1) // 2 for k in self._takers(answer).values())

    def _fault(self, answer: Answer) -> Fault:
        takers = self._takers(answer)
        return Fault("", [part for part in self._scope if takers[answer.key(part)] > 1])

    def _ends(self) -> tuple[int, int]:
        return 0, len(self._scope) * (len(self._scope) - 1) // 2

    def _beyond_pairs(self) -> str | None:
        return None if self._indices is not None else "ignores values" if self.ignored else "has a term in its scope"

    def _lower(self, out: Lowering, weight: int) -> None:
        if self._clashes is not None:
            for clash in self._clashes:
                clash._charge(out, out.table_of(truths_of(clash)), weight)
        elif len(self._scope) > 1:
            out.all_different(*out.coded(self._scope, self.ignored), weight)
