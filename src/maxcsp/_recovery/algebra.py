"""Arithmetic on sums of a model's quantities, that makes as few terms as it can.

What depends on one quantity stays a list of numbers for its values, and what depends on a few becomes a table.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts
from .._basics.costs import Cells
from .._basics.errors import ModelError
from .._model.model import Model
from .._terms import wide
from .._terms.conditions import Within, constant, marked
from .._terms.derived import Derived
from .._terms.domain import TRUTHS, shared_domain
from .._terms.quantity import Quantity, Term
from .._terms.sums import Part, Sum
from .program import Holes

_MOST_CELLS = (1, math.inf, 1 << 12, *[1 << 10] * 8)  # of a table, by the number of its quantities


class Form(NamedTuple):
    """A sum: of a size for the value of each listed atom, of wide atoms times factors, and of a constant."""

    sizes: dict[int, Amounts]
    factors: dict[int, int]
    constant: int = 0

    def key(self) -> Hashable:
        return *sorted([(x, id(own)) for x, own in self.sizes.items()]), None, *self.factors.items(), self.constant


def plain(value: int) -> Form:
    return Form({}, {}, value)


class Algebra:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.atoms: list[Quantity] = []
        self._amounts: dict[bytes, Amounts] = {}
        self._made: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, make: Callable[..., Any], *arguments: Any) -> Any:
        if (found := self._made.get(key)) is None:
            found = self._made[key] = make(*arguments)
        return found

    def amounts(self, cells: Any) -> Amounts:
        """The same object for equal cells."""
        cells = np.asarray(cells, np.int64)
        if (found := self._amounts.get(key := cells.tobytes())) is None:
            found = self._amounts[key] = Amounts(cells, 0, int(cells.min()), int(cells.max()))
        return found

    def atom(self, quantity: Quantity) -> int:
        self.atoms.append(self.model._quantity(quantity) if isinstance(quantity, Term) else quantity)
        return len(self.atoms) - 1

    def view(self, atom: int, cells: Any) -> Form:
        own = self.amounts(cells)
        return plain(own.low) if own.low == own.high else Form({atom: own}, {})

    def form_of(self, quantity: Quantity) -> Form:
        """For one whose values are whole numbers."""
        if isinstance(quantity, Sum):
            listed, wides, offset = quantity._linear
            sizes = {self.atom(part): self.amounts(cells) for part, cells in listed}
            return Form(sizes, {self.atom(part): k for part, k in wides.items()}, offset)
        if quantity._is_wide:
            return Form({}, {self.atom(quantity): 1})
        return self.view(self.atom(quantity), quantity._numbers().cells)

    def combined(self, parts: Iterable[tuple[Form, int]], offset: int = 0) -> Form:
        pieces: dict[int, list[tuple[Amounts, int]]] = {}
        factors: dict[int, int] = {}
        for (sizes, wides, own), k in parts:
            offset += k * own
            for x, amounts in sizes.items():
                if x in pieces:
                    pieces[x].append((amounts, k))
                else:
                    pieces[x] = [(amounts, k)]
            for x, factor in wides.items():
                factors[x] = factors.get(x, 0) + k * factor
        sizes = {}
        for x, each in pieces.items():
            amounts, k = each[0]
            if k != 1 or len(each) > 1:
                amounts = self.remembered(tuple([(id(own), k) for own, k in each]), self._added, each)
            if amounts.low < amounts.high:
                sizes[x] = amounts
            else:
                offset += amounts.low
        return Form(sizes, {x: k for x, k in factors.items() if k}, offset)

    def _added(self, each: list[tuple[Amounts, int]]) -> Amounts:
        if sum([max(-own.low, own.high) * abs(k) for own, k in each]) >= LARGEST_SUM:
            raise ModelError(OVERFLOW)
        return self.amounts(np.array([k for _, k in each]) @ np.array([own.cells for own, _ in each]))

    def extent(self, form: Form) -> tuple[int, int]:
        least = most = form.constant
        for _, _, low, high in form.sizes.values():
            least, most = least + low, most + high
        for x, k in form.factors.items():
            ends = sorted((k * self.atoms[x]._low, k * self.atoms[x]._high))
            least, most = least + ends[0], most + ends[1]
        return least, most

    def total(self, form: Form) -> Sum:
        """Equal forms get the same one, so that what the rules say of it is known wherever it is used."""
        found: Sum = self.remembered(("total", form.key()), self._new_total, form)
        return found

    def _new_total(self, form: Form) -> Sum:
        parts = [Part(self.atoms[x], 1, own) for x, own in form.sizes.items()]
        parts += [Part(self.atoms[x], k, None) for x, k in form.factors.items()]
        return Sum("sum", parts, form.constant, self.model._limits)

    def small_scope(self, forms: Sequence[Form], most: int = 3) -> tuple[int, ...] | None:
        """The atoms of the forms, if they are no more than so many, and a table over them is small."""
        shape: dict[int, int] = {}
        for sizes, factors, _ in forms:
            if factors or len(sizes) > most:
                return None
            for x, own in sizes.items():
                shape[x] = len(own.cells)
        if len(shape) > most or math.prod(shape.values()) > _MOST_CELLS[len(shape)]:
            return None
        return tuple(sorted(shape))

    def tabulate(self, scope: Sequence[int], forms: Sequence[Form], function: Callable[..., Any], *given: Any) -> Cells:
        """`function(*given, *values of the forms)`. The same tables come again and again, and are made once."""
        shapes = [(*[id(form.sizes.get(x)) for x in scope], form.constant) for form in forms]
        cells: Cells = self.remembered((function, given, *shapes), self._table, scope, forms, function, given)
        return cells

    def _table(self, scope: Sequence[int], forms: Sequence[Form], function: Callable[..., Any], given: Any) -> Cells:
        shape = [self.atoms[x]._size for x in scope]
        axes = dict(zip(scope, np.indices(shape, sparse=True), strict=True))
        zeros = np.zeros(shape, np.int64)
        values = [sum([own.cells[axes[x]] for x, own in form.sizes.items()], zeros + form.constant) for form in forms]
        return np.asarray(function(*given, *values), np.int64)

    def _from_table(self, scope: tuple[int, ...], cells: Cells) -> Form:
        if len(scope) < 2:
            return self.view(scope[0], cells) if scope else plain(int(cells))
        values, positions, domain = self.remembered(("values", id(cells)), _numbered, cells)
        term = Derived(tuple([self.atoms[x] for x in scope]), positions, domain, None)
        found: Form = self.remembered(("term", scope, id(cells)), lambda: self.view(self.atom(term), values))
        return found

    def test(self, form: Form, low: int | None, high: int | None, holes: Holes = ()) -> Form:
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
        found: Form = self.remembered((id(total), low, high), lambda: self.form_of(Within(total, low, high)))
        return found

    def all_of(self, truths: Sequence[Form]) -> Form:
        return self.test(self.combined([(truth, 1) for truth in truths]), len(truths), None)

    def function(self, kind: str, forms: Sequence[Form]) -> Form:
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
        if (scope := self.small_scope(forms, len(_MOST_CELLS) - 1 if forms[2:] else 3)) is not None:
            return self._from_table(scope, self.tabulate(scope, forms, _ON_CELLS[kind]))
        if kind == "any":
            return self.test(self.combined([(self.test(form, 1, None), 1) for form in forms]), 1, None)
        if kind in ("max", "element"):
            return self._maximum(*forms) if kind == "max" else self._element(*forms)
        return self._product(*forms) if kind == "*" else self._quotient(*forms)

    def _any_of_sums(self, forms: Sequence[Form], kind: str) -> Form | None:
        """Of sums whose parts are never negative, some is positive just if some part is."""
        ends = [self.extent(form) for form in forms]
        if any(
            form.factors or least or (most > 1 and kind == "max")
            for form, (least, most) in zip(forms, ends, strict=True)
        ):
            return None
        parts = {(x, id(own)): Form({x: own}, {}, -own.low) for form in forms for x, own in form.sizes.items()}
        return self.test(self.combined([(part, 1) for part in parts.values()]), 1, None)

    def _maximum(self, *forms: Form) -> Form:
        ends = [self.extent(form) for form in forms]
        if (top := max([most for _, most in ends])) - max([least for least, _ in ends]) == 1:
            reached = self.combined([(self.test(form, top, None), 1) for form in forms])
            return self.combined([(self.test(reached, 1, None), 1)], top - 1)
        if len(forms) == 2 and not any(form.factors for form in forms) and not all(form.sizes for form in forms):
            if (gap := self.listed(self.combined([(forms[0], 1), (forms[1], -1)]))) is not None:
                return self.combined([(self.function("max", [gap, plain(0)]), 1), (forms[1], 1)])
        return self.form_of(self.model.max([self.quantity(form) for form in forms]))

    def _product(self, a: Form, b: Form) -> Form:
        for one, other in ((a, b), (b, a)):
            if not one.sizes and not one.factors:
                return self.combined([(other, one.constant)])
        return self.form_of(self.quantity(a) * self.quantity(b))

    def _quotient(self, a: Form, b: Form) -> Form:
        divisor = self.function("max", [b, plain(1)])
        return self.form_of(self.quantity(a) // (self.quantity(divisor) if divisor[:2] != ({}, {}) else divisor[2]))

    def _element(self, index: Form, *options: Form) -> Form:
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

    def listed(self, form: Form, most: int = 1000) -> Form | None:
        """The same over one listed atom at most, if that needs no more than so many values."""
        if len(form.sizes) <= 1 and not form.factors:
            return form
        least, top = self.extent(form)
        if top - least > most:
            return None
        own = self.quantity(form)
        found: Form = self.remembered(("listed", id(own)), lambda: self.view(self.atom(own), own._numbers().cells))
        return found

    def quantity(self, form: Form) -> Quantity:
        """One with its value."""
        if list(form.factors.values()) == [1] and not form.sizes and not form.constant:
            return self.atoms[next(iter(form.factors))]
        if len(form.sizes) > 1 or form.factors:
            return self.total(form)
        found: Quantity = self.remembered(("quantity", form.key()), self._new_view, form)
        return found

    def _new_view(self, form: Form) -> Quantity:
        if not form.sizes:
            return constant(form.constant)
        ((x, own),) = form.sizes.items()
        atom, cells = self.atoms[x], own.cells + form.constant
        if cells.tolist() == list(atom.values) and type(atom.values[0]) is int:
            return atom
        values, positions = np.unique(cells, return_inverse=True)
        return Derived((atom,), positions.astype(np.int64), shared_domain(values.tolist()), None)

    def condition(self, truth: Form) -> Any:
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
