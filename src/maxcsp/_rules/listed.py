"""`add_constraint` with tuples that are `allowed` or `forbidden`. A wide one takes memory in its rows alone."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.data import column_index, is_frame, is_missing, is_series, rows_of, unspent
from .._basics.errors import ModelError
from .._basics.identity import key_of, loose_forms
from .._basics.table import Table
from .._basics.types import Poll
from .._lowering.lowering import Lowering
from .._lowering.machines import machine
from .._terms.cells import given_shape, shape_of, with_voids
from .._terms.context import Context, Weight
from .._terms.labelled import order_of, scope_axis
from .._terms.quantity import Answer, Quantity
from .rule import Rule
from .table import CONSTRAINT, TableRule

_SMALL_TABLE = 4096  # cells
_CELLS_AN_ENTRY = 64  # a table this much larger than the list is still worth its speed
_ROWS_A_POLL = 20_000
_SINK = 1  # the state after a whole row, or after leaving them all


class Listed(Rule):
    """`rows` are positions in the domains. `columns` has them in rising order, an array for each of the scope."""

    _is_strict = True
    __slots__ = ("allowed", "columns", "rows")

    def __init__(
        self, scope: tuple[Quantity, ...], weight: tuple[int, int], rows: Iterable[tuple[int, ...]], allowed: bool
    ) -> None:
        super().__init__(CONSTRAINT, scope, weight)
        self.rows, self.allowed = frozenset(rows), allowed
        self.columns = np.array(sorted(self.rows), np.int64).reshape(len(self.rows), len(scope)).T.copy()

    def _amount(self, answer: Answer) -> int:
        return int((tuple(map(answer.position, self._scope)) in self.rows) != self.allowed)

    def _ends(self) -> tuple[int, int]:
        # Each forbidden row is a sum of its own, and the network cannot see that only one of them can be paid.
        return 0, 1 if self.allowed else len(self.rows)

    def _beyond_pairs(self) -> str | None:
        return f"has {len(self._scope)} variables" if len(self._scope) > 2 else "is too large for a table"

    def _tabulated(self) -> Table:
        broken = np.full(given_shape(self._scope), self.allowed, np.int64)
        if self.rows:
            broken[tuple(self.columns)] = not self.allowed
        return Table(with_voids(broken, self._scope))

    def _lower(self, out: Lowering, weight: int) -> None:
        allowed = self.allowed
        if weight < 0:  # a reward for being outside the list is a penalty for being inside it
            out.pay(weight)
            allowed, weight = not allowed, -weight
        if allowed:
            self._lower_diagram(out, weight)
            return
        views = [out.view(quantity) for quantity in self._scope]
        for row in self.columns.T:
            marks = [_mark(part._size, a) for part, a in zip(self._scope, row, strict=True)]
            out.sum(out.by_variable(zip(views, marks, strict=True)), None, len(row) - 1, weight)

    def _lower_diagram(self, out: Lowering, weight: int) -> None:
        """If it is hard, leaving the rows early counts for more."""
        arcs, left = _diagram(self.columns, out.poll)
        others = [np.full(len(left), _SINK), left if weight == FORBIDDEN else np.minimum(left, 1)]
        breadth = int(np.bincount(left).max()) + 1
        moves = machine(max(shape_of(self._scope)), arcs, np.zeros(len(left)), others, breadth)
        views = out.separate_views(self._scope)
        symbols = [view.spread(np.arange(part._size)) for view, part in zip(views, self._scope, strict=True)]
        out.automaton([view.variable for view in views], symbols, moves, weight)


def _diagram(columns: Cells, poll: Poll) -> tuple[Cells, Cells]:
    """The arcs, and the steps left from each state. Beginnings of rows that have the same endings share a state."""
    arity, count = columns.shape
    parting = np.full(count, arity)  # where each row first differs from the one before it
    for depth in reversed(range(arity)):
        parting[1:][columns[depth, 1:] != columns[depth, :-1]] = depth
        poll()
    parting[:1] = -1
    layers, left, after = [], [np.array([arity, 0])], np.full(count, _SINK)
    for depth in reversed(range(arity if count else 0)):
        beginnings = np.flatnonzero(parting <= depth)  # a row for each that ends here; `after` has their states
        is_first, steps = parting[beginnings] < depth, np.column_stack([columns[depth, beginnings], after])
        numbers = _numbered(steps, np.flatnonzero(is_first), poll)
        is_new = np.diff(np.maximum.accumulate(numbers), prepend=-1) > 0
        after, owners = numbers + sum(map(len, left)) * bool(depth), is_first.cumsum() - 1
        layers.append(np.vstack([after[owners], steps.T, np.zeros_like(owners)])[:, is_new[owners]])
        left += [np.full(np.count_nonzero(is_new), arity - depth)] * bool(depth)
    return np.hstack([np.zeros((4, 0), np.int64), *layers[-1:], *layers[:-1]]), np.concatenate(left)


def _numbered(steps: Cells, firsts: Cells, poll: Poll) -> Cells:
    """A number for each stretch of `steps`, in rising order of first use. Equal stretches get the same one."""
    data, cuts = steps.tobytes(), [*(firsts * steps.strides[0]).tolist(), steps.nbytes]
    known: dict[bytes, int] = {}
    numbers: list[int] = []
    for at in range(0, len(firsts), _ROWS_A_POLL):
        numbers += [
            known.setdefault(data[a:b], len(known)) for a, b in itertools.pairwise(cuts[at : at + _ROWS_A_POLL + 1])
        ]
        poll()
    return np.array(numbers)


def _mark(size: int, position: int) -> Cells:
    cells = np.zeros(size, np.int64)
    cells[position] = 1
    return cells


def listed(context: Context, scope: tuple[Quantity, ...], tuples: Any, allowed: bool, weight: Weight) -> Rule:
    rule = Listed(scope, context.penalty(weight, may_reward=True), _rows(context, scope, tuples), allowed)
    return tabulated_if_small(context, rule)


def tabulated_if_small(context: Context, rule: Listed) -> Rule:
    arity, cells = len(rule._scope), math.prod(shape_of(rule._scope))
    small = arity <= 2 or cells <= max(_SMALL_TABLE, _CELLS_AN_ENTRY * arity * len(rule.rows))
    if not small or cells > context.limits.table_cells or arity > 32:
        return rule
    table = context.tables.convert(rule._tabulated().cells.astype(bool))[0]
    return TableRule(CONSTRAINT, rule._scope, (rule._units, rule._places), table)


def _rows(context: Context, scope: tuple[Quantity, ...], tuples: Any) -> Iterator[tuple[int, ...]]:
    """Over one variable, a bare value stands for its tuple. A tuple with a value that cannot be taken is left out."""
    if is_frame(tuples):
        tuples = _frame_rows(context, scope, tuples)
    elif isinstance(tuples, Mapping) and any(entry is False or entry is np.False_ for entry in tuples.values()):
        raise ModelError("expected a list of tuples; give a mapping to True and False as the relation")
    elif is_series(tuples) and tuples.dtype.kind == "b" and not _is_boolean(scope):
        raise ModelError("expected a list of tuples; give a Series of True and False as the relation")
    elif isinstance(tuples, str) and not all(context.values.has(letter, scope) for letter in tuples):
        raise ModelError(f"expected a list of values, such as [{tuples!r}]")
    if not isinstance(tuples, Iterable):
        raise ModelError(f"expected a list of tuples, not {tuples!r}")
    places, entries = [{} if part._domain.has_times else part._domain.positions for part in scope], 0
    for row in unspent(tuples, "the list of tuples"):
        is_row = isinstance(row, tuple | list | np.ndarray)
        if len(scope) == 1 and (not is_row or (isinstance(row, tuple) and _is_value(context, scope[0], row))):
            row = (row,)
        elif not is_row or len(row) != len(scope):
            raise ModelError(f"the tuple {row!r} must have {len(scope)} values, one for each variable")
        try:
            yield tuple([positions[value] for positions, value in zip(places, row, strict=True)])
        except (KeyError, TypeError):
            if blank := [part for part, value in zip(scope, row, strict=True) if _is_blank(context, value)]:
                raise ModelError(f"in the row {tuple(row)!r}, the value of {blank[0]._name!r} is missing") from None
            choices = [
                [at for one in context.values.wanted(value, [part]) for at in part._domain.places(key_of(one))]
                for part, value in zip(scope, row, strict=True)
            ]
            entries += len(scope) * math.prod(map(len, choices))
            context.limits._check("total_cells", entries, "number of values in the tuples")
            yield from itertools.product(*choices)


def _frame_rows(context: Context, scope: tuple[Quantity, ...], frame: Any) -> list[tuple[Any, ...]]:
    """Columns that are named after the scope's variables may come in any order."""
    headings, rows = list(frame.columns), rows_of(frame)
    forms = {form for part in scope for form in loose_forms(part._name)}
    axis = scope_axis(scope, list(map(key_of, headings)))
    if any(axis.places(headings)) or any(forms & loose_forms(one) for one in headings if isinstance(one, str)):
        order = order_of(column_index(frame), axis)
        rows = [tuple([row[at] for at in order]) for row in rows]
    if not context.values.has(None, scope):  # polars gives None for a missing cell
        rows = [tuple([math.nan if value is None else value for value in row]) for row in rows]
    return rows


def _is_boolean(scope: tuple[Quantity, ...]) -> bool:
    return len(scope) == 1 and all(value in (0, 1) for value in scope[0].values)


def _is_blank(context: Context, value: Any) -> bool:
    return type(value) is not str and is_missing(value) and not context.values.has(value)


def _is_value(context: Context, part: Quantity, row: tuple[Any, ...]) -> bool:
    """Over one variable, a tuple of another length can only be a value."""
    if len(row) != 1:
        return context.values.has(row, [part]) or any(isinstance(value, tuple) for value in part.values)
    try:
        return bool(part._domain.places(key_of(row)))
    except TypeError:
        return False
