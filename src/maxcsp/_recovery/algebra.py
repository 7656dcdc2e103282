"""Arithmetic on sums of a model's quantities, that makes as few terms as it can.

What depends on one quantity stays a list of numbers for its values, and what depends on a few becomes a table.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW
from .._basics.costs import Cells
from .._basics.errors import ModelError
from .._model.model import Model
from .._terms import wide
from .._terms.conditions import Within, constant, marked
from .._terms.derived import Derived
from .._terms.domain import TRUTHS, shared_domain
from .._terms.quantity import Quantity, Term
from .._terms.sums import Sum
from .atoms import Atoms, AtomSum, plain
from .program import Holes


class Algebra(Atoms):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model

    def atom(self, quantity: Quantity) -> int:
        self.atoms.append(self.model._quantity(quantity) if isinstance(quantity, Term) else quantity)
        return len(self.atoms) - 1

    def view(self, atom: int, cells: Any) -> AtomSum:
        own = self.amounts(cells)
        return plain(own.low) if own.low == own.high else AtomSum({atom: own}, {})

    def form_of(self, quantity: Quantity) -> AtomSum:
        """For one whose values are whole numbers."""
        if isinstance(quantity, Sum):
            listed, wides, offset = quantity._linear
            sizes = {self.atom(part): self.amounts(cells) for part, cells in listed}
            return AtomSum(sizes, {self.atom(part): k for part, k in wides.items()}, offset)
        if quantity._is_wide:
            return AtomSum({}, {self.atom(quantity): 1})
        return self.view(self.atom(quantity), quantity._numbers().cells)

    def total(self, form: AtomSum) -> Sum:
        """Equal forms get the same one, so that what the rules say of it is known wherever it is used."""
        found: Sum = self.remembered(("total", form.key()), self._new_total, form)
        return found

    def _new_total(self, form: AtomSum) -> Sum:
        parts: list[Any] = [(self.atoms[x], 1, own) for x, own in form.sizes.items()]
        parts += [(self.atoms[x], k, None) for x, k in form.factors.items()]
        return Sum("sum", parts, form.constant, self.model._limits)

    def _from_table(self, scope: tuple[int, ...], cells: Cells) -> AtomSum:
        if len(scope) < 2:
            return self.view(scope[0], cells) if scope else plain(int(cells))
        values, positions, domain = self.remembered(("values", id(cells)), _numbered, cells)
        term = Derived(tuple([self.atoms[x] for x in scope]), positions, domain, None)
        found: AtomSum = self.remembered(("term", scope, id(cells)), lambda: self.view(self.atom(term), values))
        return found

    def test(self, form: AtomSum, low: int | None, high: int | None, holes: Holes = ()) -> AtomSum:
        """1 if it is in the range, and else 0."""
        least, most = self.extent(form)
        low, high = least if low is None else max(low, least), most if high is None else min(high, most)
        if low > high or (low, high, holes) == (least, most, ()):
            return plain(int(low <= high))
        if most - least == 1 and not holes and len(form.sizes) == 1 and not form.factors:
            return self.combined([(form, 1)], -least) if low == most else self.combined([(form, -1)], most)
        if (scope := self.small_scope([form])) is not None:
            return self._from_table(scope, self.tabulate(scope, [form], inside, low, high, holes))
        if holes:
            gaps = [(self.test(form, *hole), -1) for hole in holes]
            return self.test(self.combined([(self.test(form, low, high), 1), *gaps]), 1, None)
        total = self.total(form)
        found: AtomSum = self.remembered((id(total), low, high), lambda: self.form_of(Within(total, low, high)))
        return found

    def all_of(self, truths: Sequence[AtomSum]) -> AtomSum:
        return self.test(self.combined([(truth, 1) for truth in truths]), len(truths), None)

    def function(self, kind: str, forms: Sequence[AtomSum]) -> AtomSum:
        if kind == "*" and math.prod([max(map(abs, self.extent(form))) for form in forms]) >= LARGEST_SUM:
            raise ModelError(OVERFLOW)
        if kind == "max":
            floor = max([self.extent(form)[0] for form in forms])
            forms = [form for form in forms if self.extent(form)[1] > floor] + [plain(floor)]
            forms = forms[:-1] if any(self.extent(form)[0] == floor for form in forms[:-1]) else forms
        if kind == "max" and len(forms) == 1:
            return forms[0]
        if kind in ("any", "max") and (plainly := self._any_of_sums(forms, kind)) is not None:
            return plainly
        if (scope := self.small_scope(forms, 10 if forms[2:] else 3)) is not None:
            return self._from_table(scope, self.tabulate(scope, forms, _ON_CELLS[kind]))
        if kind == "any":
            return self.test(self.combined([(self.test(form, 1, None), 1) for form in forms]), 1, None)
        if kind == "max" and len(forms) > 2 and len(fewer := self._joined(forms)) < len(forms) - 1:
            return self.function(kind, fewer)
        if kind in ("max", "element"):
            return self._maximum(*forms) if kind == "max" else self._element(*forms)
        return self._product(*forms) if kind == "*" else self._quotient(*forms)

    def _joined(self, forms: Sequence[AtomSum]) -> list[AtomSum]:
        """For a maximum: those over the same few atoms become one table, as a difference and its negation do."""
        lots: dict[Hashable, list[AtomSum]] = {}
        for k, form in enumerate(forms):
            lots.setdefault(k if (scope := self.small_scope([form])) is None else scope, []).append(form)
        floor = plain(max([self.extent(form)[0] for form in forms]))
        return [self.function("max", [*own, floor]) if own[1:] else own[0] for own in lots.values()]

    def _any_of_sums(self, forms: Sequence[AtomSum], kind: str) -> AtomSum | None:
        """Of sums whose parts are never negative, some is positive just if some part is."""
        ends = [self.extent(form) for form in forms]
        if any(
            form.factors or least or (most > 1 and kind == "max")
            for form, (least, most) in zip(forms, ends, strict=True)
        ):
            return None
        parts = {(x, id(own)): AtomSum({x: own}, {}, -own.low) for form in forms for x, own in form.sizes.items()}
        return self.test(self.combined([(part, 1) for part in parts.values()]), 1, None)

    def _maximum(self, *forms: AtomSum) -> AtomSum:
        ends = [self.extent(form) for form in forms]
        if (top := max([most for _, most in ends])) - max([least for least, _ in ends]) == 1:
            reached = self.combined([(self.test(form, top, None), 1) for form in forms])
            return self.combined([(self.test(reached, 1, None), 1)], top - 1)
        if len(forms) == 2 and not any(form.factors for form in forms) and not all(form.sizes for form in forms):
            if (gap := self.listed(self.combined([(forms[0], 1), (forms[1], -1)]))) is not None:
                return self.combined([(self.function("max", [gap, plain(0)]), 1), (forms[1], 1)])
        return self.form_of(self.model.max([self.quantity(form) for form in forms]))

    def _product(self, a: AtomSum, b: AtomSum) -> AtomSum:
        for one, other in ((a, b), (b, a)):
            if not one.sizes and not one.factors:
                return self.combined([(other, one.constant)])
        return self.form_of(self.quantity(a) * self.quantity(b))

    def _quotient(self, a: AtomSum, b: AtomSum) -> AtomSum:
        divisor = self.function("max", [b, plain(1)])
        return self.form_of(
            self.quantity(a) // (self.quantity(divisor) if divisor.sizes or divisor.factors else divisor.constant)
        )

    def _element(self, index: AtomSum, *options: AtomSum) -> AtomSum:
        """An index that is out of range, as it may be where a hard rule is broken, picks the nearest."""
        if not index.sizes and not index.factors:
            return options[min(max(index.constant, 0), len(options) - 1)]
        if len(index.sizes) != 1 or index.factors:
            top = self.combined([(self.function("max", [self.combined([(index, -1)]), plain(1 - len(options))]), -1)])
            own = self.quantity(self.function("max", [top, plain(0)]))
            index = self.view(self.atom(own), own._numbers().cells)
        picker = self.quantity(index)
        picks = np.clip(picker._numbers().cells, 0, len(options) - 1).tolist()
        if not any(option.sizes or option.factors for option in options):
            return self.view(self.atom(picker), [options[k].constant for k in picks])
        terms = {k: self.quantity(options[k]) for k in picks}
        if any(map(wide.is_vast, terms.values())):
            return self.form_of(wide.chosen(picker, [terms[k] for k in picks]))
        by_value = {value: terms[k] for value, k in zip(picker.values, picks, strict=True)}
        return self.form_of(self.model.element(picker, by_value))

    def listed(self, form: AtomSum, most: int = 1000) -> AtomSum | None:
        """The same over one listed atom at most, if that needs no more than so many values."""
        if len(form.sizes) <= 1 and not form.factors:
            return form
        least, top = self.extent(form)
        if top - least > most:
            return None
        own = self.quantity(form)
        found: AtomSum = self.remembered(("listed", id(own)), lambda: self.view(self.atom(own), own._numbers().cells))
        return found

    def quantity(self, form: AtomSum) -> Quantity:
        """One with its value."""
        if list(form.factors.values()) == [1] and not form.sizes and not form.constant:
            return self.atoms[next(iter(form.factors))]
        if len(form.sizes) > 1 or form.factors:
            return self.total(form)
        found: Quantity = self.remembered(("quantity", form.key()), self._new_view, form)
        return found

    def _new_view(self, form: AtomSum) -> Quantity:
        if not form.sizes:
            return constant(form.constant)
        ((x, own),) = form.sizes.items()
        atom, cells = self.atoms[x], own.cells + form.constant
        if cells.tolist() == list(atom.values) and type(atom.values[0]) is int:
            return atom
        values, positions = np.unique(cells, return_inverse=True)
        return Derived((atom,), positions.astype(np.int64), shared_domain(values.tolist()), None)

    def condition(self, truth: AtomSum) -> Any:
        """For what `test` gave, if that is no constant."""
        ((x, own),) = truth.sizes.items()
        atom, marks = self.atoms[x], self.amounts(own.cells + truth.constant).cells
        return atom if atom._domain is TRUTHS and marks[1] else marked(atom, marks)


def inside(low: int, high: int, holes: Holes, totals: Cells) -> Any:
    is_out = [totals < low, totals > high, *[(a <= totals) & (totals <= b) for a, b in holes]]
    return ~functools.reduce(np.logical_or, is_out)


def _numbered(cells: Cells) -> tuple[Cells, Cells, Any]:
    values, positions = np.unique(cells, return_inverse=True)
    return values, positions.reshape(cells.shape).astype(np.int64), shared_domain(values.tolist())


def _picked(index: Cells, *options: Cells) -> Any:
    return np.take_along_axis(np.array(options), np.clip(index, 0, len(options) - 1)[None], 0)[0]


_ON_CELLS: dict[str, Callable[..., Any]] = {
    "max": lambda *values: functools.reduce(np.maximum, values),
    "any": lambda *values: functools.reduce(np.maximum, values) > 0,
    "*": np.multiply,
    "//": lambda a, b: a // np.maximum(b, 1),
    "element": _picked,
}
