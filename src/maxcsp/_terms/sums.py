"""Sums: `Model.sum`, `Model.count`, and arithmetic on variables and terms.

Making one takes time in its own parts alone. Sums inside it are opened up when it is first used.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, repeat
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts, scaled
from .._basics.clock import Timing
from .._basics.costs import MOST_PLACES, Cells, places_of, shown
from .._basics.data import frame_of, is_frame, is_labelled
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._basics.limits import Limits
from .._lowering.forms import Form
from .._lowering.lowering import Lowering
from .._lowering.totals import reachable
from .._lowering.views import View
from .cells import tabulate
from .context import Context
from .domain import Domain, shared_domain
from .labelled import only_column
from .quantity import Answer, Quantity, Term

_NO_CELLS = np.zeros(0, np.int64)
_places_of, _cells_of, _domain_of, _timing_of = map(attrgetter, ("places", "cells", "_domain", "_timing"))
_Part = tuple[Quantity, Any, Amounts | None]  # a `Part`, or a plain tuple, which is quicker to make


class Part(NamedTuple):
    """`factor` times the size of the quantity's value. With no `sizes`, it is a sum or is wide, and taken as it is."""

    quantity: Quantity
    factor: Any
    sizes: Amounts | None


class Sized:
    """Quantities, each with the sizes of its values. They are kept in columns, since a model may have millions."""

    __slots__ = ("cells", "quantities")

    def __init__(self, quantities: Sequence[Quantity], cells: Sequence[Cells]) -> None:
        self.quantities, self.cells = tuple(quantities), tuple(cells)

    def __iter__(self) -> Iterator[tuple[Quantity, Cells]]:
        return zip(self.quantities, self.cells, strict=True)

    def __len__(self) -> int:
        return len(self.cells)


class Opened(NamedTuple):
    """A sum with no sum inside but under sizes. All is at its own scale."""

    listed: Sized
    wide: dict[Quantity, int]  # with their factors
    constant: int

    def divisor(self) -> int:
        """Of all its parts but the constant."""
        return math.gcd(common_divisor(self.listed.cells), *self.wide.values())


class Sum(Term):
    """Its value is `_total(answer) / 10**_places`, and that total lies from `_low` to `_high`. It is never void."""

    _is_from_nought = False  # whether it began as 0 + ..., as Python's `sum` does
    _counted: tuple[Hashable, ...] = ()  # the keys of the values, if it is a plain count

    def __init__(self, kind: str, parts: Iterable[_Part], constant: Any, limits: Limits, name: str | None = None):
        self._kind, self._given_name, self._limits, self._places = kind, name, limits, 0
        columns: list[Any] = [*zip(*parts, strict=True)] or [()] * 3
        self._inputs, self._factors, self._sizes = inputs, factors, sizes = columns
        inner = sizes
        if not all(sizes):
            inner = [own or _range_of(part) for part, own in zip(inputs, sizes, strict=True)]
            self._is_wide = any(part._is_wide for part, own in zip(inputs, sizes, strict=True) if own is None)
        if {type(constant), *map(type, factors)} != {int} or any(map(_places_of, inner)):
            self._factors, self._places = _in_whole_units(factors, inner, constant)
        self._constant = least = most = int(constant * 10**self._places)
        bulk = abs(least)
        for part, factor, own, (_, _, low, high) in zip(inputs, self._factors, sizes, inner, strict=True):
            if factor != 1:
                low, high = (factor * low, factor * high) if factor >= 0 else (factor * high, factor * low)
            least += low
            most += high
            bulk += abs(factor) * part._bulk if own is None else -low if -low > high else high
        self._low, self._high, self._bulk = least, most, bulk
        if any(timings := list(map(_timing_of, inputs))):
            moments = sum([timing.moments * factor for timing, factor in zip(timings, factors, strict=True) if timing])
            self._timing = Timing(next(filter(None, timings)).step, moments)
        if self._bulk >= LARGEST_SUM:
            raise ModelError(OVERFLOW)

    def _parts(self) -> Iterator[_Part]:
        return zip(self._inputs, self._factors, self._sizes, strict=True)

    @property
    def _ends(self) -> tuple[int, int]:
        return self._low, self._high

    @cached_property
    def _linear(self) -> Opened:
        if all(self._sizes) and self._factors.count(1) == len(self._factors):
            counts = [own[2] or own[3] for own in self._sizes]
            cells = list(map(_cells_of, compress(self._sizes, counts)))
            return Opened(
                Sized(self._inputs if all(counts) else [*compress(self._inputs, counts)], cells), {}, self._constant
            )
        factors: dict[Quantity, int] = {self: 1}
        products: dict[tuple[int, int], Cells] = {}
        listed, cells, constant = [], [], 0
        for term in _outermost_first(self):
            outer = factors.pop(term)
            constant += outer * term._constant
            for quantity, factor, own in term._parts():
                if own is None:
                    factors[quantity] = factors.get(quantity, 0) + outer * factor
                elif outer * factor and (own.low or own.high):
                    if (key := (id(own), outer * factor)) not in products:
                        products[key] = own.cells if key[1] == 1 else own.cells * key[1]
                    listed.append(quantity)
                    cells.append(products[key])
        return Opened(Sized(listed, cells), {atom: factor for atom, factor in factors.items() if factor}, constant)

    @property
    def _opened(self) -> tuple[Sized, int]:
        """The same for a network, in which the wide quantities are listed too."""
        listed, wide, constant = self._linear
        if wide:
            listed = Sized([*listed.quantities, *wide], [*listed.cells, *map(_multiples, wide, wide.values())])
        return listed, constant

    def _form(self, out: Any) -> Form:
        """Its total, in an outline."""
        listed, wide, constant = self._linear
        sizes = out.by_variable([(out.view(quantity), cells) for quantity, cells in listed])
        return Form(sizes, {out.integer(atom): factor for atom, factor in wide.items()}, constant)

    @cached_property
    def _totals(self) -> Cells:
        """Those that it can have if its parts are free of each other, in rising order. A count has every number."""
        if self._kind == "count":
            return self._domain.numbers().cells
        by_quantity: dict[Quantity, Cells] = {}
        for quantity, cells in self._opened[0]:
            by_quantity[quantity] = by_quantity[quantity] + cells if quantity in by_quantity else cells
        return self._opened[1] + reachable(by_quantity.values(), self._limits)

    @cached_property
    def _domain(self) -> Domain:  # type: ignore[override]
        if self._kind == "count":
            return shared_domain(range(len(self._inputs) + 1))
        return Domain(shown(total, self._places) for total in self._totals.tolist())

    def _makers(self, answer: Answer) -> Sequence[Quantity]:
        listed, wide, _ = self._linear
        makers = [quantity for quantity, cells in listed if cells[answer.position(quantity)]]
        return makers + [atom for atom in wide if answer.value(atom)] or (self,)

    def _reads(self) -> Sequence[Quantity]:
        listed, wide, _ = self._linear
        return listed.quantities + tuple(wide)

    def _total(self, answer: Answer) -> int:
        listed, wide, total = self._linear
        for atom, factor in wide.items():
            total += factor * answer.value(atom)
        positions = map(answer.position, listed.quantities)
        return total + sum(map(np.ndarray.item, listed.cells, positions))

    def _evaluate(self, answer: Answer) -> int | float:
        return shown(self._total(answer), self._places)

    def _step(self) -> int:
        """What all its totals are apart by a multiple of."""
        listed, wide, _ = self._linear
        return math.gcd(common_divisor([cells - cells[0] for _, cells in listed]), *wide.values()) or 1

    def _by_variable(self, out: Lowering) -> dict[int, Cells]:
        parts = self._opened[0]
        return out.by_variable(zip(map(out.view, parts.quantities), parts.cells, strict=True))

    def _variable(self, out: Lowering, sizes: dict[int, Cells]) -> tuple[int, Cells]:
        """One for its total, and the totals that its values stand for: those that the hard rules leave."""
        key = (*out.bounds(self), self._linear.constant)
        totals, loads = out.remembered(("kept", id(self._totals), *key), _kept, self._totals, *key)
        return out.equation(sizes, loads).variable, totals

    def _define(self, out: Lowering) -> View:
        if len(sizes := self._by_variable(out)) == 1:
            ((x, cells),) = sizes.items()
            return out.function([View(x)], np.searchsorted(self._totals, cells + self._opened[1]), self._domain)
        variable, totals = self._variable(out, sizes)
        if len(totals) == len(self._totals):
            return View(variable)
        key = ("places", id(totals))
        return View(variable, out.remembered(key, lambda own: out.interned(self._totals.searchsorted(own)), totals))


def _kept(totals: Cells, low: int, high: int, constant: int) -> tuple[Cells, Cells]:
    """Those in the range, or else the first; and the same less the constant."""
    kept = totals[totals.searchsorted(low) : totals.searchsorted(high, "right")]
    kept = kept if len(kept) else totals[:1]
    return kept, kept - constant


def _in_whole_units(factors: Sequence[Any], inner: Sequence[Amounts], constant: Any) -> tuple[tuple[int, ...], int]:
    """The factors as whole numbers, at the fewest decimal places that allow it; and those places."""
    exact = [Fraction(factor, 10**own.places) for factor, own in zip(factors, inner, strict=True)]
    if None in (needs := list(map(places_of, exact))):
        raise ModelError(f"the sum has more than {MOST_PLACES} decimal places")
    places = max([places_of(constant) or 0, *filter(None, needs)])
    return tuple([int(factor * 10**places) for factor in exact]), places


def _multiples(atom: Quantity, factor: int) -> Cells:
    cells = atom._numbers().cells
    return cells if factor == 1 else atom._domain.remembered(("times", factor), lambda: cells * factor)


def _range_of(term: Any) -> Amounts:
    return Amounts(_NO_CELLS, term._places, term._low, term._high)


def _outermost_first(root: Sum) -> list[Sum]:
    """The sums that `root` takes as they are, at any depth, each after all that take it."""
    users: dict[Quantity, int] = {}
    found: list[Any] = [root]
    for term in found:
        for part, _, sizes in term._parts():
            if sizes is None and type(part) is Sum:
                users[part] = users.get(part, 0) + 1
                found += [part] * (users[part] == 1)
    ordered: list[Any] = [root]
    for term in ordered:
        for part, _, sizes in term._parts():
            if sizes is None and type(part) is Sum:
                users[part] -= 1
                ordered += [part] * (users[part] == 0)
    return ordered


def number_part(quantity: Quantity, factor: Fraction | int = 1) -> Part:
    return Part(quantity, factor, None if isinstance(quantity, Sum) or quantity._is_wide else quantity._numbers())


def shared_timing(quantities: Iterable[Quantity]) -> Timing | None:
    """Of a term that has the value of one of them."""
    return next((Timing(*part._timing[:2]) for part in quantities if part._timing is not None), None)


def as_sum(quantity: Quantity, limits: Limits) -> Sum:
    return quantity if isinstance(quantity, Sum) else Sum("sum", [number_part(quantity)], 0, limits)


def common_divisor(arrays: Iterable[Cells]) -> int:
    """Of all their cells."""
    common = 0
    for cells in {id(cells): cells for cells in arrays}.values():
        if (common := math.gcd(common, int(np.gcd.reduce(cells)))) == 1:
            break
    return common


def summed(context: Context, scope: Sequence[Quantity], sizes: Any, name: str | None = None) -> Sum:
    if sizes is None:
        return Sum("sum", [number_part(quantity) for quantity in scope], 0, context.limits, name)
    if is_labelled(sizes):
        by_key = _by_key(context, sizes, scope)
        tables = {part._domain: [by_key.get(key, 0) for key in part._domain.keys] for part in _one_a_domain(scope)}
    elif callable(sizes):
        tables = {part._domain: tabulate(sizes, [part]) + [0] * part._is_voidable for part in _one_a_domain(scope)}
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
    keys = tuple(map(key_of, values))
    sizes = {domain: domain.marked_sizes(keys) for domain in set(map(_domain_of, scope))}
    parts = zip(scope, factors or repeat(1), map(sizes.get, map(_domain_of, scope)), strict=False)
    total = Sum("sum" if factors else "count", parts, 0, limits, name)
    total._counted = () if factors else keys
    return total


def _size(context: Context, number: Any, value: Hashable) -> Fraction | int:
    try:
        return context.amount(number, "the size")
    except ModelError as error:
        raise ModelError(f"for the value {value!r}, {error}") from None
