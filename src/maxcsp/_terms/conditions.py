"""Conditions on sums, the logic that is made of them, and terms that are void unless a condition holds.

A condition on one listed quantity is a `Derived` term, and so only a view of its variable.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._basics.table import Table
from .._basics.tuning import TUNING
from .._lowering.conditional import Conditional
from .._lowering.forms import Linear
from .._lowering.lowering import Lowering
from .._lowering.views import View
from .derived import Derived
from .domain import TRUTHS, TRUTHS_OR_VOID, VOID, Domain, shared_domain
from .quantity import Answer, Quantity, Term
from .sums import Sum, counted


class Within(Term):
    """Whether a sum's total, in its own whole units, lies from `low` to `high`; or with `is_negated`, outside."""

    _kind = "within"

    def __init__(self, total: Sum, low: int | None, high: int | None, is_negated: bool = False) -> None:
        self.total, self._inputs, self.is_negated, self._domain = total, (total,), is_negated, TRUTHS
        self._nesting: int = 1 + max([getattr(part, "_nesting", 0) for part in total._inputs], default=0)
        self.low = total._low if low is None else min(max(low, total._low), total._high + 1)
        self.high = total._high if high is None else max(min(high, total._high), total._low - 1)

    def _reads(self) -> Sequence[Quantity]:
        return self.total._reads()

    def _evaluate(self, answer: Answer) -> bool:
        return (self.low <= self.total._total(answer) <= self.high) != self.is_negated

    def _holds(self, totals: Cells) -> Cells:
        return np.asarray(((totals >= self.low) & (totals <= self.high)) != self.is_negated, np.int64)

    def range_for(self, truth: bool) -> tuple[int, int] | None:
        """The totals at which it has this truth, if they are one range."""
        total = self.total
        if truth != self.is_negated:
            return self.low, self.high
        if self.low > self.high:
            return total._low, total._high
        if self.low == total._low:
            return self.high + 1, total._high
        return (total._low, self.low - 1) if self.high == total._high else None

    def _tabulated(self, out: Lowering, sizes: dict[int, Cells]) -> Cells | None:
        """Its truth over those variables, if they are few."""
        cells = math.prod(map(len, sizes.values())) if len(sizes) <= 10 else math.inf
        if len(sizes) > 1 and cells > TUNING.condition_cells * (16 if len(sizes) == 2 else 1):
            return None
        key = ("within", self.low, self.high, self.is_negated, self.total._opened[1], *map(id, sizes.values()))
        return out.remembered(key, lambda: self._holds(sum(np.ix_(*sizes.values()), np.array(self.total._opened[1]))))

    def _define(self, out: Any) -> View:
        if out.keeps_structure and self.total._is_wide:
            x, truths = out.within(self.total._form(out), self.low, self.high)
            return out.function([View(x, truths)], np.arange(2) ^ self.is_negated, TRUTHS)  # type: ignore[no-any-return]
        return self._define_listed(out)

    def _define_listed(self, out: Lowering) -> View:
        sizes = self.total._by_variable(out)
        if (cells := self._tabulated(out, sizes)) is not None:
            return out.function([View(x) for x in sizes], cells, TRUTHS)
        if (
            span := self.total._high - self.total._low
        ) <= TUNING.compared_totals or span <= TUNING.compared_totals * self.total._step():
            variable, totals = self.total._variable(out, sizes)
            return View(variable, out.interned(self._holds(totals)))
        constant = self.total._opened[1]
        reached = [View(out.threshold(sizes, end - constant)) for end in (self.low, self.high + 1)]
        return out.function(reached, np.array([[0, 0], [1, 0]], np.int64) ^ self.is_negated, TRUTHS)

    def _charge(self, out: Any, table: Table, weight: int) -> None:
        """A rule that it is to have one truth is a rule on the sum itself, if that can pay no more than once."""
        if_false, if_true = table.cells.tolist()
        ends = self.range_for(not if_true) if min(if_false, if_true) == 0 < max(if_false, if_true) < FORBIDDEN else None
        if not (out.keeps_structure and self.total._is_wide):
            self._charge_listed(out, table, weight, ends)
        elif ends is None or weight <= 0:
            out.table([self], table, weight)
        else:
            low, high = (None if end == own else end for end, own in zip(ends, self.total._ends, strict=True))
            out.require(Linear(self.total._form(out), low, high, min(weight * table.high, FORBIDDEN), once=True))

    def _charge_listed(self, out: Lowering, table: Table, weight: int, ends: tuple[int, int] | None) -> None:
        (parts, constant), total = self.total._opened, self.total
        if ends is not None and weight == FORBIDDEN and ends[0] <= total._low == ends[1] and self._nesting < 50:
            for part, cells in parts:  # each must be at its least, as in a conjunction
                part._charge(out, out.table_of(cells > cells.min()), weight)
            least = constant + sum(int(cells.min()) for _, cells in parts)
            out.pay(FORBIDDEN if least > ends[1] else 0)
            return
        sizes = total._by_variable(out)
        is_range = weight == FORBIDDEN and ends is not None and ends[0] <= ends[1] and len(sizes) > 2
        if not is_range and (truths := self._tabulated(out, sizes)) is not None:
            out.factor(tuple(sizes), out.composed(table, truths), weight)
        elif ends is None or ends[0] > ends[1] or weight < 0:
            out.table([self], table, weight)
        elif weight == FORBIDDEN:
            out.sum(sizes, ends[0] - constant, ends[1] - constant, weight)
        elif max(ends[0] - total._low, total._high - ends[1]) <= 1:
            out.sum(sizes, ends[0] - constant, ends[1] - constant, weight * table.high)
        else:
            out.table([self], table, weight)


class Guarded(Term):
    """`inner`, which is never void, while `guard` is true. Otherwise it is void."""

    _kind, _is_voidable = "guarded", True

    def __init__(self, inner: Quantity, guard: Quantity) -> None:
        self.inner, self.guard = self._inputs = inner, guard
        self._nesting = 1 + getattr(inner, "_nesting", 0)
        self._timing, self._guards_a_wide = inner._timing, inner._is_wide
        self._words = getattr(inner, "_words", None) or (getattr(inner, "_kind", "value"), *(inner._inputs or [inner]))

    @cached_property
    def _domain(self) -> Domain:  # type: ignore[override]
        inner = self.inner._domain
        return inner.remembered(VOID, lambda: shared_domain([*inner.values, VOID]))

    def _evaluate(self, answer: Answer) -> Any:
        return answer.value(self.inner) if answer.value(self.guard) else VOID

    def _define(self, out: Lowering) -> View:
        size, truths = self.inner._size, truths_of(self.guard)
        cells = out.interned(np.where(truths[:, None], np.arange(size), size))
        return out.function([out.view(self.guard), out.view(self.inner)], cells, self._domain)

    def _charge(self, out: Lowering, table: Table, weight: int) -> None:
        if table.cells[-1]:
            out.table([self], table, weight)
        else:
            self.inner._charge(only_if(out, self.guard), out.table_of(table.cells[:-1]), weight)


def only_if(out: Lowering, condition: Quantity) -> Lowering:
    """Where rules go that are in force only while the condition is true."""
    view = out.view(condition)
    gated: Any = Conditional(out, view.variable, view.spread(truths_of(condition)))
    return gated  # type: ignore[no-any-return]


def truths_of(condition: Quantity) -> Cells:
    """1 at the position of True."""
    return condition._domain.marks([True])


def constant(value: Any) -> Term:
    term = Derived((), np.zeros((), np.int64), shared_domain([value]), None)
    term._words = ("constant", value)
    return term


def as_condition(given: Any) -> Quantity:
    """A variable or a term whose values are truths, or 0 and 1, or a plain truth."""
    if not isinstance(given, Quantity):
        if isinstance(given, bool | np.bool_ | int | np.integer) and given in (0, 1):
            return constant(bool(given))
        advice = "; a function of values goes to add_constraint or derive" * callable(given)
        raise ModelError(f"expected a condition, such as x == 'night', not {given!r}{advice}")
    condition = given._resolved()
    if type(condition) in (Derived, Within) and condition._domain is TRUTHS:
        return condition
    inner = condition.inner if isinstance(condition, Guarded) else condition
    is_wide = (isinstance(inner, Sum) or inner._is_wide) and (inner._low < 0 or inner._high > 10**inner._places)
    if is_wide or not (inner._domain in (TRUTHS, TRUTHS_OR_VOID) or {0, 1, VOID}.issuperset(inner._domain.values)):
        raise ModelError(
            f"{given._name!r} is not a condition; compare it, as in x == 'night' or x > 0, "
            "and put each comparison beside & | or ~ in brackets"
        )
    return condition


def marked(quantity: Quantity, marks: Cells) -> Term:
    """The condition that its value is at one of the marked positions. It is void where the quantity is."""
    return Derived((quantity,), *marking(quantity._domain, marks), None)


def marking(domain: Domain, marks: Cells) -> tuple[Cells, Domain]:
    """The cells and the domain of such a condition. Equal ones are shared."""
    cells = domain.remembered(
        ("marked", marks.tobytes()), lambda: np.append(marks[:-1], 2) if domain.has_void else marks
    )
    return cells, TRUTHS_OR_VOID if domain.has_void else TRUTHS


def presence(quantity: Quantity) -> Quantity:
    """The condition that a quantity that can be void is not."""
    if isinstance(quantity, Guarded):
        return quantity.guard
    domain = quantity._domain
    return Derived((quantity,), domain.remembered("present", lambda: 1 - domain.marks([VOID])), TRUTHS, None)


def unguarded(quantity: Quantity) -> tuple[Quantity, list[Quantity]]:
    """What has its value while it is not void, and the conditions for that."""
    if isinstance(quantity, Guarded):
        return quantity.inner, [quantity.guard]
    return quantity, [presence(quantity)] if quantity._is_voidable else []


def _count(scope: Sequence[Quantity], truth: bool) -> Sum:
    return counted(scope, [truth], Limits._default())


def conjunction(conditions: Sequence[Quantity]) -> Quantity:
    """Whether all are true. Unlike `Model.all`, it takes void as false."""
    if len(conditions := list(dict.fromkeys(conditions))) == 1:
        return conditions[0]
    return Within(_count(conditions, True), len(conditions), None)


def guarded(inner: Term, guards: Sequence[Quantity]) -> Term:
    return Guarded(inner, conjunction(guards)) if guards else inner


def connective(kind: str, conditions: Sequence[Quantity]) -> Term:
    """`any` or `all` of those that are not void. It is void if that leaves none of some."""
    inner = Within(_count(conditions, kind == "any"), *((1, None) if kind == "any" else (None, 0)))
    inner._words = (kind, *conditions)
    if not conditions or not all(condition._is_voidable for condition in conditions):
        return inner
    return Guarded(inner, Within(_count([presence(condition) for condition in conditions], True), 1, None))


def negation(condition: Quantity) -> Term:
    if isinstance(condition, Guarded):
        return Guarded(negation(condition.inner), condition.guard)
    if isinstance(condition, Within):
        return Within(condition.total, condition.low, condition.high, not condition.is_negated)
    return marked(condition, condition._domain.marks([False]))
