"""Fills a model for a reader: exact integer tables, repeated variables, the bound, and the limits on size."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN, LARGEST_TOTAL, MOST_PLACES, TOO_LARGE, Cells
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._model.model import Model
from .._rules.all_different import AllDifferent
from .._rules.cells import Table, shape_of
from .._rules.count import Count, CountRule
from .._rules.quantity import Variable
from .._rules.rule import Rule
from .._rules.table import CONSTRAINT, COST, TableRule

Scope = Sequence[Variable]
_MOST_ARITY = 32
SMALL_TABLE = 10_000


class Costs(NamedTuple):
    """A stored table, each cell worth `units / 10**places`. Many rules may share it."""

    table: Table
    units: int
    places: int


class Builder:
    """A model under construction. Whatever a short file could blow up is counted before it is made."""

    def __init__(self, limits: Limits, name: str | None, *, maximize: bool = False, decimals: int | None = None):
        self.model = Model(name, maximize=maximize, decimals=decimals, limits=limits)
        self.limits = limits
        self.sign = -1 if maximize else 1
        self._cells = 0
        self._items = 0
        self._ranges: set[range] = set()

    def spend_items(self, count: int) -> None:
        self._items += count
        if self._items > self.limits.file_items:
            self.limits._check("file_items", self._items, "number of scope entries and domain values")

    def spend_cells(self, count: int) -> None:
        """Count work on large tables, equal or not. The model counts small ones, and only those that differ."""
        if count > SMALL_TABLE:
            self._cells += count
            self.limits._check("total_cells", self._cells, "table size in cells, over all tables")

    def expect_variables(self, count: int, values: int = 0) -> None:
        self.limits._check("variables", len(self.model._variables) + count, "number of variables")
        self.limits._check("values", self.model._value_count + values, "number of values over all variables")

    def variable(self, name: Hashable, values: Sequence[Hashable]) -> Variable:
        if isinstance(values, range) and values not in self._ranges:
            self.limits._check("domain_size", values.stop - values.start, "domain size")
            self.spend_items(len(values))
            self._ranges.add(values)
        return self.model.add_variable(name, values)

    def shape(self, scope: Scope) -> tuple[int, ...]:
        """The shape of a table that is about to be made over `scope`."""
        if len(scope) > _MOST_ARITY:
            raise ModelError(f"a table over {len(scope)} variables is past the table size limit of 32 variables")
        shape = shape_of(scope)
        cells = math.prod(shape)
        self.limits._check("table_cells", cells, "table size in cells")
        self.spend_cells(cells)
        return shape

    def costs(self, cells: Cells, places: int = 0) -> Costs:
        """Store `cells / 10**places`, with their common factor taken out as `Model.add_cost` would."""
        cells = np.asarray(cells)
        finite = cells[(cells != FORBIDDEN) & (cells != 0)]
        common = int(np.abs(finite).min()) if finite.size else 1
        if common > 1 and (finite % common).any():
            common = int(np.gcd.reduce(finite))
        if common > 1:
            cells = np.where(cells == FORBIDDEN, FORBIDDEN, cells // common)
        return Costs(self.model._context.tables.find(cells), *_reduced(common, places if finite.size else 0))

    def penalty(self, broken: NDArray[np.bool_], units: int, places: int = 0) -> Costs:
        """Store a relation that adds `units / 10**places` where it is broken. `FORBIDDEN` makes it hard."""
        return Costs(self.model._context.tables.find(np.asarray(broken, dtype=np.int64)), *_reduced(units, places))

    def add(self, scope: Scope, costs: Costs, name: str | None = None, kind: str = COST) -> None:
        """Add a table. Where a variable is in the scope twice, only the diagonal counts."""
        self.spend_items(len(scope) or 1)
        table, distinct = costs.table, tuple(scope)
        if len({variable._index for variable in scope}) < len(scope):
            distinct = tuple(dict.fromkeys(scope))
            axes = dict(zip(distinct, np.indices(self.shape(distinct), sparse=True), strict=True))
            table = self.model._context.tables.find(table.cells[tuple(axes[variable] for variable in scope)])
        self.model._add(TableRule(kind, distinct, (costs.units, costs.places), table), name)

    def constrain(self, scope: Scope, costs: Costs, name: str | None = None) -> None:
        self.add(scope, costs, name, CONSTRAINT)

    def add_global(
        self, kind: str, scope: Scope, units: int, places: int, name: str | None, count: Count | None = None
    ) -> None:
        self.spend_items(len(scope) or 1)
        weight = _reduced(units, places)
        self.model._rule(
            kind,
            scope,
            name,
            lambda parts: AllDifferent(parts, weight) if count is None else CountRule(parts, weight, count),
        )

    def bound(self, limit: Fraction) -> None:
        """Forbid a total of `limit` or worse, if the finite costs can reach it."""
        if self.sign * limit > Fraction(self.model._reach, 10**MOST_PLACES):
            return
        best, worst = (Fraction(total, 10**self.model._places) for total in total_range(self.model))
        if worst >= self.sign * limit:
            self.model._limit = self.sign * max(self.sign * limit, best)


def _reduced(units: int, places: int) -> tuple[int, int]:
    if units == FORBIDDEN:
        return FORBIDDEN, 0
    while places and units % 10 == 0:
        units, places = units // 10, places - 1
    if places > MOST_PLACES:
        raise ModelError(f"a cost has more than {MOST_PLACES} decimal places")
    return checked_cost(units), places


def checked_cost(cost: int) -> int:
    if abs(cost) >= LARGEST_TOTAL:
        raise ModelError(TOO_LARGE)
    return cost


def rule_range(rule: Rule, model: Model) -> tuple[int, int]:
    """The best and the worst finite cost of a rule, scaled by the model's places and signed so that less is better."""
    if rule._units == FORBIDDEN:
        return 0, 0
    scale = 10 ** (model._places - rule._places)
    unit = rule._units * (-scale if model.maximize else scale)
    ends = [end * unit for end in rule._ends()]
    return min(ends), max(ends)


def total_range(model: Model) -> tuple[int, int]:
    """`rule_range`, summed over the rules."""
    best = worst = 0
    for rule in model._rules.values():
        low, high = rule_range(rule, model)
        best, worst = best + low, worst + high
    return best, worst


def last_wins(cells: NDArray[Any], index: Sequence[NDArray[Any]], values: NDArray[Any]) -> None:
    """`cells[index] = values`, where the last of the rows that name one cell counts."""
    flat = np.ravel_multi_index(tuple(index), cells.shape) if len(index) else np.zeros(len(values), np.intp)
    where, first = np.unique(flat[::-1], return_index=True)
    cells.reshape(-1)[where] = values[::-1][first]
