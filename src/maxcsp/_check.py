"""Scores an assignment against the user's own rules. It shares no data or code with the engines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ._costs import FORBIDDEN, HARD, shown
from ._lookup import charges
from ._rules import Rule

LIMIT_NAME = "upper bound on the total"


@dataclass(frozen=True)
class Violation:
    """A rule that gave way: the names of its variables, their values, and what it added to the total."""

    name: str
    scope: tuple[Hashable, ...]
    values: tuple[Any, ...]
    cost: int | float


def _amount(rule: Rule, indices: Sequence[int]) -> int:
    """How far an all-different or a count rule is broken."""
    if (count := rule._count) is None:
        takers = Counter(v._domain.values[indices[v._index]] for v in rule._scope)
        return sum(k * (k - 1) // 2 for k in takers.values())
    terms = zip(rule._indices, count.positions, count.sizes, strict=True)
    load = sum(size for i, position, size in terms if indices[i] == position)
    return max(count.at_least - load, load - count.at_most, 0)


class Evaluation:
    """The `cost` of a full assignment, whether it is `feasible`, and its `violations`, worst first.

    An assignment that breaks a hard rule costs infinity (minus infinity when maximising).
    """

    def __init__(
        self, rules: Iterable[Rule], indices: list[int], places: int, maximize: bool, limit: int | None
    ) -> None:
        self._indices = indices
        self._places = places
        self._sign = -1 if maximize else 1
        self._broken, self._costly, self._costs = charges(rules, indices, places, FORBIDDEN, _amount)
        self._total = sum(self._costs)
        self._over_limit = limit is not None and not self._broken and self._sign * self._total >= self._sign * limit
        self.feasible: bool = not self._broken and not self._over_limit
        self.cost: int | float = shown(self._total, places) if self.feasible else self._sign * HARD

    def _violation(self, rule: Rule, cost: int | float) -> Violation:
        values = tuple([v._domain.values[self._indices[v._index]] for v in rule._scope])
        return Violation(rule.name, tuple([v._name for v in rule._scope]), values, cost)

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        found = [self._violation(rule, self._sign * HARD) for rule in self._broken]
        if self._over_limit:
            found.append(Violation(LIMIT_NAME, (), (), self._sign * HARD))
        costly = sorted(zip(self._costly, self._costs, strict=True), key=lambda pair: -self._sign * pair[1])
        return (*found, *(self._violation(rule, shown(cost, self._places)) for rule, cost in costly))

    def __getstate__(self) -> dict[str, Any]:
        """The violations travel in place of the rules, whose tables may be large."""
        return {**self.__dict__, "violations": self.violations, "_broken": [], "_costly": [], "_costs": []}

    def __repr__(self) -> str:
        return f"Evaluation(cost={self.cost}, feasible={self.feasible}, {len(self.violations)} violations)"
