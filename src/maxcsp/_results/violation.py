"""A rule that gave way."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple


class Note(NamedTuple):
    """What reports and pictures know of a violation beyond its fields."""

    kind: str | None = None  # of a rule that was given no name
    words: str = ""
    culprits: tuple[tuple[Hashable, Any], ...] | None = None  # the names and values of the parts that break it
    variables: tuple[int, ...] = ()  # the indices of the variables behind those
    scaled: tuple[int, int] | None = None  # a finite cost exactly: an integer, and its decimal places
    priority: int = 0


@dataclass(frozen=True)
class Violation:
    """A rule that gave way: the names of its variables, their values, and what it added to the total."""

    name: str
    scope: tuple[Hashable, ...]
    values: tuple[Any, ...]
    cost: int | float
    _note: ClassVar[Note] = Note()  # no field, so that it takes no part in `asdict` or in comparisons

    def _noted(self, note: Note) -> Violation:
        object.__setattr__(self, "_note", note)
        return self
