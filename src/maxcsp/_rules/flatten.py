"""From typed constraints to a network."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .._basics.costs import FORBIDDEN
from .._basics.tuning import is_on
from .._lowering.budget import Budget
from .._lowering.lowering import Lowering
from .._lowering.outline import Outline
from .._network.network import Network
from .bounds import Bounds
from .disjunctions import lower_disjunctions
from .plain import split_plain
from .rule import Rule
from .table import TableRule


class Group(NamedTuple):
    """Rules whose costs count `factor` times. With 0 they only forbid, and with `FORBIDDEN` they may cost nothing."""

    rules: Sequence[Rule]
    factor: int | Fraction = 1
    budget: tuple[int | None, int | None] | None = None
    """A range in which their cost must lie. It is then not paid."""


def flatten(out: Lowering, groups: Sequence[Group], places: int, sign: int) -> Network:
    """An assignment's total, times `sign` and 10**places, is `out.shift` plus its cost in the network."""
    out.bounds = bounds = Bounds(itertools.chain(*[group.rules for group in groups]), out.poll)
    out.least_distinct = bounds.least_distinct
    try:
        for rules, factor, budget in groups:
            if isinstance(out, Outline) and is_on("disjunctions"):
                rules = lower_disjunctions(out, rules)
            if budget is None:
                lower(out, rules, factor if factor == FORBIDDEN else sign * factor, places)
            else:
                lower(kept := Budget(out), rules, sign * factor, places)
                kept.close(*budget)
        out.imply_totals()
        return out.finish()
    finally:
        out.made.clear()


def lower(out: Any, rules: Iterable[Rule], factor: int | Fraction, places: int) -> None:
    """Have each rule lower itself. Plain tables, the bulk of most models, go together."""
    is_direct = type(out) is Lowering
    tables, weights, rules = split_plain(rules, TableRule, places) if is_direct and factor == 1 else ([], [], rules)
    for rule in rules:
        if (weight := rule._units) != FORBIDDEN and (factor != 1 or places != rule._places):
            weight = _scaled(rule, factor, places)
        if weight and is_direct and type(rule) is TableRule and rule._indices is not None:
            tables.append(rule)
            weights.append(weight)
        elif weight or rule._is_hard():
            rule._lower(out, weight)
    if tables:
        out.lower_tables(tables, weights)


def _scaled(rule: Rule, factor: int | Fraction, places: int) -> int:
    """A rule that can cost nothing may have any weight, too large to scale up."""
    if not factor or not rule._reach():
        return 0
    return FORBIDDEN if factor == FORBIDDEN else int(rule._units * factor * 10 ** (places - rule._places))
