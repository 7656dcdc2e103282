"""Literals of which exactly one, or at most one, is true become the values of one variable."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .._basics.tuning import TUNING
from .._basics.types import Poll
from .program import Program, Total
from .rows import Count, Expression, Row, combined, row_of, single, variable_of


class Group(NamedTuple):
    literals: list[int]
    is_exact: bool  # if not, it has one more value, for none of them
    copies: int = 1  # variables, each of which makes a different one true


class Grouper:
    def __init__(self, program: Program, poll: Poll) -> None:
        self.program, self._poll = program, poll
        self.groups: list[Group] = []
        self.taken: set[int] = set()
        self._opened: dict[int, Expression] = {}

    def _open(self, row: Row) -> Row:
        """With each Boolean that is a sum of others replaced by them."""
        definitions = self.program.definitions
        if not any(type(definitions.get(x)) is Total for x in row.terms):
            return row
        for x in self.program.in_order([x for x in row.terms if x not in self._opened]):
            own = definitions[x]
            if type(own) is Total and self.program.is_boolean(x) and x not in self._opened:
                whole = self._whole(own.expression)
                if all(map(self.program.is_boolean, whole.terms)):
                    self._opened[x] = whole
        return row_of(self._whole(Expression(row.terms)), row.low, row.high)

    def _whole(self, expression: Expression) -> Expression:
        parts = [(self._opened.get(x) or single(x), k) for x, k in expression.terms.items()]
        return combined(parts, expression.constant)

    def _counts(self, rows: Iterable[Row]) -> Iterator[Count]:
        """Those that say at most one."""
        for row in rows:
            if row.is_plain() and (count := self.program.as_count(row)) is not None and count.most == 1:
                self._poll()
                opened = self._open(row)
                count = count if opened is row else self.program.as_count(opened)
                if count is not None and count.most == 1:
                    yield count

    def _pick(self, counts: Sequence[Count], takes_parts: bool) -> None:
        """Greedily, in whichever order leaves the fewest assignments. The rule's own row is then always true."""
        orders = [counts, sorted(counts, key=lambda count: -len(count.literals))]
        picks = [self._disjoint(order, takes_parts) for order in orders]
        best = max(picks, key=lambda own: round(sum([len(x) - math.log2(len(x) + 1) for x, *_ in own])))
        self.groups += best
        self.taken.update([variable_of(x) for group in best for x in group.literals])

    def _disjoint(self, counts: Sequence[Count], takes_parts: bool) -> list[Group]:
        taken, groups, is_free = set(self.taken), [], self.program.is_free
        for count in counts:
            literals, least = count.literals, count.least
            free = [x for x in literals if (y := x if x >= 0 else ~x) not in taken and is_free(y)]
            is_whole = len(free) == len(literals)
            is_worth_it = len(free) > 2 or (len(free) == 2 and (min(free) >= 0 or (least and is_whole)))
            if is_worth_it and (is_whole or takes_parts):
                groups.append(Group(free, is_whole and least == 1))
                taken.update(map(variable_of, free))
        return groups

    def find_exact(self) -> None:
        self._pick(list(self._counts(row for row in self.program.rows if row.is_an_equation())), False)

    def find_few_of_many(self) -> None:
        """An equation that only a few of its many Booleans can fill gets a variable for each of those few."""
        program = self.program
        for row in program.rows:
            if row.is_an_equation() and not row.when and self.taken.isdisjoint(row.terms):
                self._poll()
                terms, total = (opened := self._open(row)).terms, opened.low or 0
                if min(terms.values(), default=0) > 0 and all(map(program.is_boolean, terms)):
                    copies = total // min(terms.values())
                    if (
                        0 < TUNING.few_of_many * copies <= len(terms)
                        and self.taken.isdisjoint(terms)
                        and all(map(program.is_free, terms))
                    ):
                        is_exact = min(terms.values()) == max(terms.values())
                        self.groups.append(Group(list(terms), is_exact, copies))
                        self.taken.update(terms)

    def find_others(self) -> None:
        program = self.program
        is_open = {x for x in range(len(program.lows)) if x not in self.taken and program.is_free(x)}
        for x in program.in_order(program.definitions):
            if type(own := program.definitions[x]) is Total and not is_open.isdisjoint(own.expression.terms):
                is_open.add(x)
        rows = [row for row in program.rows if not is_open.isdisjoint(row.terms)]
        self._pick([count for count in self._counts(rows) if len(count.literals) > 2], True)


def labels_of(program: Program, groups: Sequence[Group]) -> dict[int, int]:
    """A number for each member, which it shares with those of other groups that mean the same, such as one shift.

    Such members are counted together by some row, or else stand at the same place in groups of one size.
    """
    owners = {variable_of(x): g for g, group in enumerate(groups) for x in group.literals}
    parents = {x: x for x in owners}
    holders = {x: {g} for x, g in owners.items()}

    def root(x: int) -> int:
        while parents[x] != x:
            parents[x] = parents[parents[x]]
            x = parents[x]
        return x

    def join(members: list[int]) -> None:
        first, *others = sorted({root(x) for x in members}, key=lambda x: (-len(holders[x]), x))
        for x in others:
            if holders[first].isdisjoint(holders[x]):
                parents[x] = first
                holders[first] |= holders.pop(x)

    for row in sorted([row for row in program.rows if len(row.terms) > 2], key=lambda row: -len(row.terms)):
        members = [x for x in row.terms if x in owners]
        if len(members) > max(1, len(row.terms) - 3) and len({owners[x] for x in members}) == len(members):
            join(members)
    places: dict[tuple[int, int], list[int]] = {}
    for literals, *_ in groups:
        for a, x in enumerate(literals):
            places.setdefault((len(literals), a), []).append(variable_of(x))
    for members in places.values():
        join(members)
    numbers: dict[int, int] = {}
    return {x: numbers.setdefault(root(x), len(numbers)) for x in owners}
