"""Closing values, where costs are paid for using a value at all. It has weight for as long as it makes the gains."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._engines.incumbent import Incumbent, Steps
from .._local.closing import Closing, fixed_charges
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver


class ClosingValues(Subsolver["_Closer"]):
    name, proves = "closing", False
    _first_cost = 0

    @classmethod
    def start(cls, part: Part) -> int:
        return part.effort // 4

    @classmethod
    def accepts(cls, part: Part) -> bool:
        part.notes["charges"] = fixed_charges(part.net, part.budget.poll) if part.net.terms and part.net.hard else []
        return len(part.notes["charges"]) > 1

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished for worker in self.workers)

    def weight(self) -> float:
        """By its part in what the cost has fallen since it began. With no limit it fades, since it proves nothing."""
        incumbent = self.part.incumbent
        self._first_cost = self._first_cost if self.workers else incumbent.upper
        gains = sum([worker.gain for worker in self.workers])
        share = gains / (self._first_cost - incumbent.upper) if incumbent.upper < self._first_cost else 0.5
        fading = 1 + self.work / TUNING.fair_try * self.part.budget.is_endless
        most = TUNING.local_weight if self._has_other_rules else TUNING.leading_weight
        return 0 if incumbent.values is None else most * share**2 / fading

    @cached_property
    def _has_other_rules(self) -> bool:
        """Soft ones, beside one on the number of values. It mends those only by chance."""
        net = self.part.net
        return int(np.sum(np.asarray(net.penalty) < FORBIDDEN)) > 1 or any(costs.high for costs in net.tables)

    def new_worker(self) -> _Closer | None:
        return None if self.part.incumbent.values is None else _Closer(self.part, self.next_seed())


class _Closer(SteppingWorker):
    gain = 0

    def __init__(self, part: Part, seed: int) -> None:
        super().__init__(part)
        self._closing = Closing(part.net, part.notes["charges"], seed, part.budget.poll)

    def begin(self, incumbent: Incumbent) -> None:
        self.best.take(incumbent)

    def end(self, incumbent: Incumbent) -> None:
        self.gain += max(0, incumbent.upper - self.best.upper)
        super().end(incumbent)

    def count(self) -> None:
        self.work, self.nodes = (
            self._closing.walk.work + self._closing.extra_work,
            self._closing.walk.nodes + self._closing.swaps,
        )

    def steps(self) -> Steps:
        yield from self._closing.search(self.best, self.part.effort)
