"""`add_no_overlap`: a sum of the sizes of the tasks that run, for each stretch of time in which none starts or ends."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics import amounts
from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .context import Context, Weight
from .quantity import Answer, Quantity
from .rule import Rule

if TYPE_CHECKING:
    from .lowering import Lowering

_STRETCHES_AT_ONCE = 64


class NoOverlap(Rule):
    """`sizes` and `capacity` are whole numbers of one unit, and the amount is in that unit times time."""

    __slots__ = ("capacity", "lengths", "sizes")

    def __init__(
        self, context: Context, starts: tuple[Quantity, ...], lengths: Any, capacity: Any, sizes: Any, weight: Weight
    ) -> None:
        self.lengths = [amounts.whole(length, "the length") for length in _each(lengths, "lengths", starts)]
        given = amounts.scaled([capacity, *_each(1 if sizes is None else sizes, "sizes", starts)], "the size")
        if given.low < 0:
            raise ModelError("the capacity and the sizes cannot be negative")
        step = math.gcd(*given.cells.tolist()) or 1
        self.capacity, *self.sizes = (given.cells // step).tolist()
        if sum(self.sizes) >= amounts.LARGEST_SUM:
            raise ModelError(amounts.OVERFLOW)
        for start in starts:
            if start._domain.numbers().places:
                raise ModelError(f"the values of {start._name!r} must be whole numbers")
        super().__init__("no overlap", starts, context.penalty(weight, Fraction(step, 10**given.places)))
        _, first, end = self._stretches([start._domain.numbers().cells for start in starts])
        context.limits._check("table_cells", int((end - first).sum()), "number of times that the starts can cover")

    def _amount(self, answer: Answer) -> int:
        events = []
        for start, length, size in zip(map(answer.value, self._scope), self.lengths, self.sizes, strict=True):
            events += [(round(start), size), (round(start) + length, -size)]
        amount = load = 0
        for (time, change), (later, _) in itertools.pairwise(sorted(events)):
            load += change
            amount += max(load - self.capacity, 0) * (later - time)
        return amount

    def _ends(self) -> tuple[int, int]:
        tasks = zip(self._scope, self.lengths, self.sizes, strict=True)
        spans = [(start._domain.numbers(), length, size) for start, length, size in tasks]
        return 0, sum((times.high + length - times.low) * size for times, length, size in spans)

    def _stretches(self, times: list[Cells]) -> tuple[Cells, Cells, Cells]:
        """The times that cut the stretches apart, and for each start its first stretch and the one after its last."""
        begins = np.concatenate([np.zeros(0, np.int64), *times])
        ends = begins + np.repeat(np.array(self.lengths, np.int64), [len(own) for own in times])
        cuts = np.unique(begins if self._units == FORBIDDEN else np.concatenate([begins, ends]))
        return cuts, np.searchsorted(cuts, begins), np.searchsorted(cuts, ends)

    def _lower(self, out: Lowering, weight: int) -> None:
        if sum(self.sizes) <= self.capacity:
            return
        views = out.separate_views(self._scope)
        times = [view.spread(start._domain.numbers().cells) for view, start in zip(views, self._scope, strict=True)]
        cuts, first, end = self._stretches(times)
        counts = [len(own) for own in times]
        variables, sizes = np.repeat([view.variable for view in views], counts), np.repeat(self.sizes, counts)
        values = np.concatenate([np.arange(count) for count in counts])
        for block in range(0, last := int(end.max()), _STRETCHES_AT_ONCE):
            near = np.flatnonzero((first < block + _STRETCHES_AT_ONCE) & (end > block))
            for k in range(block, min(block + _STRETCHES_AT_ONCE, last)):
                if len(held := near[(first[near] <= k) & (end[near] > k)]):
                    paid = weight if weight == FORBIDDEN else weight * int(cuts[k + 1] - cuts[k])
                    out.literals(variables[held], values[held], sizes[held], self.capacity, paid)


def _each(given: Any, what: str, starts: tuple[Quantity, ...]) -> list[Any]:
    """One number for all the tasks, or one for each."""
    if isinstance(given, Mapping):
        raise ModelError(f"{what} must be a list with one number for each start, in their order")
    each = list(given) if isinstance(given, Iterable) else [given] * len(starts)
    if len(each) != len(starts):
        raise ModelError(f"there are {len(each)} {what} for {len(starts)} starts")
    return each
