"""`add_cost` with no table, which pays a term's value."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, Final

from .._basics.costs import FORBIDDEN
from .._lowering.forms import Form, Linear
from .._terms.context import Context, Weight
from .._terms.quantity import Answer, Quantity
from .._terms.sums import Sum, as_sum
from .rule import Rule

VALUE: Final = "value"


class Objective(Rule):
    """Its amount is the total, in units of `step`. Each part of the sum pays its own share, so no total is listed."""

    _is_strict = True
    __slots__ = ("step", "total")

    def __init__(self, context: Context, scope: tuple[Quantity, ...], term: Quantity, weight: Weight) -> None:
        self.total: Sum = as_sum(term, context.limits)
        self.step = math.gcd(self.total._linear.constant, self.total._linear.divisor()) or 1
        units, places = context.penalty(weight, Fraction(self.step, 10**self.total._places), may_reward=True)
        is_gain = context.maximize and units != FORBIDDEN  # as a table's cells are
        super().__init__(VALUE, scope, (-units if is_gain else units, places))

    def _amount(self, answer: Answer) -> int:
        return self.total._total(answer) // self.step

    def _ends(self) -> tuple[int, int]:
        return self.total._low // self.step, -(-self.total._high // self.step)

    def _reach(self) -> int:
        return 0 if self._units == FORBIDDEN else 2 * (self.total._bulk // self.step) * abs(self._units)

    def _is_a_price(self) -> bool:
        return True

    def _beyond_pairs(self) -> str | None:
        return "has a term in its scope" if any(part._inputs for part in self.total._reads()) else None

    def _lower(self, out: Any, weight: int) -> None:
        is_wide = out.keeps_structure and self.total._is_wide
        parts, constant = self.total._linear[::2] if is_wide else self.total._opened
        if weight == FORBIDDEN and is_wide:
            out.require(Linear(self.total._form(out), 0, 0, weight))
        elif weight == FORBIDDEN:
            out.sum(self.total._by_variable(out), -constant, -constant, weight)
        else:
            out.pay(weight * (constant // self.step))
            for part, cells in parts:
                part._charge(out, out.table_of(cells // self.step), weight)
            if is_wide:
                _pay_integers(
                    out, {out.integer(x): k // self.step * weight for x, k in self.total._linear.wide.items()}
                )


def _pay_integers(out: Any, weights: dict[int, int]) -> None:
    """Two with opposite weights are paid as their difference, which is then known as one."""
    waiting: dict[int, list[int]] = {}
    shares = []
    for integer, weight in weights.items():
        if waiting.get(-weight):
            shares.append((Form({}, {integer: 1, waiting[-weight].pop(): -1}), weight))
        else:
            waiting.setdefault(weight, []).append(integer)
    for form, weight in shares + [(Form({}, {i: 1}), weight) for weight, own in waiting.items() for i in own]:
        least = out.extent(form := form.times(1 if weight > 0 else -1))[0]
        out.pay(abs(weight) * least)
        out.require(Linear(form, None, least, abs(weight)))
