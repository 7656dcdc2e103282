"""Recognises pandas objects and missing values, without importing pandas."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .errors import ModelError

_MOST_NAMED = 5


def is_series(thing: object) -> bool:
    return isinstance(thing, getattr(sys.modules.get("pandas"), "Series", ()))


def is_frame(thing: object) -> bool:
    return isinstance(thing, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_labelled(thing: object) -> bool:
    return isinstance(thing, Mapping) or is_series(thing) or is_frame(thing)


def is_masked(thing: object) -> bool:
    """Whether it is a masked array, or the constant that stands for a masked cell."""
    return isinstance(thing, getattr(sys.modules.get("numpy.ma"), "MaskedArray", ()))


def is_missing(value: Any) -> bool:
    """NaN, NaT, `pd.NA` or a masked cell. None is a value like any other."""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    if isinstance(value, Decimal):
        return value.is_nan()
    if is_masked(value):
        return bool(value.ndim == 0 and value.mask)
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def cells_of(given: Any) -> list[Any]:
    """The cells of a mapping or a Series. Iterating over a Series would turn a float32 of 10.16 into 10.15999."""
    if isinstance(given, Mapping):
        return list(given.values())
    return list(given.array if given.dtype.kind == "f" else given)


def pairs_of(given: Any) -> list[tuple[Any, Any]]:
    """The labels and cells of a mapping or a Series. A frame's labels are (row, column)."""
    if is_frame(given):
        return [((row, column), cell) for column, cells in given.items() for row, cell in pairs_of(cells)]
    return list(zip(given.index, cells_of(given), strict=True) if is_series(given) else given.items())


def as_mapping(given: Any) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        return given
    pairs = pairs_of(given)
    if len(mapping := dict(pairs)) < len(pairs):
        raise ModelError(f"the label {Counter(label for label, _ in pairs).most_common(1)[0][0]!r} is repeated")
    return mapping


def some(things: Sequence[Any]) -> str:
    """The first few, for a message."""
    more = f" and {len(things) - _MOST_NAMED:,} more" if len(things) > _MOST_NAMED else ""
    return ", ".join(map(repr, things[:_MOST_NAMED])) + more
