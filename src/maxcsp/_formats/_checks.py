"""A file's constraint as checks that must all hold, and the rules that pay once if any of them does not."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN, Cells
from .._terms.cells import shape_of
from .._terms.quantity import Quantity, Term
from .._terms.sums import Sum
from ._builder import Builder, Scope

COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_SMALL_SUM = 256  # cells of the table that is better than a sum


class Within(NamedTuple):
    """A term of whole numbers lies in a range. None is no end."""

    term: Quantity
    low: int | None
    high: int | None


class Relation(NamedTuple):
    scope: Scope
    broken: NDArray[np.bool_]


Check = Within | Relation


def total(builder: Builder, parts: Iterable[tuple[int, Quantity]], constant: int = 0) -> Term:
    """The sum of quantities, each times its factor."""
    by_factor: dict[int, list[Quantity]] = {}
    for factor, quantity in parts:
        by_factor.setdefault(factor, []).append(quantity)
    builder.spend_steps(5 + sum(5 + len(own) for own in by_factor.values()))
    model = builder.model
    sums = [model.sum(own) if f == 1 else f * (model.sum(own) if own[1:] else own[0]) for f, own in by_factor.items()]
    found = sums[0] if len(sums) == 1 else model.sum(sums)
    return model.sum([found + constant]) if constant else found


def listable(builder: Builder, term: Quantity) -> Quantity:
    """The term, with the work of listing its values counted first."""
    if isinstance(term, Sum) and "_domain" not in vars(term):
        sizes = [len(cells) for _, cells in term._opened[0]]
        span = min(term._high - term._low, math.prod(sizes[:64]) if len(sizes) <= 64 else term._high - term._low)
        builder.spend_steps(5 * len(sizes) + span * sum(sizes) // 100_000)
        builder.spend_steps(len(term._totals) // 6)
    return term


def numbers_of(builder: Builder, term: Quantity) -> Cells:
    return listable(builder, term)._domain.numbers().cells


def compared(builder: Builder, term: Quantity, operator: str, right: int) -> Check:
    if operator == "ne":
        return _relation(builder, term, lambda totals: totals == right)
    low = {"eq": right, "ge": right, "gt": right + 1}.get(operator)
    return Within(term, low, {"eq": right, "le": right, "lt": right - 1}.get(operator))


def _ends(term: Quantity) -> tuple[int, int]:
    if isinstance(term, Sum):
        return term._low, term._high
    return term._domain.numbers().low, term._domain.numbers().high


def _relation(builder: Builder, term: Quantity, breaks: Any) -> Relation:
    """A small sum is tabulated over its parts, so that its totals need no variable."""
    if isinstance(term, Sum):
        parts, constant = term._opened
        scope = [part for part, _ in parts]
        if len(scope) <= 8 and max(math.prod(shape_of(scope)), builder.solved_cells(scope)) <= _SMALL_SUM:
            totals = sum(np.ix_(*[cells for _, cells in parts]), np.int64(constant))
            return Relation(scope, np.asarray(breaks(totals)))
    return Relation([term], breaks(numbers_of(builder, term)))


def as_relation(builder: Builder, check: Check) -> Relation:
    if isinstance(check, Relation):
        return check
    least, most = _ends(check.term)
    low = least if check.low is None else min(max(check.low, least), most + 1)
    high = most if check.high is None else max(min(check.high, most), least - 1)
    return _relation(builder, check.term, lambda totals: (totals < low) | (totals > high))


def _overshoot(check: Within) -> int:
    """How far the term can be from the range."""
    least, most = _ends(check.term)
    return max(0, 0 if check.low is None else check.low - least, 0 if check.high is None else most - check.high)


def _is_impossible(check: Within) -> bool:
    least, most = _ends(check.term)
    return max(least, least if check.low is None else check.low) > min(most, most if check.high is None else check.high)


def add_checks(builder: Builder, checks: Sequence[Check], units: int, name: str | None, places: int = 0) -> None:
    """Add `units / 10**places` to the total unless every check holds."""
    if units != FORBIDDEN and len(checks) > 1:
        flags = [builder.derived(*as_relation(builder, check)) for check in checks]
        checks = [Within(total(builder, [(1, flag) for flag in flags]), None, 0)]
    for check in checks:
        builder.spend_steps(10)
        if isinstance(check, Within) and _is_impossible(check):
            check = Relation([], np.array(True))
        if isinstance(check, Within) and (units == FORBIDDEN or _overshoot(check) <= 1):
            weight = builder.weight(units, places)
            builder.model.add_range(check.term, at_least=check.low, at_most=check.high, weight=weight, name=name)
        else:
            scope, broken = as_relation(builder, check)
            builder.spend_steps(broken.size // 512)
            builder.constrain(scope, builder.penalty(broken, units, places), name)
