"""Counts and comparisons of values, for a scope with times or with too many numbers to list. They become conditions."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

from .._basics.limits import Limits
from .conditions import Guarded, conjunction, connective, negation, unguarded
from .context import Context
from .derived import Derived
from .operators import is_among
from .quantity import Quantity, Term
from .sums import Sum, counted
from .values import NOTHING
from .wide import breadth, is_vast, is_wide, peak


def is_too_wide(quantity: Quantity) -> bool:
    return type(quantity) is not Derived and is_wide(quantity) and breadth(quantity) > Limits._default().domain_size


def _has(quantity: Quantity, given: Any) -> Quantity:
    """That it is not void, and has the value, or one of a set, a list or a range of them."""
    if is_vast(quantity):
        return _holds(is_among(quantity, given))
    return _holds(quantity.isin(given if isinstance(given, set | list | range) else [given]))


def _holds(condition: Quantity) -> Quantity:
    """False where it is void."""
    inner, guards = unguarded(condition._resolved())
    return conjunction([inner, *guards]) if guards else inner


def vast_count(context: Context, scope: Sequence[Quantity], value: Any, sizes: Sequence[Any] | None = None) -> Sum:
    return counted([_has(part, value) for part in scope], [True], context.limits, sizes)


def _without(quantity: Quantity, ignored: Any) -> Quantity:
    """Void where it has a value that is ignored."""
    if ignored is NOTHING or ignored is None or ignored in ((), [], set()):
        return quantity
    inner, guards = unguarded(quantity)
    return Guarded(inner, conjunction([*guards, negation(_has(quantity, ignored))]))


def clashes(scope: Sequence[Quantity], ignored: Sequence[Hashable]) -> list[Quantity]:
    """For each pair, that they have one value."""
    kept = [_without(part, list(ignored)) for part in scope]
    return [(a == b)._resolved() for a, b in itertools.combinations(kept, 2)]


def vast_distinct(context: Context, scope: Sequence[Quantity], ignored: Any) -> Term:
    """How many are the first with their value."""
    kept, firsts = [_without(part, ignored) for part in scope], []
    for k, part in enumerate(kept):
        is_repeat = connective("any", [_holds(part == earlier) for earlier in kept[:k]])
        firsts.append(conjunction([negation(is_repeat), *unguarded(part)[1]]))
    return counted(firsts, [True], context.limits)


def vast_extreme(kind: str, scope: Sequence[Quantity], ignored: Any) -> Term:
    return peak(kind, [_without(part, ignored) for part in scope])
