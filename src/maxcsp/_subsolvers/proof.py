"""Hybrid best-first search with any tree engine: a heap of open subproblems, and workers that dive from the best.

Every assignment below the upper bound is in a subproblem that is in the heap, with a worker, or lent to an executor.
The least of their bounds is therefore a true bound, and the proof is over only when there is none left.
"""

from __future__ import annotations

import heapq
import math
from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Subproblem
from .._engines.engine import Tree, whole
from .._engines.incumbent import Incumbent
from .._exact.recipes import Recipe
from .._presolve.reduction import Reduction
from .._scheduler.part import Part
from .._scheduler.subsolver import Subsolver, Worker
from .forecast import Forecast

_MOST_DECISIONS = 3_000_000  # over the paths of the open subproblems; past this, dives run to their end


class Proof(Subsolver["Diver"]):
    """The engine of the highest `rank` leads. The others have a little weight, in case that choice was wrong."""

    dives: ClassVar[bool] = True
    """Whether its nodes have bounds good enough for a best-first search. If not, it goes depth-first."""
    breadth: ClassVar[int] = 1
    """How many nodes it searches at once."""

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self.incumbent, self.slowness = part.incumbent, part.slowness**2
        self.open: list[Subproblem] = [whole(part.net.floor)]
        self.lent: dict[object, list[Subproblem]] = {}
        self.root_work: int | None = None  # when the first engine became ready
        self.forecast = 0.0  # log2 of the work that it will take
        self._rank, self._pace = self.rank(part), Forecast()
        self._dropped_from = FORBIDDEN
        part.notes["rank"] = max(self._rank, part.notes.get("rank", 0))

    @classmethod
    def rank(cls, part: Part) -> float:
        """How well it suits a part that it accepts, where EDAC has 1."""
        return 1

    @abstractmethod
    def set_up(self, view: Reduction, upper: int) -> Recipe:
        """Take `view` on to the network that the engine will see."""

    def first_view(self) -> Reduction:
        return self.part.without_symmetry.copy()

    @cached_property
    def setting(self) -> tuple[Reduction, Recipe]:
        view = self.first_view()
        return view, self.set_up(view, self.incumbent.upper)

    def weight(self) -> float:
        near, far = TUNING.reach
        outlook: float = TUNING.hopeless ** min(max((self.forecast - near) / (far - near), 0), 1)
        if self.incumbent.values is None or self.spent / self.part.slowness < TUNING.fair_try:
            outlook = max(outlook, TUNING.local_weight)
        elif self.root_work is None and not self.part.net.is_all_tables and not self.part.budget.is_endless:
            outlook = TUNING.rival_weight  # a root of sums that takes so long says that its tree will never end
        return outlook * (1 if self._rank >= self.part.notes["rank"] else TUNING.rival_weight)

    def findings(self) -> str:
        state = "finished" if self.bound() == FORBIDDEN else f"{len(self.open)} open subproblems, bound {self.bound()}"
        return f"{self.setting[1].bits}-bit lanes, {state}"

    def bound(self) -> int:
        held = [worker.bound for worker in self.workers] + [min(own)[0] for own in self.lent.values()]
        return min([self.open[0][0] if self.open else FORBIDDEN, *held])

    def ready_worker(self) -> Diver | None:
        """One that has or can take a subproblem, or that can help to get the engines ready."""
        upper = self.incumbent.upper
        if self.open and self.open[0][0] >= upper:
            self.open.clear()
        self.incumbent.prove(bound := self.bound())
        free = [worker for worker in self.workers if not worker.busy]
        helping = self.root_work is None and self._shared() is not None and bound < upper
        for worker in free:
            if (helping or worker.bound < FORBIDDEN) and not worker.engine.is_held_up():
                return worker
        return super().ready_worker() if self.open or (helping and not free) else None

    def new_worker(self) -> Diver:
        seed = self.part.options.seed + len(self.workers)
        return Diver(self, self.setting[1].build(self.incumbent.upper, seed, self._shared(), self.part.budget.poll))

    def _shared(self) -> object:
        return self.workers[0].engine.shared() if self.workers else None

    def take(self, count: int) -> list[Subproblem]:
        """The most promising subproblems, the best last."""
        return [heapq.heappop(self.open) for _ in range(min(count, len(self.open)))][::-1]

    def put(self, subproblems: list[Subproblem]) -> None:
        for subproblem in subproblems:
            if subproblem[0] < self._dropped_from:
                heapq.heappush(self.open, subproblem)

    def drop_from(self, upper: int) -> None:
        """Forget the open subproblems that can hold nothing below `upper`, so that those left can be counted."""
        if upper < self._dropped_from:
            self.open, self._dropped_from = sorted(one for one in self.open if one[0] < upper), upper

    def offer(self, values: Indices | None, cost: int) -> None:
        if values is not None and cost < self.incumbent.upper:
            self.incumbent.offer(self.setting[0].lift(values), cost)

    @property
    def is_patient(self) -> bool:
        """Whether it goes depth-first for now, which ends sooner but leaves the bound where it is.

        Where there are hard rules, dives also serve as restarts.
        """
        net, budget = self.part.net, self.part.budget
        if net.hard or not net.is_pairwise or budget.counts_nodes or not is_on("depth first"):
            return False
        return self.work * self.slowness < 2 * TUNING.fair_try and not budget.is_paced()

    def dive(self) -> int:
        """The work after which a worker starts again from the lowest bound, which is what makes that bound rise."""
        is_full = self.open and (30 - self.open[-1][1]) * len(self.open) > _MOST_DECISIONS
        if not self.dives or is_full or self.is_patient:
            return FORBIDDEN
        shortest = TUNING.turn[0] // 10 + self.work // 2 if self.root_work is None else 10 * self.root_work
        return max(self.breadth * shortest, self.work // 50)

    def review(self, engine: Tree) -> None:
        """After a turn of this engine: tell the bound, and bring `forecast` up to date."""
        self.incumbent.prove(self.bound())
        self.forecast = self.foresee(engine)

    def foresee(self, engine: Tree) -> float:
        upper = self.incumbent.upper
        if self.dives:
            is_blind = self.root_work is None or self.is_patient
            return math.log2(1 + self.work) if is_blind else self._pace.log_work(self.work, self.bound(), upper, 1)
        if self.root_work is None:
            return self._pace.log_work(self.work, engine.share_ready(), 1, 1 / self.part.net.n)
        if self.part.threads == 1 and (done := engine.share_done()):
            return math.log2(1 + self.root_work + max(self.work - self.root_work, 0) / done)
        return self.forecast


class Diver(Worker):
    """An engine, the subproblem that it is in, and a stack of subproblems for after that."""

    def __init__(self, proof: Proof, engine: Tree) -> None:
        self.engine = engine
        self.bound = FORBIDDEN  # on all that it holds
        self._proof = proof
        self._stack: list[Subproblem] = []
        self._preferred: Indices | None = None
        self._dive_end = self._next_look = 0
        self._has_moved = False
        engine.idle = True

    def begin(self, incumbent: Incumbent) -> None:
        proof, engine, best = self._proof, self.engine, self._proof.incumbent
        engine.upper = min(engine.upper, best.upper)
        if best.values is not None and best.values is not self._preferred and not proof.is_patient:
            self._preferred = best.values
            engine.prefer(proof.setting[0].lower(best.values))
        if self.bound == FORBIDDEN and proof.open:
            dive = proof.dive()
            self._stack = proof.take(1 if dive == FORBIDDEN else 4 * proof.breadth)
            self.bound, self._dive_end = self._stack[-1][0], engine.work + dive

    def run(self, work: int, nodes: int) -> None:
        engine = self.engine
        if self.bound == FORBIDDEN:
            engine.prepare(work, nodes)
        else:
            engine.explore(self._stack, max(1, min(work, self._dive_end - engine.work)), nodes)
        self._has_moved = engine.nodes > self.nodes
        self.work, self.nodes, self.tests = engine.work, engine.nodes, engine.tests

    def end(self, incumbent: Incumbent) -> None:
        proof, engine, threads = self._proof, self.engine, self._proof.part.threads
        proof.offer(engine.take_solution(), engine.upper)
        if engine.idle and not self._stack:
            self.bound = FORBIDDEN
        elif self._has_moved and engine.work >= self._dive_end:
            self.let_go()
        elif self._has_moved and engine.is_crowded():
            self._unwind()
        elif engine.ready and threads > 1 and len(proof.open) < threads:
            self._put_back((len(self._stack if self._stack or not self._has_moved else self._unwind()) + 1) // 2)
        elif engine.work >= self._next_look:
            self._look()
        if engine.work >= self._dive_end or self._dive_end >= FORBIDDEN:
            self._dive_end = engine.work + proof.dive()
        if proof.root_work is None and engine.ready:
            proof.root_work = engine.work
        proof.review(engine)

    def let_go(self) -> None:
        self._put_back(len(self._unwind()))

    def _unwind(self) -> list[Subproblem]:
        """Move what is left of the engine's subproblem to the stack, the shallowest parts lowest."""
        self._stack += reversed(self.engine.open_subproblems())
        self.engine.idle = True
        return self._stack

    def _put_back(self, count: int) -> None:
        self._proof.put(self._stack[:count])
        del self._stack[:count]
        self._look()

    def _look(self) -> None:
        bounds = [subproblem[0] for subproblem in self._stack] + self.engine.open_bounds()
        self.bound = min(bounds, default=FORBIDDEN)
        self.engine.idle |= not bounds
        self._next_look = self.engine.work + 2000 * len(bounds)
