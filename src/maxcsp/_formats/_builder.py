"""Fills a model for a reader: exact integer tables, repeated variables, the bound, and the limits on size."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN, HARD, LARGEST_TOTAL, MOST_PLACES, TOO_LARGE, Cells
from .._basics.errors import ModelError
from .._basics.table import Table
from .._model.model import Model
from .._rules.all_different import AllDifferent
from .._rules.count import Count, CountRule
from .._rules.listed import Listed
from .._rules.rule import Rule
from .._rules.table import CONSTRAINT, COST, TableRule
from .._terms.cells import shape_of
from .._terms.conditions import Within
from .._terms.derived import Derived
from .._terms.domain import TRUTHS, shared_domain
from .._terms.quantity import Quantity, Term, Variable, inputs_first
from .._terms.sums import Sum, as_sum
from ._source import Source

Scope = Sequence[Quantity]
COMPARISONS: dict[str, Callable[[Term, int], Term]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MOST_ARITY = 32
SMALL_TABLE = 10_000
_LARGE_TABLE = 1 << 22
_CELLS_AN_ENTRY = 64  # a table this much larger than its list of tuples is sparse
_FREE_CELLS = 1 << 24  # that sparse tables may take in all, before they are kept as lists
_SHORT_CLAUSE = 8
_STEPS_A_BYTE = 16
_ITEMS_A_STEP = 10


class Costs(NamedTuple):
    """A stored table, each cell worth `units / 10**places`. Many rules may share it."""

    table: Table
    units: int
    places: int


class Sparse(NamedTuple):
    """A table kept as a list: `rows` of value indices with their `costs`, and a default for the rest."""

    shape: tuple[int, ...]
    default: int
    rows: Cells
    costs: Cells
    places: int


class Builder:
    """A model under construction. Whatever a short file could blow up is counted before it is made."""

    def __init__(self, source: Source, name: str | None, *, maximize: bool = False, decimals: int | None = None):
        limits = source.limits
        self.model = Model(name, maximize=maximize, decimals=decimals, limits=limits)
        self.limits = limits
        self.sign = -1 if maximize else 1
        self._cells = 0
        self._items = 0
        self._steps = -_STEPS_A_BYTE * len(source.data)
        self._sparse_cells = -_CELLS_AN_ENTRY * len(source.data)
        self._ranges: set[range] = set()
        self._bases: dict[Quantity, Quantity] = {}
        self._clauses: dict[tuple[int, ...], Table] = {}

    def spend_steps(self, count: int) -> None:
        """Count the work of spelling a constraint out in terms and rules. A step is about one part of a sum."""
        self._steps += count
        if self._steps * _ITEMS_A_STEP > self.limits.file_items:
            self.limits._check("file_items", self._steps * _ITEMS_A_STEP, "size of the constraints once spelled out")

    def weight(self, units: int, places: int = 0) -> Any:
        """The `weight=` of a rule that adds `units / 10**places` to the total when it is broken."""
        if units == FORBIDDEN:
            return HARD
        return Fraction(self.sign * units, 10**places) if places else self.sign * units

    def derived(self, scope: Scope, numbers: NDArray[Any]) -> Term:
        """`Model.derive`, from a table of whole numbers."""
        self.spend_steps(10 + numbers.size // 64)
        values, cells = np.unique(numbers.astype(np.int64), return_inverse=True)
        self.spend_steps(len(values) // 4)
        context = self.model._context
        cells = context.shared_cells(np.array(cells, dtype=np.int64).reshape(numbers.shape))
        domain = shared_domain(values.tolist())
        return self.model._term("derived", scope, None, lambda parts: Derived(parts, cells, domain, None))

    def total(self, parts: Iterable[tuple[int, Quantity]], constant: int = 0) -> Term:
        """The sum of quantities, each times its factor."""
        by_factor: dict[int, list[Quantity]] = {}
        for factor, quantity in parts:
            by_factor.setdefault(factor, []).append(quantity)
        self.spend_steps(5 + sum(5 + len(own) for own in by_factor.values()))
        add_up = self.model.sum
        sums = [add_up(own) if f == 1 else f * (add_up(own) if own[1:] else own[0]) for f, own in by_factor.items()]
        found = sums[0] if len(sums) == 1 else add_up(sums)
        return add_up([found + constant]) if constant else found

    def listable(self, term: Quantity) -> Quantity:
        """The term, with the work of listing its values counted first."""
        if isinstance(term, Sum) and "_domain" not in vars(term):
            sizes = [len(cells) for _, cells in term._opened[0]]
            span = min(term._high - term._low, math.prod(sizes) if len(sizes) <= 64 else term._high - term._low)
            self.spend_steps(5 * len(sizes) + span * sum(sizes) // 100_000)
            self.spend_steps(len(term._totals) // 6)
        return term

    def numbers(self, term: Quantity) -> Cells:
        return self.listable(term)._domain.numbers().cells

    def between(self, term: Quantity, low: int | None, high: int | None) -> Term:
        """One condition for both ends of a range of whole numbers. None is no end."""
        return Within(as_sum(term, self.limits), low, high)

    def require(self, conditions: Sequence[Term], units: int, name: str | None, places: int = 0) -> None:
        """Add `units / 10**places` to the total, once, unless all the conditions hold."""
        self.spend_steps(10 * len(conditions))
        if units != FORBIDDEN and len(conditions) > 1:
            self.spend_steps(sum(one._cells.size // 64 for one in conditions if isinstance(one, Derived)))
            conditions = [self.model.all(conditions)]
        for condition in conditions:
            if isinstance(condition, Derived) and condition._domain is TRUTHS:  # every engine and writer takes a table
                self.spend_steps(condition._cells.size // 512)
                self.constrain(condition._inputs, self.penalty(condition._cells == 0, units, places), name)
            else:
                self.model.add(condition, weight=self.weight(units, places), name=name)

    def solved_cells(self, scope: Scope) -> int:
        """The cells of a table over `scope` in the solver, where a term of one variable stands as that variable."""
        for term in inputs_first(scope, self._bases):
            below = {self._bases.get(part, part) for part in term._inputs}
            self._bases[term] = below.pop() if len(below) == 1 else term
        return math.prod(shape_of(list({self._bases.get(part, part) for part in scope})))

    def is_better_listed(self, scope: Scope, rows: int) -> bool:
        """Whether a table with this many rows given would take memory out of all proportion to them."""
        if len(scope) > _MOST_ARITY:
            return True
        cells = math.prod(shape_of(scope))
        if cells <= SMALL_TABLE:
            return False
        if cells > self.limits.table_cells:
            return True
        if cells <= _CELLS_AN_ENTRY * len(scope) * rows:
            return False
        if (cells > _LARGE_TABLE and len(scope) > 2) or self._sparse_cells + cells > _FREE_CELLS:
            return True
        self._sparse_cells += cells
        return False

    def add_listed(
        self, scope: Scope, rows: Iterable[Sequence[int]], allowed: bool, units: int, places: int, name: str | None
    ) -> None:
        """`add_constraint` with rows of value indices. Those that disagree on a repeated variable are left out."""
        first: dict[Quantity, int] = {}
        sources = [first.setdefault(part, axis) for axis, part in enumerate(scope)]
        if len(first) < len(scope):
            agreed = (row for row in rows if all(row[axis] == a for axis, a in zip(sources, row, strict=True)))
            rows = ([row[axis] for axis in first.values()] for row in agreed)
        self.spend_items(len(scope) or 1)
        self.model._add(Listed(tuple(first), _reduced(units, places), map(tuple, rows), allowed), name)

    def add_sparse(self, scope: Scope, table: Sparse, name: str | None = None) -> None:
        """A rule for the default, and one for each other cost."""
        self.spend_steps(table.rows.size // 8)
        by_cost: dict[int, list[tuple[int, ...]]] = {}
        costs = dict(zip(map(tuple, table.rows.tolist()), table.costs.tolist(), strict=True))
        for row, cost in costs.items():
            by_cost.setdefault(cost, []).append(row)
        self.spend_steps(len(by_cost) * (5 + len(scope) // 8))
        if table.default:
            others = [row for row, cost in costs.items() if cost != table.default]
            self.add_listed(scope, others, True, table.default, table.places, name)
        for cost, rows in by_cost.items():
            if cost not in (0, table.default):
                self.add_listed(scope, rows, False, cost, table.places, name)

    def add_nogood(self, row: dict[Variable, int], units: int, places: int = 0, name: str | None = None) -> None:
        """Add `units / 10**places` when all of these variables of two values take the ones given."""
        key = tuple(row.values())
        if len(row) > _SHORT_CLAUSE:
            self.add_listed(list(row), [key], False, units, places, name)
            return
        if key not in self._clauses:
            broken = np.zeros((2,) * len(key), dtype=bool)
            broken[key] = True
            self._clauses[key] = self.penalty(broken, 1).table
        self.constrain(list(row), Costs(self._clauses[key], *_reduced(units, places)), name)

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
            self.limits._check("domain_size", (values.stop - values.start) // values.step, "domain size")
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
        if len(set(map(id, scope))) < len(scope):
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
