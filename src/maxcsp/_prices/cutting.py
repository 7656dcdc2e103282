"""Rounds of cuts on a copy of the root, for as long as they close the gap faster than the tree does."""

from __future__ import annotations

from .._basics.tuning import TUNING
from .._basics.types import Poll
from .._engines.incumbent import Steps
from .generation import Generation
from .parity import Parity


class Cutting:
    def __init__(self, root: Generation, poll: Poll) -> None:
        self.generation = Generation(root.relaxation, root.best)
        self.generation.master.copy_from(root.master, root.master.prices)
        self.bound = self._mark = root.bound
        self._patience, self._poll = TUNING.cut_patience, poll

    @property
    def is_over(self) -> bool:
        """Then `generation` has only the cuts that carry a price."""
        return not self._patience

    def take_round(self, rival_bound: int) -> Steps:
        generation, best = self.generation, self.generation.best
        shares, values = generation.master.shares()
        generation.cost(values)
        parity = Parity(generation.relaxation.net, generation.relaxation.couplings, shares, values.clip(0))
        cuts = parity.cuts(TUNING.cuts_a_round, self._poll)
        self._patience = self._patience - 1 if cuts or not generation.is_solved else 0
        generation.take_cuts(cuts, parity.work, self._poll)
        yield
        if self.bound < best.upper:
            yield from generation.solve(TUNING.cut_rounds, generation.aim(self.bound))
        self.bound = max(self.bound, generation.bound)
        if self.bound >= rival_bound and self.bound - self._mark > TUNING.cut_gain * (best.upper - self._mark):
            self._mark, self._patience = self.bound, TUNING.cut_patience
        if self.is_over:
            generation.take_cuts([], 0, self._poll)
