"""`add_no_overlap`: a sum of the sizes of the tasks that run, for each stretch of time in which none starts or ends."""

from __future__ import annotations

import itertools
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
from .._lowering.views import View
from .._terms.cells import shape_of
from .._terms.context import Context, Weight
from .._terms.derived import Derived
from .._terms.domain import MOST_LISTED, shared_domain
from .._terms.labelled import each_as, one_each
from .._terms.quantity import Answer, Quantity
from .._terms.sums import Sum, as_sum
from .._terms.vast import is_too_wide
from .._terms.wide import is_vast
from .resource import overloads, require_capacity
from .rule import Fault, Rule

_STRETCHES_AT_ONCE = 64


Amount = int | Quantity


class NoOverlap(Rule):
    """`sizes` and `capacity` are whole numbers of one unit, and the amount is in that unit times time.

    Its scope is the starts, and then the lengths and sizes that are variables or terms.
    """

    __slots__ = ("_unit", "capacity", "lengths", "sizes")

    def __init__(
        self,
        context: Context,
        starts: tuple[Quantity, ...],
        lengths: Any,
        capacity: Any,
        sizes: Any,
        weight: Weight,
        own: Callable[[Quantity], Quantity],
    ) -> None:
        """`own` takes a variable or a term into the model."""
        self.lengths: list[Amount] = _each(context, lengths, starts, "length", amounts.whole, own)
        sizes = _each(context, 1 if sizes is None else sizes, starts, "size", context.amount, own)
        each = [1 if isinstance(size, Quantity) else size for size in sizes]
        is_hard, places = context.penalty(weight, 0)[0] == FORBIDDEN, amounts.scaled(each, "the size").places
        capacity = amounts.finite(capacity, "the capacity")
        given = amounts.scaled(
            [amounts.limit(capacity, "the capacity", places, is_hard, context.decimals), *each], "the size"
        )
        if given.low < 0:
            raise ModelError("the capacity and the sizes cannot be negative")
        step = math.gcd(*given.cells.tolist()) or 1
        if given.places and any(isinstance(size, Quantity) for size in sizes):
            raise ModelError("beside a size that is a variable or a term, the capacity and all sizes must be whole")
        self.capacity, *whole = (given.cells // step).tolist()
        self.sizes: list[Amount] = [x if isinstance(x, Quantity) else n for x, n in zip(sizes, whole, strict=True)]
        if sum(map(_most, self.sizes)) >= amounts.LARGEST_SUM:
            raise ModelError(amounts.OVERFLOW)
        for start in starts:
            if start._is_voidable:
                raise ModelError(f"the start {start._name!r} can be void")
            if start._places if isinstance(start, Sum) or start._is_wide else start._numbers().places:
                raise ModelError(f"the values of {start._name!r} must be whole numbers")
        self._unit = Fraction(step, 10**given.places)
        varying = dict.fromkeys([x for x in (*self.lengths, *self.sizes) if isinstance(x, Quantity)])
        super().__init__("no overlap", (*starts, *varying), context.penalty(weight, self._unit))

    def _tasks(self) -> Iterator[tuple[Quantity, Amount, Amount]]:
        return zip(self._scope, self.lengths, self.sizes, strict=False)

    def _spans(self, answer: Answer) -> list[tuple[int, int, int]]:
        """The start, end and size of each."""
        tasks = [[x if isinstance(x, int) else round(answer.value(x)) for x in task] for task in self._tasks()]
        return [(start, start + length, size) for start, length, size in tasks]

    def _amount(self, answer: Answer) -> int:
        return sum(excess * (later - time) for time, later, excess in overloads(self._spans(answer), self.capacity))

    def _fault(self, answer: Answer) -> Fault:
        spans = self._spans(answer)
        times = [time for time, _, _ in overloads(spans, self.capacity)]
        tasks = zip(self._scope, spans, strict=False)
        return Fault("", [part for part, (at, end, _) in tasks if bisect_left(times, at) < bisect_left(times, end)])

    def _ends(self) -> tuple[int, int]:
        """In a network each stretch of time can charge by itself."""
        most = 0
        for start, length, size in self._tasks():
            span = 1 if is_too_wide(start) else (own := as_sum(start, Limits._default()))._high - own._low
            most += (span + _most(length)) * _most(size)
        return 0, most

    def _lower(self, out: Any, weight: int) -> None:
        if sum(map(_most, self.sizes)) <= self.capacity:
            return
        if out.keeps_structure and (weight == FORBIDDEN or any(map(is_vast, self._scope))):
            uses = [use for k, task in enumerate(self._tasks()) for use in _uses(out, k, *task)]
            require_capacity(out, Resource(uses, self.capacity), weight)
            return
        views, begins, lengths, sizes = _listed(out, list(self._tasks()))
        counts = [out.sizes[view.variable] for view in views]
        cuts = np.unique(begins if self._units == FORBIDDEN else np.concatenate([begins, begins + lengths]))
        first, end = np.searchsorted(cuts, begins), np.searchsorted(cuts, begins + lengths)
        out.limits._check("table_cells", int((end - first).sum()), "number of times that the starts can cover")
        variables = np.repeat([view.variable for view in views], counts)
        values = np.concatenate([np.arange(count) for count in counts])
        for block in range(0, last := int(end.max()), _STRETCHES_AT_ONCE):
            near = np.flatnonzero((first < block + _STRETCHES_AT_ONCE) & (end > block))
            for k in range(block, min(block + _STRETCHES_AT_ONCE, last)):
                if len(held := near[(first[near] <= k) & (end[near] > k)]):
                    paid = weight if weight == FORBIDDEN else weight * int(cuts[k + 1] - cuts[k])
                    out.entries(variables[held], values[held], sizes[held], self.capacity, paid)


def _most(amount: Amount) -> int:
    return amount if isinstance(amount, int) else amount._numbers().high


def _uses(out: Any, place: int, start: Quantity, length: Amount, size: Amount) -> Iterator[Use]:
    """One for each length and size that it can have."""
    integer, offset = out.shifted(as_sum(start, out.limits)._form(out))
    ways: list[list[tuple[int, dict[int, Cells]]]] = []
    for amount in (length, size):
        if isinstance(amount, int):
            ways.append([(amount, {})])
        else:
            numbers = (view := out.view(amount)).spread(amount._numbers().cells)
            ways.append([(n, {view.variable: numbers == n}) for n in np.unique(numbers).tolist()])
    for (own_length, one), (own_size, other) in itertools.product(*ways):
        when = {x: one.get(x, True) & other.get(x, True) for x in one | other}
        if all(map(np.any, when.values())):
            out.poll()
            guards = tuple([(x, out.interned(truths)) for x, truths in when.items()])
            yield Use(place, integer, offset, own_length, own_size, guards)


def _listed(out: Any, tasks: list[tuple[Quantity, Amount, Amount]]) -> tuple[list[View], Cells, Cells, Cells]:
    """A variable for each task that tells all three of its numbers; and those, for each value of each in turn."""
    wholes, columns = [], []
    for task in tasks:
        parts = list(dict.fromkeys([x for x in task if isinstance(x, Quantity)]))
        out.limits._check("domain_size", count := math.prod(shape := shape_of(parts)), "ways in which a task can run")
        places = dict(zip(parts, np.indices(shape).reshape(len(parts), -1), strict=True))
        whole = Derived(tuple(parts), np.arange(count).reshape(shape), shared_domain(range(count)), None)
        wholes.append(whole if parts[1:] else task[0])
        columns.append([np.full(count, x) if isinstance(x, int) else x._numbers().cells[places[x]] for x in task])
    views = out.separate_views(wholes)
    spread = [[view.spread(cells) for cells in own] for view, own in zip(views, columns, strict=True)]
    begins, lengths, sizes = map(np.concatenate, zip(*spread, strict=True))
    return views, begins, lengths, sizes


def _each(
    context: Context,
    given: Any,
    starts: tuple[Quantity, ...],
    what: str,
    convert: Callable[[Any, str], Any],
    own: Callable[[Quantity], Quantity],
) -> list[Any]:
    """One number, variable or term for all the tasks, or one for each."""

    def checked(amount: Any, words: str) -> Any:
        if not isinstance(amount, Quantity):
            return convert(amount, words)
        if (
            (amount := own(amount))._is_voidable
            or is_vast(amount)
            or amount._numbers().places
            or amount._numbers().low < 0
        ):
            raise ModelError(
                f"{words} {amount._name!r} must have at most {MOST_LISTED:,} values, all whole and not negative"
            )
        return amount

    if not isinstance(given, Iterable):
        return [checked(given, f"the {what}")] * len(starts)
    return each_as(checked, one_each(given, starts, context.names, f"{what}s"), starts, f"the {what}")
