"""`add_cost` with no table, which pays a term's value."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Final

from .._basics.costs import FORBIDDEN
from .._lowering.lowering import Lowering
from .._terms.context import Context, Weight
from .._terms.quantity import Answer, Quantity
from .._terms.sums import Sum, as_sum, common_divisor
from .rule import Rule

VALUE: Final = "value"


class Objective(Rule):
    """Its amount is the total, in units of `step`. Each part of the sum pays its own share, so no total is listed."""

    _is_strict = True
    __slots__ = ("step", "total")

    def __init__(self, context: Context, scope: tuple[Quantity, ...], term: Quantity, weight: Weight) -> None:
        self.total: Sum = as_sum(term, context.limits)
        parts, constant = self.total._opened
        self.step = math.gcd(constant, common_divisor(cells for _, cells in parts)) or 1
        units, places = context.penalty(weight, Fraction(self.step, 10**self.total._places), may_reward=True)
        is_gain = context.maximize and units != FORBIDDEN  # as a table's cells are
        super().__init__(VALUE, scope, (-units if is_gain else units, places))

    def _amount(self, answer: Answer) -> int:
        return self.total._total(answer) // self.step

    def _ends(self) -> tuple[int, int]:
        return self.total._low // self.step, -(-self.total._high // self.step)

    def _reach(self) -> int:
        return 0 if self._units == FORBIDDEN else 2 * (self.total._bulk // self.step) * abs(self._units)

    def _beyond_pairs(self) -> str | None:
        return "has a term in its scope" if any(part._inputs for part, _ in self.total._opened[0]) else None

    def _lower(self, out: Lowering, weight: int) -> None:
        parts, constant = self.total._opened
        if weight == FORBIDDEN:
            out.sum(self.total._by_variable(out), -constant, -constant, weight)
            return
        out.pay(weight * (constant // self.step))
        for part, cells in parts:
            part._charge(out, out.table_of(cells // self.step), weight)
