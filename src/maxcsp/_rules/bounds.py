"""Narrows the range of a sum by the hard rules, before its totals are listed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.types import Poll
from .._terms.conditions import Within
from .._terms.domain import VOID, Domain
from .._terms.quantity import Quantity, Variable
from .._terms.sums import Sum
from .all_different import AllDifferent
from .count import CountRule
from .ranges import Range
from .rule import Rule
from .table import TableRule

_Support = tuple[Cells, Hashable, frozenset[tuple[Hashable, int]]]
_Fact = tuple[Sum | CountRule, int, int]  # a sum, and the range of its total less its constant


class Bounds:
    """It knows a range on the same sum, a count of the same value, and an all-different rule over its parts."""

    def __init__(self, rules: Iterable[Rule], poll: Poll) -> None:
        self._rules, self._poll = rules, poll
        self._groups: dict[int, list[frozenset[int]]] = {}  # the scopes of all-different rules, by their members
        self._are_different: dict[tuple[int, ...], bool] = {}
        self._supports: dict[tuple[int, Domain], _Support] = {}
        self._signatures: dict[Sum | CountRule, Hashable] = {}

    def __call__(self, total: Sum) -> tuple[int, int]:
        (parts, constant), ranges = total._opened, self._ranges
        low, high = -FORBIDDEN, FORBIDDEN
        for other, least, most in ranges.get(sum(map(_identity, parts.quantities)), ()) if ranges else ():
            if self._signature(other) == self._signature(total):
                low, high = max(low, least), min(high, most)
        if self._groups and parts and total._counted and self._differ(total._inputs):
            high = high if VOID in total._counted else min(high, len(total._counted))
        elif self._groups and parts and self._differ(parts.quantities):
            taken = frozenset().union(*[own[2] for own in map(self._support, parts.quantities, parts.cells)])
            sizes = dict(sorted(taken, key=itemgetter(1)))  # each value is taken once at most, at its largest size
            high = high if VOID in sizes else min(high, sum(sizes.values()))
        return max(total._low, low + constant), min(total._high, high + constant)

    def least_distinct(self, scope: Sequence[Quantity]) -> int:
        """By the largest all-different rule among them. None of them can be void."""
        _, members = self._ranges, set(map(_identity, scope))
        groups = {id(group): group for member in members for group in self._groups.get(member, ())}
        return max([len(group & members) for group in groups.values()], default=0)

    def _differ(self, scope: Sequence[Quantity]) -> bool:
        members = tuple(map(_identity, scope))
        if members not in self._are_different:
            is_covered = any(group.issuperset(members) for group in self._groups.get(members[0], ()))
            self._are_different[members] = is_covered and len(set(members)) == len(members)
        return self._are_different[members]

    def _support(self, part: Quantity, cells: Cells) -> _Support:
        """The cells, which keeps their identity; the positions and sizes that are not 0; and those sizes by key."""
        if (key := (id(cells), part._domain)) not in self._supports:
            places = np.flatnonzero(cells).tolist()
            pairs = tuple(zip(places, cells[places].tolist(), strict=True))
            self._supports[key] = cells, pairs, frozenset((part._domain.keys[a], size) for a, size in pairs if size > 0)
        return self._supports[key]

    def _signature(self, total: Sum | CountRule) -> Hashable:
        """Equal for equal sums, less their constants."""
        if total not in self._signatures:
            self._signatures[total] = self._new_signature(total)
        return self._signatures[total]

    def _new_signature(self, total: Sum | CountRule) -> Hashable:
        if isinstance(total, CountRule):
            return tuple(sorted(_entries(total)))
        listed = [(_identity(part), self._support(part, cells)[1]) for part, cells in total._linear.listed]
        return tuple(sorted(listed + [(_identity(atom), ((-1, k),)) for atom, k in total._linear.wide.items()]))

    @cached_property
    def _ranges(self) -> dict[int, list[_Fact]]:
        """By the sum of their members' identities, which is quick to make. Only a model that lists some sum pays."""
        found: dict[int, list[_Fact]] = {}
        for rule in self._rules:
            if rule._units == FORBIDDEN and (fact := self._fact(rule)) is not None:
                found.setdefault(sum(_members(fact[0])), []).append(fact)
        return found

    def _fact(self, rule: Rule) -> _Fact | None:
        self._poll()
        if isinstance(rule, AllDifferent) and not rule.ignored:
            group = frozenset(map(_identity, rule._scope))
            for member in group:
                self._groups.setdefault(member, []).append(group)
        elif isinstance(rule, CountRule):
            return rule, rule.count.at_least, rule.count.at_most
        elif isinstance(rule, Range):
            return rule.total, *rule.totals_within()
        elif isinstance(rule, TableRule) and len(rule._scope) == 1 and isinstance(within := rule._scope[0], Within):
            cells, constant = rule._table.cells, within.total._linear.constant
            if cells.any() and (ends := within.range_for(not cells[1])) is not None:
                return within.total, ends[0] - constant, ends[1] - constant
        return None


def _members(total: Sum | CountRule) -> Iterable[int]:
    if isinstance(total, Sum):
        return map(_identity, total._reads())
    return [x for x, _ in _entries(total)]


def _entries(rule: CountRule) -> list[tuple[int, Hashable]]:
    entries = zip(rule._indices, rule.count.positions, rule.count.sizes, strict=True)
    return [(~x, ((a, size),)) for x, a, size in entries if a >= 0 and size]


def _identity(quantity: Quantity) -> int:
    return ~quantity._index if isinstance(quantity, Variable) else id(quantity)
