"""Sums: `Model.sum`, `Model.count`, and arithmetic on variables and terms.

Making one takes time in its own parts alone. Sums inside it are opened up when it is first used.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts, amount, scaled
from .._basics.costs import MOST_PLACES, Cells, places_of, shown
from .._basics.data import frame_of, is_frame, is_labelled
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._basics.limits import Limits
from .cells import tabulate
from .context import Context
from .labelled import only_column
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
        return Domain(shown(total, self._places) for total in self._totals.tolist())

    def _makers(self, answer: Answer) -> Sequence[Quantity]:
        return [quantity for quantity, cells in self._opened[0] if cells[answer.position(quantity)]] or (self,)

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


def summed(context: Context, scope: Sequence[Quantity], sizes: Any, name: str | None = None) -> Sum:
    if sizes is None:
        return Sum("sum", [number_part(quantity) for quantity in scope], 0, context.limits, name)
    if is_labelled(sizes):
        by_key = _by_key(context, sizes, scope)
        tables = {part._domain: [by_key.get(key, 0) for key in part._domain.keys] for part in _one_a_domain(scope)}
    elif callable(sizes):
        tables = {part._domain: tabulate(sizes, [part]) for part in _one_a_domain(scope)}
    else:
        raise ModelError("sizes must be a mapping from values to numbers, or a function of the value")
    sized = {
        domain: scaled([_size(context, *pair) for pair in zip(own, domain.values, strict=True)], "the size")
        for domain, own in tables.items()
    }
    return Sum("sum", [Part(part, 1, sized[part._domain]) for part in scope], 0, context.limits, name)


def _one_a_domain(scope: Sequence[Quantity]) -> Iterable[Quantity]:
    return {part._domain: part for part in reversed(scope)}.values()


def _by_key(context: Context, sizes: Any, scope: Sequence[Quantity]) -> dict[Hashable, Any]:
    """The size of each value, by its key. A frame of several columns is for values that are (row, column)."""
    is_wide = is_frame(sizes) and len(frame_of(sizes).cells) != 1
    column = frame_of(sizes).stacked() if is_wide else only_column(sizes, "sizes")
    if column.rows.is_default and not all(type(value) is int for part in _one_a_domain(scope) for value in part.values):
        raise ModelError("sizes has a default index; label it with the values")
    by_key: dict[Hashable, Any] = {}
    for label, size in zip(column.rows.labels, column.cells, strict=True):
        for value in context.values.wanted([label], scope):
            if key_of(value) in by_key:
                raise ModelError(f"the label {value!r} is repeated")
            by_key[key_of(value)] = size
    return by_key


def counted(
    scope: Sequence[Quantity],
    values: Sequence[Hashable],
    limits: Limits,
    factors: Sequence[Any] | None = None,
    name: str | None = None,
) -> Sum:
    marks = {part._domain: part._domain.marks(values) for part in _one_a_domain(scope)}
    sized = {domain: Amounts(cells, 0, int(cells.min()), int(cells.max())) for domain, cells in marks.items()}
    parts = [Part(part, factor, sized[part._domain]) for part, factor in zip(scope, factors or repeat(1), strict=False)]
    return Sum("sum" if factors else "count", parts, 0, limits, name)


def _size(context: Context, number: Any, value: Hashable) -> Fraction | int:
    try:
        return context.amount(number, "the size")
    except ModelError as error:
        raise ModelError(f"for the value {value!r}, {error}") from None
