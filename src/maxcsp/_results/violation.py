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
    blamed: tuple[int, ...] = ()  # the same, or fewer where it is known which of them make it so
    where: str = ""  # who and when
    is_a_price: bool = False  # an ordinary cost or a gain, and no rule that gave way
    is_narrowed: bool = False  # whether it names only some of its scope
    sign: int = 1  # -1 when maximising


@dataclass(frozen=True)
class Violation:
    """A rule that gave way, or a cost: the names of its variables, their values, and what it added to the total."""

    name: str
    scope: tuple[Hashable, ...]
    values: tuple[Any, ...]
    cost: int | float
    _note: ClassVar[Note] = Note()  # no field, so that it takes no part in `asdict` or in comparisons

    @property
    def _gave_way(self) -> bool:
        return not self._note.is_a_price

    def _noted(self, note: Note) -> Violation:
        object.__setattr__(self, "_note", note)
        return self
