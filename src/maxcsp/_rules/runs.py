"""`add_runs`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics import amounts
from .._basics.errors import ModelError
from .._basics.spelling import text_of
from .context import Context, Weight
from .machines import Step, machine
from .quantity import Answer, Quantity
from .rule import Fault, Rule, range_words

if TYPE_CHECKING:
    from .._network.network import Machine
    from .lowering import Lowering


class Runs(Rule):
    __slots__ = ("at_least", "at_most", "open_ends", "values")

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
        low, high = amounts.ends(at_least, at_most)
        self.at_least = amounts.whole(0 if low is None else at_least, "at_least")
        self.at_most = None if high is None else amounts.whole(at_most, "at_most")
        if not isinstance(open_ends, int | np.bool_ | np.integer):
            raise ModelError(f"open_ends must be True or False, not {open_ends!r}")
        self.values, self.open_ends = frozenset(context.wanted(value, row)), bool(open_ends)
        for part in row:
            part._domain  # noqa: B018  (a sum with too many totals is refused here, and not in the search)

    def _amount(self, answer: Answer) -> int:
        return sum(steps for _, _, steps in self._bad_runs(answer))

    def _bad_runs(self, answer: Answer) -> Iterator[tuple[int, int, int]]:
        """The start and the length of each, and the steps by which it is too short or too long."""
        start = 0
        for inside, run in itertools.groupby([answer.value(part) in self.values for part in self._scope]):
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
            out.machines_made[key] = _counter(*key[1:])
        marks = {
            domain: np.array([value in self.values for value in domain.values], np.int64)
            for domain in {part._domain for part in self._scope}
        }
        views = out.separate_views(self._scope)
        symbols = [view.spread(marks[part._domain]) for view, part in zip(views, self._scope, strict=True)]
        out.automaton([view.variable for view in views], symbols, out.machines_made[key], weight)


def _counter(longest: int, at_least: int, at_most: int | None, open_ends: bool) -> Machine:
    """A state is the length of the run so far, up to `longest`, and whether the run may yet be too short."""
    states = [(0, not open_ends)]
    numbers = {states[0]: 0}
    arcs: list[dict[int, Step]] = []
    last_costs = []
    for length, liable in states:
        short = max(at_least - length, 0) if length and liable else 0
        longer = (min(length + 1, longest), liable or length + 1 >= at_least)
        for state in ((0, True), longer):
            if numbers.setdefault(state, len(states)) == len(states):
                states.append(state)
        arcs.append(
            {0: (numbers[0, True], short), 1: (numbers[longer], int(at_most is not None and length >= at_most))}
        )
        last_costs.append(0 if open_ends else short)
    return machine(2, arcs, last_costs)
