"""Labelled data and missing values as people hold them. pandas and polars are understood, and never imported."""

from __future__ import annotations

import inspect
import sys
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .errors import ModelError

_MOST_NAMED = 5


class Index(NamedTuple):
    """The labels along one axis, and the name of each of their levels. A default index is numbers that nobody chose."""

    labels: list[Any]
    names: tuple[Any, ...] = (None,)
    is_default: bool = False


class Column(NamedTuple):
    """A mapping, a Series, or one column of a frame."""

    rows: Index
    cells: Sequence[Any]


class Frame(NamedTuple):
    rows: Index
    columns: Index
    cells: list[Any]  # by column

    def column(self, at: int) -> Column:
        return Column(self.rows, self.cells[at])

    def stacked(self) -> Column:
        """Its cells, labelled (row, column)."""
        labels = [(row, column) for column in self.columns.labels for row in self.rows.labels]
        return Column(Index(labels), [cell for cells in self.cells for cell in cells])


def _is_a(thing: object, module: str, kind: str) -> bool:
    return isinstance(thing, getattr(sys.modules.get(module), kind, ()))


def is_series(thing: object) -> bool:
    """Of pandas. That of polars has no labels, and is a plain list of cells."""
    return _is_a(thing, "pandas", "Series")


def is_frame(thing: object) -> bool:
    return _is_a(thing, "pandas", "DataFrame") or _is_a(thing, "polars", "DataFrame")


def is_labelled(thing: object) -> bool:
    return isinstance(thing, Mapping | Column) or is_series(thing) or is_frame(thing)


def is_masked(thing: object) -> bool:
    """Whether it is a masked array, or the constant that stands for a masked cell."""
    return _is_a(thing, "numpy.ma", "MaskedArray")


def is_missing(value: Any) -> bool:
    """NaN, NaT, `pd.NA` or a masked cell. None is a value like any other."""
    if type(value) in (str, int, tuple):
        return False
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    if isinstance(value, Decimal):
        return value.is_nan()
    if is_masked(value):
        return bool(value.ndim == 0 and value.mask)
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _pandas_index(index: Any) -> Index:
    is_default = _is_a(index, "pandas", "RangeIndex") and index.name is None and (index.start, index.step) == (0, 1)
    return Index(list(index), tuple(index.names), is_default)


def _pandas_cells(series: Any) -> Any:
    """Iterating over a Series would turn a float32 of 10.16 into 10.15999."""
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf":
        return series.to_numpy()
    return list(series.array if series.dtype.kind == "f" else series)


def _polars_cells(series: Any) -> Any:
    return series.to_numpy() if series.dtype.is_float() else series.to_list()


def _default_index(size: int) -> Index:
    return Index(list(range(size)), is_default=True)


def column_of(given: Any) -> Column:
    """A mapping or a Series."""
    if isinstance(given, Column):
        return given
    if isinstance(given, Mapping):
        return Column(Index(list(given)), list(given.values()))
    return Column(_pandas_index(given.index), _pandas_cells(given))


def frame_of(given: Any, axes: Container[Any] = ()) -> Frame:
    """A polars frame has no index, so its rows are labelled by columns.

    Those are the ones named after `axes`, or else the first if that holds no numbers and is not alone.
    """
    if not _is_a(given, "polars", "DataFrame"):
        cells = [_pandas_cells(column) for _, column in given.items()]
        return Frame(_pandas_index(given.index), _pandas_index(given.columns), cells)
    names = given.columns
    keys = [name for name in names if name in axes]
    if not keys and len(names) > 1 and not given.dtypes[0].is_numeric() and str(given.dtypes[0]) != "Boolean":
        keys = names[:1]
    rest = [name for name in names if name not in keys]
    rows = _default_index(given.height)
    if keys:
        rows = Index(given.select(keys).rows() if keys[1:] else given[keys[0]].to_list(), tuple(keys))
    is_default = rest == [f"column_{k}" for k in range(len(rest))]
    return Frame(
        rows, _default_index(len(rest)) if is_default else Index(rest), [_polars_cells(given[n]) for n in rest]
    )


def column_index(frame: Any) -> Index:
    """All of a frame's columns, for one whose rows need no labels."""
    return Index(frame.columns) if _is_a(frame, "polars", "DataFrame") else _pandas_index(frame.columns)


def rows_of(frame: Any) -> list[tuple[Any, ...]]:
    """Without a pandas frame's index."""
    return list(frame.rows() if _is_a(frame, "polars", "DataFrame") else frame.itertuples(index=False, name=None))


def pairs_of(given: Any) -> list[tuple[Any, Any]]:
    """The labels and cells of a mapping or a Series. A frame's labels are (row, column)."""
    column = frame_of(given).stacked() if is_frame(given) else column_of(given)
    return list(zip(column.rows.labels, column.cells, strict=True))


def as_mapping(given: Any) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        return given
    pairs = pairs_of(given)
    if len(mapping := dict(pairs)) < len(pairs):
        raise ModelError(f"the label {Counter(label for label, _ in pairs).most_common(1)[0][0]!r} is repeated")
    return mapping


def unspent(given: Iterable[Any], what: str) -> Iterable[Any]:
    """Only a fresh generator can be told from one that was used up, so no other iterator may be empty."""
    if not isinstance(given, Iterator):
        return given
    is_fresh = inspect.isgenerator(given) and inspect.getgeneratorstate(given) == inspect.GEN_CREATED
    if not (items := list(given)) and not is_fresh:
        raise ModelError(f"{what} is an iterator that yields nothing; was it used up already? Give a list")
    return items


def some(things: Sequence[Any]) -> str:
    """The first few, for a message."""
    more = f" and {len(things) - _MOST_NAMED:,} more" if len(things) > _MOST_NAMED else ""
    return ", ".join(map(repr, things[:_MOST_NAMED])) + more
