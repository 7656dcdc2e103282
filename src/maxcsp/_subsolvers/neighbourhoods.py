"""The neighbourhood searches that build on prices. Each has weight for as long as it makes the gains."""

from __future__ import annotations

from .._basics.tuning import TUNING
from .._engines.incumbent import Steps
from .._exact.knapsacks.bins import are_knapsacks
from .._local.neighbourhoods import DoubtedJobs
from .._prices.dives import Dives
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver
from .prices import Prices, Root


def _by_credit(credit: float) -> float:
    behind, leading = TUNING.rival_weight, TUNING.leading_weight / 2
    return float(behind * (leading / behind) ** credit)


class Repacking(Subsolver["_Repacker"]):
    name, proves = "repacking", False

    @classmethod
    def start(cls, part: Part) -> int:
        return part.effort

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return are_knapsacks(part.net)

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished for worker in self.workers)

    def weight(self) -> float:
        return 0 if self.part.incumbent.values is None else _by_credit(self.credit)

    def new_worker(self) -> _Repacker | None:
        return None if self.part.incumbent.values is None else _Repacker(self.part, self.next_seed())


class _Repacker(SteppingWorker):
    def __init__(self, part: Part, seed: int) -> None:
        super().__init__(part)
        self._jobs = DoubtedJobs(part.net, part.incumbent.upper, seed, part.budget.poll)

    def count(self) -> None:
        self.work, self.nodes = self._jobs.work, self._jobs.engine.nodes

    def steps(self) -> Steps:
        """It ends if the root shows that nothing is better."""
        engine = self._jobs.engine
        while not engine.ready and not engine.idle:
            yield from self._jobs.run(self.best, 1)
        while engine.ready:
            yield from self._jobs.improve(self.best, 1)
            yield


class Rediving(Subsolver["_Rediver"]):
    """It waits for the prices of the root, where rows are most of the problem."""

    name, proves = "redives", False

    @classmethod
    def start(cls, part: Part) -> int:
        return Prices.start(part)

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return not part.net.is_all_tables

    @property
    def is_done(self) -> bool:
        return "root" in self.part.notes and self.part.notes["root"].dives is None

    def weight(self) -> float:
        if "root" not in self.part.notes:
            self.credit = 1  # the gains before its first dive say nothing of it
            return 0
        return _by_credit(self.credit)

    def new_worker(self) -> _Rediver | None:
        if (root := self.part.notes.get("root")) is None or root.dives is None:
            return None
        return _Rediver(self.part, root, self.next_seed() if self.workers else None)


class _Rediver(SteppingWorker):
    def __init__(self, part: Part, root: Root, seed: int | None) -> None:
        """With no seed it goes on from the first dive."""
        super().__init__(part)
        assert root.dives is not None
        self._root, self._dives = root, root.dives
        if seed is not None:
            self._dives = Dives(root.dives.generation.relaxation, self.best, seed)
        self._dives.generation.best = self.best
        self._before = self._dives.generation.work, self._dives.generation.rounds

    def count(self) -> None:
        self.work = max(self.work + 1000, self._dives.generation.work - self._before[0])
        self.nodes = self._dives.generation.rounds - self._before[1]

    def steps(self) -> Steps:
        yield from self._dives.redive(self._root.prices, self._root.round_work)
