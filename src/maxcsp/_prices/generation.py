"""Column generation: price the rows, mix their patterns, and again, under whatever values are allowed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines.incumbent import Incumbent, Steps
from .cliques import Cap
from .relaxation import Relaxation

_STIFFEST = 1e9  # times the first stiffness


class Generation:
    def __init__(self, relaxation: Relaxation, best: Incumbent) -> None:
        self.relaxation, self.best, self.master = relaxation, best, relaxation.master()
        self.stiffness = self._softest = relaxation.stiffness
        self.bound = 0  # on what is allowed: the best of the last `solve`
        self.scaled_bound = 0  # the last one, times the master's scale
        self.estimate = 0.0  # of what the bound will come to, by the latest mixture
        self.is_solved = False
        self.rounds = self._work = 0

    @property
    def work(self) -> int:
        return self.master.work + self._work

    def spend(self, passes: int) -> None:
        """Count so many NumPy passes over the literals."""
        self._work += passes * (3000 + 2 * len(self.relaxation.owner))

    def solve(
        self, rounds: int, tolerance: float, proves: bool = True, goes_on: Callable[[], bool] = lambda: True
    ) -> Steps:
        """Until what is left to gain is within `tolerance`, as a share of the cost, or the bound reaches the best.

        A bound needs all the rows priced at once, while the mixture improves far faster if each row sees what the
        last one did. So a bound is worked out only where it looks decisive, and if it `proves`, now and then.
        """
        master, calm = self.master, 0
        self.bound, self.is_solved = 0, False
        for number in range(1, rounds + 1):
            is_filled = True
            master.begin_refreshing()
            for row in filter(master.is_free, range(len(self.relaxation.rows))):
                is_filled &= master.refresh_row(row)
                yield
            left = master.gap
            for _ in range(TUNING.mixes):
                master.mix(TUNING.sweeps)
                yield
            self.rounds, self._work = self.rounds + 1, self._work + 20_000
            self.estimate = estimate = master.estimate() - left
            close = left + master.gap + master.drift < tolerance * max(
                1, min(estimate, self.best.upper) - self.relaxation.net.constant
            )
            calm = calm + 1 if close else 0
            is_last = calm > 1 or number == rounds or not goes_on()
            if (
                not is_filled
                or estimate > self.best.upper - 1
                or (proves and (is_last or number % TUNING.bound_every == 0))
            ):
                yield from self._prove()
            if is_last or self.bound >= self.best.upper:
                self.is_solved = calm > 1
                return
            self._balance(left)

    def _prove(self) -> Steps:
        master = self.master
        master.begin_pricing()
        for row in range(len(self.relaxation.rows)):
            master.price_row(row)
            yield
        scaled = master.bound()
        self.scaled_bound = FORBIDDEN * master.scale if scaled is None else scaled
        self.bound = max(self.bound, -(-self.scaled_bound // master.scale))

    def try_shortage(self) -> Steps:
        """Where the hard sums cannot all hold, their prices grow for ever, and wobble too much to prove it.

        But a shortage is mostly one of counting. So round them to a few levels, scale those up, and try the bound.
        The prices that prove it, if any, are kept.
        """
        couplings, prices = self.relaxation.couplings, self.master.prices
        sizes = np.sqrt(couplings.square)
        hard = np.where(np.where(prices > 0, couplings.over, couplings.under) == FORBIDDEN, prices * sizes, 0)
        for levels in TUNING.shortage_levels if hard.any() else ():
            self.master.prices = np.round(levels * hard / abs(hard).max()) / sizes * 100 * self.best.upper
            yield from self._prove()
            if self.bound >= self.best.upper:
                return
        self.master.prices = prices

    def prove_shortage(self) -> Steps:
        """For a network of hard rules alone. Rounded prices are tried even after a proof, since they name fewer."""
        yield from self.solve(TUNING.root_rounds, TUNING.root_tolerance)
        bound, self.bound = self.bound, 0
        yield from self.try_shortage()
        self.bound = max(self.bound, bound)

    def _balance(self, left: float) -> None:
        """Stiffer while the prices are what lags, and softer while the mixture is."""
        gap, drift, first = self.master.gap + left, self.master.drift, self._softest
        change = 1.3 if drift > 10 * gap else 1 / 1.3 if gap > 100 * drift else 1
        self.stiffness = min(max(self.stiffness * change, first), first * _STIFFEST)
        self.master.stiffen(self.stiffness)

    def take_cuts(self, cuts: list[Cap], work: int, poll: Poll) -> None:
        """Go on from the same mixture and prices with these cuts, found in so much work, and the priced old ones."""
        old, prices = self.master, self.master.prices
        rules, own = np.split(prices, [len(prices) - len(self.relaxation.cuts)])
        kept = list(itertools.compress(self.relaxation.cuts, own > 0))
        self.relaxation = self.relaxation.with_cuts(kept + cuts, poll)
        self.master = self.relaxation.master()
        self.master.copy_from(old, np.concatenate([rules, own[own > 0], np.zeros(len(cuts))]))
        self.master.stiffen(self.stiffness)
        self._work += old.work + work + 100 * self.relaxation.couplings.entry_count + 1000 * len(prices)

    def resume(self, prices: NDArray[np.float64]) -> None:
        self.master.prices = prices
        self.stiffness = self._softest
        self.master.stiffen(self.stiffness)

    def aim(self, bound: int) -> float:
        """Soften to suit the gap above this bound, and return a tolerance to match. Stiff steps miss small costs."""
        gap = max(1, self.best.upper - bound)
        self._softest = min(self.relaxation.stiffness, gap / TUNING.gap_softness)
        self.resume(self.master.prices)
        cost = max(1, self.best.upper - self.relaxation.net.constant)
        return min(TUNING.root_tolerance, TUNING.gap_tolerance * gap / cost)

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
        self._work += 2000 + 2 * len(net.entry_size) + 10 * (net.factors + len(net.step_variable))
        cost = net.cost(values) if values.min() >= 0 else FORBIDDEN
        self.best.offer(values.copy(), cost)
        return math.inf if cost == FORBIDDEN else cost
