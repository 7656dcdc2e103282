"""Variables that an equation, a gate or a pair of implications defines."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

from .._basics.tuning import TUNING
from .._basics.types import Poll
from .program import Definition, Program, Test, Total
from .rows import Expression, Row, combined, count_of, minus, row_of, variable_of
from .tidy import shape_of

_LONGEST_LOOK = 2000  # definitions that are visited to rule out a cycle


class Definer:
    """Adds definitions to a program, and never a cycle. A variable's domain becomes a row on what defines it."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.kept: set[int] = set()  # these must stay variables
        self._is_read = {x for own in program.definitions.values() for x in own.inputs()}
        self._lengths: dict[int, int] = {}

    def may_define(self, x: int, inputs: Iterable[int]) -> bool:
        if not self.program.is_free(x) or x in self.kept:
            return False
        if x not in self._is_read:
            return x not in inputs
        inputs = list(inputs)
        below = list(itertools.islice(self.program.in_order(inputs), _LONGEST_LOOK))
        is_reached = x in inputs or any(x in self.program.definitions[y].inputs() for y in below)
        return len(below) < _LONGEST_LOOK and not is_reached

    def define(self, x: int, definition: Definition) -> None:
        """Its inputs may have new definitions of their own."""
        self.program.definitions[x], waiting = definition, [x]
        for y in waiting:
            news = set(self.program.definitions[y].inputs()) - self._is_read
            self._is_read |= news
            waiting += [z for z in news if z in self.program.definitions]

    def as_total(self, x: int, expression: Expression, when: tuple[int, ...] = ()) -> Row | None:
        """The row that keeps it in its domain, if one is needed."""
        program = self.program
        self.define(x, Total(expression, when))
        self._lengths[x] = 1 if program.is_boolean(x) else self.length(expression.terms)
        row = row_of(expression, program.lows[x], program.highs[x], program.holes.get(x, ()), when=when)
        return row if program.trim(row) else None

    def length(self, variables: Iterable[int]) -> int:
        return sum([self._lengths.get(x, 1) for x in variables])

    def opened(self, expression: Expression) -> Expression:
        """With the sums that define integers put in their place."""
        definitions, is_boolean = self.program.definitions, self.program.is_boolean
        while True:
            inner = {x: own for x in expression.terms if type(own := definitions.get(x)) is Total and not is_boolean(x)}
            if not inner or self.length(expression.terms) > TUNING.longest_chain:
                return expression
            rest = Expression({x: k for x, k in expression.terms.items() if x not in inner}, expression.constant)
            expression = combined([(rest, 1), *[(own.expression, expression.terms[x]) for x, own in inner.items()]])


def solved_for(x: int, expression: Expression) -> Expression:
    """Where the expression is 0. The factor of x is 1 or -1."""
    return expression.without(x).times(-expression.terms[x])


def define_by_equations(definer: Definer, poll: Poll) -> None:
    """An unknown of a system of equations stays, since putting a sum in its place would weaken them all."""
    program, rows = definer.program, []
    uses = Counter([x for row in program.rows if row.is_an_equation() and not row.when for x in row.terms])
    for row in program.rows:
        kept: Row | None = row
        if row.is_an_equation() and not row.when:
            poll()
            assert row.low is not None
            expression = definer.opened(Expression(row.terms, -row.low))
            x = _total_of(definer, expression)
            if x is not None and (uses[x] <= 2 or {1, -1}.issuperset(row.terms.values())):
                kept = definer.as_total(x, solved_for(x, expression))
        rows += [kept] if kept is not None else []
    program.rows = rows


def _total_of(definer: Definer, expression: Expression) -> int | None:
    """The variable that an equation is about: the only one on its side, or else the widest."""
    program, terms = definer.program, expression.terms
    if any(definer.length([x]) > TUNING.longest_chain for x in terms if x in program.definitions):
        return None
    widths = {x: abs(k) * (program.highs[x] - program.lows[x]) for x, k in terms.items()}
    sides = [[x for x, k in terms.items() if k * sign > 0] for sign in (1, -1)]
    found = [side[0] for side in sides if len(side) == 1]
    widest = max(widths.values(), default=0)
    if widest > 1:
        tops = [x for x, width in widths.items() if width == widest]
        free = [x for x in terms if program.is_free(x) and x not in definer.kept]
        found += tops * (len(tops) == 1) + [x for x in free if len(free) == 1 and widths[x] > 1]
    elif len(terms) == 2:
        found = list(terms)
    elif expression.constant:
        return None
    for x in sorted(found, key=lambda x: (widths[x], x), reverse=True):
        if abs(terms[x]) == 1 and (widths[x] > 1 or widest <= 1 or _is_all_known(program, terms, x)):
            if definer.may_define(x, [y for y in terms if y != x]):
                return x
    return None


def _is_all_known(program: Program, terms: Iterable[int], but: int) -> bool:
    return not any(program.is_free(x) for x in terms if x != but)


def merge_cases(program: Program) -> None:
    """Equations on one sum, of which exactly one is in force, become one that always is."""
    cases: dict[Hashable, dict[int, Row]] = defaultdict(dict)
    for row in program.rows:
        if len(row.when) == 1 and row.is_an_equation():
            cases[shape_of(row)[0]][row.when[0]] = row
    if not (many := [own for own in cases.values() if len(own) > 1]):
        return
    counts = [program.as_count(row) for row in program.rows if row.is_an_equation() and not row.when]
    groups = {frozenset(own.literals) for own in counts if own is not None and own.least == 1}
    groups |= {frozenset([~x for x in own]) for own in groups if len(own) == 2}
    merged: set[Row] = set()
    for own in many:
        if frozenset(own) in groups or (len(own) == 2 and ~min(own) == max(own)):
            first = next(iter(own.values()))
            parts = [(count_of([x]), (row.low or 0) * shape_of(row)[1]) for x, row in own.items()]
            program.require(minus(Expression(first.terms).times(shape_of(first)[1]), combined(parts)), 0, 0)
            merged.update(own.values())
    program.rows = [row for row in program.rows if row not in merged]


def define_copies(definer: Definer) -> None:
    """An optional interval's own start, size or end, which only matters while it is present and then equals another."""
    program = definer.program
    guards: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for interval in [interval for rule in program.cumulatives for interval in rule.intervals]:
        for x in [x for expression in interval[:3] for x in expression.terms]:
            guards[x].add(interval.when)
    if not any(when for own in guards.values() for when in own):
        return
    starts, equations = set(guards), defaultdict(list)
    for row in program.rows:
        for x in row.terms:
            guards[x].add(row.when)
            if row.when and row.is_an_equation() and abs(row.terms[x]) == 1:
                equations[x].append(row)
    elsewhere = {x for own in program.definitions.values() for x in own.inputs()} | {*program.objective.terms}
    elsewhere |= {x for rule in program.globals for own in rule.scope for x in own.terms}
    copies = {x for x in equations if len(guards[x]) == 1 and x not in elsewhere and not program.is_boolean(x)}
    used: set[Row] = set()
    for x in sorted(copies, key=lambda x: (x not in starts, x)):
        # A start equals something outside, and an end follows from its start.
        rows = [row for row in equations[x] if row not in used]
        is_inner = {row: not copies.isdisjoint(row.terms.keys() - {x}) for row in rows}
        for row in sorted(rows, key=lambda row: is_inner[row] == (x in starts))[:1]:
            if definer.may_define(x, [y for y in row.variables() if y != x]):
                used.add(row)
                kept = definer.as_total(x, solved_for(x, Expression(row.terms, -(row.low or 0))), row.when)
                program.rows += [kept] if kept is not None else []
    program.rows = [row for row in program.rows if row not in used]
    for row in program.rows:
        if row.when and not copies.isdisjoint(row.terms):
            again = row_of(definer.opened(Expression(row.terms)), row.low, row.high, row.holes)
            row.terms, row.low, row.high, row.holes = again.terms, again.low, again.high, again.holes


def define_reified(definer: Definer) -> None:
    """A Boolean that puts a sum in a range, and whose negation puts it outside."""
    program, used = definer.program, set()
    halves: dict[Hashable, Row] = {}
    for row in program.rows:
        if len(row.when) == 1 and not row.weight:
            shape, literal = shape_of(row)[0], row.when[0]
            other = halves.get((~literal, shape))
            halves[literal, shape] = row
            if other is not None and _are_opposite(program, row, other):
                own = row if literal >= 0 else other
                if definer.may_define(variable_of(literal), own.terms):
                    definer.define(variable_of(literal), Test(Row(own.terms, own.low, own.high, holes=own.holes)))
                    used |= {row, other}
    program.rows = [row for row in program.rows if row not in used]


def _are_opposite(program: Program, a: Row, b: Row) -> bool:
    """Whether each total is in the range of exactly one."""
    least, most = program.extent(a.terms)
    pieces = _pieces(a, least, most, 1) + _pieces(b, least, most, shape_of(a)[1] * shape_of(b)[1])
    ends = [least - 1, *[end for piece in sorted(pieces) for end in piece], most + 1]
    return all(last + 1 == first for last, first in zip(ends[::2], ends[1::2], strict=True))


def _pieces(row: Row, least: int, most: int, sign: int) -> list[tuple[int, int]]:
    least, most = sorted((sign * least, sign * most))
    inner = [end for a, b in row.holes for end in (a - 1, b + 1)]
    ends = [least if row.low is None else row.low, *inner, most if row.high is None else row.high]
    ends = [sign * end for end in ends[::sign]]
    return list(zip(ends[::2], ends[1::2], strict=True))


class Clauses:
    """The nogoods of a program, with those of two literals as a graph."""

    def __init__(self, program: Program) -> None:
        self.long: list[tuple[Row, tuple[int, ...]]] = []
        self.foes: dict[int, dict[int, Row]] = defaultdict(dict)  # for a literal, those that cannot be true with it
        for row in program.rows:
            if not row.when and row.low != row.high and (count := program.as_count(row)) and count.is_a_nogood():
                if len(count.literals) == 2:
                    a, b = count.literals
                    self.foes[a][b] = self.foes[b][a] = row
                elif len(count.literals) > 2:
                    self.long.append((row, count.literals))


def merge_cliques(program: Program, clauses: Clauses) -> set[Row]:
    """A clause of which no two literals can hold says exactly one. Returns the rows that this makes needless."""
    used: set[Row] = set()
    for row, literals in clauses.long if clauses.foes else ():
        members = [~x for x in literals]
        if all(b in clauses.foes.get(a, ()) for a, b in itertools.combinations(members, 2)):
            used.update([row, *[clauses.foes[a][b] for a, b in itertools.combinations(members, 2)]])
            program.require(count_of(members), 1, 1, name=row.name)
    return used


def define_gates(definer: Definer, clauses: Clauses, gone: set[Row]) -> set[Row]:
    """A literal that implies each of some others, and that they imply together. Returns the rows that said so."""
    used: set[Row] = set()
    for row, literals in [own for own in clauses.long if own[0] not in gone] if clauses.foes else ():
        for output in sorted(literals, key=variable_of, reverse=True):
            foes = clauses.foes.get(~output, {})
            if len(foes) >= len(literals) - 1 and all(~x in foes for x in literals if x != output):
                inputs = [x for x in literals if x != output]
                if definer.may_define(variable_of(output), list(map(variable_of, inputs))):
                    ends = (len(inputs), None) if output < 0 else (None, len(inputs) - 1)
                    definer.define(variable_of(output), Test(row_of(count_of(inputs), *ends)))
                    used.update([row, *[foes[~x] for x in inputs]])
                    break
    for a, foes in list(clauses.foes.items()):
        for b, row in foes.items():
            if a >= 0 and variable_of(b) < a and ~b in clauses.foes.get(~a, ()):
                if definer.may_define(a, [variable_of(b)]):
                    definer.as_total(a, count_of([~b]))
                    used |= {row, clauses.foes[~a][~b]}
    return used
