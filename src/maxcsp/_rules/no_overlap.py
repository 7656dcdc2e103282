"""`add_no_overlap`: a sum of the sizes of the tasks that run, for each stretch of time in which none starts or ends."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from .._basics import amounts
from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._lowering.forms import Resource, Use
from .._terms.context import Context, Weight
from .._terms.labelled import each_as, one_each
from .._terms.quantity import Answer, Quantity
from .._terms.sums import Sum, as_sum
from .._terms.vast import is_too_wide
from .._terms.wide import is_vast
from .resource import overloads, require_capacity
from .rule import Fault, Rule

_STRETCHES_AT_ONCE = 64


class NoOverlap(Rule):
    """`sizes` and `capacity` are whole numbers of one unit, and the amount is in that unit times time."""

    __slots__ = ("_unit", "capacity", "lengths", "sizes")

    def __init__(
        self, context: Context, starts: tuple[Quantity, ...], lengths: Any, capacity: Any, sizes: Any, weight: Weight
    ) -> None:
        self.lengths = _each(context, lengths, starts, "length", amounts.whole)
        each = _each(context, 1 if sizes is None else sizes, starts, "size", context.amount)
        is_hard, places = context.penalty(weight, 0)[0] == FORBIDDEN, amounts.scaled(each, "the size").places
        capacity = amounts.finite(capacity, "the capacity")
        given = amounts.scaled(
            [amounts.limit(capacity, "the capacity", places, is_hard, context.decimals), *each], "the size"
        )
        if given.low < 0:
            raise ModelError("the capacity and the sizes cannot be negative")
        step = math.gcd(*given.cells.tolist()) or 1
        self.capacity, *self.sizes = (given.cells // step).tolist()
        if sum(self.sizes) >= amounts.LARGEST_SUM:
            raise ModelError(amounts.OVERFLOW)
        for start in starts:
            if start._is_voidable:
                raise ModelError(f"the start {start._name!r} can be void")
            if start._places if isinstance(start, Sum) or start._is_wide else start._numbers().places:
                raise ModelError(f"the values of {start._name!r} must be whole numbers")
        self._unit = Fraction(step, 10**given.places)
        super().__init__("no overlap", starts, context.penalty(weight, self._unit))

    def _amount(self, answer: Answer) -> int:
        return sum(excess * (later - time) for time, later, excess in self._overloads(answer))

    def _overloads(self, answer: Answer) -> Iterator[tuple[int, int, int]]:
        """Each stretch of time in which the load is over the capacity, and by how much."""
        tasks = zip([round(answer.value(start)) for start in self._scope], self.lengths, self.sizes, strict=True)
        return overloads([(start, start + length, size) for start, length, size in tasks], self.capacity)

    def _fault(self, answer: Answer) -> Fault:
        times = [time for time, _, _ in self._overloads(answer)]
        tasks = zip(self._scope, [round(answer.value(part)) for part in self._scope], self.lengths, strict=True)
        return Fault(
            "", [part for part, at, length in tasks if bisect_left(times, at) < bisect_left(times, at + length)]
        )

    def _ends(self) -> tuple[int, int]:
        """In a network each stretch of time can charge by itself."""
        spans = [1 if is_too_wide(x) else (own := as_sum(x, Limits._default()))._high - own._low for x in self._scope]
        return 0, sum(
            (span + length) * size for span, length, size in zip(spans, self.lengths, self.sizes, strict=True)
        )

    def _stretches(self, times: list[Cells]) -> tuple[Cells, Cells, Cells]:
        """The times that cut the stretches apart, and for each start its first stretch and the one after its last."""
        begins = np.concatenate([np.zeros(0, np.int64), *times])
        ends = begins + np.repeat(np.array(self.lengths, np.int64), [len(own) for own in times])
        cuts = np.unique(begins if self._units == FORBIDDEN else np.concatenate([begins, ends]))
        return cuts, np.searchsorted(cuts, begins), np.searchsorted(cuts, ends)

    def _lower(self, out: Any, weight: int) -> None:
        if sum(self.sizes) <= self.capacity:
            return
        if out.keeps_structure and (weight == FORBIDDEN or any(map(is_vast, self._scope))):
            starts = [out.shifted(as_sum(start, out.limits)._form(out)) for start in self._scope]
            tasks = enumerate(zip(starts, self.lengths, self.sizes, strict=True))
            uses = [Use(k, integer, offset, length, size, ()) for k, ((integer, offset), length, size) in tasks]
            require_capacity(out, Resource(uses, self.capacity), weight)
            return
        views = out.separate_views(self._scope)
        times = [view.spread(start._domain.numbers().cells) for view, start in zip(views, self._scope, strict=True)]
        cuts, first, end = self._stretches(times)
        out.limits._check("table_cells", int((end - first).sum()), "number of times that the starts can cover")
        counts = [len(own) for own in times]
        variables, sizes = np.repeat([view.variable for view in views], counts), np.repeat(self.sizes, counts)
        values = np.concatenate([np.arange(count) for count in counts])
        for block in range(0, last := int(end.max()), _STRETCHES_AT_ONCE):
            near = np.flatnonzero((first < block + _STRETCHES_AT_ONCE) & (end > block))
            for k in range(block, min(block + _STRETCHES_AT_ONCE, last)):
                if len(held := near[(first[near] <= k) & (end[near] > k)]):
                    paid = weight if weight == FORBIDDEN else weight * int(cuts[k + 1] - cuts[k])
                    out.entries(variables[held], values[held], sizes[held], self.capacity, paid)


def _each(
    context: Context, given: Any, starts: tuple[Quantity, ...], what: str, convert: Callable[[Any, str], Any]
) -> list[Any]:
    """One number for all the tasks, or one for each."""
    if not isinstance(given, Iterable):
        return [convert(given, f"the {what}")] * len(starts)
    return each_as(convert, one_each(given, starts, context.names, f"{what}s"), starts, f"the {what}")
