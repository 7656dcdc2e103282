"""`add_count`. One value, over variables and with whole sizes, has a lean form of its own. The rest is a range."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from .._basics import amounts
from .._basics.errors import ModelError
from .context import Context, Weight
from .labelled import each_as, one_each
from .loads import load_of
from .quantity import Answer, Quantity
from .ranges import in_range
from .rule import Fault, Rule, only_variables, range_words
from .sums import counted

if TYPE_CHECKING:
    from .lowering import Lowering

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
        return Fault(range_words(self._load(answer), self.count.at_least, self.count.at_most), self._scope)

    def _ends(self) -> tuple[int, int]:
        return 0, max(self.count.at_least, sum(self.count.sizes) - self.count.at_most)

    def _beyond_pairs(self) -> str | None:
        return "is a count"

    def _lower(self, out: Lowering, weight: int) -> None:
        out.count(self._indices, *self.count[1:], weight)


def count_rule(
    context: Context, scope: tuple[Quantity, ...], value: Any, at_least: Any, at_most: Any, sizes: Any, weight: Weight
) -> Rule:
    values = context.wanted(value, scope)
    low, high = amounts.ends(at_least, at_most)
    each = _sizes(context, sizes, scope)
    numbers = [low or 0, high or 0, *(each if sizes is not None else ())]
    if min(numbers) < 0:
        raise ModelError(f"a count's sizes and range cannot be negative, as {float(min(numbers)):g} is")
    if len(values) == 1 and all(type(number) is int for number in numbers) and only_variables(scope):
        return CountRule(scope, context.penalty(weight), plain_count(scope, values[0], low or 0, high, each))
    return in_range(context, counted(scope, values, context.limits, each), low, high, weight, COUNT, scope)


def plain_count(scope: Sequence[Quantity], value: Any, at_least: Any, at_most: Any, sizes: Sequence[Any]) -> Count:
    total, least = sum(sizes), amounts.whole(at_least, "at_least")
    if total >= amounts.LARGEST_SUM:
        raise ModelError(amounts.OVERFLOW)
    most = max(total, least) if at_most is None else amounts.whole(at_most, "at_most", least)
    return Count(value, tuple([part._domain.positions.get(value, -1) for part in scope]), tuple(sizes), least, most)


def _sizes(context: Context, sizes: Any, scope: Sequence[Quantity]) -> Sequence[Any]:
    if sizes is None:
        return (1,) * len(scope)
    return each_as(amounts.amount, one_each(sizes, scope, context.names, "sizes"), scope, "the size")
