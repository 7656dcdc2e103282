"""`add_constraint` with tuples that are `allowed` or `forbidden`. A wide one takes memory in its rows alone."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.data import is_frame, is_masked, is_missing, is_series
from .._basics.errors import ModelError
from .._basics.table import Table
from .cells import shape_of
from .context import Context, Weight
from .labelled import order_of, scope_axis
from .machines import Step, machine
from .quantity import Answer, Quantity
from .rule import Rule
from .table import CONSTRAINT, TableRule

if TYPE_CHECKING:
    from .lowering import Lowering

_SMALL_TABLE = 4096  # cells
_CELLS_AN_ENTRY = 64  # a table this much larger than the list is still worth its speed
_SINK = 1  # the state after a whole row, or after leaving them all


class Listed(Rule):
    """`rows` are positions in the domains."""

    __slots__ = ("allowed", "rows")

    def __init__(
        self, scope: tuple[Quantity, ...], weight: tuple[int, int], rows: Iterable[tuple[int, ...]], allowed: bool
    ) -> None:
        super().__init__(CONSTRAINT, scope, weight)
        self.rows, self.allowed = frozenset(rows), allowed

    def _amount(self, answer: Answer) -> int:
        return int((tuple(map(answer.position, self._scope)) in self.rows) != self.allowed)

    def _ends(self) -> tuple[int, int]:
        # Each forbidden row is a sum of its own, and the network cannot see that only one of them can be paid.
        return 0, 1 if self.allowed else len(self.rows)

    def _beyond_pairs(self) -> str | None:
        return f"has {len(self._scope)} variables" if len(self._scope) > 2 else "is too large for a table"

    def _tabulated(self) -> Table:
        broken = np.full(shape_of(self._scope), self.allowed, np.int64)
        if self.rows:
            broken[tuple(np.array(list(self.rows), np.int64).T)] = not self.allowed
        return Table(broken)

    def _lower(self, out: Lowering, weight: int) -> None:
        allowed = self.allowed
        if weight < 0:  # a reward for being outside the list is a penalty for being inside it
            out.shift += weight
            allowed, weight = not allowed, -weight
        if allowed:
            self._lower_diagram(out, weight)
            return
        views = [out.view(quantity) for quantity in self._scope]
        for row in sorted(self.rows):
            marks = [_mark(part._size, a) for part, a in zip(self._scope, row, strict=True)]
            out.sum(out.by_variable(zip(views, marks, strict=True)), None, len(row) - 1, weight)

    def _lower_diagram(self, out: Lowering, weight: int) -> None:
        """If it is hard, leaving the rows early counts for more."""
        arcs, left = _diagram(self.rows, len(self._scope))
        others = [(_SINK, steps if weight == FORBIDDEN else min(steps, 1)) for steps in left]
        breadth = max(Counter(left).values()) + 1
        moves = machine(max(shape_of(self._scope)), arcs, [0] * len(arcs), others, breadth)
        views = out.separate_views(self._scope)
        symbols = [view.spread(np.arange(part._size)) for view, part in zip(views, self._scope, strict=True)]
        out.automaton([view.variable for view in views], symbols, moves, weight)


def _diagram(rows: Iterable[tuple[int, ...]], arity: int) -> tuple[list[dict[int, Step]], list[int]]:
    """Each state's arcs, and the steps left from it. Beginnings of rows that have the same endings share a state."""
    arcs: list[dict[int, Step]] = [{}, {}]
    left = [arity, 0]
    layer = [(row, _SINK) for row in sorted(rows)]  # the beginnings of one length, each with its state
    for depth in range(arity - 1, -1, -1):
        states: dict[tuple[tuple[int, int], ...], int] = {}
        longer, layer = layer, []
        for beginning, group in itertools.groupby(longer, lambda entry: entry[0][:-1]):
            own = tuple([(row[-1], state) for row, state in group])
            if not depth:
                arcs[0] = {a: (state, 0) for a, state in own}
            elif states.setdefault(own, len(arcs)) == len(arcs):
                arcs.append({a: (state, 0) for a, state in own})
                left.append(arity - depth)
            layer.append((beginning, states.get(own, 0)))
    return arcs, left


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
    elif isinstance(tuples, str) and tuples in context.labels and not all(one in context.labels for one in tuples):
        raise ModelError(f"expected a list of values, such as [{tuples!r}]")
    if not isinstance(tuples, Iterable):
        raise ModelError(f"expected a list of tuples, not {tuples!r}")
    places, entries = [part._domain.positions for part in scope], 0
    for row in tuples:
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
                [positions[one] for one in context.wanted(value, [part]) if one in positions]
                for part, positions, value in zip(scope, places, row, strict=True)
            ]
            entries += len(scope) * math.prod(map(len, choices))
            context.limits._check("total_cells", entries, "number of values in the tuples")
            yield from itertools.product(*choices)


def _frame_rows(context: Context, scope: tuple[Quantity, ...], frame: Any) -> Iterable[tuple[Any, ...]]:
    """Columns that are named after the scope's variables may come in any order."""
    axis = scope_axis(scope, frame.columns)
    if any(axis.places(frame.columns)):
        frame = frame.iloc[:, list(order_of(frame.columns, axis))]
    return frame.itertuples(index=False, name=None)  # type: ignore[no-any-return]


def _is_boolean(scope: tuple[Quantity, ...]) -> bool:
    return len(scope) == 1 and all(value in (0, 1) for value in scope[0].values)


def _is_blank(context: Context, value: Any) -> bool:
    return type(value) is not str and is_missing(value) and (is_masked(value) or value not in context.labels)


def _is_value(context: Context, part: Quantity, row: tuple[Any, ...]) -> bool:
    try:
        return row in part._domain.positions or (len(row) != 1 and row in context.labels)
    except TypeError:
        return False
