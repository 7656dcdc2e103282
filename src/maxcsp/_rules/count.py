"""`add_count`. One value, over variables and with whole sizes, has a lean form of its own. The rest is a range."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from .._basics import amounts
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._lowering.lowering import Lowering
from .._terms.context import Context, Weight
from .._terms.labelled import each_as, one_each
from .._terms.quantity import Answer, Quantity
from .._terms.sums import counted
from .._terms.vast import is_too_wide, vast_count
from .loads import load_of
from .ranges import in_range
from .rule import Fault, Rule, only_variables, range_words

COUNT: Final = "count"


class Count(NamedTuple):
    """What a count rule counts. `positions` is the value's place in each domain, -1 where it has none."""

    value: Any
    positions: tuple[int, ...]
    sizes: tuple[int, ...]
    at_least: int
    at_most: int


class CountRule(Rule):
    __slots__ = ("count",)

    def __init__(self, scope: tuple[Quantity, ...], weight: tuple[int, int], count: Count) -> None:
        super().__init__(COUNT, scope, weight)
        self.count = count

    def _amount(self, answer: Answer) -> int:
        load = self._load(answer)
        return max(self.count.at_least - load, load - self.count.at_most, 0)

    def _load(self, answer: Answer) -> int:
        return load_of(answer.indices, self._indices, self.count.positions, self.count.sizes)

    def _fault(self, answer: Answer) -> Fault:
        load, (_, positions, sizes, low, high) = self._load(answer), self.count
        takers = [
            x for x, a, size in zip(self._scope, positions, sizes, strict=True) if size and answer.position(x) == a
        ]
        return Fault(range_words(load, low, high), self._scope, takers if load > high else ())

    def _ends(self) -> tuple[int, int]:
        return 0, max(self.count.at_least, sum(self.count.sizes) - self.count.at_most)

    def _beyond_pairs(self) -> str | None:
        return "is a count"

    def _lower(self, out: Lowering, weight: int) -> None:
        variables = tuple(map(out.own_variable, self._scope)) if out.keeps_structure else self._indices
        out.count(variables, *self.count[1:], weight)


def count_rule(
    context: Context, scope: tuple[Quantity, ...], value: Any, at_least: Any, at_most: Any, sizes: Any, weight: Weight
) -> Rule:
    is_listed = not any(map(is_too_wide, scope))
    values = context.values.wanted(value, scope) if is_listed else ()
    each = _sizes(context, sizes, scope)
    low, high = amounts.ends(-math.inf if _is_nought(at_least) else at_least, at_most)
    if sizes is not None and min(each, default=0) < 0:
        raise ModelError(f"a count's sizes cannot be negative, as {float(min(each)):g} is")
    is_whole = all(type(number) is int and number >= 0 for number in (low or 0, high or 0, *each))
    if len(values) == 1 and is_whole and only_variables(scope) and not _has_twice(scope, key_of(values[0])):
        return CountRule(scope, context.penalty(weight), plain_count(scope, values[0], low or 0, high, each))
    total = counted(scope, values, context.limits, each) if is_listed else vast_count(context, scope, value, each)
    return in_range(context, total, low, high, weight, COUNT, scope)


def _is_nought(at_least: Any) -> bool:
    """No count is below 0, so such an end says nothing, even beside an `at_most` that is lower."""
    return not amounts.is_endless(at_least, -1) and amounts.finite(at_least, "at_least") <= 0


def _has_twice(scope: Sequence[Quantity], key: Any) -> bool:
    return type(key) is tuple and any(len(part._domain.places(key)) > 1 for part in scope)


def plain_count(scope: Sequence[Quantity], value: Any, at_least: Any, at_most: Any, sizes: Sequence[Any]) -> Count:
    total, least = sum(sizes), amounts.whole(at_least, "at_least")
    if total >= amounts.LARGEST_SUM:
        raise ModelError(amounts.OVERFLOW)
    most = max(total, least) if at_most is None else amounts.whole(at_most, "at_most", least)
    key, domains = key_of(value), [part._domain for part in scope]
    positions = {domain: next(iter(domain.places(key)), -1) for domain in set(domains)}
    return Count(value, tuple(map(positions.__getitem__, domains)), tuple(sizes), least, most)


def _sizes(context: Context, sizes: Any, scope: Sequence[Quantity]) -> Sequence[Any]:
    if sizes is None:
        return (1,) * len(scope)
    return each_as(context.amount, one_each(sizes, scope, context.names, "sizes"), scope, "the size")
