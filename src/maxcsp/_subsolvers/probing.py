"""Objective probing: a search for an assignment that costs no more than the floor, while the bound is still there.

Often every wish can be met. With no cost to spare, soft rules prune as hard ones do, and so find what neither local
search nor a proof under a loose upper bound would. If there is no such assignment, the bound rises by one.
"""

from __future__ import annotations

from .._basics.tuning import TUNING
from .._engines.engine import Tree
from .._engines.incumbent import Incumbent
from .._exact.recipes import Recipe
from .._presolve.reduction import Reduction
from .._scheduler.part import Part
from .proof import Diver
from .provers import Edac


class ObjectiveProbing(Edac):
    """It has an incumbent of its own, since what it rules out holds only below its own upper bound."""

    name = "probing"

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self.incumbent = Incumbent(part.net.floor, part.net.floor + 1)

    @classmethod
    def start(cls, part: Part) -> int:
        return TUNING.fair_try // 2 + part.set_up_work

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return part.incumbent.lower == part.net.floor < part.incumbent.upper - 1

    @classmethod
    def rank(cls, part: Part) -> float:
        return 0

    @property
    def is_done(self) -> bool:
        return not self.accepts(self.part)

    def weight(self) -> float:
        """After a fair try it seldom ends soon. But with no hard rule to prune by, no proof can stand in for it."""
        return TUNING.rival_weight * (self.work < 3 * TUNING.fair_try or not self.part.net.hard)

    def first_view(self) -> Reduction:
        view: Reduction = self.part.notes[Edac.name][0] if Edac.name in self.part.notes else super().first_view()
        return view

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        recipe: Recipe = self.part.notes[Edac.name][1] if Edac.name in self.part.notes else super().set_up(view, upper)
        return recipe

    def ready_worker(self) -> Diver | None:
        worker = None if any(worker.busy for worker in self.workers) else super().ready_worker()
        self.part.incumbent.take(self.incumbent)
        return worker

    def review(self, engine: Tree) -> None:
        super().review(engine)
        self.part.incumbent.take(self.incumbent)
