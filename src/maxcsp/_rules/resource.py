"""`add_resource`."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._basics import amounts
from .._basics.clock import HORIZON, Timing
from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.spelling import text_of
from .._lowering import forms
from .._terms.conditions import constant, only_if
from .._terms.context import Context, Weight
from .._terms.domain import Span
from .._terms.quantity import Answer, Quantity, Term
from .._terms.task import Task
from .._terms.wide import Integer
from .rule import Fault, Rule

Size = int | tuple[Quantity, Cells]
"""A whole number of the resource's unit, or a quantity with one for each of its values."""


class Stop(NamedTuple):
    """A task that is on a resource in an answer. `place` is among the resource's tasks."""

    start: int
    end: int
    place: int


class Roster:
    """The tasks that can be on a resource, and for each the positions of the choices that put it there."""

    def __init__(self, tasks: Sequence[Task], choices: Sequence[Sequence[int]], sizes: Sequence[Size]) -> None:
        self.tasks, self.choices, self.sizes = tasks, choices, sizes
        self.gaps: Cells | None = None  # as a route has them
        self.has_home = False

    def scope(self) -> tuple[Quantity, ...]:
        sizes = [size[0] for size in self.sizes if isinstance(size, tuple)]
        return (*[part for task in self.tasks for part in (task._start, task._choice)], *dict.fromkeys(sizes))

    def stops(self, answer: Answer) -> list[Stop]:
        places = [(task._place(answer), own) for task, own in zip(self.tasks, self.choices, strict=True)]
        return sorted([Stop(*at[:2], k) for k, (at, own) in enumerate(places) if at is not None and at[2] in own])

    def size(self, place: int, answer: Answer) -> int:
        size = self.sizes[place]
        return int(size[1][answer.position(size[0])]) if isinstance(size, tuple) else size

    def legs(self, stops: list[Stop], day: tuple[Any, Any] = (0, 0)) -> Iterator[tuple[Stop, Stop, int]]:
        """Each pair of neighbours, with the gap that it needs."""
        if self.gaps is not None and stops:
            home = [[Stop(time, time, -1)] * self.has_home for time in day]
            for a, b in itertools.pairwise(home[0] + stops + home[1]):
                yield a, b, self.gaps.item(a.place, b.place)

    def uses(self, out: Any) -> list[forms.Use]:
        return out.remembered(("uses", id(self)), lambda _: list(self._uses(out)), self)  # type: ignore[no-any-return]

    def _uses(self, out: Any) -> Iterator[forms.Use]:
        for place, (task, choices, size) in enumerate(zip(self.tasks, self.choices, self.sizes, strict=True)):
            x, y = task._choice._index, -1
            sizes = [size] * task._choice._size
            if isinstance(size, tuple):
                y, sizes = (view := out.view(size[0])).variable, view.spread(size[1]).tolist()
            ways: dict[tuple[int, Any], list[int]] = defaultdict(list)
            for a in choices:
                for own in dict.fromkeys(sizes) if y not in (-1, x) else [sizes[a]]:
                    ways[task._lengths[a], own].append(a)
            for (length, own), taken in ways.items():
                when = [(x, task._choice._domain.marks_at(tuple(taken)))] * (len(taken) < task._choice._size)
                if y not in (-1, x):
                    when.append((y, out.interned(np.array(sizes) == own)))
                yield forms.Use(place, out.integer(task._start), 0, length, own, tuple(when))
            out.poll()

    def route(self, out: Any, total: Quantity) -> forms.Route:
        out.integer(total)
        found: forms.Route = out.made["route", id(self)]
        return found


class GapTotal(Integer):
    """The total of the gaps along a resource's tasks, whether or not its rule holds."""

    _kind = "gaps"

    def __init__(self, roster: Roster, timing: Timing) -> None:
        assert roster.gaps is not None
        self.roster, self._inputs, self._timing = roster, roster.scope(), timing
        self._bound(0, int(roster.gaps.max(1).sum()))

    def _evaluate(self, answer: Answer) -> int:
        return sum([gap for _, _, gap in self.roster.legs(self.roster.stops(answer))])

    @cached_property
    def _domain(self) -> Span:  # type: ignore[override]
        return Span(range(self._high + 1))

    def _twin(self) -> Term:
        raise NotImplementedError  # a model with tasks is never made a network

    def _tie(self, out: Any, integer: int) -> None:
        assert self.roster.gaps is not None
        out.made["route", id(self.roster)] = route = forms.Route(self.roster.uses(out), self.roster.gaps, integer)
        out.routes.append(route)


def overloads(spans: Iterable[tuple[int, int, int]], capacity: int) -> Iterator[tuple[int, int, int]]:
    """For starts, ends and sizes: each stretch of time in which the load is over the capacity, and by how much."""
    events, load = sorted([event for start, end, size in spans for event in ((start, size), (end, -size))]), 0
    for (time, change), (later, _) in itertools.pairwise(events):
        load += change
        if load > capacity and later > time:
            yield time, later, load - capacity


def require_capacity(out: Any, resource: forms.Resource, weight: int) -> None:
    """With a weight of 0, only its route is of any account."""
    if weight != FORBIDDEN:
        energies: dict[int, int] = {}
        for use in resource.uses:
            energies[use.task] = max(energies.get(use.task, 0), use.length * use.size)
        resource = resource._replace(excess=out.new_integer(0, sum(energies.values())))
        if weight:
            out.require(forms.Linear(forms.Form({}, {resource.excess: 1}), None, 0, weight))  # type: ignore[dict-item]
    if weight or resource.route is not None:
        out.require(resource)


class Resource(Rule):
    """A resource, as `Model.add_resource` returns it. In a result it gives its tasks, in order."""

    __slots__ = ("_capacity", "_gaps", "_hours", "_is_lenient", "_on", "_roster", "_unit", "_when")

    def __init__(
        self,
        context: Context,
        roster: Roster,
        on: Any,
        capacity: int,
        unit: Fraction,
        hours: list[tuple[int, int]] | None,
        when: Quantity | None,
        weight: Weight,
    ) -> None:
        """Sizes and the capacity are whole numbers of the unit."""
        super().__init__("resource", (*roster.scope(), *[when] * (when is not None)), context.penalty(weight, unit))  # type: ignore[arg-type]
        self._indices, self._roster, self._capacity, self._hours, self._when = None, roster, capacity, hours, when
        self._on, self._is_lenient, timing = on, False, Timing(context.clock.step, 0)
        self._gaps = constant(0) if roster.gaps is None else GapTotal(roster, timing)
        self._gaps._timing, self._unit = timing, unit
        if self._ends()[1] >= amounts.LARGEST_SUM:
            raise ModelError(amounts.OVERFLOW)

    @property
    def gaps(self) -> Term:
        """The total of the gaps between its tasks, and to and from home."""
        self._gaps._words = ("gaps", self.name)
        return self._gaps

    @property
    def scope(self) -> tuple[Any, ...]:
        """The tasks that can be on it."""
        return tuple(self._roster.tasks)

    def _default_name(self) -> str:
        return super()._default_name() if self._on is None else text_of(self._on)

    @property
    def _day(self) -> tuple[Any, Any]:
        return (self._hours[0][0], max(end for _, end in self._hours)) if self._hours else (0, math.inf)

    def _overloads(self, stops: list[Stop], answer: Answer) -> Iterator[tuple[int, int, int]]:
        return overloads([(start, end, self._roster.size(k, answer)) for start, end, k in stops], self._capacity)

    def _short_legs(self, stops: list[Stop]) -> list[tuple[Stop, Stop, int]]:
        return [(a, b, gap) for a, b, gap in self._roster.legs(stops, self._day) if gap > b.start - a.end]

    def _shut_out(self, stops: list[Stop]) -> list[Stop]:
        hours = [(-math.inf, math.inf)] if self._hours is None else self._hours
        return [one for one in stops if not any(opens <= one.start and one.end <= closes for opens, closes in hours)]

    def _amount(self, answer: Answer) -> int:
        if self._when is not None and not answer.shown(self._when):
            return 0
        stops = self._roster.stops(answer)
        if not self._is_lenient and (self._short_legs(stops) or self._shut_out(stops)):
            return FORBIDDEN
        return sum([excess * (later - time) for time, later, excess in self._overloads(stops, answer)])

    def _fault(self, answer: Answer) -> Fault:
        stops, tasks, clock = self._roster.stops(answer), self._roster.tasks, answer.clock

        def told(stop: Stop) -> str:
            if stop.place < 0:
                return f"home at {clock.moment(stop.start)}"
            return f"{text_of(tasks[stop.place]._name)} ({clock.moment(stop.start)} to {clock.moment(stop.end)})"

        if culprits := self._shut_out(stops):
            words = f"{told(culprits[0])} is outside the hours"
        elif stretches := list(self._overloads(stops, answer)):
            time, later, _ = max(stretches, key=lambda own: own[2] * (own[1] - own[0]))
            names = [text_of(tasks[one.place]._name) for one in stops if one.start <= time < one.end]
            words = f"{', '.join(names[:-1])}{' and ' * bool(names[1:])}{names[-1]} overload it"
            words += f" from {clock.moment(time)} to {clock.moment(later)}"
            culprits = [one for one in stops if any(one.start < b and a < one.end for a, b, _ in stretches)]
        else:
            a, b, gap = (legs := self._short_legs(stops))[0]
            words = f"{told(a)} and {told(b)} need a gap of {clock.span(gap)}"
            culprits = [one for leg in legs for one in leg[:2] if isinstance(one, Stop) and one.place >= 0]
        return Fault(words, [tasks[one.place]._start for one in dict.fromkeys(culprits)])

    def _ends(self) -> tuple[int, int]:
        sizes = [int(size[1].max()) if isinstance(size, tuple) else size for size in self._roster.sizes]
        return 0, sum([max(task._lengths) * size for task, size in zip(self._roster.tasks, sizes, strict=True)])

    def _is_hard(self) -> bool:
        has_more = self._hours is not None or self._roster.gaps is not None
        return self._units == FORBIDDEN or (has_more and not self._is_lenient)

    def _softened(self) -> Rule:
        twin: Any = super()._softened()
        twin._is_lenient = True
        return twin  # type: ignore[no-any-return]

    def _lower(self, out: Any, weight: int) -> None:
        out = out if self._when is None else only_if(out, self._when)
        resource = forms.Resource(self._roster.uses(out), self._capacity)
        if self._roster.gaps is not None and not self._is_lenient:
            opens, closes = self._day if self._roster.has_home else (None, None)
            day = opens, None if closes == math.inf else closes
            resource = resource._replace(route=self._roster.route(out, self._gaps), day=day)
        require_capacity(out, resource, weight)
        if self._hours is not None and not self._is_lenient:
            starts = {length: _starts_within(self._hours, length) for length in {use.length for use in resource.uses}}
            for use in resource.uses:
                out.require(forms.Windows(use.integer, starts[use.length], use.when))


def _starts_within(hours: list[tuple[int, int]], length: int) -> tuple[tuple[int, int], ...]:
    ranges: list[tuple[int, int]] = []
    for opens, closes in hours:
        if ranges and opens <= ranges[-1][1] + 1:
            ranges[-1] = ranges[-1][0], max(ranges[-1][1], min(closes - length, HORIZON))
        elif opens <= closes - length:
            ranges.append((opens, closes - length))
    return tuple(ranges)
