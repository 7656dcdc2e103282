"""Rules that keep two starts apart. Where each pair of several starts has one, together they are a resource."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._lowering.forms import Resource, Use
from .._lowering.outline import Outline
from .._terms.conditions import Within
from .._terms.derived import Derived
from .._terms.domain import TRUTHS
from .._terms.quantity import Quantity, Variable
from .._terms.wide import Peak
from .conditional import When
from .ranges import Range
from .rule import Rule
from .table import TableRule

_Literal = tuple[Quantity, bool]
"""A condition, and the truth that it is to have."""


class _Job(NamedTuple):
    start: int  # a variable's index
    length: int


def lower_disjunctions(out: Outline, rules: Sequence[Rule]) -> Sequence[Rule]:
    """Returns the rules that its resources do not stand for."""
    pairs: dict[Rule, frozenset[_Job]] = {}
    for rule in rules:
        if rule._units == FORBIDDEN and (pair := _pair_of(rule)) is not None:
            out.poll()
            pairs[rule] = pair
    covered: set[frozenset[_Job]] = set()
    for clique in _cliques(list(pairs.values()), covered):
        uses = [Use(k, out.wide_variables[start], 0, length, 1, ()) for k, (start, length) in enumerate(clique)]
        out.require(Resource(uses, 1))
    return [rule for rule in rules if pairs.get(rule) not in covered] if covered else rules


def _cliques(pairs: list[frozenset[_Job]], covered: set[frozenset[_Job]]) -> Iterator[list[_Job]]:
    """Of three or more, grown greedily from each pair that is in none so far."""
    rivals: dict[_Job, set[_Job]] = defaultdict(set)
    for a, b in pairs:
        rivals[a].add(b)
        rivals[b].add(a)
    for pair in pairs:
        if pair not in covered:
            clique = sorted(pair)
            common = rivals[clique[0]] & rivals[clique[1]]
            while common:
                clique.append(min(common))
                common &= rivals[clique[-1]]
            if len(clique) > 2:
                covered.update(map(frozenset, itertools.combinations(clique, 2)))
                yield clique


def _pair_of(rule: Rule) -> frozenset[_Job] | None:
    literals = [own for literal in _clause_of(rule) for own in _opened(*literal)]
    if len(literals) != 2 or (one := _lag(*literals[0])) is None or (other := _lag(*literals[1])) is None:
        return None
    (a, after_a), (b, after_b) = one, other
    return frozenset([a, b]) if (after_a, after_b) == (b.start, a.start) and min(a.length, b.length) > 0 else None


def _clause_of(rule: Rule) -> list[_Literal]:
    """The literals of which a hard rule asks for one; or none, if it is no clause."""
    if type(rule) is When:
        inner = _clause_of(rule.inner)
        return inner and [*inner, (rule.condition, False)]
    if type(rule) is Range and rule.total._is_wide:
        low, high = (end + rule.total._linear.constant for end in rule.totals_within())
        return [(Within(rule.total, low, high), True)]
    return _all_but_one(rule._scope, rule._table.cells) if type(rule) is TableRule else []


def _all_but_one(scope: Sequence[Quantity], is_broken: Cells) -> list[_Literal]:
    """The clause of a table over conditions, in which only one cell is not 0."""
    if len(scope) > 2 or not all(map(_is_a_test, scope)) or np.count_nonzero(is_broken) != 1:
        return []
    return [(part, not TRUTHS.values[a]) for part, a in zip(scope, np.argwhere(is_broken)[0], strict=True)]


def _is_a_test(part: Quantity) -> bool:
    return type(part) in (Within, Derived) and part._domain is TRUTHS


def _opened(condition: Quantity, truth: bool) -> list[_Literal]:
    """The same as a clause, if it is made of other conditions, or says that a maximum reaches a number."""
    if type(condition) is Derived and len(condition._inputs) == 1 and _is_a_test(condition):
        inner = _all_but_one(condition._inputs, condition._cells != truth)
        return _opened(*inner[0]) if inner and type(inner[0][0]) is Within else [(condition, truth)]
    if type(condition) is not Within:
        return [(condition, truth)]
    listed, wide, constant = condition.total._linear
    if len(listed) == 2 and not wide and all(map(_is_a_test, listed.quantities)):
        is_broken = condition._holds(np.add.outer(*listed.cells) + constant) != truth
        return _all_but_one(listed.quantities, is_broken) or [(condition, truth)]
    if not len(listed) and len(wide) == 1 and (ends := condition.range_for(truth)) is not None:
        ((peak, factor),) = wide.items()
        if type(peak) is Peak and factor == peak._sign == 1 and ends[1] == condition.total._high:
            if not any(guards for _, guards in peak._rivals):
                return [(Within(total, ends[0] - constant, None), True) for total, _ in peak._rivals]
    return [(condition, truth)]


def _lag(condition: Quantity, truth: bool) -> tuple[_Job, int] | None:
    """If it says only that one variable is at least so far after another: the job before, and the variable after."""
    if type(condition) is not Within or (ends := condition.range_for(truth)) is None:
        return None
    total = condition.total
    listed, wide, constant = total._linear
    if len(listed) or len(wide) != 2 or sum(wide.values()) or not all(type(x) is Variable for x in wide):
        return None
    (before, _), (after, step) = sorted([(x._index, k) for x, k in wide.items()], key=lambda item: item[1])  # type: ignore[attr-defined]
    if ends[1] == total._high:
        return _Job(before, -((constant - ends[0]) // step)), after
    return (_Job(after, -((ends[1] - constant) // step)), before) if ends[0] == total._low else None
