"""`add_runs`."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from .._basics import amounts
from .._basics.costs import FORBIDDEN
from .._basics.data import is_frame, unspent
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._basics.limits import Limits
from .._basics.spelling import text_of
from .._basics.types import Poll
from .._lowering.lowering import Lowering
from .._lowering.machines import machine
from .._network.network import Machine
from .._terms.context import Context, Weight
from .._terms.quantity import Answer, Quantity
from .rule import Fault, Rule, range_words


class Runs(Rule):
    """The row begins in a run that is `past` long already. `open_ends` says if that run, and the last, may be short."""

    __slots__ = ("at_least", "at_most", "is_cyclic", "marks", "open_ends", "past", "values")

    def __init__(
        self,
        context: Context,
        row: tuple[Quantity, ...],
        value: Any,
        at_least: Any,
        at_most: Any,
        open_ends: Any,
        before: Any,
        cyclic: Any,
        weight: Weight,
    ) -> None:
        super().__init__("runs", row, context.penalty(weight))
        first, last = pair = (
            open_ends if isinstance(open_ends, tuple | list) and len(open_ends) == 2 else [open_ends] * 2
        )
        if not all(isinstance(one, int | np.bool_ | np.integer) for one in (*pair, cyclic)):
            raise ModelError(
                f"cyclic must be True or False, and open_ends that or a pair, not {cyclic!r} and {open_ends!r}"
            )
        low, high = amounts.ends(at_least, at_most)
        if self._units == FORBIDDEN:  # a length is whole, so hard ends can move in
            low, high = low and math.ceil(low), high and math.floor(high)
            if low and high is not None and low > high:  # no run can be right
                low, high, first, last = 0, 0, False, False
        self.at_least = amounts.whole(max(low or 0, 0), "at_least")
        self.at_most = None if high is None else amounts.whole(high, "at_most")
        self.values, self.is_cyclic = context.values.wanted(value, row), bool(cyclic)
        self.marks = {domain: domain.marks(self.values) for domain in dict.fromkeys(part._domain for part in row)}
        history = _history(context, before, value, self.values, row)
        if history and cyclic:
            raise ModelError("a cyclic row follows its own end, so nothing can come before it")
        self.past = sum(1 for _ in itertools.takewhile(bool, reversed(history)))
        self.open_ends = (bool(first) and all(history) and not cyclic, bool(last) and not cyclic)

    def _amount(self, answer: Answer) -> int:
        return sum(steps for _, _, steps in self._bad_runs(answer))

    def _bad_runs(self, answer: Answer) -> Iterator[tuple[int, int, int]]:
        """The start and the length of each, and the steps by which it is too short or too long.

        A run that comes out of the past, or round the end, has a start below 0.
        """
        by_domain = {domain: cells.tolist() for domain, cells in self.marks.items()}
        marks, start = [by_domain[part._domain][answer.position(part)] for part in self._scope], -self.past
        if self.is_cyclic and not all(marks):
            start = -marks[::-1].index(0)
            marks = marks[start:] + marks[:start]
        first, last = start, start + self.past + len(marks)
        for inside, run in itertools.groupby([1] * self.past + marks):
            length = len(list(run))
            is_open = (self.open_ends[0] and start == first) or (self.open_ends[1] and start + length == last)
            if inside and self.at_most is not None and length > self.at_most:
                if steps := min(length - self.at_most, length - self.past * (start == first)):
                    yield start, length, steps
            elif inside and length < self.at_least and not is_open:
                yield start, length, self.at_least - length
            start += length

    def _fault(self, answer: Answer) -> Fault:
        runs, scope = list(self._bad_runs(answer)), self._scope
        start, length, _ = max(runs, key=lambda run: run[2])
        since = "before the row" if start < 0 and not self.is_cyclic else text_of(scope[start]._name)
        more = f", and {len(runs) - 1} more" if len(runs) > 1 else ""
        places = [k for at, size, _ in runs for k in range(at, max(at + size, 1)) if k >= 0 or self.is_cyclic]
        words = f"a run of {range_words(length, self.at_least, self.at_most)} from {since}{more}"
        return Fault(words, [scope[k] for k in places if scope])

    def _ends(self) -> tuple[int, int]:
        return 0, (len(self._scope) + 2) * max(self.at_least, 1) * (1 + self.is_cyclic)

    def _lower(self, out: Lowering, weight: int) -> None:
        room = self.past + len(self._scope)
        at_most = None if self.at_most is None or self.at_most >= room else self.at_most
        if at_most is None and self.at_least < 2:
            return
        longest = min(room, max(self.at_least, at_most or 1))
        shape = (longest, self.at_least, at_most, min(self.past, longest), self.open_ends, self.is_cyclic)
        moves = out.remembered(("runs", *shape), lambda: _counter(*shape, out.limits, out.poll))
        views = out.separate_views(self._scope)
        symbols = [out.spread(view, self.marks[part._domain]) for view, part in zip(views, self._scope, strict=True)]
        out.automaton([view.variable for view in views], symbols, moves, weight)


def _history(
    context: Context, before: Any, given: Any, values: tuple[Any, ...], row: tuple[Quantity, ...]
) -> list[bool]:
    """For each value that led up to the row, whether it is one of a run's."""
    if isinstance(before, str | set | frozenset | Mapping) or not isinstance(before, Iterable) or is_frame(before):
        raise ModelError(f"before must be a list of values, the earliest first, not {before!r}")
    keys, history = set(map(key_of, values)), []
    for value in unspent(before, "before"):
        if isinstance(value, set | list | range):
            raise ModelError(f"before must be a list of values, but it holds {value!r}")
        context.values.ignored(value, row)
        history.append(
            key_of(value) in keys or (isinstance(given, range) and isinstance(value, Integral) and int(value) in given)
        )
    return history


def _counter(
    longest: int,
    at_least: int,
    at_most: int | None,
    past: int,
    open_ends: tuple[bool, bool],
    is_cyclic: bool,
    limits: Limits,
    poll: Poll,
) -> Machine:
    """A state is the length of the run so far, up to `longest`, and whether the run may yet be too short.

    In a cyclic row it also has the length of the first run, once that has ended, for the last one to join.
    """
    limits._check("table_cells", 8 * longest * (longest if is_cyclic else 1), "cells for the lengths of runs")
    states: list[tuple[int, bool, int | None]] = [(past, not (open_ends[0] or is_cyclic), None if is_cyclic else 0)]
    numbers = {states[0]: 0}
    arcs, last_costs = array("q"), array("q")
    for number, (length, liable, first) in enumerate(states):
        poll()
        short = max(at_least - length, 0) if length and liable else 0
        ended = (0, True, length if first is None else first)
        longer = (min(length + 1, longest), liable or (length + 1 >= at_least and not is_cyclic), first)
        for state in (ended, longer):
            if numbers.setdefault(state, len(states)) == len(states):
                states.append(state)
        arcs.extend((number, 0, numbers[ended], short))
        arcs.extend((number, 1, numbers[longer], at_most is not None and length >= at_most))
        if is_cyclic:
            joined = length + (first or 0)
            over = 0 if at_most is None else min(length, at_most) + min(first or 0, at_most) - at_most
            short = max(at_least - joined, over, 0) if joined else 0
        last_costs.append(0 if open_ends[1] else short)
    unread = np.zeros((2, len(states)), np.int64)  # every state has both arcs, so the machine forbids nothing
    return machine(2, np.array(arcs, np.int64).reshape(-1, 4).T, last_costs, unread)
