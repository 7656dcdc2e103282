"""What every kind of schedule provides."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Protocol

import maxcsp

Choice = dict[Any, Any]
"""A CP-SAT Boolean for each value of a variable."""

Reader = Callable[[Any], Sequence[Any]]
"""From CP-SAT's solution to the values of the maxcsp model's variables, and then of its tasks, in order."""


class Schedule(Protocol):
    def model(self) -> maxcsp.Model: ...

    def program(self, cp: Any) -> Reader:
        """Write the same problem, objective included, into an empty `CpModel`."""


def choice(cp: Any, values: Iterable[Hashable]) -> Choice:
    flags = {value: cp.new_bool_var("") for value in values}
    cp.add_exactly_one(flags.values())
    return flags


def chosen(choices: Sequence[Choice]) -> Reader:
    return lambda found: [next(value for value, flag in flags.items() if found.value(flag)) for flags in choices]


def above(cp: Any, amount: Any, most: int) -> Any:
    """What `amount` is above zero, once it is minimised."""
    excess = cp.new_int_var(0, most, "")
    cp.add(excess >= amount)
    return excess
