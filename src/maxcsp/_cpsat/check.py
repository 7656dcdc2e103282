"""The plain meaning of each constraint of `cp_model.proto`. It uses nothing that the translation makes."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._recovery.program import is_true
from .._recovery.rows import Expression
from .statements import Statements


def fault_of(statements: Statements, values: Sequence[int]) -> str | None:
    """What the values break first, if anything."""
    for x, domain in enumerate(statements.domains):
        if not _is_in(values[x], domain):
            return f"the domain of variable {x}"
    meaning = _Meaning(statements, values)
    for k, (kind, fields, when, _) in enumerate(statements.constraints):
        if kind and (not when or meaning.are_true(when)) and not getattr(meaning, kind)(fields):
            return f"constraint {k} ({kind})"
    goal = statements.goal
    if goal is not None and goal.domain and not _is_in(Expression(goal.terms).value(values), goal.domain):
        return "the objective's domain"
    return None if meaning.are_true(statements.assumptions) else "an assumption"


def _is_in(value: int, domain: Sequence[int]) -> bool:
    if len(domain) == 2:
        return domain[0] <= value <= domain[1]
    return any(low <= value <= high for low, high in zip(domain[::2], domain[1::2], strict=True))


def _towards_nought(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


class _Meaning:
    """A method for each kind, which is given its fields."""

    def __init__(self, statements: Statements, values: Sequence[int]) -> None:
        self._constraints, self._values = statements.constraints, values

    def are_true(self, literals: Sequence[int]) -> bool:
        return self._count(literals) == len(literals)

    bool_and = are_true

    def _count(self, literals: Sequence[int]) -> int:
        values = self._values
        return sum([values[x] if x >= 0 else 1 - values[~x] for x in literals])

    def _each(self, expressions: Sequence[Expression]) -> list[int]:
        return [own.value(self._values) for own in expressions]

    def _span(self, interval: int) -> tuple[int, int] | None:
        _, fields, when, _ = self._constraints[interval]
        start, _, end = self._each(fields)
        return (start, end) if self.are_true(when) else None

    def linear(self, fields: Any) -> bool:
        return _is_in(fields[0].value(self._values), fields[1])

    def bool_or(self, literals: Any) -> bool:
        return self._count(literals) > 0

    def at_most_one(self, literals: Any) -> bool:
        return self._count(literals) <= 1

    def exactly_one(self, literals: Any) -> bool:
        return self._count(literals) == 1

    def bool_xor(self, literals: Any) -> bool:
        return self._count(literals) % 2 == 1

    def interval(self, fields: Any) -> bool:
        start, size, end = self._each(fields)
        return size >= 0 and start + size == end

    def lin_max(self, fields: Any) -> bool:
        return bool(fields[0].value(self._values) == max(self._each(fields[1]), default=None))

    def int_prod(self, fields: Any) -> bool:
        return bool(fields[0].value(self._values) == math.prod(self._each(fields[1])))

    def int_div(self, fields: Any) -> bool:
        target, a, b = self._each([fields[0], *fields[1]])
        return b != 0 and target == _towards_nought(a, b)

    def int_mod(self, fields: Any) -> bool:
        target, a, b = self._each([fields[0], *fields[1]])
        return b > 0 and target == a - b * _towards_nought(a, b)

    def all_diff(self, scope: Any) -> bool:
        return len(set(self._each(scope))) == len(scope)

    def element(self, fields: Any) -> bool:
        target, index = self._each(fields[:2])
        return 0 <= index < len(fields[2]) and fields[2][index].value(self._values) == target

    def table(self, fields: Any) -> bool:
        return bool(not fields[0] or (tuple(self._each(fields[0])) in fields[1]) != fields[2])

    def automaton(self, fields: Any) -> bool:
        scope, state, accepting, moves = fields
        for letter in self._each(scope):
            state = moves.get((state, letter))
        return state in accepting

    def inverse(self, fields: Any) -> bool:
        direct, inverse = map(self._each, fields)
        return set(enumerate(direct)) == {(i, j) for j, i in enumerate(inverse)}

    def no_overlap(self, intervals: Any) -> bool:
        spans = sorted(filter(None, map(self._span, intervals)))
        return all(a[1] <= b[0] for a, b in itertools.pairwise(spans))

    def no_overlap_2d(self, pairs: Any) -> bool:
        boxes: Any = [box for pair in pairs if all(box := tuple(map(self._span, pair)))]
        return all(
            any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(one, other, strict=True))
            for one, other in itertools.combinations(boxes, 2)
        )

    def cumulative(self, fields: Any) -> bool:
        changes: Counter[int] = Counter()
        for interval, demand in fields[0]:
            if (span := self._span(interval)) is not None:
                changes[span[0]] += demand.value(self._values)
                changes[span[1]] -= demand.value(self._values)
        return bool(max(_levels(changes)) <= fields[1].value(self._values))

    def reservoir(self, fields: Any) -> bool:
        changes: Counter[int] = Counter()
        for time, change, when in fields[0]:
            changes[time.value(self._values)] += change.value(self._values) * self.are_true(when)
        return all(fields[1] <= level <= fields[2] for level in _levels(changes))

    def circuit(self, arcs: Any, depot: int | None = None) -> bool:
        nodes = {node for tail, head, _ in arcs for node in (tail, head)} - {depot}
        taken = [(tail, head) for tail, head, literal in arcs if is_true(literal, self._values)]
        if any(sorted([arc[side] for arc in taken if arc[side] != depot]) != sorted(nodes) for side in (0, 1)):
            return False
        after = {tail: head for tail, head in taken if tail not in (head, depot)}
        for node in list(after)[:1] if depot is None else [head for tail, head in taken if tail == depot]:
            while node in after:
                node = after.pop(node)
        return not after

    def routes(self, arcs: Any) -> bool:
        return self.circuit(arcs, 0)


def _levels(changes: Counter[int]) -> list[int]:
    return list(itertools.accumulate([changes[time] for time in sorted(changes)], initial=0))
