"""What a rule may ask of the model that it is being made for: its settings, its tables, and the values in use."""

from __future__ import annotations

import zlib
from collections.abc import Container, Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .._basics import costs
from .._basics.costs import FORBIDDEN, HARD, LARGEST_TOTAL, Cells
from .._basics.data import is_masked, is_missing
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._basics.spelling import is_timed
from .._basics.warn import warn
from .cells import TableStore
from .quantity import Domain, Quantity, Term

Weight = float | Decimal | Fraction


class Context:
    def __init__(
        self,
        limits: Limits,
        maximize: bool,
        decimals: int | None,
        labels: dict[Hashable, int],
        names: Container[Hashable] = (),
    ) -> None:
        self.limits, self.maximize, self.decimals = limits, maximize, decimals
        self.labels = labels  # every value of every variable
        self.names = names  # of every variable
        self.tables = TableStore(limits, maximize, decimals)
        self._domains: dict[Hashable, Domain] = {}
        self._cells: dict[Hashable, Cells] = {}

    def shared_domain(self, values: Sequence[Hashable]) -> Domain:
        """For a term. 1, 1.0 and True are equal, but each term keeps the one that it was given."""
        key = (tuple(values), tuple(map(repr, values)))
        if key not in self._domains:
            self._domains[key] = Domain.of(values)
        return self._domains[key]

    def shared_cells(self, cells: Cells) -> Cells:
        key = (cells.shape, zlib.crc32(cells.data))
        return known if np.array_equal(known := self._cells.setdefault(key, cells), cells) else cells

    def penalty(self, weight: Weight, unit: Fraction | int = 1, *, may_reward: bool = False) -> tuple[int, int]:
        """The units and places of a `weight` that is paid, times `unit`."""
        exact = weight if type(weight) is int or weight is HARD else exact_weight(weight)
        if exact == HARD:
            return FORBIDDEN, 0
        if isinstance(exact, float) or (exact < 0 and not may_reward):
            raise ModelError(f"the weight cannot be {weight}")
        if self.decimals is not None:
            exact = round(Fraction(exact), self.decimals)
        return units_of(-exact * unit if self.maximize else exact * unit)

    def wanted(self, value: Any, scope: Sequence[Quantity]) -> tuple[Hashable, ...]:
        """One value, or a set or a list of them, without repeats."""
        if type(value) in (str, int) and value in self.labels:
            return (value,)
        if is_masked(value) and is_missing(value):
            raise ModelError(f"a value is missing ({value})")
        try:
            values = tuple(dict.fromkeys(value if isinstance(value, set | list) else [value]))
        except TypeError:
            raise ModelError(f"the value {value!r} is not hashable; give one value, or a set or a list") from None
        return tuple(dict.fromkeys([own for one in values for own in self._spelt_as(one, scope)]))

    def by_own_values(self, given: Mapping[Any, Any], scope: Sequence[Quantity]) -> dict[Hashable, Any]:
        """A mapping from values, with its keys spelt as the scope spells them."""
        return {own: entry for value, entry in given.items() for own in self._spelt_as(value, scope)}

    def _spelt_as(self, value: Hashable, scope: Sequence[Quantity]) -> list[Hashable]:
        """The value, or the scope's own for the same day or time: pandas turns a date into a Timestamp."""
        if not isinstance(value, str | int) and value not in self.labels:
            if is_missing(value):
                raise ModelError(f"a value is missing ({value})")
            if is_timed(value):
                domains = dict.fromkeys(part._domain for part in scope)
                if own := [d.values[at] for d in domains if (at := d.finder().find(value)) is not None]:
                    return own
        self.check_known(value, scope)
        return [value]

    def check_known(self, value: Hashable, scope: Sequence[Quantity]) -> None:
        """Warn of what is likely a typing slip. A term's numbers and truth values come and go with trimmed domains."""
        if value in self.labels or not scope:
            return
        terms = [part for part in scope if isinstance(part, Term)]
        if not terms or (isinstance(value, str) and not any(term._may_have(value) for term in terms)):
            warn(f"no variable of the model has the value {value!r}, so it is never taken; is it misspelt?")


def exact_weight(weight: Weight) -> Fraction | float:
    try:
        return costs.exact_number(weight)
    except ModelError as error:
        raise ModelError(f"the weight: {error}") from None


def units_of(number: Fraction | int) -> tuple[int, int]:
    places = 0 if number.denominator == 1 else costs.places_of(number)
    if places is None:
        raise costs.too_fine(float(number))
    units = int(number * 10**places)
    if abs(units) >= LARGEST_TOTAL:
        raise ModelError(costs.TOO_LARGE)
    return units, places
