"""What Python's operators make of variables, terms and constants. The result is void wherever an operand is."""

from __future__ import annotations

import dis
import math
import operator
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, partial
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts, amount, finite, is_endless
from .._basics.clock import Clock, Timing, is_time
from .._basics.costs import MOST_PLACES, Cells, shown
from .._basics.data import is_missing, unspent
from .._basics.errors import ModelError
from .._basics.identity import elapsed, key_of
from .._basics.limits import Limits
from .._lowering.views import View
from .conditions import (
    Guarded,
    Within,
    as_condition,
    connective,
    guarded,
    marked,
    marking,
    negation,
    presence,
    unguarded,
)
from .derived import Derived
from .domain import MOST_LISTED, VOID, Domain, shared_domain
from .quantity import Answer, Quantity, Term, Variable, comparable
from .sums import Part, Sum, as_sum, number_part, shared_timing
from .values import Doubt, Vocabulary
from .wide import breadth, chosen, exact_values, is_numeric, is_vast, is_wide, peak, product, quotient, times

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _linear(*operands: tuple[Any, Any]) -> tuple[Sum, list[Quantity]]:
    """The sum of quantities and constants, each times its factor; and the conditions on which it has a value."""
    parts, guards, limits, given = [], [], Limits._default(), []
    timing = shared_timing([operand for operand, _ in operands if isinstance(operand, Quantity)])
    offset: Fraction | int = 0
    for operand, factor in operands:
        if isinstance(operand, Quantity):
            inner, own = unguarded(operand)
            parts.append(number_part(inner, factor))
            guards += own
            limits = inner._limits if isinstance(inner, Sum) else limits
        elif timing is not None and is_time(operand):
            offset += factor * Clock(timing.step).steps(operand, "the time")
            given.append((operand, factor))
        else:
            offset += factor * amount(operand, "the summand")
    total = Sum("sum", parts, offset, limits)
    if total._timing is not None and (given or timing is not None):
        moments = total._timing.moments + sum([factor * (elapsed(time) or (0, 0))[1] for time, factor in given])
        earlier = [time for part, _, _ in parts if part._timing is not None for time in part._timing.given[:2]]
        total._timing = Timing(total._timing.step, moments, (*[time for time, _ in given], *earlier[:2]))
    return total, guards


def _add(a: Any, b: Any) -> Term:
    total, guards = _linear((a, 1), (b, 1))
    total._is_from_nought = (type(a) is int and a == 0) or (isinstance(a, Sum) and a._is_from_nought)
    if guards and total._is_from_nought and not _is_written_out():
        raise ModelError("Python's sum is void if any of its terms is; write model.sum([...]), which skips void ones")
    return guarded(total, guards)


def _is_written_out() -> bool:
    """Whether the user's line has this + in it, and not a call of `sum` that gave rise to it."""
    frame = sys._getframe(4)
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] == "BINARY_OP"


def _multiply(a: Any, b: Any) -> Term:
    if isinstance(a, Quantity) and isinstance(b, Quantity):
        return _power(a, 2) if a is b else _tabulated("*", a, b)
    term, factor = (a, b) if isinstance(a, Quantity) else (b, a)
    return guarded(*_linear((term, amount(factor, "the factor"))))


def _power(a: Quantity, exponent: Any) -> Term:
    if not isinstance(exponent, Integral) or exponent < 1:
        raise ModelError(f"the exponent of {a._name!r} must be a whole number from 1 up, not {exponent!r}")
    if exponent == 1:
        term = _multiply(a, 1)
    elif exponent == 2:
        term = _tabulated("*", a, a) if is_vast(a) else _tabulated("square", a)
    else:
        term = _multiply(_power(a, exponent - 1), a) if exponent % 2 else _power(_power(a, exponent // 2), 2)
    term._words = ("**", a, exponent)
    return term


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "*": operator.mul,
    "square": np.square,
    "//": operator.floordiv,
    "%": operator.mod,
    "abs": abs,
}


def _tabulated(name: str, *operands: Any) -> Term:
    """Arithmetic that is not linear, as a table over the values of its operands."""
    inputs = tuple([x for x in operands if isinstance(x, Quantity)])
    cell_count, has_a_wide = math.prod(map(breadth, inputs)), any(map(is_wide, inputs))
    if (has_a_wide and cell_count > MOST_LISTED) or (name == "*" and cell_count > MOST_LISTED**2):
        if (term := _by_bounds(name, *operands)) is not None:
            term._words = (name, *operands)
            return term
    for part in inputs:
        part._numbers()
    given: tuple[Any, ...] = tuple(
        [x._domain if isinstance(x, Quantity) else amount(x, "the number") for x in operands]
    )
    cells, domain = inputs[0]._domain.remembered((name, *given), partial(_arithmetic, name, given))
    term = Derived(inputs, cells, domain, None)
    term._words = (name, *operands)
    return term


def _by_bounds(name: str, *operands: Any) -> Term | None:
    """The same with no table. None if the divisor is wide."""
    guards = [guard for x in operands if isinstance(x, Quantity) for guard in unguarded(x)[1]]
    first, *rest = [unguarded(x)[0] if isinstance(x, Quantity) else x for x in operands]
    if name == "abs":
        return guarded(peak("max", [first, times(first, -1)]), guards)
    if name == "*":
        return guarded(_linear((product(first, rest[0]), 1))[0], guards)
    if is_wide(divisor := rest[0]):
        return None

    def divided(by: Any) -> Term:
        if is_time(by) and first._timing is not None:
            by = Clock(first._timing.step).steps(by, "the divisor", False)
        whole = quotient(first, by := amount(by, "the number"))
        return whole if name == "//" else _linear((first, 1), (whole, -by))[0]

    if not isinstance(divisor, Quantity):
        term = divided(divisor)
    else:
        term = chosen(
            divisor, [divided(by) for by in exact_values(divisor)[: len(divisor.values)]] + [0] * divisor._is_voidable
        )
    if term._timing is not None:
        term._timing = Timing(term._timing.step, 0)
    return guarded(term, guards)


def _arithmetic(name: str, operands: tuple[Any, ...]) -> tuple[Cells, Domain]:
    """Exactly, in whole numbers of the finest unit."""
    domains = [x for x in operands if isinstance(x, Domain)]
    Limits._default()._check("table_cells", math.prod(len(x.values) for x in domains), f"values to try for {name}")
    numbers = [x.numbers() if isinstance(x, Domain) else Domain([x]).numbers() for x in operands]
    factors = {"*": numbers, "square": numbers * 2}.get(name)
    places = sum(x.places for x in factors) if factors else max(x.places for x in numbers)
    if places > MOST_PLACES:
        raise ModelError(f"the product has more than {MOST_PLACES} decimal places")
    scales = [1 if factors else 10 ** (places - x.places) for x in numbers]
    sizes = [max(-x.low, x.high) * scale for x, scale in zip(numbers, scales, strict=True)]
    if (math.prod([max(-x.low, x.high) for x in factors]) if factors else max(sizes)) >= LARGEST_SUM:
        raise ModelError(OVERFLOW)
    voids = [isinstance(x, Domain) and x.has_void for x in operands]
    axes = [x.cells[: len(x.cells) - void] * scale for x, scale, void in zip(numbers, scales, voids, strict=True)]
    if name in ("//", "%") and not axes[1].all():
        raise ModelError("the divisor can be 0")
    results, positions = np.unique(_ARITHMETIC[name](*np.ix_(*axes)), return_inverse=True)
    cells = np.pad(
        positions.reshape([len(x) for x in axes]), [(0, int(void)) for void in voids], constant_values=len(results)
    )
    values = [shown(result, 0 if name == "//" else places) for result in results.tolist()]
    return cells.reshape([len(x.values) for x in domains]).astype(np.int64), shared_domain(values + [VOID] * any(voids))


def is_a_number(operand: Any) -> bool:
    if not isinstance(operand, Quantity):
        return isinstance(operand, Number | np.bool_) and not isinstance(operand, np.timedelta64)
    return is_numeric(operand)


def _compare(name: str, a: Quantity, b: Any) -> Term:
    inner = a.inner if isinstance(a, Guarded) else a
    if type(a) is Derived and type(b) in (str, int) and name not in _ORDERS:  # the commonest, by far
        term = _member(a, b, name == "!=")
    elif isinstance(b, Quantity):
        term = _against_nought(
            name, *(_linear((a, 1), (b, -1)) if is_a_number(a) and is_a_number(b) else _ranked(name, a, b))
        )
    elif a._timing is not None and is_time(b):
        term = _against_nought(name, *_linear((a, 1), (b, -1)))
    elif (isinstance(inner, Sum) or is_vast(a)) and is_a_number(b):
        check_time(a, b)
        term = _against_nought(name, as_sum(inner, Limits._default()), unguarded(a)[1], b)
    elif is_vast(a):
        advice = "; for any of several, write .isin(...)" * isinstance(b, set | list | range)
        raise ModelError(f"{a._name!r} is a {'time' if a._timing else 'number'}, and {b!r} is not{advice}")
    elif name in _ORDERS:
        term = marked(a, _in_order(name, a, b))
    elif isinstance(b, set | list | range) and not Vocabulary(a._domain.positions).has(b):
        raise ModelError(f"{a._name!r} {name} {b!r} compares with one value; for any of several, write .isin(...)")
    else:
        term = _member(a, b, name == "!=")
    term._words = (name, a, b)
    return term


def is_total(quantity: Quantity, answer: Answer) -> Term:
    """That a number, which is never void, is exactly what it is in this answer."""
    total = as_sum(quantity, Limits._default())
    return Within(total, total._total(answer), total._total(answer))


def check_time(term: Quantity, end: Any) -> None:
    """A task with no latest start still has a last one, which must be beyond whatever it is compared with."""
    if term._timing is not None and term._timing.moments == 1 and isinstance(end, Real) and math.isfinite(end):
        Clock(term._timing.step).steps(math.trunc(end), "the time")


def _against_nought(name: str, total: Sum, guards: list[Quantity], end: Any = 0) -> Term:
    sign = is_endless(end, 1) - is_endless(end, -1)
    scaled = sign * LARGEST_SUM if sign else finite(end, "the number") * 10**total._places
    up, down = math.ceil(scaled), math.floor(scaled)
    ends = {"<": (None, up - 1), "<=": (None, down), ">": (down + 1, None), ">=": (up, None)}
    return guarded(Within(total, *ends.get(name, (up, down)), name == "!="), guards)


def _ranked(name: str, a: Quantity, b: Quantity) -> tuple[Sum, list[Quantity]]:
    """The difference between the places of their values in one list."""

    def ranks() -> list[Amounts]:
        comparable([a, b])
        own = [[key_of(value, name not in _ORDERS) for value in x.values] for x in (a, b)]
        try:
            keys = sorted({*own[0], *own[1]}) if name in _ORDERS else list(dict.fromkeys(own[0] + own[1]))
        except TypeError as error:
            raise ModelError(f"the values of {a._name!r} and {b._name!r} have no order ({error})") from None
        places = {key: place for place, key in enumerate(keys)}
        cells = [[places[key] for key in row] + [0] * x._is_voidable for row, x in zip(own, (a, b), strict=True)]
        return [Amounts(np.array(row, np.int64), 0, min(row), max(row)) for row in cells]

    first, second = a._domain.remembered(("ranks", name in _ORDERS, b._domain), ranks)
    total = Sum("sum", [Part(a, 1, first), Part(b, -1, second)], 0, Limits._default())
    return total, [presence(x) for x in (a, b) if x._is_voidable]


def _in_order(name: str, quantity: Quantity, end: Any) -> Cells:
    if is_missing(end):
        raise ModelError(f"a value is missing ({end})")
    reads_text = quantity._domain.has_times
    try:
        truths = [bool(_ORDERS[name](key_of(value, reads_text), key_of(end, reads_text))) for value in quantity.values]
    except TypeError as error:
        raise ModelError(f"the values of {quantity._name!r} have no order beside {end!r} ({error})") from None
    return np.array(truths + [False] * quantity._is_voidable, np.int64)


def _member(quantity: Quantity, given: Any, is_negated: bool = False) -> Term:
    domain = quantity._domain

    def view() -> tuple[Cells, Domain, tuple[Doubt, ...]]:
        values = Vocabulary(() if domain.has_times else domain.positions, domain)
        marks = domain.marks(values.wanted(given, [quantity]))
        return *marking(domain, 1 - marks if is_negated else marks), tuple(values.doubts.values())

    is_plain = type(given) in (str, int) or (type(given) is tuple and {str, int}.issuperset(map(type, given)))
    key = ("member", given, is_negated, type(quantity) is Variable)
    cells, truths, doubts = domain.remembered(key, view) if is_plain else view()
    term = Derived((quantity,), cells, truths, None)
    if doubts:
        term._doubts = doubts
    return term


def is_among(quantity: Quantity, given: Any) -> Term:
    """For a vast quantity, and one value or a set, a list or a range of them. It is void where the quantity is."""
    inner, guards = unguarded(quantity)
    ways = []
    for one in given if isinstance(given, set | list) else [given]:
        if not isinstance(one, range):
            ways.append(_compare("==", inner, one))
        elif one:
            low, high = sorted((one[0], one[-1]))
            ends = [_compare(">=", inner, low), _compare("<=", inner, high)]
            if abs(one.step) > 1 or as_sum(inner, Limits._default())._places:
                ends.append(_compare("==", _tabulated("%", inner, abs(one.step)), low % abs(one.step)))
            ways.append(connective("all", ends))
    return guarded(connective("any", ways), guards)


def _is_in(quantity: Quantity, values: Any) -> Term:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise ModelError(f"isin takes a set, a list or a range of values, such as [{values!r}]")
    given = values if isinstance(values, range) else list(unspent(values, "what isin was given"))
    term = is_among(quantity, given) if is_vast(quantity) else _member(quantity, given)
    term._words = ("isin", quantity, given)
    return term


class Equality(Term):
    """`==` or `!=` between two quantities. Lists and dicts ask it too, so it is made only when it is used."""

    _kind = "equality"

    def __init__(self, name: str, a: Quantity, b: Quantity) -> None:
        self._words, self._inputs = (name, a, b), (a, b)

    def __bool__(self) -> bool:  # type: ignore[override]
        assert self._words is not None
        name, a, b = self._words
        return bool(a._is(b) == (name == "=="))

    @cached_property
    def _term(self) -> Term:
        assert self._words is not None
        return _compare(*self._words)

    def _resolved(self) -> Quantity:
        return self._term

    def _evaluate(self, answer: Answer) -> Any:
        return answer.value(self._term)

    def _define(self, out: Any) -> View:
        view: View = out.view(self._term)
        return view


def _equal(name: str, a: Quantity, b: Any) -> Term:
    return Equality(name, a, b) if isinstance(b, Variable | Term) else _compare(name, a, b)


def _connect(name: str, kind: str, a: Any, b: Any) -> Term:
    term = connective(kind, [as_condition(a), as_condition(b)])
    term._words = (name, a, b)
    return term


def _negate(a: Quantity) -> Term:
    term = negation(as_condition(a))
    term._words = ("~", a)
    return term


Quantity._operators = {
    "+": _add,
    "-": lambda a, b: guarded(*_linear((a, 1), (b, -1))),
    "*": _multiply,
    "**": _power,
    **{name: partial(_tabulated, name) for name in ("//", "%", "abs")},
    **{name: partial(_equal, name) for name in ("==", "!=")},
    **{name: partial(_compare, name) for name in _ORDERS},
    "isin": _is_in,
    "&": partial(_connect, "&", "all"),
    "|": partial(_connect, "|", "any"),
    "~": _negate,
}
