"""The values of a variable or a term."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from enum import Enum, auto
from numbers import Real
from typing import Any, Final, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._basics.amounts import LARGEST_SUM, Amounts, scaled
from .._basics.clock import Clock, Timing, is_time
from .._basics.costs import Cells
from .._basics.errors import ModelError
from .._basics.identity import exact_key, key_of, loose_forms
from .._basics.limits import Limits
from .._basics.spelling import Finder

_T = TypeVar("_T")
_MOST_REMEMBERED = 1 << 22  # cells, for one domain

WIDE = 32  # whole numbers, with more of which a variable can be told by its bounds
MOST_LISTED = 1024  # numbers in a range that is listed at once


class _Void(Enum):
    VOID = auto()


VOID: Final = _Void.VOID
"""What a term is when it has no value. A domain that has it has it last, and users never see it."""


class Domain:
    """The values of a variable or a term.

    `keys` are what they are compared by, and `positions` goes by their exact keys: both are the values themselves
    unless there are times among them. `labels` numbers a variable's values so that the same ones match across domains.
    """

    timing: Timing | None = None
    ends: tuple[int, int] | None = None  # its least and greatest value, if it is a variable's and is wide

    def __init__(self, values: Iterable[Hashable], is_ordered: bool = True) -> None:
        self.values: tuple[Any, ...] = tuple(values)
        self.keys, self.is_ordered = self.values, is_ordered
        self.has_void = self.values[-1] is VOID
        self.labels: tuple[int, ...] = ()
        self._memo: dict[Hashable, Any] = {}
        self._places: dict[Hashable, list[int]] | None = None
        self._numbers: Amounts | None = None
        self._finder: Finder | None = None
        self._loose: dict[Hashable, Any] | None = None
        exact = self.values
        if not set(map(type, exact)) <= {int, float} and any(key_of(value) is not value for value in exact):
            self.keys, exact, self._places = tuple(map(key_of, exact)), tuple(map(exact_key, exact)), {}
            for position, key in enumerate(self.keys):
                self._places.setdefault(key, []).append(position)
        self.positions: dict[Hashable, int] = dict(zip(exact, range(len(exact)), strict=True))

    def note_if_wide(self) -> None:
        values = self.values
        if len(values) > WIDE and set(map(type, values)) == {int} and max(-min(values), max(values)) < LARGEST_SUM:
            self.ends = min(values), max(values)

    @property
    def size(self) -> int:
        return len(self.values)

    def at(self, position: int) -> Any:
        return self.values[position]

    @property
    def has_times(self) -> bool:
        return self._places is not None

    def position(self, value: Any) -> int:
        """Of one of its own values."""
        return self.positions[value if self._places is None else exact_key(value)]

    def places(self, key: Hashable) -> Sequence[int]:
        """The positions of the values with this key. There are two only if it has one time in two types."""
        if self._places is not None:
            return self._places.get(key, ())
        return (self.positions[key],) if key in self.positions else ()

    def marks(self, values: Iterable[Hashable]) -> Cells:
        """1 at each of these values that it has, and 0 elsewhere."""
        return self.marked_sizes(tuple(map(key_of, values))).cells

    def marked_sizes(self, keys: tuple[Hashable, ...]) -> Amounts:
        """The same by the values' keys, as the sizes of a sum."""
        if (found := self._memo.get(("keys", keys))) is None:
            sizes = self._ones_at(tuple([position for key in keys for position in self.places(key)]))
            found = self.remembered(("keys", keys), lambda: sizes)
        return found

    def marks_at(self, positions: tuple[int, ...]) -> Cells:
        return self._ones_at(positions).cells

    def _ones_at(self, positions: tuple[int, ...]) -> Amounts:
        return self.remembered(("marks", positions), lambda: _ones_at(positions, len(self.values)))

    def remembered(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """Many terms over one domain share what is worked out from it. It must never be changed."""
        if (found := self._memo.get(key)) is None:
            if len(self._memo) * self.size > _MOST_REMEMBERED:
                self._memo.clear()
            found = self._memo[key] = make()
        return found

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_memo": {}}

    def labelled(self, labels: dict[Hashable, int]) -> tuple[int, ...]:
        """Distinct numbers for its values, from `labels`, which gets those that it lacks."""
        return tuple([labels.setdefault(key, len(labels)) for key in self.distinct_keys()])

    def distinct_keys(self) -> Iterable[Hashable]:
        if self._places is None:
            return self.keys
        return [key if self._places[key][0] == at else (key, at) for at, key in enumerate(self.keys)]

    def merged(self, labels: Cells) -> Cells:
        """Its labels, but with one number for one time in two types."""
        return labels if self._places is None else labels[[self._places[key][0] for key in self.keys]]

    def same_as(self, other: Domain) -> NDArray[np.bool_]:
        """For each pair of values of two variables, whether they are the same."""
        labels: dict[Hashable, int] = {}
        own = [domain.merged(np.array(domain.labelled(labels))) for domain in (self, other)]
        return np.asarray(np.equal.outer(*own))

    def near(self, forms: Iterable[Hashable]) -> list[Any]:
        """Its values that have any of these loose forms."""
        if self._loose is None:
            self._loose = {
                form: one for one in self.values if type(one) not in (int, _Void) for form in loose_forms(one)
            }
        found = [self._loose[form] for form in forms if form in self._loose]
        return found + [self.values[at] for form in forms if type(form) is int for at in self.places(form)]

    def finder(self) -> Finder:
        """Gives the position of a value however it was saved."""
        if self._finder is None:
            self._finder = Finder(zip(self.values, range(len(self.values)), strict=True))
        return self._finder

    def numbers(self) -> Amounts:
        """Void counts as 0."""
        if self._numbers is None:
            self._numbers = scaled([0 if value is VOID else value for value in self.values], "the value")
        return self._numbers


class Span(Domain):
    """A range of whole numbers, which is listed only when something asks for its values, and only if they are few."""

    has_void, is_ordered, labels, _places, _numbers = False, True, (), None, None

    def __init__(self, numbers: range, limits: Limits | None = None, timing: Timing | None = None) -> None:
        self.range, self._limits, self.timing, self._memo = numbers, limits or Limits._default(), timing, {}
        self.ends = min(numbers[0], numbers[-1]), max(numbers[0], numbers[-1])

    def __getattr__(self, name: str) -> Any:
        if name not in ("values", "keys", "positions"):
            raise AttributeError(name)
        self._check_size()
        self.values = self.keys = tuple(self.range)
        self.positions = dict(zip(self.values, range(self.size), strict=True))
        return getattr(self, name)

    def _check_size(self) -> None:
        if self.timing is not None and not self.is_listable:
            raise ModelError("a table or a function needs a list of the times; give the task a latest start")
        self._limits._check("domain_size", self.size, "values that this would list")

    @property
    def is_listable(self) -> bool:
        return self.size <= self._limits.domain_size

    @property
    def size(self) -> int:
        return len(self.range)

    def at(self, position: int) -> int:
        return self.range[position]

    def position(self, value: Any) -> int:
        return self.range.index(int(value))

    def places(self, key: Any) -> Sequence[int]:
        if type(key) is int:
            return (self.range.index(key),) if key in self.range else ()
        is_whole = isinstance(key, Real | Decimal | np.bool_) and math.isfinite(key) and key == math.floor(key)
        return (self.position(key),) if is_whole and int(key) in self.range else ()

    def near(self, forms: Iterable[Hashable]) -> list[Any]:
        return [form for form in forms if type(form) is int and form in self.range]

    def finder(self) -> Any:
        return self

    def find(self, given: Any) -> int | None:
        """As a finder does. A time may come in any of its types."""
        if self.timing is not None and is_time(given):
            given = Clock(self.timing.step).steps(given, "the time")
        return next(iter(self.places(given)), None)

    def saved(self, value: int) -> int:
        return value

    def numbers(self) -> Amounts:
        assert self.ends is not None
        self._check_size()
        cells = self.remembered("numbers", lambda: self.range.start + self.range.step * np.arange(self.size))
        return Amounts(cells, 0, *self.ends)

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value for key, value in super().__getstate__().items() if key not in ("values", "keys", "positions")
        }


def _ones_at(positions: Sequence[int], size: int) -> Amounts:
    cells = np.zeros(size, np.int64)
    cells[list(positions)] = 1
    return Amounts(cells, 0, int(len(set(positions)) == size), int(bool(positions)))


_SHARED: weakref.WeakValueDictionary[Hashable, Domain] = weakref.WeakValueDictionary()


def shared_domain(values: Sequence[Hashable], is_ordered: bool = True) -> Domain:
    """For a term. 1, 1.0 and True are equal, but each term keeps the one that it was given."""
    key = (values if isinstance(values, range) else (tuple(values), tuple(map(repr, values))), is_ordered)
    if (domain := _SHARED.get(key)) is None:
        domain = _SHARED[key] = Domain(values, is_ordered)
    return domain


TRUTHS: Final = shared_domain((False, True))
TRUTHS_OR_VOID: Final = shared_domain((False, True, VOID))
