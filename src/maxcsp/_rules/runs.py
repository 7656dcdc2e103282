"""`add_runs`."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics import amounts
from .._basics.costs import FORBIDDEN
from .._basics.errors import ModelError
from .._basics.spelling import text_of
from .._basics.types import Poll
from .context import Context, Weight
from .machines import machine
from .quantity import Answer, Quantity
from .rule import Fault, Rule, range_words

if TYPE_CHECKING:
    from .._network.network import Machine
    from .lowering import Lowering


class Runs(Rule):
    __slots__ = ("at_least", "at_most", "marks", "open_ends", "values")

    def __init__(
        self,
        context: Context,
        row: tuple[Quantity, ...],
        value: Any,
        at_least: Any,
        at_most: Any,
        open_ends: bool,
        weight: Weight,
    ) -> None:
        super().__init__("runs", row, context.penalty(weight))
        if not isinstance(open_ends, int | np.bool_ | np.integer):
            raise ModelError(f"open_ends must be True or False, not {open_ends!r}")
        low, high = amounts.ends(at_least, at_most)
        if self._units == FORBIDDEN:  # a length is whole, so hard ends can move in
            low, high = low and math.ceil(low), high and math.floor(high)
            if low and high is not None and low > high:  # no run can be right
                low = high = 0
        self.at_least = amounts.whole(max(low or 0, 0), "at_least")
        self.at_most = None if high is None else amounts.whole(high, "at_most")
        self.values, self.open_ends = context.values.wanted(value, row), bool(open_ends)
        self.marks = {domain: domain.marks(self.values) for domain in dict.fromkeys(part._domain for part in row)}

    def _amount(self, answer: Answer) -> int:
        return sum(steps for _, _, steps in self._bad_runs(answer))

    def _bad_runs(self, answer: Answer) -> Iterator[tuple[int, int, int]]:
        """The start and the length of each, and the steps by which it is too short or too long."""
        start, marks = 0, {domain: cells.tolist() for domain, cells in self.marks.items()}
        for inside, run in itertools.groupby([marks[part._domain][answer.position(part)] for part in self._scope]):
            length = len(list(run))
            is_open = self.open_ends and (start == 0 or start + length == len(self._scope))
            if inside and self.at_most is not None and length > self.at_most:
                yield start, length, length - self.at_most
            elif inside and length < self.at_least and not is_open:
                yield start, length, self.at_least - length
            start += length

    def _fault(self, answer: Answer) -> Fault:
        runs = list(self._bad_runs(answer))
        start, length, _ = max(runs, key=lambda run: run[2])
        words = f"a run of {range_words(length, self.at_least, self.at_most)} from {text_of(self._scope[start]._name)}"
        more = f", and {len(runs) - 1} more" if len(runs) > 1 else ""
        return Fault(words + more, [part for start, length, _ in runs for part in self._scope[start : start + length]])

    def _ends(self) -> tuple[int, int]:
        return 0, (len(self._scope) + 1) * max(self.at_least, 1)

    def _lower(self, out: Lowering, weight: int) -> None:
        at_most = None if self.at_most is None or self.at_most >= len(self._scope) else self.at_most
        if at_most is None and self.at_least < 2:
            return
        key = ("runs", min(len(self._scope), max(self.at_least, at_most or 1)), self.at_least, at_most, self.open_ends)
        if key not in out.machines_made:
            out.machines_made[key] = _counter(*key[1:], out.poll)
        views = out.separate_views(self._scope)
        symbols = [view.spread(self.marks[part._domain]) for view, part in zip(views, self._scope, strict=True)]
        out.automaton([view.variable for view in views], symbols, out.machines_made[key], weight)


def _counter(longest: int, at_least: int, at_most: int | None, open_ends: bool, poll: Poll) -> Machine:
    """A state is the length of the run so far, up to `longest`, and whether the run may yet be too short."""
    states = [(0, not open_ends)]
    numbers = {states[0]: 0}
    arcs, last_costs = array("q"), array("q")
    for number, (length, liable) in enumerate(states):
        poll()
        short = max(at_least - length, 0) if length and liable else 0
        longer = (min(length + 1, longest), liable or length + 1 >= at_least)
        for state in ((0, True), longer):
            if numbers.setdefault(state, len(states)) == len(states):
                states.append(state)
        arcs.extend((number, 0, numbers[0, True], short))
        arcs.extend((number, 1, numbers[longer], at_most is not None and length >= at_most))
        last_costs.append(0 if open_ends else short)
    return machine(2, np.array(arcs, np.int64).reshape(-1, 4).T, last_costs)
