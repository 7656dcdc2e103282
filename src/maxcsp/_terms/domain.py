"""The values of a variable or a term."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import Enum, auto
from typing import Any, Final, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._basics.amounts import Amounts, scaled
from .._basics.costs import Cells
from .._basics.identity import exact_key, key_of, loose_forms
from .._basics.spelling import Finder

_T = TypeVar("_T")
_MOST_REMEMBERED = 1 << 22  # cells, for one domain


class _Void(Enum):
    VOID = auto()


VOID: Final = _Void.VOID
"""What a term is when it has no value. A domain that has it has it last, and users never see it."""


class Domain:
    """The values of a variable or a term.

    `keys` are what they are compared by, and `positions` goes by their exact keys: both are the values themselves
    unless there are times among them. `labels` numbers a variable's values so that the same ones match across domains.
    """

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
            positions = tuple([position for key in keys for position in self.places(key)])
            sizes = self.remembered(("marks", positions), lambda: _ones_at(positions, len(self.values)))
            found = self.remembered(("keys", keys), lambda: sizes)
        return found

    def remembered(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """Many terms over one domain share what is worked out from it. It must never be changed."""
        if (found := self._memo.get(key)) is None:
            if len(self._memo) * len(self.values) > _MOST_REMEMBERED:
                self._memo.clear()
            found = self._memo[key] = make()
        return found

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_memo": {}}

    def labelled(self, labels: dict[Hashable, int]) -> tuple[int, ...]:
        """Distinct numbers for its values, from `labels`, which gets those that it lacks."""
        keys: Iterable[Hashable] = self.keys
        if self._places is not None:
            keys = [key if self._places[key][0] == at else (key, at) for at, key in enumerate(keys)]
        return tuple([labels.setdefault(key, len(labels)) for key in keys])

    def merged(self, labels: Cells) -> Cells:
        """Its labels, but with one number for one time in two types."""
        return labels if self._places is None else labels[[self._places[key][0] for key in self.keys]]

    def same_as(self, other: Domain) -> NDArray[np.bool_]:
        """For each pair of values of two variables, whether they are the same."""
        return np.asarray(np.equal.outer(*[domain.merged(np.array(domain.labels)) for domain in (self, other)]))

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
