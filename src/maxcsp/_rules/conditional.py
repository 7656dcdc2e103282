"""A rule that is in force only while a condition is true."""

from __future__ import annotations

from .._lowering.lowering import Lowering
from .._terms.conditions import only_if
from .._terms.quantity import Answer, Quantity
from .rule import Fault, Rule


class When(Rule):
    """Its own `_scope` ends with the condition, since the rule depends on that too. Users see the inner one's."""

    __slots__ = ("condition", "given", "inner")

    def __init__(self, inner: Rule, condition: Quantity, given: Quantity | None) -> None:
        """`given` is the user's part of the condition. The rest says that the inner rule's terms are not void."""
        super().__init__(inner._kind, (*inner._scope, condition), (inner._units, inner._places))
        self.inner, self.condition, self.given, self._indices = inner, condition, given, None

    @property
    def scope(self) -> tuple[Quantity, ...]:
        return self.inner.scope

    def _amount(self, answer: Answer) -> int:
        return self.inner._amount(answer) if answer.shown(self.condition) else 0

    def _fault(self, answer: Answer) -> Fault:
        return self.inner._fault(answer)

    def _reach(self) -> int:
        return 2 * self.inner._reach()  # what is taken off a table to level it may have to be given back

    def _ends(self) -> tuple[int, int]:
        low, high = self.inner._ends()
        return min(low, 0), max(high, 0)

    def _lower(self, out: Lowering, weight: int) -> None:
        self.inner._lower(only_if(out, self.condition), weight)

    def _beyond_pairs(self) -> str | None:
        return "has a condition"

    def _is_a_price(self) -> bool:
        return self.inner._is_a_price()

    def _is_hard(self) -> bool:
        return self.inner._is_hard()

    def _softened(self) -> Rule:
        return When(self.inner._softened(), self.condition, self.given)
