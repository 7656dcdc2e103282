"""Sums: `Model.sum`, `Model.count`, and arithmetic on variables and terms.

Making one takes time in its own parts alone. Sums inside it are opened up when it is first used.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts, amount, scaled
from .._basics.costs import MOST_PLACES, Cells, places_of, shown
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .quantity import Answer, Domain, Quantity, Term, View

if TYPE_CHECKING:
    from .lowering import Lowering

_DEFAULT_LIMITS = Limits()
_MOST_BITS = 1 << 26  # in the set of totals that can be reached, if it is kept as one number


class Part(NamedTuple):
    """`factor` times the size of the quantity's value. With no `sizes`, the quantity is a sum, taken as it is."""

    quantity: Quantity
    factor: Any
    sizes: Amounts | None


class Sum(Term):
    """Its value is `_total(answer) / 10**_places`, and that total lies from `_low` to `_high`."""

    def __init__(self, kind: str, parts: Sequence[Part], constant: Any, limits: Limits, name: str | None = None):
        self._kind, self._given_name, self._limits = kind, name, limits
        self._inputs = tuple([part.quantity for part in parts])
        inner = [part.sizes or _range_of(part.quantity) for part in parts]
        needs = [
            own.places + (0 if type(f) is int else places_of(f) or 0)
            for (_, f, _), own in zip(parts, inner, strict=True)
        ]
        self._places: int = max([places_of(constant) or 0, *needs])
        if self._places > MOST_PLACES:
            raise ModelError(f"the sum has more than {MOST_PLACES} decimal places")
        self._constant = self._low = self._high = int(constant * 10**self._places)
        self._parts, self._bulk = [], abs(self._constant)
        for (quantity, factor, sizes), own in zip(parts, inner, strict=True):
            factor = int(factor * 10 ** (self._places - own.places))
            self._parts.append(Part(quantity, factor, sizes))
            low, high = sorted((factor * own.low, factor * own.high))
            self._low, self._high = self._low + low, self._high + high
            self._bulk += abs(factor) * quantity._bulk if isinstance(quantity, Sum) and not sizes else max(-low, high)
        if self._bulk >= LARGEST_SUM:
            raise ModelError(OVERFLOW)

    @cached_property
    def _opened(self) -> tuple[list[tuple[Quantity, Cells]], int]:
        """With no sum inside but under sizes: quantities with their sizes at this sum's scale, and a constant."""
        factors: dict[Quantity, int] = {self: 1}
        sizes: list[tuple[Quantity, Cells]] = []
        products: dict[tuple[int, int], Cells] = {}
        constant = 0
        for term in _outermost_first(self):
            outer = factors[term]
            constant += outer * term._constant
            for quantity, factor, own in term._parts:
                if own is None:
                    factors[quantity] = factors.get(quantity, 0) + outer * factor
                elif outer * factor and (own.low or own.high):
                    if (key := (id(own), outer * factor)) not in products:
                        products[key] = own.cells * key[1]
                    sizes.append((quantity, products[key]))
        return sizes, constant

    @cached_property
    def _totals(self) -> Cells:
        """Those that it can have if its parts are free of each other, in rising order. A count has every number."""
        if self._kind == "count":
            return np.arange(len(self._inputs) + 1)
        by_quantity: dict[Quantity, Cells] = {}
        for quantity, cells in self._opened[0]:
            by_quantity[quantity] = by_quantity.get(quantity, 0) + cells
        return self._opened[1] + reachable(by_quantity.values(), self._limits)

    @cached_property
    def _domain(self) -> Domain:  # type: ignore[override]
        return Domain.of(shown(total, self._places) for total in self._totals.tolist())

    def _makers(self, answer: Answer) -> Sequence[Quantity]:
        return [quantity for quantity, cells in self._opened[0] if cells[answer.position(quantity)]] or (self,)

    def _may_have(self, text: str) -> bool:
        return False

    def _reads(self) -> Iterable[Quantity]:
        return [quantity for quantity, _ in self._opened[0]]

    def _total(self, answer: Answer) -> int:
        sizes, constant = self._opened
        return constant + sum([cells.item(answer.position(quantity)) for quantity, cells in sizes])

    def _evaluate(self, answer: Answer) -> int | float:
        return shown(self._total(answer), self._places)

    def _viewed(self, out: Lowering) -> list[tuple[View, Cells]]:
        return [(out.view(quantity), cells) for quantity, cells in self._opened[0]]

    def _define(self, out: Lowering) -> View:
        parts, totals = self._viewed(out), self._totals - self._opened[1]
        if len(sizes := out.by_variable(parts)) == 1:
            ((x, cells),) = sizes.items()
            return out.function([View(x)], np.searchsorted(totals, cells).astype(np.int64), self._domain)
        return out.equation(parts, totals, self._domain)


def _range_of(term: Any) -> Amounts:
    return Amounts(np.zeros(0, np.int64), term._places, term._low, term._high)


def _outermost_first(root: Sum) -> list[Sum]:
    """The sums that `root` takes as they are, at any depth, each after all that take it."""
    users: dict[Quantity, int] = {}
    found: list[Any] = [root]
    for term in found:
        for part in term._parts:
            if part.sizes is None:
                users[part.quantity] = users.get(part.quantity, 0) + 1
                found += [part.quantity] * (users[part.quantity] == 1)
    ordered: list[Any] = [root]
    for term in ordered:
        for part in term._parts:
            if part.sizes is None:
                users[part.quantity] -= 1
                ordered += [part.quantity] * (users[part.quantity] == 0)
    return ordered


def reachable(choices: Iterable[Cells], limits: Limits) -> Cells:
    """Every sum of one cell from each, in rising order."""
    rows = [np.unique(cells) for cells in choices]
    base = sum(int(row[0]) for row in rows)
    step = math.gcd(*[int(np.gcd.reduce(row - row[0])) for row in rows]) or 1
    rows = [(row - row[0]) // step for row in rows]
    span = sum(int(row[-1]) for row in rows)
    if span < _MOST_BITS and span * sum(map(len, rows)) < _MOST_BITS << 10:
        bits = 1
        for row in rows:
            before = bits
            for shift in row[1:].tolist():
                bits |= before << shift
        totals = np.flatnonzero(
            np.unpackbits(np.frombuffer(bits.to_bytes(span // 8 + 1, "little"), np.uint8), bitorder="little")
        )
    else:
        totals = np.zeros(1, np.int64)
        for row in rows:
            limits._check("domain_size", len(totals), "number of totals that the sum can have")
            limits._check("table_cells", len(totals) * len(row), "number of totals to try for the sum")
            totals = np.unique(totals[:, None] + row)
    limits._check("domain_size", len(totals), "number of totals that the sum can have")
    return np.asarray(base + step * totals, np.int64)


def number_part(quantity: Quantity, factor: Fraction | int = 1) -> Part:
    return Part(quantity, factor, None if isinstance(quantity, Sum) else quantity._numbers())


def _linear(parts: Sequence[tuple[Quantity, Any]], constant: Any) -> Term:
    if any(isinstance(factor, Quantity) for _, factor in parts):
        raise ModelError("a product of two variables or terms is not a sum; use Model.derive for it")
    limits = next((quantity._limits for quantity, _ in parts if isinstance(quantity, Sum)), _DEFAULT_LIMITS)
    numbered = [number_part(quantity, amount(factor, "the factor")) for quantity, factor in parts]
    return Sum("sum", numbered, amount(constant, "the summand"), limits)


Quantity._linear = staticmethod(_linear)


def summed(scope: Sequence[Quantity], sizes: Any, limits: Limits, name: str | None = None) -> Sum:
    if sizes is None:
        return Sum("sum", [number_part(quantity) for quantity in scope], 0, limits, name)
    if not callable(sizes) and not isinstance(sizes, Mapping):
        raise ModelError("sizes must be a mapping from values to numbers, or a function of the value")
    size_of = sizes if callable(sizes) else lambda value: sizes.get(value, 0)
    return Sum("sum", _sized(scope, size_of, [1] * len(scope)), 0, limits, name)


def counted(
    scope: Sequence[Quantity],
    values: Sequence[Hashable],
    limits: Limits,
    factors: Sequence[Any] | None = None,
    name: str | None = None,
) -> Sum:
    parts = _sized(scope, frozenset(values), factors or [1] * len(scope))
    return Sum("sum" if factors else "count", parts, 0, limits, name)


def _size(number: Any, value: Hashable) -> Fraction | int:
    try:
        return amount(number, "the size")
    except ModelError as error:
        raise ModelError(f"for the value {value!r}, {error}") from None


def _sized(
    scope: Sequence[Quantity], size_of: Callable[[Any], Any] | frozenset[Any], factors: Sequence[Any]
) -> list[Part]:
    """A set gives its members the size 1."""
    sizes: dict[Domain, Amounts] = {}
    for domain in dict.fromkeys(quantity._domain for quantity in scope):
        if isinstance(size_of, frozenset):
            cells = np.zeros(len(domain.values), np.int64)
            found = [domain.positions[value] for value in size_of if value in domain.positions]
            cells[found] = 1
            sizes[domain] = Amounts(cells, 0, int(len(found) == len(cells)), int(bool(found)))
        else:
            sizes[domain] = scaled([_size(size_of(value), value) for value in domain.values], "the size")
    return [Part(quantity, factor, sizes[quantity._domain]) for quantity, factor in zip(scope, factors, strict=True)]
