"""What a rule may ask of the model that it is being made for: its settings, its tables, and the values in use."""

from __future__ import annotations

import zlib
from collections.abc import Container, Hashable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._basics import amounts, costs
from .._basics.clock import MINUTES, Clock
from .._basics.costs import FORBIDDEN, HARD, LARGEST_TOTAL, Cells
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .cells import TableStore
from .values import Vocabulary

Weight = float | Decimal | Fraction


class Context:
    def __init__(
        self,
        limits: Limits,
        maximize: bool,
        decimals: int | None,
        labels: dict[Hashable, int],
        names: Container[Hashable] = (),
        clock: Clock = MINUTES,
    ) -> None:
        self.limits, self.maximize, self.decimals, self.clock = limits, maximize, decimals, clock
        self.values = Vocabulary(labels)
        self.names = names  # the keys of every variable's
        self.tables = TableStore(limits, maximize, decimals)
        self._cells: dict[Hashable, Cells] = {}

    def shared_cells(self, cells: Cells) -> Cells:
        known = self._cells.setdefault((cells.shape, zlib.crc32(content := cells.tobytes())), cells)
        return known if known is cells or known.tobytes() == content else cells

    def penalty(self, weight: Weight, unit: Fraction | int = 1, *, may_reward: bool = False) -> tuple[int, int]:
        """The units and places of a `weight` that is paid, times `unit`."""
        exact = weight if type(weight) is int or weight is HARD else exact_weight(weight)
        if exact == HARD:
            return FORBIDDEN, 0
        if isinstance(exact, float) or (exact < 0 and not may_reward):
            raise ModelError(f"the weight cannot be {weight}")
        if self.decimals is not None:
            exact = round(Fraction(exact), self.decimals)
        return units_of(-exact * unit if self.maximize else exact * unit)

    def time(self, given: Any, what: str, is_moment: bool = True) -> int:
        """In steps. Times are shown in its type from now on."""
        steps = self.clock.steps(given, what, is_moment)
        self.clock = self.clock.having(given)
        return steps

    def amount(self, number: Any, what: str) -> Fraction | int:
        return amounts.amount(number, what, self.decimals)


def exact_weight(weight: Weight) -> Fraction | float:
    try:
        return costs.exact_number(weight)
    except ModelError as error:
        raise ModelError(f"the weight: {error}") from None


def units_of(number: Fraction | int) -> tuple[int, int]:
    places = costs.places_of(number)
    if places is None:
        raise costs.too_fine(float(number))
    units = int(number * 10**places)
    if abs(units) >= LARGEST_TOTAL:
        raise ModelError(costs.TOO_LARGE)
    return units, places
