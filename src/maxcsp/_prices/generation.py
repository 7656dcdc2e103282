"""Column generation: price the rows, mix their patterns, and again, under whatever values are allowed."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._engines.tuning import TUNING
from .relaxation import Relaxation

_MOST_RETRIES = 12  # for a row whose beam finds nothing legal
_STIFFEST = 1e9  # times the first stiffness


class Generation:
    def __init__(self, relaxation: Relaxation, best: Incumbent) -> None:
        self.relaxation, self.best, self.master = relaxation, best, relaxation.master()
        self.stiffness = relaxation.stiffness
        self.bound = 0  # on what is allowed: the best of the last `solve`
        self.scaled_bound = 0  # the last one, times the master's scale
        self.is_solved = False
        self.rounds = self._work = 0

    @property
    def work(self) -> int:
        return self.master.work + self._work

    def spend(self, passes: int) -> None:
        """Count so many NumPy passes over the slots."""
        self._work += passes * (3000 + 2 * len(self.relaxation.owner))

    def solve(self, rounds: int, tolerance: float, goes_on: Callable[[], bool] = lambda: True) -> Steps:
        """Until what is left to gain is within `tolerance`, as a share of the bound, or the bound reaches the best."""
        master, calm = self.master, 0
        self.bound, self.is_solved = 0, False
        for _ in range(rounds):
            yield from self._price()
            if self.bound >= self.best.upper or not goes_on():
                return
            master.mix(1)
            left = master.gap + master.drift
            for _ in range(TUNING.mixes):
                master.mix(TUNING.sweeps)
                yield
            calm = calm + 1 if left + master.drift < tolerance * (1 + self.bound - self.relaxation.net.constant) else 0
            self._balance()
            if calm > 1:
                self.is_solved = True
                return

    def _price(self) -> Steps:
        master = self.master
        master.begin_pricing()
        self.rounds, self._work = self.rounds + 1, self._work + 30_000
        for row in range(len(self.relaxation.rows)):
            for _ in range(_MOST_RETRIES):
                has_pattern = master.price_row(row)
                yield
                if has_pattern or master.bound() is None:
                    break
        scaled = master.bound()
        self.scaled_bound = FORBIDDEN * master.scale if scaled is None else scaled
        self.bound = max(self.bound, -(-self.scaled_bound // master.scale))

    def _balance(self) -> None:
        """Stiffer while the prices are what lags, and softer while the mixture is."""
        gap, drift, first = self.master.gap, self.master.drift, self.relaxation.stiffness
        change = 1.3 if drift > 10 * gap else 1 / 1.3 if gap > 100 * drift else 1
        self.stiffness = min(max(self.stiffness * change, first / 10), first * _STIFFEST)
        self.master.stiffen(self.stiffness)

    def resume(self, prices: NDArray[np.float64]) -> None:
        self.master.prices = prices
        self.stiffness = self.relaxation.stiffness
        self.master.stiffen(self.stiffness)

    def fix(self, variables: NDArray[np.bool_], values: Indices) -> None:
        """Allow these variables nothing but their `values`."""
        allowed, relaxation = self.master.allowed, self.relaxation
        allowed[variables[relaxation.owner]] = 0
        allowed[(relaxation.offsets + values)[variables]] = 1
        self.spend(2)

    def is_open(self) -> NDArray[np.bool_]:
        """By variable, whether it has a choice."""
        self.spend(1)
        return np.asarray(np.add.reduceat(self.master.allowed, self.relaxation.offsets, dtype=np.int64) > 1)

    def cost(self, values: Indices) -> float:
        """Of an assignment, which is offered as an answer. It may have gaps."""
        net = self.relaxation.net
        self._work += 2000 + 2 * len(net.literal_size) + 10 * (net.factors + len(net.step_variable))
        cost = net.cost(values) if values.min() >= 0 else FORBIDDEN
        self.best.offer(values.copy(), cost)
        return math.inf if cost == FORBIDDEN else cost
