"""Turns predicates, tuples and arrays into tables, and stores equal tables once."""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Awaitable, Callable, Container, Iterator, Sequence
from enum import Enum, Flag
from fractions import Fraction
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import Cells, as_array, exact_cells
from .._basics.data import is_missing, is_series
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._basics.table import Table
from .labelled import by_position, has_labels, value_axes
from .quantity import Quantity

_size_of = attrgetter("_size")
_has_order = attrgetter("_domain.is_ordered")
ONE = Fraction(1)
_NEVER_MISSING = frozenset({bool, np.bool_, int, type(None)})
_REMEMBERED = 32
_REMEMBERED_BYTES = 1 << 20


def shape_of(scope: Sequence[Quantity]) -> tuple[int, ...]:
    return tuple(map(_size_of, scope))


def given_shape(scope: Sequence[Quantity]) -> tuple[int, ...]:
    """Of a user's table, which has no cells for void."""
    return tuple([part._size - part._is_voidable for part in scope])


def with_voids(cells: NDArray[Any], scope: Sequence[Quantity], filling: int = 0) -> NDArray[Any]:
    if cells.shape == (shape := shape_of(scope)):
        return cells
    whole = np.full(shape, filling, cells.dtype)
    whole[tuple(map(slice, cells.shape))] = cells
    return whole


def tabulate(function: Callable[..., Any], scope: Sequence[Quantity]) -> list[Any]:
    """An exception in the function goes on, with a note of the values."""
    results: list[Any] = []
    try:
        results.extend(itertools.starmap(function, itertools.product(*[part.values for part in scope])))
        if len(results) < math.prod(given_shape(scope)):
            raise RuntimeError("the function raised StopIteration")
    except Exception as error:
        error.add_note(f"The function was called for {_place(len(results), scope)}.")
        raise
    return results


def _place(at: int, scope: Sequence[Quantity]) -> str:
    """The values of a table's cell, given its place in row-major order."""
    positions = np.unravel_index(at, given_shape(scope)) if scope else ()
    pairs = zip(scope, positions, strict=True)
    return ", ".join(f"{part._name!r} = {part.values[a]!r}" for part, a in pairs) or "the empty scope"


def _check_shape(array: NDArray[Any], scope: Sequence[Quantity]) -> NDArray[Any]:
    if array.shape != given_shape(scope):
        raise ModelError(f"the table has shape {array.shape}, but the scope's domains need {given_shape(scope)}")
    return array


def _is_ordered(scope: Sequence[Quantity]) -> bool:
    return all(map(_has_order, scope))


def _table_array(table: Any, scope: Sequence[Quantity], values: Container[Any]) -> NDArray[Any]:
    if has_labels(table, len(scope)) or not _is_ordered(scope):
        table = by_position(table, value_axes(scope, values))
    return _check_shape(as_array(table), scope)


def cost_array(costs: Any, scope: Sequence[Quantity], values: Container[Any] = ()) -> NDArray[Any]:
    """The costs over `scope`, from a table or a function. `values` are those of the whole model."""
    if type(costs) is np.ndarray and costs.dtype.kind in "biuf" and _is_ordered(scope):
        return _check_shape(costs, scope)
    if not callable(costs):
        return _table_array(costs, scope, values)
    array = as_array(tabulate(costs, scope))
    if array.ndim != 1:
        raise ModelError("the function must return one number")
    return array.reshape(given_shape(scope))


def broken_by_relation(relation: Any, scope: Sequence[Quantity], values: Container[Any] = ()) -> NDArray[np.bool_]:
    """True where a predicate or a Boolean array does not hold."""
    if callable(relation):
        return _are_false(tabulate(relation, scope), scope).reshape(given_shape(scope))
    if type(relation) is np.ndarray and relation.dtype.kind == "b" and _is_ordered(scope):
        return np.asarray(~_check_shape(relation, scope))
    array = _table_array(relation, scope, values)
    if array.dtype.kind == "O" or (array.dtype.kind == "f" and np.isnan(array).any()):
        refuse_missing(array.ravel(), scope, "the cell", none_too=True)
    if array.dtype.kind != "b" and not ((array == 0) | (array == 1)).all():
        raise ModelError("a relation holds only True and False; for a table of costs use add_cost")
    return np.asarray(np.logical_not(array), dtype=bool)


def _are_false(answers: list[Any], scope: Sequence[Quantity]) -> NDArray[np.bool_]:
    """For a predicate's answers."""
    try:
        return np.logical_not(np.frombuffer(bytes(answers), np.uint8))
    except (TypeError, ValueError):
        pass  # they are not all plain True and False
    if not _NEVER_MISSING.issuperset(map(type, answers)):
        refuse_missing(answers, scope, "the predicate's answer")
        if odd := [one for one in answers if _is_no_truth(one)]:
            raise ModelError(f"the predicate must return True or False, not {odd[0]!r}")
    holds = np.fromiter(map(bool, answers), bool, len(answers))
    if not holds.any() and any(answer is None for answer in answers):
        raise ModelError("the predicate returned None or False for every tuple; is a `return` missing?")
    return ~holds


def _is_no_truth(answer: Any) -> bool:
    """Whether it would count as true whatever it says, as do `a == "early" or "night"` and `(a < b,)`."""
    if isinstance(answer, tuple | list):
        return any(isinstance(item, bool | np.bool_) for item in answer)
    if isinstance(answer, np.ndarray):
        return answer.size != 1
    is_odd = isinstance(answer, str | bytes | Iterator | Awaitable | Enum | Quantity) and not isinstance(answer, Flag)
    return is_odd or is_series(answer) or callable(answer)


def refuse_missing(cells: Any, scope: Sequence[Quantity], what: str, none_too: bool = False) -> None:
    """Name the first missing one among the flat cells of a table."""
    for at, cell in enumerate(cells):
        if is_missing(cell) or (none_too and cell is None):
            kind = "NaN, or masked" if isinstance(cell, float | np.floating) else cell
            raise ModelError(f"{what} for {_place(at, scope)} is missing ({kind}); fill it in")


class TableStore:
    """The distinct tables of a model, each with the number of rules that use it."""

    def __init__(self, limits: Limits, maximize: bool, decimals: int | None) -> None:
        self._limits = limits
        self._maximize = maximize
        self._decimals = decimals
        self._by_checksum: dict[int, list[Table]] = {}
        self._uses: dict[Table, int] = {}
        self._cells = 0
        self._recent: list[tuple[tuple[Any, ...], Table, Fraction]] = []

    def check_size(self, scope: Sequence[Quantity]) -> None:
        cells = math.prod(map(_size_of, scope))
        if cells > self._limits.table_cells:
            self._limits._check("table_cells", cells, "table size in cells")
        if len(scope) > 32:
            raise ModelError(f"a table over {len(scope)} variables is past the table size limit of 32 variables")

    def convert(self, costs: NDArray[Any], weight: Fraction | None = None) -> tuple[Table, Fraction]:
        """The table and unit of `costs`, with `weight` multiplied in before rounding if one is given.

        Arrays seen lately are recognised by their bytes, which is what keeps 100,000 rules over one array quick.
        """
        key = None
        if costs.dtype.kind != "O" and costs.nbytes <= _REMEMBERED_BYTES:
            key = (costs.shape, costs.dtype, weight, costs.tobytes())
            for seen, table, unit in self._recent:
                if seen == key and table in self._uses:
                    return table, unit
        if costs.dtype.kind == "b" and weight is None:
            cells, unit = costs.astype(np.int64), ONE
        else:
            cells, unit = exact_cells(
                costs,
                maximize=self._maximize,
                decimals=self._decimals,
                weight=ONE if weight is None else weight,
            )
        table, unit = self.find(cells), ONE if unit == 1 else unit
        if key is not None:
            self._recent = [(key, table, unit), *self._recent[: _REMEMBERED - 1]]
        return table, unit

    def find(self, cells: Cells) -> Table:
        """The stored table with these cells, or a new one that owns them and is not stored yet."""
        cells = np.asarray(cells, order="C")
        for table in self._by_checksum.get(_checksum(cells), ()):
            if np.array_equal(table.cells, cells):
                return table
        self._limits._check("total_cells", self._cells + cells.size, "table size in cells, over all tables")
        return Table(cells)

    def use(self, table: Table) -> None:
        uses = self._uses.get(table, 0)
        self._uses[table] = uses + 1
        if not uses:
            self._by_checksum.setdefault(_checksum(table.cells), []).append(table)
            self._cells += table.cells.size

    def release(self, table: Table) -> None:
        self._uses[table] -= 1
        if not self._uses[table]:
            del self._uses[table]
            self._by_checksum[_checksum(table.cells)].remove(table)
            self._cells -= table.cells.size

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_recent": []}


def _checksum(cells: Cells) -> int:
    return zlib.crc32(cells.data)
