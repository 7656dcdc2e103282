"""Tells a conflict in its numbers, where it is one of counting: these rules need 28, and those allow 25.

The hard sums are added up, in the user's own units or failing that each in units of its smallest part. It is a shortage
if no assignment can reach the total. That is worked out in integers, so the sentence is true or is not said.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.types import Indices, Poll
from .._results.text import counted, labels
from .._rules.ranges import Range
from .._rules.rule import Rule
from .._scheduler.budget import Budget, Stopped
from .._search.problem import Problem
from .._terms.quantity import variables_of

_MOST_RULES, _MOST_OTHERS = 1500, 400
_MOST_SIZE = 1 << 30  # so that no total overflows
_MOST_FAMILIES = 4  # whose sides are tried in every way


class _Demand(NamedTuple):
    """The sizes of the literals that are taken add up to `least` or more. A cap has both negated."""

    rule: Rule
    literals: Indices
    sizes: Cells
    least: int


def shortage(problem: Problem, rules: Sequence[Rule], fixed: Mapping[int, int], budget: Budget) -> str | None:
    """Other hard rules on the same variables count too, if they make it worse: a minimal set understates it."""
    with contextlib.suppress(Stopped):
        for in_parts in (False, True) if 0 < len(rules) <= _MOST_RULES else ():
            if words := _Ledger(problem, fixed, in_parts, budget.poll).sentence(rules):
                return f"in numbers{', each sum in units of its smallest part' * in_parts}: {words}"
    return None


class _Ledger:
    def __init__(self, problem: Problem, fixed: Mapping[int, int], in_parts: bool, poll: Poll) -> None:
        self._problem, self._in_parts, self._poll = problem, in_parts, poll
        self._offset = np.cumsum([0, *(variable._size for variable in problem.variables)])
        self._allowed = np.ones(self._offset[-1], bool)
        for x, a in fixed.items():
            self._allowed[self._offset[x] : self._offset[x + 1]] = np.arange(problem.variables[x]._size) == a

    def sentence(self, rules: Sequence[Rule]) -> str | None:
        sides = {rule: self._sides(rule, True) for rule in rules}
        if not np.logical_or.reduceat(self._allowed, self._offset[:-1]).all():
            return None
        families = _families([rule for rule in rules if any(sides[rule])])
        if not 0 < len(families) <= _MOST_FAMILIES:
            return None
        ways = [
            [d for family, k in zip(families, ks, strict=True) for r in family for d in sides[r][k] or sides[r][1 - k]]
            for ks in itertools.product((0, 1), repeat=len(families))
        ]
        demands = max(ways, key=self._shortfall)
        if (short := self._shortfall(demands)) <= 0:
            return None
        for rule in itertools.islice(self._others(rules), _MOST_OTHERS):
            for side in self._sides(rule, False):
                if (more := self._shortfall(demands + side)) > short:
                    demands, short = demands + side, more
        return _words(demands, short)

    def _others(self, rules: Sequence[Rule]) -> Iterator[Rule]:
        known, members = set(rules), {x for rule in rules for x in rule._indices or ()}
        for rule in self._problem.rules:
            if rule._indices and members.issuperset(rule._indices) and rule._is_hard() and rule not in known:
                yield rule

    def _sides(self, rule: Rule, bans: bool) -> tuple[list[_Demand], list[_Demand]]:
        """Its floors and its caps. With `bans`, the values that it forbids outright are taken note of."""
        self._poll()
        net = self._problem.hard_network([rule], self._poll)
        floors, caps = list[_Demand](), list[_Demand]()
        if bans:
            self._allowed &= np.asarray(net.unary)[: len(self._allowed)] < FORBIDDEN
        for t in range(0 if net.terms else net.linears):
            own = slice(net.first_entry[t], net.first_entry[t + 1])
            variables, sizes = np.asarray(net.entry_variable)[own], np.asarray(net.entry_size)[own]
            literals = self._offset[variables] + np.asarray(net.entry_value)[own]
            most = np.maximum.reduceat(sizes, np.unique(variables, return_index=True)[1]).sum()
            ends = {1: net.low[t]} if net.low[t] > 0 else {}
            ends |= {-1: net.high[t]} if net.high[t] < most else {}
            unit = Fraction(1, int(sizes.min())) if self._in_parts else _unit(rule, sizes)
            if unit is None or max(int(most), *map(abs, ends.values()), 1) * unit.numerator >= _MOST_SIZE:
                continue
            for sign, end in ends.items():  # rounding each size up keeps a demand true
                if not self._in_parts and isinstance(rule, Range):
                    end = _end(rule, sign, end * unit) / unit
                scaled = -(-sign * sizes * unit.numerator // unit.denominator)
                (floors if sign > 0 else caps).append(_Demand(rule, literals, scaled, math.ceil(sign * end * unit)))
        return floors, caps

    def _shortfall(self, demands: Sequence[_Demand]) -> int:
        totals = np.zeros(len(self._allowed), np.int64)
        for demand in demands:
            totals[demand.literals] += demand.sizes
        most = np.maximum.reduceat(np.where(self._allowed, totals, -FORBIDDEN), self._offset[:-1])
        return sum(demand.least for demand in demands) - int(most.sum())


def _unit(rule: Rule, sizes: Cells) -> Fraction | None:
    """What a unit of its linear constraint is to the user; None if that is not whole, or is not shown."""
    if not isinstance(rule, Range):
        return Fraction(1)
    parts, constant = rule.total._opened
    unit = Fraction(max(int(cells.max()) for _, cells in parts), int(sizes.max()) * 10**rule.total._places)
    is_plain = not constant and all(cells.min() == 0 for _, cells in parts) and len(dict(parts)) == len(parts)
    return unit if is_plain and unit.denominator == 1 else None


def _end(rule: Range, sign: int, rounded: Fraction) -> Fraction:
    """The end as the user gave it, which lowering may have moved in."""
    given = rule.at_least if sign > 0 else rule.at_most
    return rounded if given is None else sign * min(sign * Fraction(given), sign * rounded)


def _families(rules: Sequence[Rule]) -> list[list[Rule]]:
    """Rules that run the same way, as days do, or people: the scopes of any two are nested or apart."""
    families: list[tuple[list[Rule], dict[int, set[frozenset[int]]]]] = []  # each with its scopes, by variable
    for rule in dict.fromkeys(rules):
        scope = frozenset(rule._indices or [variable._index for variable in variables_of(rule._scope)])
        for family in families:
            if all(scope <= other or other <= scope for other in set().union(*[family[1].get(x, ()) for x in scope])):
                break
        else:
            families.append(family := ([], {}))
        family[0].append(rule)
        for x in scope:
            family[1].setdefault(x, set()).add(scope)
    return sorted((members for members, _ in families), key=len, reverse=True)


def _words(demands: Sequence[_Demand], short: int) -> str:
    floors = [demand for demand in demands if demand.least > 0]
    if not floors:
        allowed = -sum(demand.least for demand in demands)
        return f"the variables need {allowed + short:,}, and {_subject(demands, 'allow')} {allowed:,}"
    family = set(_families([demand.rule for demand in floors])[0])
    needing = [demand for demand in floors if demand.rule in family]
    others = [demand for demand in demands if demand.least <= 0 or demand.rule not in family]
    need, rest = sum(demand.least for demand in needing), _subject(others, "allow") if others else "the variables allow"
    return f"{_subject(needing, 'need')} {need:,}, and {rest} {need - short:,}"


def _subject(demands: Sequence[_Demand], verb: str) -> str:
    first, *more = dict.fromkeys(demand.rule for demand in demands)
    (name,) = labels([first.name])
    if not more:
        return f"{name} {verb}s"
    if all(rule.name == first.name for rule in more):
        return f"{name} ({counted(1 + len(more), 'rule')}) {verb}"
    return f"{name} and {counted(len(more), 'more rule')} {verb}"
