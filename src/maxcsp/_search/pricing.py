"""When the actors for prices get a turn: by a share of the work that follows what they have been seen to give."""

from __future__ import annotations

from .._engines.incumbent import Incumbent
from .._engines.tuning import TUNING
from .._network.network import Network
from .actor import LONGEST_TURN
from .budget import Budget
from .pricer import Pricer, prices_start


class Pricing:
    def __init__(self, net: Network, seed: int, budget: Budget, incumbent: Incumbent) -> None:
        self._net, self._seed, self._budget, self._incumbent = net, seed, budget, incumbent
        self._start: int | None = None
        self.pricers: list[Pricer] = []
        self._owed = 0.0
        self._counted = (0, 0)  # the work of prices, and of the others
        self._credit = 1.0  # the share of the recent gains that prices have made
        self._upper, self._gains = incumbent.upper, 0

    def due(self, others: int, rival_bound: int, drag: float) -> Pricer | None:
        """Whose turn it is, if any, now that the others have had so much work, and its own counts `drag` times."""
        if not self.pricers:
            if others < TUNING.prices_start:
                return None
            self._start = prices_start(self._net) if self._start is None else self._start
            if others < self._start:
                return None
            self.pricers.append(Pricer(self._net, self._seed, self._budget))
            self._counted = (0, others)
        self._credit_gains()
        leader, own = self.pricers[0], sum([pricer.work for pricer in self.pricers])
        share = leader.share(rival_bound, self._credit)
        self._owed += share * (others - self._counted[1]) - (1 - share) * drag * (own - self._counted[0])
        self._owed, self._counted = min(self._owed, 4 * LONGEST_TURN), (own, others)
        if self._owed < 0 or not share:
            return None
        free = next((pricer for pricer in self.pricers if not pricer.busy), None)
        if free is None and leader.has_dives_to_spare:
            free = Pricer(self._net, self._seed + 7919 * len(self.pricers), self._budget, leader)
            self.pricers.append(free)
        return free

    def _credit_gains(self) -> None:
        """A gain counts by the share of the gap that it closed. Those before the first dive say nothing yet."""
        incumbent, gains = self._incumbent, sum([pricer.gains for pricer in self.pricers])
        if incumbent.upper < self._upper and self.pricers[0].has_dives_to_spare:
            weight = min(1.0, 2 * (self._upper - incumbent.upper) / (self._upper - incumbent.lower))
            self._credit += weight * ((gains > self._gains) - self._credit)
        self._upper, self._gains = incumbent.upper, gains
