"""Exact costs: users' numbers become integers times one rational unit.

Nothing here rounds unless `decimals` asks for it. Errors are `ModelError`s without the rule's name,
which the model adds.
"""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from .data import is_masked
from .errors import ModelError

HARD: Final = math.inf
"""The weight or cost of something that must not happen."""

FORBIDDEN: Final = 1 << 60
"""`HARD` as an integer. `_network.pxd` has the same number."""

LARGEST_TOTAL: Final = 1 << 57
"""The scaled costs of a model, summed without sign, stay below this, so that no engine overflows."""

MOST_PLACES: Final = 9

Cells = NDArray[np.int64]

TOO_LARGE: Final = (
    "the costs could add up past 2^57 once scaled to whole numbers; use smaller costs, "
    "maxcsp.HARD for what must hold, or fewer places with Model(decimals=...)"
)
_PLAIN = frozenset({int, float, bool, np.int64, np.float64, np.bool_})
_ABSOLUTE_NOISE = 5e-14  # what cancellation leaves behind, as in 100.1 - 100
_MOST_NOISE = 4e-10  # under half the ninth place, so that no decimal is taken for another


def too_fine(number: object) -> ModelError:
    return ModelError(
        f"the cost {number} has more than {MOST_PLACES} decimal places; round on purpose with Model(decimals=...)"
    )


def places_of(number: Fraction | int) -> int | None:
    """The fewest decimal places that spell `number`, if nine are enough."""
    if number.denominator == 1:
        return 0
    return next((p for p in range(MOST_PLACES + 1) if 10**p % number.denominator == 0), None)


def _is_decimal(floats: NDArray[np.float64], places: int, epsilon: float) -> NDArray[np.bool_]:
    scale = 10.0**places
    noise = np.minimum(np.maximum(4 * epsilon * np.abs(floats), _ABSOLUTE_NOISE), 0.01 / scale)
    return np.asarray(np.abs(np.rint(floats * scale) / scale - floats) <= noise)


def exact_number(number: object) -> Fraction | float:
    """`number` as a fraction, or as a float if it is infinite. A float next to a short decimal is that decimal."""
    if isinstance(number, np.timedelta64):  # which NumPy counts among the integers
        raise ModelError(f"expected a number, not {number!r}")
    if isinstance(number, Integral | np.bool_):
        return Fraction(int(number))
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, Decimal) and number.is_finite():
        if abs(number.adjusted()) > 400 and number:
            raise ModelError(TOO_LARGE) if number.adjusted() > 0 else too_fine(number)
        return Fraction(number)
    if not isinstance(number, Real | Decimal):
        raise ModelError(f"expected a number, not {number!r}")
    if isinstance(number, Decimal) and number.is_nan():
        number = math.nan
    value = float(str(number)) if isinstance(number, np.float32 | np.float16) else float(number)
    if math.isnan(value):
        raise ModelError("NaN is not a cost; give a number, or maxcsp.HARD to forbid")
    if math.isinf(value):
        return value
    if value.is_integer():
        return Fraction(int(value))
    return _decimal_near(value)


def _decimal_near(value: float) -> Fraction:
    """The short decimal that float arithmetic was meant to give, or else the float's own value.

    A difference, such as 40 * 29.83 - 37.5 * 29.83, carries the error of its larger operands. It shows their size by
    the last bit that it has set. Once it is multiplied that is lost, so a small relative error is allowed too.
    """
    usual = max(4 * 2.0**-52 * abs(value), _ABSOLUTE_NOISE)
    inherited = min(max(8 / value.as_integer_ratio()[1], 1e-12 * abs(value)), _MOST_NOISE)
    for noise, share in ((usual, 0.01), (inherited, 1e-5)):
        for places in range(MOST_PLACES + 1):
            scale = 10.0**places
            if abs(round(value * scale) / scale - value) <= min(noise, share / scale):
                return Fraction(round(Fraction(value) * 10**places), 10**places)
    return Fraction(value)


def as_array(costs: object) -> NDArray[Any]:
    """`costs` as an array that has lost nothing: NumPy alone would make floats of [2**53 + 1, inf]."""
    if hasattr(costs, "columns") or getattr(costs, "coords", None):
        raise ModelError(f"the labels of a {type(costs).__name__} cannot be read; give a pandas or a polars frame")
    costs = _unhidden(costs)
    try:
        array = np.asarray(costs)
    except ValueError:
        raise ModelError("the table's rows have unequal lengths") from None
    if array.dtype.kind == "f" and not isinstance(costs, np.ndarray):
        if (np.isfinite(array) & (np.abs(array) >= 2.0**52)).any():
            return np.asarray(costs, dtype=object)
    if array.dtype.kind not in "biufO":
        raise ModelError(f"expected a table of numbers, not of {array.dtype.type.__name__}")
    return array


def _unhidden(costs: Any, depth: int = 0) -> Any:
    """Without what `np.asarray` would hide: a masked cell becomes NaN, and a float32 in a list its decimal."""
    if isinstance(costs, list | tuple):
        if _PLAIN.issuperset(map(type, costs)) or depth > 64:
            return costs
        return [_unhidden(row, depth + 1) for row in costs]
    if is_masked(costs):
        costs = np.where(costs.mask, math.nan, costs.data.astype(object)) if costs.mask.any() else costs.data
        costs = costs if costs.ndim else costs[()]
    if depth and isinstance(costs, np.ndarray | np.floating) and costs.dtype in (np.float32, np.float16):
        return np.asarray(costs).astype(str).astype(np.float64)[()]
    return costs


def _scale_quickly(finite: NDArray[Any]) -> tuple[Cells, Fraction] | None:
    """Integers and a unit, for the arrays where machine arithmetic is exact."""
    if finite.dtype.kind != "f":
        if max(-int(finite.min()), int(finite.max())) >= LARGEST_TOTAL:
            raise ModelError(TOO_LARGE)
        return finite.astype(np.int64), Fraction(1)
    floats = finite.astype(np.float64)
    largest = float(np.abs(floats).max())
    for places in range(MOST_PLACES + 1):
        if largest * 10**places >= 2.0**50:
            break
        if _is_decimal(floats, places, 2.0**-52).all():
            return np.rint(floats * 10.0**places).astype(np.int64), Fraction(1, 10**places)
    return None


def _scale_slowly(finite: NDArray[Any], weight: Fraction, decimals: int | None) -> tuple[Cells, Fraction]:
    """Integers and a unit for `finite` times `weight`, in rational arithmetic over the distinct cells."""
    if finite.dtype.kind == "O":
        distinct, inverse = finite.ravel(), np.arange(finite.size)
    else:
        distinct, inverse = np.unique(finite.ravel(), return_inverse=True)
    numbers = [Fraction(exact_number(cell)) * weight for cell in distinct]
    if decimals is not None:
        numbers = [round(number, decimals) for number in numbers]
    scale = 1
    for number in numbers:
        if (places := places_of(number)) is None:
            raise too_fine(float(number))
        scale = max(scale, 10**places)
    whole = [int(number * scale) for number in numbers]
    if max(map(abs, whole)) >= LARGEST_TOTAL:
        raise ModelError(TOO_LARGE)
    return np.array(whole, dtype=np.int64)[inverse].reshape(finite.shape), Fraction(1, scale)


def _forbidden_cells(costs: NDArray[Any], maximize: bool) -> NDArray[np.bool_]:
    if costs.dtype.kind == "O":
        odd = [x if isinstance(x := exact_number(cell), float) else 0.0 for cell in costs.flat]
        costs = np.array(odd).reshape(costs.shape)
    if np.isnan(costs).any():
        raise ModelError("NaN is not a cost; give a number, or maxcsp.HARD to forbid")
    if not maximize and np.isneginf(costs).any():
        raise ModelError("-infinity is not a cost when minimising; forbid the other cells with maxcsp.HARD")
    return np.asarray(np.isinf(costs))


def exact_cells(
    costs: NDArray[Any], *, maximize: bool, decimals: int | None = None, weight: Fraction = Fraction(1)
) -> tuple[Cells, Fraction]:
    """Cells with no common factor, and the unit that makes them `costs` times `weight`."""
    forbidden = _forbidden_cells(costs, maximize)
    finite = np.where(forbidden, costs.dtype.type(0), costs).astype(costs.dtype) if forbidden.any() else costs
    scaled = None
    if weight == 1 and (finite.dtype.kind in "biu" or finite.dtype == np.float64):
        scaled = _scale_quickly(finite)
    if scaled is None or (decimals is not None and scaled[1].denominator > 10**decimals):
        scaled = _scale_slowly(finite, weight, decimals)
    cells, unit = scaled
    common = int(np.gcd.reduce(cells, axis=None))
    if common > 1:
        cells = cells // common
    return np.where(forbidden, FORBIDDEN, cells), unit * abs(common)


def shown(scaled: int, places: int) -> int | float:
    """A scaled integer as users see it."""
    return scaled / 10**places if places else scaled
