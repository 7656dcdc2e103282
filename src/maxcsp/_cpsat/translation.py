"""From what a CP-SAT model says to a program. A constraint that a program has no form for is decomposed."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .._basics.amounts import LARGEST_SUM
from .._basics.costs import MOST_PLACES
from .._basics.tuning import TUNING
from .._basics.types import Poll
from .._recovery.program import Circuit, Cumulative, Global, Holes, Interval, Program
from .._recovery.rows import Expression, combined, count_of, minus, number, row_of, single
from .._recovery.tidy import narrow_vast_variables
from .statements import Goal, Statements

_CLOSE_ENOUGH = 1e-9  # by how much rounding its factors may move a floating-point objective


def _ends(domain: Sequence[int]) -> tuple[int, int, Holes]:
    if len(domain) <= 2:
        return (domain[0], domain[1], ()) if domain else (1, 0, ())
    return domain[0], domain[-1], tuple([(a + 1, b - 1) for a, b in zip(domain[1:-1:2], domain[2::2], strict=True)])


class Translation:
    """Variable i of the program is variable i of the proto. Its objective is the goal's sum over `unit`, to within
    `error`."""

    def __init__(self, statements: Statements, poll: Poll) -> None:
        self.program = program = Program()
        self._constraints, self._poll = statements.constraints, poll
        self._when: tuple[int, ...] = ()
        self._name: str | None = None
        for x, domain in enumerate(statements.domains):
            low, high, holes = _ends(domain)
            program.variable(low, high)
            if holes:
                program.holes[x] = holes
        for kind, fields, self._when, self._name in statements.constraints:
            poll()
            if kind:
                getattr(self, kind)(fields)
        narrow_vast_variables(program)
        self.unit, self.error = Fraction(1), 0.0
        if statements.goal is not None:
            self._aim(statements.goal)

    def _aim(self, goal: Goal) -> None:
        program, terms = self.program, goal.terms
        if any(isinstance(k, float) for k in terms.values()):
            sizes = {x: max(-program.lows[x], program.highs[x]) for x in terms}
            bulk, places = sum([abs(k) * max(sizes[x], 1) for x, k in terms.items()]), -300
            while places < MOST_PLACES and 10 * bulk * 10.0**places < LARGEST_SUM / 4:
                places += 1
            for tried in range(min(places, 0), places + 1):
                self.unit = Fraction(10) ** -tried
                whole = {x: round(k * 10.0**tried) for x, k in terms.items()}
                self.error = sum([abs(whole[x] / 10.0**tried - k) * sizes[x] for x, k in terms.items()])
                if self.error <= _CLOSE_ENOUGH:
                    break
            terms = {x: k for x, k in whole.items() if k}
        program.objective = Expression(terms)
        if goal.domain:
            program.rows.append(row_of(program.objective, *_ends(goal.domain), name="objective"))

    def _require(self, expression: Expression, low: int | None, high: int | None, holes: Holes = ()) -> None:
        self.program.rows.append(row_of(expression, low, high, holes, when=self._when, name=self._name))

    def _equate(self, a: Expression, b: Expression) -> None:
        self._require(minus(a, b), 0, 0)

    def _add_global(self, kind: str, scope: Sequence[Expression], data: Any = None) -> None:
        self.program.globals.append(Global(kind, scope, data, self._when, self._name))

    def linear(self, fields: Any) -> None:
        self._require(fields[0], *_ends(fields[1]))

    def bool_or(self, literals: Any) -> None:
        self._require(count_of(literals), 1, None)

    def bool_and(self, literals: Any) -> None:
        self._require(count_of(literals), len(literals), None)

    def at_most_one(self, literals: Any) -> None:
        self._require(count_of(literals), None, 1)

    def exactly_one(self, literals: Any) -> None:
        self._require(count_of(literals), 1, 1)

    def bool_xor(self, literals: Any) -> None:
        """As a definition of the newest variable."""
        *others, last = sorted(literals, key=lambda x: max(x, ~x)) or [None]
        if last is None:
            self.bool_or([])
            return
        odd_counts = tuple([(k, k) for k in range(1, len(others) + 1, 2)])
        self._equate(count_of([last]), single(self.program.test(count_of(others), None, None, odd_counts)))

    def interval(self, fields: Any) -> None:
        start, size, end = fields
        self._require(size, 0, None)
        self._require(combined([(start, 1), (size, 1), (end, -1)]), 0, 0)

    def lin_max(self, fields: Any) -> None:
        if fields[1]:
            self._equate(fields[0], self.program.function("max", *fields[1]))
        else:
            self.bool_or([])

    def _product(self, a: Expression, b: Expression) -> Expression:
        if a.terms and b.terms:
            return self.program.function("*", a, b)
        return combined([(b, a.constant)] if b.terms else [(a, b.constant)])

    def int_prod(self, fields: Any) -> None:
        self._equate(fields[0], functools.reduce(self._product, fields[1], number(1)))

    def _sign(self, expression: Expression) -> Expression:
        """1 or -1; and either for 0."""
        low, high = self.program.extent(*expression)
        if low >= 0 or high <= 0:
            return number(1 if low >= 0 else -1)
        return single(self.program.test(expression, 0, None)).times(2, -1)

    def _magnitude(self, expression: Expression) -> Expression:
        sign = self._sign(expression)
        return (
            self.program.function("max", expression, expression.times(-1))
            if sign.terms
            else expression.times(sign.constant)
        )

    def _quotient(self, a: Expression, b: Expression) -> Expression:
        """Rounded towards 0."""
        program, dividend = self.program, self._magnitude(a)
        self._require(b, None, None, ((0, 0),))
        low, high = program.extent(*(divisor := program.not_below(self._magnitude(b), 1)))
        if high - low < TUNING.few_divisors:
            whole = program.function("//", dividend, divisor)
        else:
            whole = single(x := program.variable(0, program.extent(*dividend)[1]))
            program.names[x] = ("quotient", x)
            program.require(rest := minus(dividend, self._product(whole, divisor)), 0, None, name=self._name)
            program.require(minus(divisor, rest), 1, None, name=self._name)
        return self._product(self._product(self._sign(a), self._sign(b)), whole)

    def int_div(self, fields: Any) -> None:
        self._equate(fields[0], self._quotient(*fields[1]))

    def int_mod(self, fields: Any) -> None:
        a, b = fields[1]
        self._equate(fields[0], minus(a, self._product(self._quotient(a, b), b)))

    def all_diff(self, scope: Any) -> None:
        if len(scope) > 1:
            self._add_global("all different", scope)

    def element(self, fields: Any) -> None:
        target, index, options = fields
        self._require(index, 0, len(options) - 1)
        if options:
            self._equate(
                target, self.program.function("element", self.program.clamped(index, 0, len(options) - 1), *options)
            )

    def table(self, fields: Any) -> None:
        if fields[0]:
            self._add_global("forbidden" if fields[2] else "allowed", fields[0], fields[1])

    def automaton(self, fields: Any) -> None:
        if fields[0]:
            self._add_global("automaton", fields[0], fields[1:])
        elif fields[1] not in fields[2]:
            self.bool_or([])

    def inverse(self, fields: Any) -> None:
        """Each is a permutation, and each value of the first has its place in the second."""
        direct, inverse = fields
        for own in [*direct, *inverse]:
            self._require(own, 0, len(direct) - 1)
        self.all_diff(direct)
        for j, own in enumerate(inverse):
            self._poll()
            places = [(single(self.program.test(one, j, j)), i) for i, one in enumerate(direct)]
            self._equate(own, combined(places))

    def _before(self, a: int, b: int) -> int:
        """The literal that one interval ends before another starts."""
        self._poll()
        return self.program.test(minus(self._constraints[b].fields[0], self._constraints[a].fields[2]), 0, None)

    def _keep_apart(self, pairs: Sequence[tuple[int, int]]) -> None:
        """In at least one of the pairs of intervals, if all are present."""
        absences = [~x for pair in pairs for k in pair for x in self._constraints[k].when]
        self.bool_or([self._before(*pair[::step]) for pair in pairs for step in (1, -1)] + absences)

    def _interval(self, k: int, demand: Expression) -> Interval:
        _, (start, size, _), when, _ = self._constraints[k]
        return Interval(start, size, demand, (*when, *self._when))

    def no_overlap(self, intervals: Any) -> None:
        """An interval of no size takes nothing of a resource, but here it may not lie inside another."""
        own = [self._interval(k, number(1)) for k in intervals]
        self.program.cumulatives.append(Cumulative(own, 1, self._name))
        points = {k for k, interval in enumerate(own) if self.program.extent(*interval.size)[0] <= 0}
        for k, j in itertools.product(sorted(points), range(len(own))):
            if j not in points or k < j:
                self._keep_apart([(intervals[k], intervals[j])])

    def no_overlap_2d(self, boxes: Any) -> None:
        for one, other in itertools.combinations(boxes, 2):
            self._keep_apart(list(zip(one, other, strict=True)))

    def cumulative(self, fields: Any) -> None:
        """What the capacity falls short of its greatest is taken by one more interval, which spans the others."""
        program, (pairs, capacity) = self.program, fields
        self._require(capacity, 0, None)
        own, (least, most) = [self._interval(*pair) for pair in pairs], program.extent(*capacity)
        if own and least < most:
            first = min([program.extent(*interval.start)[0] for interval in own])
            last = max([program.extent(*self._constraints[k].fields[2])[1] for k, _ in pairs])
            own.append(Interval(number(first), number(max(last - first, 0)), capacity.times(-1, most), self._when))
        program.cumulatives.append(Cumulative(own, max(most, 0), self._name))

    def reservoir(self, fields: Any) -> None:
        """The level at the time of each event."""
        program, (events, low, high) = self.program, fields
        for time, _, _ in events:
            changes = []
            for other, change, when in events:
                self._poll()
                is_done = program.conjunction([program.test(minus(time, other), 0, None), *when])
                changes.append((self._product(single(is_done), change), 1))
            self._require(combined(changes), low, high)

    def circuit(self, arcs: Any, has_depot: bool = False) -> None:
        self.program.circuits += [Circuit(arcs, has_depot, self._when, self._name)] * bool(arcs)

    def routes(self, arcs: Any) -> None:
        self.circuit(arcs, True)
