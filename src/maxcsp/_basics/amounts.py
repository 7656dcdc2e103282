"""Sizes, lengths and the ends of ranges: users' numbers as exact integers over one power of ten."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Final, NamedTuple

import numpy as np

from .costs import MOST_PLACES, Cells, exact_number, places_of
from .data import is_missing
from .errors import ModelError

LARGEST_SUM: Final = 1 << 50
"""A sum stays below this once scaled to whole numbers, so that a float tells any two totals apart."""

OVERFLOW: Final = "the sum could overflow: it can pass 2^50 once scaled to whole numbers; use coarser units"

ENDS: Final = ("at_least", "at_most")
End = Fraction | int | None
"""Of a range. None is no end."""


class Amounts(NamedTuple):
    """The numbers `cells / 10**places`, and the least and the greatest cell."""

    cells: Cells
    places: int
    low: int
    high: int


def finite(number: Any, what: str) -> Fraction | int:
    """Exactly. It need not be a decimal."""
    if type(number) is int:
        return number
    if hasattr(number, "_inputs"):
        raise ModelError(
            f"{what} must be a number; to compare with a term, write model.add(a <= b), or put a range on a - b"
        )
    try:
        exact = exact_number(number)
    except ModelError:
        cause = f"is missing ({number})" if is_missing(number) else f"{number!r} is not a number"
        raise ModelError(f"{what} {cause}") from None
    if isinstance(exact, float):
        raise ModelError(f"{what} {number!r} is not finite")
    return exact.numerator if exact.denominator == 1 else exact


def amount(number: Any, what: str, decimals: int | None = None) -> Fraction | int:
    """A finite decimal, exactly. Only one that has too many places is rounded, to `decimals` if that is given."""
    exact = finite(number, what)
    if type(exact) is int or places_of(exact) is not None:
        return exact
    if decimals is None:
        advice = "round it, or let Model(decimals=...) round sizes and ends"
        raise ModelError(f"{what} {float(exact)!r} has more than {MOST_PLACES} decimal places; {advice}")
    return finite(round(exact, decimals), what)


def limit(end: End, what: str, places: int, is_hard: bool, decimals: int | None) -> End:
    """An end as a decimal. A hard one such as 10/3 moves in to the next total of so many `places`, which loses none.

    But totals with places may be of rounded sizes, so there `decimals` rounds the end alike.
    """
    if end is None or places_of(end) is not None:
        return end
    if not is_hard or (places and decimals is not None):
        return amount(end, what, decimals)
    inward = math.ceil if what == "at_least" else math.floor
    return finite(Fraction(inward(end * 10**places), 10**places), what)


def whole(number: Any, what: str, least: int = 0) -> int:
    exact = amount(number, what)
    if exact.denominator != 1 or not least <= exact < LARGEST_SUM:
        raise ModelError(f"{what} must be a whole number from {least} to 2^50, not {number!r}")
    return int(exact)


def scaled(numbers: Sequence[Any], what: str) -> Amounts:
    exact = [amount(number, what) for number in numbers]
    places = max([places_of(number) or 0 for number in exact if type(number) is not int], default=0)
    cells = [int(number * 10**places) for number in exact] if places else [int(number) for number in exact]
    low, high = min(cells, default=0), max(cells, default=0)
    if max(-low, high) >= LARGEST_SUM:
        raise ModelError(OVERFLOW)
    return Amounts(np.array(cells, dtype=np.int64), places, low, high)


def is_endless(end: Any, sign: int) -> bool:
    """Whether the end of a range is None, or infinite with this sign."""
    try:
        return end is None or (type(end) is not int and bool(end == sign * float("inf")))
    except (TypeError, ValueError, ArithmeticError):
        return False


def ends(at_least: Any, at_most: Any) -> tuple[End, End]:
    """The ends of a range that is not empty. One may be left out, and either may be infinite."""
    if at_least is None and at_most is None:
        raise ModelError(
            "it has no ends, and so would always hold; give at_least, at_most or both. A condition goes to model.add"
        )
    low = None if is_endless(at_least, -1) else finite(at_least, "at_least")
    high = None if is_endless(at_most, 1) else finite(at_most, "at_most")
    if low is not None and high is not None and low > high:
        raise ModelError(f"the range is empty: at_least={at_least} is more than at_most={at_most}")
    return low, high
