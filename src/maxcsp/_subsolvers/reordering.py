"""Neighbourhood search by clause learning, which times tasks exactly whatever the rules on them are."""

from __future__ import annotations

from typing import cast

from .._basics.tuning import TUNING
from .._engines.incumbent import Steps
from .._learning.neighbourhoods import Reordering
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver
from .outline import OutlinePart


class LearntNeighbourhoods(Subsolver["_Reorderer"]):
    name, proves = "reordering", False

    @classmethod
    def start(cls, part: Part) -> int:
        return TUNING.task_patience * part.effort

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return True

    def weight(self) -> float:
        """It starts with no credit, where a task search has had the model before it."""
        if not self.workers and self.part.notes.get("layout"):
            self.credit = 0.5 * bool(self.part.notes["layout"].late)
        idleness = cast(OutlinePart, self.part).idleness(self)
        return float(TUNING.local_weight * TUNING.rival_weight ** (0.5 - self.credit) / max(1, idleness / 2))

    def new_worker(self) -> _Reorderer | None:
        return (
            None if self.part.incumbent.values is None else _Reorderer(cast(OutlinePart, self.part), self.next_seed())
        )


class _Reorderer(SteppingWorker):
    def __init__(self, part: OutlinePart, seed: int) -> None:
        super().__init__(part)
        self._search, self._checks = Reordering(part.encoding.fresh(), seed), 0

    def count(self) -> None:
        self.work, self.nodes = (
            self._search.work + self._checks * self.part.costing_work,
            self._search.nodes + self._checks,
        )

    def steps(self) -> Steps:
        search, best = self._search, self.best
        yield from search.prepare()
        while best.values is not None:
            if search.best.values is None or best.upper < search.best.upper:
                yield from search.adopt(best.values, best.upper)
            before = search.best.values
            yield from search.improve()
            if search.best.values is not None and search.best.values is not before:
                best.offer(search.best.values, self.part.cost(search.best.values))
                self._checks += 1
            search.count_a_node()
            yield
