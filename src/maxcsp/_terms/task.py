"""A task. Behind it stand two variables, its start and its choice, which users meet only as its terms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._basics.amounts import Amounts
from .._basics.clock import HORIZON, Clock, Timing
from .._basics.data import as_mapping, is_labelled, is_missing, is_series, some, unspent
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._basics.limits import Limits
from .._basics.spelling import text_of
from .conditions import Guarded, constant, marked
from .quantity import Answer, Quantity, Term, Variable
from .sums import Part, Sum


class Placement(NamedTuple):
    """Where a task is in an answer. `on` is None if it has no choice."""

    start: Any
    end: Any
    on: Any


@dataclass(frozen=True, repr=False)
class Facet:
    """The name of a variable behind a task."""

    task: Hashable
    word: str

    def __repr__(self) -> str:
        return f"{text_of(self.task)}.{self.word}"


class Task:
    """A task, as `Model.add_task` returns it. Its times are void while it is left out."""

    def __init__(self, start: Variable, choice: Variable, lengths: list[int], has_choice: bool = True) -> None:
        """`lengths` go by the choice's values, the last of which is for being left out, if there is one more."""
        self._name: Hashable = start._name.task
        self._start, self._choice, self._lengths = start, choice, lengths
        self._has_choice, self._is_optional = has_choice, choice._size > len(lengths)

    @property
    def name(self) -> Any:
        return self._name

    @cached_property
    def on(self) -> Variable | Term:
        """Its choice; or None, if it is left out or has no choice."""
        return self._choice if self._has_choice else self._named(constant(None), "on")

    @cached_property
    def present(self) -> Variable | Term:
        if not self._has_choice:
            return self._choice
        marks = np.arange(self._choice._size) < len(self._lengths)
        return self._named(marked(self._choice, marks.astype(np.int64)), "present")

    @cached_property
    def start(self) -> Variable | Term:
        return self._named(Guarded(self._start, self.present), "start") if self._is_optional else self._start

    @cached_property
    def end(self) -> Term:
        return self._time([Part(self._start, 1, None)], "end")

    @cached_property
    def length(self) -> Term:
        return self._time([], "length")

    def _time(self, parts: list[Part], word: str) -> Term:
        """The sum of the parts and its length."""
        assert self._start._timing is not None
        least, most, timing = min(self._lengths), max(self._lengths), Timing(self._start._timing.step, len(parts))
        if least < most:
            cells = np.array(self._lengths + [least] * self._is_optional, np.int64)
            parts.append(Part(self._choice, 1, Amounts(cells, 0, least, most)))
        total = self._named(Sum("sum", parts, least * (least == most), Limits._default()), word)
        total._timing = timing
        return self._named(Guarded(total, self.present), word) if self._is_optional else total

    def _named(self, term: Term, word: str) -> Term:
        term._given_name = repr(Facet(self._name, word))
        return term

    def _place(self, answer: Answer) -> tuple[int, int, int] | None:
        """Its start and end in steps, and the position of its choice."""
        if (a := answer.position(self._choice)) == len(self._lengths):
            return None
        return (start := answer.value(self._start)), start + self._lengths[a], a

    def _placement(self, answer: Answer) -> Placement | None:
        if (place := self._place(answer)) is None:
            return None
        on = self._choice._domain.values[place[2]] if self._has_choice else None
        return Placement(answer.clock.moment(place[0]), answer.clock.moment(place[1]), on)

    def _positions(self, given: Any, clock: Clock) -> tuple[int, int, str]:
        """Of its start and its choice, or -1, for a placement or None; and what is wrong with that, if anything."""
        if given is None:
            return (0, len(self._lengths), "") if self._is_optional else (-1, -1, "it is not optional")
        if not isinstance(given, tuple | list) or len(given) != 3:
            raise ModelError(f"task {self._name!r} takes (start, end, on) or None, not {given!r}")
        clock.having(given[0])
        start, end = (clock.steps(time, f"a time of task {self._name!r}") for time in given[:2])
        a = self._choice._domain.finder().find(given[2]) if self._has_choice else 0 if given[2] is None else None
        at = next(iter(self._start._domain.places(start)), -1)
        if a is None or a == len(self._lengths):
            return at, -1, f"{given[2]!r} is not one of its choices"
        if at < 0:
            return at, a, f"it cannot start at {given[0]}"
        length = self._lengths[a]
        return at, a, "" if end - start == length else f"it takes {clock.span(length)}, not {clock.span(end - start)}"

    def _is(self, other: object) -> bool:
        return isinstance(other, Task) and self._start._is(other._start)

    __eq__ = _is

    def __hash__(self) -> int:
        return hash(self._start)

    def __getstate__(self) -> dict[str, Any]:
        """Its terms are made again, so that whatever holds it in a dict finds it whole when that is unpickled."""
        return {key: value for key, value in vars(self).items() if not isinstance(value, Term) and key[0] == "_"}

    def __repr__(self) -> str:
        return f"Task({self._name!r})"


def lengths_by_choice(length: Any, on: Any) -> tuple[list[Any] | None, list[Any]]:
    """The choices, or None if there is none to make, and the length that was given for each."""
    choices = None
    if on is not None:
        is_one = isinstance(on, str | bytes | Quantity) or not isinstance(on, Iterable)
        if is_one or isinstance(on, Mapping):
            raise ModelError(f"on must be a list of choices, such as [{on!r}]")
        choices = sorted(on, key=repr) if isinstance(on, set | frozenset) else list(unspent(on, "on"))
    if isinstance(length, Quantity):
        raise ModelError("the length cannot be a term; give a mapping from each choice to its length")
    if is_labelled(length):
        by_choice = as_mapping(length.dropna() if is_series(length) else length)
        by_key = {key_of(choice): own for choice, own in by_choice.items()}
        choices = list(by_choice) if choices is None else choices
        if lacking := [choice for choice in choices if key_of(choice) not in by_key]:
            raise ModelError(f"there is no length for the choice {some(lacking)}")
        lengths = [by_key[key_of(choice)] for choice in choices]
    else:
        lengths = [length] * (1 if choices is None else len(choices))
    if not lengths:
        raise ModelError("it has no choices; give at least one, or on=None")
    if any(choice is None or is_missing(choice) for choice in choices or ()):
        raise ModelError("a choice cannot be None or missing; for a task that may be left out, give optional=True")
    return choices, lengths


def starts_between(earliest: Any, latest: Any, clock: Clock) -> range:
    first = clock.steps(earliest, "earliest")
    last = HORIZON if latest is None or latest == float("inf") else clock.steps(latest, "latest")
    if last < first:
        raise ModelError(f"its window is too short: the latest start, {latest}, is before the earliest, {earliest}")
    return range(first, last + 1)
