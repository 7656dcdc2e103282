"""Rules given as a table, or as a function that is tabulated: `add_constraint` and `add_cost`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN, LARGEST_TOTAL
from .._basics.errors import ModelError
from .._basics.table import Table
from .._lowering.lowering import Lowering
from .._terms import cells
from .._terms.context import Context, Weight, exact_weight, units_of
from .._terms.quantity import Answer, Quantity
from .rule import CONDITION, Fault, Rule

CONSTRAINT: Final = "constraint"
COST: Final = "cost"


class TableRule(Rule):
    __slots__ = ()
    _table: Table

    def _amount(self, answer: Answer) -> int:
        return int(self._table.cells[tuple(map(answer.position, self._scope))])

    def _fault(self, answer: Answer) -> Fault:
        """A condition is told by what it is made of."""
        if self._kind != CONDITION:
            return super()._fault(answer)
        operands = getattr(self._scope[0], "_words", None) or ()
        return Fault("", [part._resolved() for part in operands if isinstance(part, Quantity)] or self._scope)

    def _ends(self) -> tuple[int, int]:
        return self._table.low, self._table.high

    def _lower(self, out: Lowering, weight: int) -> None:
        if self._indices is not None and not out.keeps_structure:
            out.factor(self._indices, self._table, weight)
        elif len(self._scope) == 1:
            self._scope[0]._charge(out, self._table, weight)
        else:
            out.table(self._scope, self._table, weight)

    def _beyond_pairs(self) -> str | None:
        if self._indices is None:
            return "has a term in its scope"
        return f"has {len(self._scope)} variables" if len(self._scope) > 2 else None

    def _is_a_price(self) -> bool:
        return self._kind == COST

    def _is_hard(self) -> bool:
        return self._units == FORBIDDEN or self._table.hard

    def _softened(self) -> Rule:
        twin = super()._softened()
        twin._table = Table(self._table.cells * (self._table.cells != FORBIDDEN))
        return twin


def constraint(context: Context, scope: tuple[Quantity, ...], relation: Any, weight: Weight) -> Rule:
    paid = context.penalty(weight, may_reward=True)
    context.tables.check_size(scope)
    broken = cells.with_voids(np.asarray(cells.broken_by_relation(relation, scope, context.values.known)), scope)
    return TableRule(CONSTRAINT, scope, paid, context.tables.convert(broken)[0])


def holds(context: Context, condition: Quantity, weight: Weight) -> Rule:
    """A table over the condition alone, which then lowers itself as what it says."""
    broken = condition._domain.marks([False]).astype(bool)
    return TableRule(
        CONDITION, (condition,), context.penalty(weight, may_reward=True), context.tables.convert(broken)[0]
    )


def cost(context: Context, scope: tuple[Quantity, ...], costs: Any, weight: Weight) -> Rule:
    context.tables.check_size(scope)
    array = cells.cost_array(costs, scope, context.values.known)
    try:
        table, paid = _weighted(context, cells.with_voids(array, scope), weight)
    except ModelError:
        if array.dtype.kind == "O" or np.isnan(array).any():
            cells.refuse_missing(array.ravel(), scope, "the cost", none_too=True)
        raise
    return TableRule(COST, scope, paid, table)


def _weighted(context: Context, costs: NDArray[Any], weight: Weight) -> tuple[Table, tuple[int, int]]:
    """The table, and the units and places, of `costs` times `weight`."""
    exact = weight if type(weight) is int else exact_weight(weight)
    table, unit = context.tables.convert(costs)
    if isinstance(exact, float):
        if exact < 0 or table.low < 0:
            raise ModelError("an infinite weight must be positive, and go with costs that are not negative")
        return table, (FORBIDDEN, 0)
    if type(exact) is int and unit is cells.ONE and context.decimals is None and abs(exact) < LARGEST_TOTAL:
        return table, (exact, 0)
    if context.decimals is not None and exact != 1 and (exact.denominator > 1 or costs.dtype.kind in "fO"):
        table, unit = context.tables.convert(costs, Fraction(exact))  # round the product, not its factors
        exact = 1
    return table, units_of(exact * (unit.numerator if unit.denominator == 1 else unit))
