"""Reads the arguments of `add_resource`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._basics import amounts
from .._basics.clock import LATEST_TIME
from .._basics.costs import FORBIDDEN, Cells
from .._basics.data import is_frame, is_labelled, is_missing, pairs_of, rows_of, unspent
from .._basics.errors import ModelError
from .._basics.identity import key_of, loose_forms
from .._basics.spelling import Finder
from .._basics.warn import warn
from .._terms.context import Context, Weight
from .._terms.labelled import one_each
from .._terms.quantity import Quantity
from .._terms.task import Task
from .resource import Resource, Roster, Size


def resource(
    context: Context,
    tasks: Sequence[Task],
    on: Any,
    capacity: Any,
    sizes: Sequence[Any],
    gaps: Any,
    home: Any,
    hours: Any,
    when: Quantity | None,
    weight: Weight,
) -> Resource:
    choices = _choices_on(tasks, on)
    tasks, sizes = list(itertools.compress(tasks, choices)), list(itertools.compress(sizes, choices))
    choices = list(filter(None, choices))
    whole, room, unit = _whole_sizes(context, sizes, capacity, weight)
    roster = Roster(tasks, choices, whole)
    if gaps is not None:
        if capacity != 1:
            raise ModelError(f"gaps need a capacity of 1, not {capacity}; give each of its units a resource of its own")
        roster.gaps, roster.has_home = (
            _gaps_among(context, gaps, [task._name for task in tasks], home),
            home is not None,
        )
    elif home is not None:
        raise ModelError("home is a name that gaps knows, so it needs gaps")
    return Resource(context, roster, on, room, unit, hours_of(context, hours), when, weight)


def _choices_on(tasks: Sequence[Task], on: Any) -> list[Sequence[int]]:
    """For each task, the positions of the choices that put it on the resource."""
    if on is None:
        return [range(len(task._lengths)) for task in tasks]
    if not isinstance(on, Hashable) or isinstance(on, Quantity):
        raise ModelError(f"on must be one choice, not {on!r}; add a resource for each")
    key = key_of(on)
    found = [task._choice._domain.places(key) if task._has_choice else () for task in tasks]
    if tasks and not any(found):
        for domain in {task._choice._domain for task in tasks if task._has_choice}:
            for near in domain.near(loose_forms(on)):
                raise ModelError(f"no task has the choice {on!r}, but one has {near!r}; write that")
        if not any(task._has_choice for task in tasks):
            raise ModelError(f"none of its tasks has a choice, so none could be on {on!r}; leave on out")
        if isinstance(on, str):
            warn(f"none of the tasks has the choice {on!r}, so that resource stays empty; is it misspelt?")
    return found


def _whole_sizes(
    context: Context, each: Sequence[Any], capacity: Any, weight: Weight
) -> tuple[list[Size], int, Fraction]:
    """The sizes and the capacity as whole numbers of one unit, and that unit. A void size is 0."""
    exact = [one._numbers() if isinstance(one, Quantity) else context.amount(one, "the size") for one in each]
    plain = amounts.scaled([one for one in exact if not isinstance(one, tuple)], "the size")
    places = max([plain.places, *[one.places for one in exact if isinstance(one, tuple)]])
    if isinstance(capacity, Quantity):
        raise ModelError("the capacity must be a number; to lower it, add a task whose size is a term")
    is_hard, capacity = context.penalty(weight, 0)[0] == FORBIDDEN, amounts.finite(capacity, "the capacity")
    most = amounts.scaled([amounts.limit(capacity, "the capacity", places, is_hard, context.decimals)], "the capacity")
    places = max(places, most.places)
    if min([most.low, plain.low, *[one.low for one in exact if isinstance(one, tuple)]]) < 0:
        raise ModelError("the capacity and the sizes cannot be negative")
    cells = [
        one.cells * 10 ** (places - one.places) if isinstance(one, tuple) else int(one * 10**places) for one in exact
    ]
    room = most.high * 10 ** (places - most.places)
    step = math.gcd(room, *[one if isinstance(one, int) else int(np.gcd.reduce(one)) for one in cells]) or 1
    if room + sum([one if isinstance(one, int) else int(one.max()) for one in cells]) >= amounts.LARGEST_SUM:
        raise ModelError(amounts.OVERFLOW)
    pairs = zip(each, cells, strict=True)
    sizes: list[Size] = [own // step if isinstance(own, int) else (part, own // step) for part, own in pairs]
    return sizes, room // step, Fraction(step, 10**places)


def size_of_each(context: Context, sizes: Any, tasks: Sequence[Any]) -> list[Any]:
    if sizes is None or isinstance(sizes, Quantity) or not isinstance(sizes, Iterable):
        return [1 if sizes is None else sizes] * len(tasks)
    if isinstance(sizes, dict):
        sizes = {key._name if isinstance(key, Task) else key: size for key, size in sizes.items()}
    return one_each(sizes, tasks, context.names, "sizes")


def hours_of(context: Context, hours: Any) -> list[tuple[int, int]] | None:
    if hours is None:
        return None
    if not isinstance(hours, Iterable) or isinstance(hours, str):
        raise ModelError(f"hours must be a list of pairs (from, to), not {hours!r}")
    pairs = []
    for pair in rows_of(hours) if is_frame(hours) else unspent(hours, "hours"):
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise ModelError(f"hours must be a list of pairs (from, to), but it holds {pair!r}")
        pairs.append((context.time(pair[0], "the opening time"), context.time(pair[1], "the closing time")))
        if pairs[-1][0] > pairs[-1][1]:
            raise ModelError(f"the hours from {pair[0]} to {pair[1]} end before they begin")
    return sorted(pairs)


def _gaps_among(context: Context, gaps: Any, names: Sequence[Hashable], home: Any) -> Cells:
    """As a route has them. With no home, its row and its column are 0."""
    context.limits._check("table_cells", (len(names) + 1) ** 2, "number of gaps between the tasks")
    gap, cells = gaps if callable(gaps) else _lookup(gaps), np.zeros((len(names) + 1,) * 2, np.int64)
    places = [*names, *[home] * (home is not None)]
    for k, a in enumerate(places):
        row: list[Any] = []
        try:
            row.extend(0 if j == k else gap(a, b) for j, b in enumerate(places))
        except KeyError as error:
            raise ModelError(f"there is no gap from {a!r} to {places[len(row)]!r} (KeyError: {error})") from None
        except Exception as error:
            error.add_note(f"The function was called for the gap from {a!r} to {places[len(row)]!r}.")
            raise
        if set(map(type, row)) != {int} or min(row) < 0 or max(row) >= LATEST_TIME:
            row = [_checked_gap(context, one, a, b) for one, b in zip(row, places, strict=True)]
        cells[k, : len(row)] = row
    return context.shared_cells(cells)


def _checked_gap(context: Context, given: Any, a: Hashable, b: Hashable) -> int:
    if given is None or is_missing(given):
        raise ModelError(f"the gap from {a!r} to {b!r} is missing ({given}); fill it in")
    if (steps := context.time(given, f"the gap from {a!r} to {b!r}", False)) < 0:
        raise ModelError(f"the gap from {a!r} to {b!r} cannot be negative, as {given} is")
    return steps


def _lookup(table: Any) -> Callable[[Any, Any], Any]:
    """For a frame, a mapping or a Series that is keyed by pairs of names, or a mapping of such by the first name."""
    if not is_labelled(table):
        raise ModelError("gaps must be a function of two task names, or a table that is labelled with them")
    pairs = pairs_of(table)
    if pairs and all(is_labelled(row) for _, row in pairs):
        pairs = [((a, b), cell) for a, row in pairs for b, cell in pairs_of(row)]
    if odd := [key for key, _ in pairs if not isinstance(key, tuple) or len(key) != 2]:
        raise ModelError(f"gaps must be keyed by pairs of task names, not by {odd[0]!r}")
    if len(cells := dict(pairs)) < len(pairs):
        raise ModelError("gaps has a pair of labels twice")
    finders = [Finder([(one, (one,)) for one in {key[side] for key in cells}], typed=True) for side in (0, 1)]

    def gap(a: Any, b: Any) -> Any:
        if (a, b) in cells:
            return cells[a, b]
        return cells[(finders[0].find(a) or (a,)) + (finders[1].find(b) or (b,))]

    return gap
