"""A variable that some rows push one way, and everything else the other, is as far as those rows push it.

That loses no best answer. If it is then only paid for, its rows become soft.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict, deque

from .._basics.types import Poll
from .definitions import Definer
from .program import Function, Program, Total
from .rows import Expression, Row, combined, count_of, number, row_of, single, variable_of

_Side = tuple[int, int]
"""A variable, and 1 for holding it up or -1 for holding it down."""


def soften_slack_pairs(definer: Definer) -> None:
    """In `total + short - spare == need`, where both are only paid for, each answers for one side."""
    program, costs = definer.program, definer.program.objective.terms
    uses = Counter(itertools.chain(*[row.variables() for row in program.rows], program.in_globals()))
    uses.update(x for own in program.definitions.values() for x in own.inputs())
    gone, paid = set(), []
    for row in [row for row in program.rows if row.is_an_equation() and not row.when and len(row.terms) > 2]:
        lone = {k: x for x, k in row.terms.items() if uses[x] == 1 and costs.get(x, 0) > 0}
        pair = {lone.get(k, -1): k for k in (1, -1)}
        if min(pair) >= 0 and all(definer.may_define(x, ()) and not program.holes.get(x) for x in pair):
            gone.add(row)
            shift = sum([k * program.lows[x] for x, k in pair.items()]) - (row.low or 0)
            rest = Expression({x: k for x, k in row.terms.items() if x not in pair}, shift)
            for x, k in pair.items():
                need, low = rest.times(-k), program.lows[x]
                definer.define(x, Total(program.function("max", number(0), need).times(1, low)))
                program.require(need, None, 0, weight=costs[x], name=row.name)
                if program.trim(limit := row_of(need, None, program.highs[x] - low, name=row.name)):
                    program.rows.append(limit)
                paid += [(single(x), -costs[x]), (number(low), costs[x])]
    program.rows = [row for row in program.rows if row not in gone]
    program.objective = combined([(program.objective, 1), *paid])


class Slacks:
    def __init__(self, definer: Definer, grouped: set[int], poll: Poll) -> None:
        self._definer, self._program, self._poll = definer, definer.program, poll
        program = self._program
        elsewhere = program.in_globals()
        program.objective = _opened_objective(program, elsewhere)
        _soften_maxima(program)
        roots = {*elsewhere, *program.objective.terms, *[x for row in program.rows for x in row.variables()]}
        elsewhere.update(x for y in program.in_order(roots) for x in program.definitions[y].inputs())
        settled = elsewhere | grouped | definer.kept
        self._open = {x for x in roots if x not in settled and program.is_free(x) and not program.holes.get(x)}
        self._holders: dict[_Side, dict[Row, None]] = defaultdict(dict)  # the hard rows that hold it there
        self._wishes: set[_Side] = {(x, -1 if k > 0 else 1) for x, k in program.objective.terms.items()}
        self._is_read: set[int] = set()  # by what has become a definition or is soft
        self._gone: set[Row] = set()
        self._paid: list[tuple[Expression, int]] = []
        for row in program.rows:
            self._note(row)
        for row in program.rows:
            if len(row.terms) > 1 and row.is_plain() and self._open.issuperset(row.terms):
                self._soften_quota(row)

    def _soften_quota(self, row: Row) -> None:
        """At least so many of some indicators that cost alike: any that are missing can be made up, at that price."""
        program, sides = self._program, row.sides()
        prices = {sign * program.objective.terms.get(x, 0) for x, sign in sides}
        is_alone = all(len(self._holders[x, sign]) > 1 and not self._holders[x, -sign] for x, sign in sides)
        if len(prices) == 1 and min(prices) > 0 and is_alone and self._is_read.isdisjoint(row.terms):
            if program.as_count(row) is not None:
                literals = [x if sign > 0 else ~x for x, sign in sides]
                end = row.low if row.low is not None else -(row.high or 0)
                program.quotas.append((literals, end + count_of(literals).constant))
                row.weight = prices.pop()
                self._is_read.update(row.terms)
                for side in sides:
                    del self._holders[side][row]

    def _note(self, row: Row) -> None:
        if not self._open.isdisjoint(row.variables()):
            for side in row.sides():
                if side[0] in self._open and row.weight:
                    self._wishes.add(side)
                    self._is_read.add(side[0])
                elif side[0] in self._open:
                    self._holders[side][row] = None

    def eliminate(self) -> None:
        """The indicators of rows on integers; then from the objective inwards; and then the other indicators."""
        for x in sorted(self._open):
            for sign in (1, -1):
                if (rows := self._holders.get((x, sign))) and all(self._is_switched(row, x) for row in rows):
                    self._eliminate_indicator(x, sign)
        waiting = deque(sorted(self._open))
        while waiting:
            x = waiting.popleft()
            wishes = [sign for sign in (1, -1) if (x, sign) in self._wishes]
            if x in self._open and len(wishes) == 1:
                waiting.extend(self._eliminate(x, -wishes[0], False))
        for x in sorted(self._open, reverse=True):
            for sign in (1, -1):
                self._eliminate_indicator(x, sign)
        self._program.rows = [row for row in self._program.rows if row not in self._gone]
        self._program.objective = combined([(self._program.objective, 1), *self._paid])

    def _is_switched(self, row: Row, x: int) -> bool:
        """Whether it is about integers alone, while x has one value."""
        return row.when in ((x,), (~x,)) and not any(map(self._program.is_boolean, row.terms))

    def _eliminate_indicator(self, x: int, sign: int) -> None:
        if x in self._open and self._program.is_boolean(x) and (x, sign) not in self._wishes:
            self._eliminate(x, sign, True)

    def _has_rival(self, x: int, row: Row, is_strict: bool) -> bool:
        """Whether the row is as much about another variable, which would like to be where the row keeps it from."""
        for y, sign in row.sides():
            if y != x and y in self._open:
                is_kept_back = (y, -sign) in self._wishes and (y, sign) not in self._wishes
                if self._program.is_boolean(y) if is_strict else is_kept_back:
                    return True
        return False

    def _eliminate(self, x: int, sign: int, is_strict: bool) -> list[int]:
        """The rows hold `sign` times x up. Returns the variables that may have become slacks."""
        self._poll()
        rows, others = list(self._holders[x, sign]), self._holders[x, -sign]
        if any(row in others or self._has_rival(x, row, is_strict) for row in rows):
            return []
        inputs = [y for row in rows for y in row.variables() if y != x]
        if any(x in row.terms and x in map(variable_of, row.when) for row in rows):
            return []
        if not self._definer.may_define(x, inputs):
            return []
        self._open.remove(x)
        self._gone.update(rows)
        for row in rows:
            for side in row.sides():
                if side[0] in self._open:
                    self._holders[side].pop(row, None)
                    self._wishes.add(side)
                    self._is_read.add(side[0])
        self._define(x, sign, rows, not others and x not in self._is_read)
        return [y for y in dict.fromkeys(inputs) if y in self._open]

    def _define(self, x: int, sign: int, rows: list[Row], is_only_paid: bool) -> None:
        program = self._program
        base, top = sorted((sign * program.lows[x], sign * program.highs[x]))
        needs = [_need(row, x, sign, base) for row in rows if x in row.terms]
        for (need, step), row in zip(needs, [row for row in rows if x in row.terms], strict=True):
            if program.trim(limit := row_of(need, None, step * (top - base), when=row.when, name=row.name)):
                program.rows.append(limit)
                self._note(limit)
        excess = self._whether(x, rows, needs) if top - base == 1 else self._how_far(rows, needs)
        self._definer.define(x, Total(excess if (sign, base) == (1, 0) else excess.times(sign, sign * base)))
        program.slacks.add(x)
        weight = sign * program.objective.terms.get(x, 0)
        if is_only_paid and weight and len(needs) == len(rows) and _are_apart(needs):
            self._paid += [(single(x), -sign * weight), (number(base), weight)]
            for (need, _), row in zip(needs, rows, strict=True):
                program.require(need, None, 0, when=row.when, weight=weight, name=row.name)

    def _how_far(self, rows: list[Row], needs: list[tuple[Expression, int]]) -> Expression:
        program, rivals = self._program, [number(0)]
        for (need, step), row in zip(needs, rows, strict=True):
            rival = need if step == 1 else program.function("//", need.times(1, step - 1), number(step))
            if row.when:
                rival = program.function("element", count_of([program.conjunction(row.when)]), number(0), rival)
            rivals.append(rival)
        return program.function("max", *rivals)

    def _whether(self, x: int, rows: list[Row], needs: list[tuple[Expression, int]]) -> Expression:
        """1 if any of the rows needs it."""
        program, causes, each = self._program, [], iter(needs)
        for row in rows:
            guards = [literal for literal in row.when if variable_of(literal) != x]
            if x not in row.terms:
                broken = ~program.test(Expression(row.terms), row.low, row.high, row.holes)
                causes.append(count_of([program.conjunction([broken, *guards])]))
            elif guards:
                causes.append(count_of([program.conjunction([program.test(next(each)[0], 1, None), *guards])]))
            else:
                causes.append(next(each)[0])
        return program.function("any", *causes) if causes else number(0)


def _are_apart(needs: list[tuple[Expression, int]]) -> bool:
    """Whether each unit of the slack is one unit of exactly one of the rows."""
    if any(step > 1 for _, step in needs) or len(needs) > 2:
        return False
    both = combined([(need, 1) for need, _ in needs])
    return len(needs) < 2 or (not both.terms and both.constant <= 0)


def _need(row: Row, x: int, sign: int, base: int) -> tuple[Expression, int]:
    """The row says that `sign` times x is above `base` by at least this expression, over this step."""
    step, rest = row.terms[x] * sign, Expression(row.terms).without(x)
    if step > 0:
        assert row.low is not None
        return rest.times(-1, row.low - step * base), step
    assert row.high is not None
    return rest.times(1, step * base - row.high), -step


def _soften_maxima(program: Program) -> None:
    """To pay for the greater of a number and a sum, or for a sum's magnitude, is a soft row."""
    paid = []
    for x, weight in program.objective.terms.items():
        own = program.definitions.get(x)
        if weight > 0 and isinstance(own, Function) and own.kind == "max" and len(own.arguments) == 2:
            floor, total = sorted(own.arguments, key=lambda argument: bool(argument.terms))
            if not floor.terms or floor == total.times(-1):
                end = 0 if floor.terms else floor.constant
                program.require(total, 0 if floor.terms else None, end, weight=weight)
                paid += [(single(x), -weight), (number(end), weight)]
    program.objective = combined([(program.objective, 1), *paid])


def _opened_objective(program: Program, elsewhere: set[int]) -> Expression:
    """With the sums that it alone reads put in its place, so that what they add up is seen to be paid for."""
    read = elsewhere.union(*[row.variables() for row in program.rows])
    objective, tops = program.objective, list(program.in_order(program.objective.terms))
    terms, constant = dict(objective.terms), objective.constant
    for x in reversed(tops):
        own = program.definitions[x]
        if type(own) is Total and not own.when and x not in read and x in terms:
            factor = terms.pop(x)
            constant += factor * own.expression.constant
            for y, k in own.expression.terms.items():
                terms[y] = terms.get(y, 0) + factor * k
    return Expression({x: k for x, k in terms.items() if k}, constant)
