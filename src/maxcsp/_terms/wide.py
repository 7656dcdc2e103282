"""Terms of wide whole numbers, which are told by their bounds and not by lists of their values.

Each has a listed twin, which is made only for a network or a table.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW
from .._basics.costs import FORBIDDEN
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._lowering.forms import Form, Linear, Maximum
from .._lowering.views import View
from .conditions import Guarded, Within, connective, constant, presence, truths_of, unguarded
from .derived import Derived
from .domain import MOST_LISTED, VOID, Domain, shared_domain
from .element import Element, element
from .extreme import Extreme
from .quantity import Answer, Quantity, Term
from .sums import Sum, as_sum, number_part, shared_timing


class Integer(Term):
    """Its value is a whole number from `_low` to `_high`, and is never void."""

    _is_wide, _places = True, 0

    def _bound(self, low: int, high: int) -> None:
        self._low, self._high, self._bulk = low, high, max(-low, high)
        if self._bulk >= LARGEST_SUM:
            raise ModelError(OVERFLOW)

    @abstractmethod
    def _twin(self) -> Term: ...

    @abstractmethod
    def _tie(self, out: Any, integer: int) -> None:
        """Make an integer of an outline take its value."""

    @cached_property
    def _listed(self) -> Term:
        return self._twin()

    @property
    def _domain(self) -> Domain:  # type: ignore[override]
        return self._listed._domain

    def _define(self, out: Any) -> View:
        view: View = out.view(self._listed)
        return view


def _sum_of(quantity: Quantity) -> Sum:
    return as_sum(quantity, Limits._default())


class Peak(Integer):
    """The greatest or the least of its inputs that are not void. Where all are void, it is as far the other way."""

    def __init__(self, kind: str, inputs: tuple[Quantity, ...]) -> None:
        self._kind, self._inputs, self._sign = kind, inputs, 1 if kind == "max" else -1
        self._timing, pick = shared_timing(inputs), max if kind == "max" else min
        self._rivals = [(_sum_of(inner), guards) for inner, guards in map(unguarded, inputs)]
        ends = [(total._low, total._high)[:: self._sign] for total, _ in self._rivals]
        sure = [near for (near, _), (_, guards) in zip(ends, self._rivals, strict=True) if not guards]
        self._start = pick(sure) if sure else -pick([-near for near, _ in ends])
        self._bound(*sorted((self._start, pick([far for _, far in ends]))))

    def _reads(self) -> Sequence[Quantity]:
        return [part for total, guards in self._rivals for part in (*total._reads(), *guards)]

    def _evaluate(self, answer: Answer) -> int:
        totals = [total._total(answer) for total, guards in self._rivals if all(map(answer.value, guards))]
        return (max if self._sign > 0 else min)(totals, default=self._start)

    def _makers(self, answer: Answer) -> Sequence[Quantity]:
        return [part for part in self._inputs if answer.value(part) == answer.value(self)] or (self,)

    def _twin(self) -> Term:
        is_voidable = all(part._is_voidable for part in self._inputs)
        return Extreme(self._kind, (*self._inputs, *[constant(self._start)] * is_voidable), (), None)

    def _tie(self, out: Any, integer: int) -> None:
        inputs = [(total._form(out), tuple(map(out.guard, guards))) for total, guards in self._rivals]
        inputs += [(Form({}, {}, self._start), ())] * all(guards for _, guards in inputs)
        out.maxima.append(Maximum(integer, self._sign, inputs))


class Choice(Integer):
    """An element. Its inputs are the index, and then an option for each of the index's values."""

    _kind = "element"

    def __init__(self, inputs: tuple[Quantity, ...]) -> None:
        self._inputs, self._options = inputs, [_sum_of(option) for option in inputs[1:]]
        self._timing = shared_timing(inputs[1:])
        self._bound(min(one._low for one in self._options), max(one._high for one in self._options))

    def _reads(self) -> Sequence[Quantity]:
        return [self._inputs[0], *[part for option in self._options for part in option._reads()]]

    def _evaluate(self, answer: Answer) -> int:
        return self._options[answer.position(self._inputs[0])]._total(answer)

    def _twin(self) -> Term:
        return Element(self._inputs, None)

    def _tie(self, out: Any, integer: int) -> None:
        view, places = out.view(self._inputs[0]), np.arange(len(self._options))
        for a, option in enumerate(self._options):
            guard = view.variable, out.interned(view.spread(places == a))
            out.require(Linear(option._form(out).plus(integer, -1), 0, 0, FORBIDDEN, when=(guard,)))


class Quotient(Integer):
    """A whole number over a positive one, rounded down."""

    _kind = "quotient"

    def __init__(self, dividend: Quantity, divisor: int) -> None:
        self._inputs, self._dividend, self.divisor = (dividend,), _sum_of(dividend), divisor
        self._bound(self._dividend._low // divisor, self._dividend._high // divisor)

    def _reads(self) -> Sequence[Quantity]:
        return self._dividend._reads()

    def _evaluate(self, answer: Answer) -> int:
        return self._dividend._total(answer) // self.divisor

    def _twin(self) -> Term:
        values, cells = np.unique(self._inputs[0]._numbers().cells // self.divisor, return_inverse=True)
        return Derived(self._inputs, cells.astype(np.int64), shared_domain(values.tolist()), None)

    def _tie(self, out: Any, integer: int) -> None:
        out.require(Linear(self._dividend._form(out).plus(integer, -self.divisor), 0, self.divisor - 1, FORBIDDEN))


def is_wide(operand: Any) -> bool:
    """Whether it is wide while it is not void, or is a sum of more totals than could be listed."""
    inner = operand.inner if isinstance(operand, Guarded) else operand
    if isinstance(inner, Sum) and not inner._is_wide:
        return inner._high - inner._low > inner._limits.domain_size * inner._step()
    return isinstance(inner, Quantity) and inner._is_wide


def breadth(quantity: Quantity) -> int:
    """How many values it has at most. A time is never taken to have few."""
    inner = quantity.inner if isinstance(quantity, Guarded) else quantity
    if not is_wide(inner):
        return quantity._size
    return FORBIDDEN if inner._timing else inner._high - inner._low + 1


def is_vast(quantity: Quantity) -> bool:
    """Whether it is better compared by its bounds than by a list of its values."""
    return is_wide(quantity) and breadth(quantity) > MOST_LISTED


def is_numeric(quantity: Quantity) -> bool:
    if is_wide(quantity) or isinstance(quantity.inner if isinstance(quantity, Guarded) else quantity, Sum):
        return True
    try:
        quantity._domain.numbers()
    except ModelError:
        return False
    return True


def times(quantity: Quantity, factor: Any) -> Quantity:
    """A quantity that is never void, times a number."""
    return quantity if factor == 1 else Sum("sum", [number_part(quantity, factor)], 0, Limits._default())


def in_whole_units(quantities: Sequence[Quantity]) -> tuple[list[Quantity], Fraction]:
    """The same as whole numbers of the greatest power of ten that allows it, and that unit."""
    inners = [one.inner if isinstance(one, Guarded) else one for one in quantities]
    places = max([one._places if isinstance(one, Sum) or one._is_wide else one._numbers().places for one in inners])
    return [_shifted(one, places) for one in quantities] if places else list(quantities), Fraction(1, 10**places)


def _shifted(quantity: Quantity, places: int) -> Quantity:
    inner, guards = unguarded(quantity)
    scaled = times(inner, 10**places)
    assert isinstance(scaled, Sum) and not scaled._places
    return Guarded(scaled, guards[0]) if guards else scaled


def _finished(term: Term, unit: Fraction, guard: Quantity | None) -> Term:
    whole: Any = times(term, unit)
    return whole if guard is None else Guarded(whole, guard)


def peak(kind: str, inputs: Sequence[Quantity]) -> Term:
    whole, unit = in_whole_units(inputs)
    is_voidable = all(part._is_voidable for part in inputs)
    guard = connective("any", [presence(part) for part in inputs]) if is_voidable else None
    return _finished(Peak(kind, tuple(whole)), unit, guard)


def chosen(index: Quantity, options: Sequence[Any]) -> Term:
    """An option is a quantity, a number or void."""
    given = [one if isinstance(one, Quantity) else constant(0 if one is VOID else one) for one in options]
    inners, guards = zip(*map(unguarded, given), strict=True)
    presences = [one is not VOID and (own[0] if own else True) for one, own in zip(options, guards, strict=True)]
    whole, unit = in_whole_units([_sum_of(one) if one._is_voidable else one for one in inners])
    guard = None if all(one is True for one in presences) else element(index, presences, None)
    return _finished(Choice((index, *whole)), unit, guard)


def nought_if_void(quantity: Quantity) -> Quantity:
    """For a sum, which would otherwise list it."""
    if not isinstance(quantity, Guarded) or not is_wide(quantity):
        return quantity
    return chosen(quantity.guard, [quantity.inner if truth else 0 for truth in truths_of(quantity.guard)])


def quotient(dividend: Quantity, divisor: Any) -> Term:
    """The dividend is never void."""
    if not divisor:
        raise ModelError("the divisor can be 0")
    (whole,), unit = in_whole_units([dividend])
    ratio = unit / divisor
    return Quotient(times(whole, ratio.numerator), ratio.denominator)


def product(a: Quantity, b: Quantity) -> Quantity:
    """Neither is void. The narrower picks a multiple of the other; if it is broad too, each of its bits does."""
    narrow, other = sorted((a, b), key=breadth)
    if breadth(narrow) == FORBIDDEN and narrow._bulk * other._bulk >= LARGEST_SUM:
        raise ModelError("a product of two times could overflow; give their tasks a latest start")
    if not is_wide(narrow) and breadth(narrow) <= MOST_LISTED:
        return chosen(narrow, [times(other, number) for number in exact_values(narrow)])
    (whole,), unit = in_whole_units([narrow])
    low, high = _sum_of(whole)._low, _sum_of(whole)._high
    rest, parts = Sum("sum", [number_part(whole)], -low, Limits._default()), [number_part(other, low * unit)]
    for bit in range((high - low).bit_length()):
        half = Quotient(rest, 2)
        is_set = Within(Sum("sum", [number_part(rest), number_part(half, -2)], 0, Limits._default()), 1, None)
        parts.append(number_part(chosen(is_set, [0, other]), unit * 2**bit))
        rest = _sum_of(half)
    return Sum("sum", parts, 0, Limits._default())


def exact_values(quantity: Quantity) -> list[Any]:
    """Void counts as 0."""
    numbers = quantity._numbers()
    return [Fraction(cell, 10**numbers.places) if numbers.places else cell for cell in numbers.cells.tolist()]
