"""`compare`: what moved between two answers, and what that cost."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from .._basics.costs import MOST_PLACES
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._basics.spelling import json_keys, json_number, json_value
from .._terms.task import Placement
from .check import Evaluation
from .result import Result
from .text import counted, html_page, html_table, labels, number

_MOST_LINES = 30


@dataclass(frozen=True)
class Comparison:
    """`moved` goes from a name to its two values. `cost_by_name` has the changes in cost that are not 0."""

    moved: dict[Hashable, tuple[Any, Any]] = field(hash=False)
    cost_by_name: dict[str, int | float] = field(hash=False)
    _costs: tuple[int | float, int | float] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for `json.dumps`. The change in a hard rule that is broken on one side is None."""
        moved = dict(zip(json_keys(list(self.moved)), map(json_value, self.moved.values()), strict=True))
        return {"moved": moved, "cost_by_name": {name: json_number(cost) for name, cost in self.cost_by_name.items()}}

    def _summary(self) -> str:
        before, after = (f"cost {number(cost)}" if math.isfinite(cost) else "not feasible" for cost in self._costs)
        return f"{before} becomes {after}, with {counted(len(self.moved), 'change')}"

    def _tables(self) -> list[tuple[str, list[tuple[str, str]], str]]:
        """Each has a heading, rows of a name and its change, and a footer."""
        costs = {name: _signed(change) for name, change in self.cost_by_name.items()}
        pairs = list(itertools.islice(self.moved.items(), _MOST_LINES))
        values = iter(labels([_spelt(value) for _, pair in pairs for value in pair]))
        moves = {name: f"{next(values)} becomes {next(values)}" for name, _ in pairs}
        return [
            (heading, list(zip(labels(list(own)[:_MOST_LINES]), own.values(), strict=False)), _more(count))
            for heading, own, count in (("cost", costs, len(costs)), ("moved", moves, len(self.moved)))
            if own
        ]

    def __str__(self) -> str:
        lines = [self._summary()]
        for heading, rows, footer in self._tables():
            lines += [f"{heading}:", *[f"  {name}: {change}" for name, change in rows], *[f"  {footer}"] * bool(footer)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        tables = [html_table(heading, ("Name", "Change"), rows, footer) for heading, rows, footer in self._tables()]
        return html_page(self._summary(), tables)


def _signed(change: int | float) -> str:
    return f"{'+' * (change > 0)}{number(change)}" if math.isfinite(change) else "hard, and broken on one side"


def _spelt(value: Any) -> Any:
    if not isinstance(value, Placement):
        return value
    return f"{value.start} to {value.end}" + f" on {value.on}" * (value.on is not None)


def _more(count: int) -> str:
    return f"and {count - _MOST_LINES:,} more" if count > _MOST_LINES else ""


def compare(before: Result | Evaluation, after: Result | Evaluation) -> Comparison:
    """They may be of different models. A name that only one of them has did not move."""
    old, new = _evaluation(before), _evaluation(after)
    pairs = {name: (value, new.assignment[name]) for name, value in old.assignment.items() if name in new.assignment}
    if not pairs and old.assignment and new.assignment:
        raise ModelError("the two answers have no variable or task in common")
    moved = {name: (a, b) for name, (a, b) in pairs.items() if a is not b and key_of(a, False) != key_of(b, False)}
    paid = old.cost_by_name, new.cost_by_name
    costs = {name: (paid[0].get(name, 0), paid[1].get(name, 0)) for name in paid[0] | paid[1]}
    changes = {name: round(b - a, MOST_PLACES) for name, (a, b) in costs.items() if a != b}
    return Comparison(moved, dict(sorted(changes.items(), key=lambda pair: -abs(pair[1]))), (old.cost, new.cost))


def _evaluation(given: Any) -> Evaluation:
    if not isinstance(given, Result | Evaluation):
        raise ModelError(f"expected a Result or an Evaluation, not a {type(given).__name__}; model.evaluate makes one")
    return given._assigned() if isinstance(given, Result) else given
