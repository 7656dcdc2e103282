"""`add_range`."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .._basics.amounts import ENDS, LARGEST_SUM, OVERFLOW, End, limit
from .._basics.costs import FORBIDDEN, places_of
from .._basics.errors import ModelError
from .._lowering.forms import Linear
from .._lowering.lowering import Lowering
from .._terms.context import Context, Weight
from .._terms.quantity import Answer, Quantity
from .._terms.sums import Sum, as_sum, common_divisor
from .rule import Fault, Rule, range_words


class Range(Rule):
    """Its amount is how far `(total._total(answer) * scale - constant) / step` lies outside `low` to `high`."""

    __slots__ = ("_unit", "at_least", "at_most", "high", "low", "scale", "step", "total")

    def __init__(
        self, context: Context, kind: str, scope: tuple[Quantity, ...], total: Sum, low: End, high: End, weight: Weight
    ) -> None:
        is_hard = context.penalty(weight, 0)[0] == FORBIDDEN
        given = low, high
        low, high = (limit(*one, total._places, is_hard, context.decimals) for one in zip(given, ENDS, strict=True))
        self.total = total
        self.at_least, self.at_most = given if low is not None and high is not None and low > high else (low, high)
        unit = 10**total._places
        low = None if low is None or low * unit <= total._low else low
        high = None if high is None or high * unit >= total._high else high
        places = max(total._places, places_of(low or 0) or 0, places_of(high or 0) or 0)
        self.scale = 10 ** (places - total._places)
        constant = total._linear.constant
        ends = [None if end is None else int(end * 10**places) - constant * self.scale for end in (low, high)]
        if max(total._bulk * self.scale, *[abs(end or 0) for end in ends]) >= LARGEST_SUM:
            raise ModelError(OVERFLOW)
        common = total._linear.divisor() * self.scale
        self.step = math.gcd(common, *[end or 0 for end in ends]) or 1
        self.low, self.high = [None if end is None else end // self.step for end in ends]
        self._unit = 0 if ends == [None, None] else Fraction(self.step, 10**places) if places else self.step
        super().__init__(kind, scope, context.penalty(weight, self._unit))

    @property
    def _is_strict(self) -> bool:  # type: ignore[override]
        return self._kind == "range"  # and not a count

    def totals_within(self) -> tuple[int, int]:
        """The range of the sum's total, less its constant."""
        low = -FORBIDDEN if self.low is None else -(-self.low * self.step // self.scale)
        return low, FORBIDDEN if self.high is None else self.high * self.step // self.scale

    def _outside(self, total: int) -> int:
        load = (total - self.total._linear.constant) * self.scale
        short = 0 if self.low is None else self.low * self.step - load
        spare = 0 if self.high is None else load - self.high * self.step
        return max(short, spare, 0) // self.step

    def _amount(self, answer: Answer) -> int:
        return self._outside(self.total._total(answer))

    def _fault(self, answer: Answer) -> Fault:
        total = Fraction(self.total._total(answer), 10**self.total._places)
        if (timing := self.total._timing) is None:
            is_too_many = self._kind != "range" and self.at_most is not None and total > self.at_most
            takers = self.total._makers(answer) if is_too_many else ()
            return Fault(range_words(total, self.at_least, self.at_most), self._scope, takers)
        side, end = (
            ("least", self.at_least) if self.at_least is not None and total < self.at_least else ("most", self.at_most)
        )
        time, limit = (timing.shown(int(n) if n == int(n) else float(n), answer.clock) for n in (total, end or 0))
        return Fault(f"{time}, of at {side} {limit}", self._scope)

    def _ends(self) -> tuple[int, int]:
        return 0, max(self._outside(self.total._low), self._outside(self.total._high))

    def _is_a_price(self) -> bool:
        """As a last finish is, that is held to 0."""
        return self._kind == "range" and self.at_least is None and self.at_most == 0 < self.total._low

    def _beyond_pairs(self) -> str | None:
        return f"is a {self._kind}"

    def _lower(self, out: Lowering, weight: int) -> None:
        if self.low is None and self.high is None:
            return
        if out.keeps_structure and self.total._is_wide:
            form = self.total._form(out)._replace(constant=0).times(self.scale, self.step)
            out.require(Linear(form, self.low, self.high, weight))  # type: ignore[attr-defined]
            return
        parts = self.total._opened[0]
        reduced = {id(cells): cells for cells in parts.cells}
        if self.scale != self.step:
            reduced = {key: out.interned(cells * self.scale // self.step) for key, cells in reduced.items()}
        if len(parts) == 1:
            (loads,) = reduced.values()
            short = 0 if self.low is None else self.low - loads
            outside = np.maximum(np.maximum(short, 0 if self.high is None else loads - self.high), 0)
            parts.quantities[0]._charge(out, out.table_of(outside), weight)
            return
        low, high = self.low, self.high
        common = common_divisor(reduced.values()) if weight == FORBIDDEN else 1
        if common > 1:  # the ends can move in to totals that the sum can have
            reduced = {key: cells // common for key, cells in reduced.items()}
            low, high = None if low is None else -(-low // common), None if high is None else high // common
        elif (
            weight != FORBIDDEN and low is not None and high is not None and (unit := common_divisor(reduced.values()))
        ):
            if 0 < (missed := min(low - high // unit * unit, -(-low // unit) * unit - high)):  # by every total
                out.pay(weight * missed)
                low, high = low - missed, high + missed
        if low is not None and high is not None and low > high:
            out.pay(FORBIDDEN)
            return
        out.sum(out.by_variable([(out.view(part), reduced[id(cells)]) for part, cells in parts]), low, high, weight)


def in_range(
    context: Context,
    term: Quantity,
    low: End,
    high: End,
    weight: Weight,
    kind: str = "range",
    scope: tuple[Quantity, ...] | None = None,
) -> Rule:
    return Range(context, kind, (term,) if scope is None else scope, as_sum(term, context.limits), low, high, weight)
