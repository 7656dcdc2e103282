"""The task searches. Each takes the part of a model that it understands, and has weight while it makes the gains."""

from __future__ import annotations

from time import perf_counter
from typing import ClassVar, cast

import numpy as np

from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver
from .._tasks.agenda import Agenda
from .._tasks.breeding import Breeder
from .._tasks.lateness import ShopAnnealer
from .._tasks.layout import Layout
from .._tasks.listing import ListAnnealer
from .._tasks.routes import RuinAndRecreate
from .._tasks.searcher import Searcher
from .._tasks.tabu import ShopTabu
from .outline import OutlinePart


def _layout(part: Part) -> Layout | None:
    """None if the task search is not for this model."""
    if "layout" not in part.notes:
        outline = cast(OutlinePart, part).outline
        layout = Layout(outline, part.budget.poll) if outline.extents else None
        part.notes["layout"] = layout if layout is not None and layout.is_in_reach() else None
        part.notes["on machines"] = part.notes["layout"] is not None and part.notes["layout"].is_on_machines()
    return cast("Layout | None", part.notes["layout"])


class TaskSearch(Subsolver["_Mover"]):
    proves = False
    searcher: ClassVar[type[Searcher]]
    heats: ClassVar[tuple[float, float] | None] = None  # the first and last of a round, if it anneals

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        part.notes.setdefault("sighted", set()).update([] if self.is_blind(part.notes["layout"]) else [self.name])

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return (layout := _layout(part)) is not None and cls.suits(layout, part.notes["on machines"])

    @classmethod
    def suits(cls, layout: Layout, is_on_machines: bool) -> bool:
        return True

    @classmethod
    def is_blind(cls, layout: Layout) -> bool:
        """Whether it cannot see something that decides the times."""
        return bool(layout.late) or layout.has_greatest_lags()

    def prior(self) -> float:
        return 1 if self.name in self.part.notes["sighted"] else TUNING.rival_weight**0.5

    def weight(self) -> float:
        """All of them fade together, once the best answer has stood for most of the run."""
        share = TUNING.rival_weight ** ((1 - self.credit) / 2) * self.prior()
        return float(TUNING.task_weight * share / max(1, cast(OutlinePart, self.part).idleness(self) / 2) ** 2)

    def findings(self) -> str:
        return f"{sum([worker.nodes for worker in self.workers])} steps"

    def new_worker(self) -> _Mover:
        return _Mover(cast(OutlinePart, self.part), type(self), self.next_seed())


class Lists(TaskSearch):
    name, searcher, heats = "lists", ListAnnealer, TUNING.list_heat

    @classmethod
    def start(cls, part: Part) -> int:
        return 1  # so that a search that knows the model's shape gives the first answer

    def prior(self) -> float:
        """It is the fallback, and has little beside a search that sees all that matters."""
        has_rival = bool(self.part.notes["sighted"] - {self.name}) and self.part.incumbent.values is not None
        return TUNING.rival_weight**0.5 if has_rival else 1


class Breeding(TaskSearch):
    name, searcher = "breeding", Breeder

    @classmethod
    def is_blind(cls, layout: Layout) -> bool:
        return bool(layout.late)

    @classmethod
    def suits(cls, layout: Layout, is_on_machines: bool) -> bool:
        return not is_on_machines and not layout.outline.routes and any(layout.uses)


class Tabu(TaskSearch):
    name, searcher = "tabu", ShopTabu

    @classmethod
    def is_blind(cls, layout: Layout) -> bool:
        return super().is_blind(layout) or any(layout.windows)

    @classmethod
    def suits(cls, layout: Layout, is_on_machines: bool) -> bool:
        goals = layout.goals()
        return (
            is_on_machines and len(goals) == 1 and goals[0].source - 1 not in {r.total for r in layout.outline.routes}
        )


class Lateness(TaskSearch):
    name, searcher, heats = "lateness", ShopAnnealer, TUNING.shop_heat

    @classmethod
    def suits(cls, layout: Layout, is_on_machines: bool) -> bool:
        totals = {route.total + 1 for route in layout.outline.routes}
        goals = [goal for goal in layout.goals() if goal.source not in totals]
        return is_on_machines and len(goals) > (not any(layout.windows))


class Routes(TaskSearch):
    name, searcher, heats = "routes", RuinAndRecreate, TUNING.list_heat

    @classmethod
    def suits(cls, layout: Layout, is_on_machines: bool) -> bool:
        is_loose = 4 * layout.links() < sum(map(bool, layout.uses))
        return is_on_machines and is_loose and (bool(layout.outline.routes) or layout.has_absences())


class _Mover(SteppingWorker):
    """It cools in rounds that double in length. Under a time limit, one last round takes what is left."""

    def __init__(self, part: OutlinePart, kind: type[TaskSearch], seed: int) -> None:
        super().__init__(part)
        self._outline, self._layout, self._heats = part.outline, part.notes["layout"], kind.heats
        self._searcher = kind.searcher(Agenda(self._layout, part.net, seed, part.budget.poll), self._layout)
        self._known: Indices | None = None  # the best answer, as of when it last looked

    def begin(self, incumbent: Incumbent) -> None:
        self.best.take(incumbent)

    def count(self) -> None:
        agenda = self._searcher.agenda
        found = agenda.take_solution()
        if found is not None and agenda.violation and self.best.values is None:
            self.best.approach(agenda.violation, self._positions(*found))
            agenda.work += 300 * len(found[1])
        elif found is not None and agenda.upper < self.best.upper:
            self.work_end *= self.best.values is not None  # a first answer is wanted at once
            self.best.offer(self._positions(*found), agenda.upper)
            agenda.work += 300 * len(found[1])
        self.work, self.nodes = agenda.work, self._searcher.steps

    def _positions(self, values: Indices, times: Indices) -> Indices:
        """A time that its variable lacks, in an assignment that is no answer, becomes its first or its last."""
        outline = self._outline
        positions = values[: len(outline.variables)]
        for x, time in zip(outline.wide_variables, times.tolist(), strict=False):
            positions[x] = next(
                iter(outline.variables[x]._domain.places(time)),
                0 if time < outline.variables[x]._low else outline.variables[x]._size - 1,
            )
        return positions

    def _adopt(self, positions: Indices) -> None:
        outline, values = self._outline, np.maximum(positions, 0)
        times = [outline.variables[x]._domain.at(values.item(x)) for x in outline.wide_variables]
        values[list(outline.wide_variables)] = 0
        self._searcher.adopt(values, np.array(times, np.int64), self._layout.late)

    def steps(self) -> Steps:
        searcher, budget, length = self._searcher, self.part.budget, TUNING.first_task_round * self.part.effort
        searcher.start()
        yield
        if self.part.hint is not None:
            self._adopt(self.part.hint)
        while True:
            is_behind = self.best.upper < searcher.agenda.upper
            if self.best.values is not None and (is_behind or self._heats) and self.best.values is not self._known:
                self._adopt(self.best.values)
                self._known = self.best.values
            began, seconds = perf_counter(), TUNING.last_round * budget.seconds_left() if budget.is_paced() else 0
            start, done = self.work, 0.0
            while done < 1:
                first, last = self._heats or (1, 1)
                searcher.heat = first * (last / first) ** done
                searcher.run(max(1, self.work_end - self.work), self.node_end - self.nodes)
                yield
                done = (
                    (perf_counter() - began) / seconds if seconds > 0 and self._heats else (self.work - start) / length
                )
            length *= 2
