"""Lagrangian prices: it solves the relaxation, takes first answers from it, and then goes on by branch and price."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.tuning import TUNING, is_on
from .._engines.incumbent import Incumbent, Steps
from .._prices.branching import Branching
from .._prices.cutting import Cutting
from .._prices.dives import Dives
from .._prices.generation import Generation
from .._prices.relaxation import Relaxation
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver


class Root(NamedTuple):
    """What the solved root leaves for re-dives."""

    prices: NDArray[np.float64]
    round_work: float  # of pricing all the rows
    dives: Dives | None  # where rows are most of the problem


class Prices(Subsolver["_Pricer"]):
    name = "prices"

    @classmethod
    def start(cls, part: Part) -> int:
        """Where automata read most variables there are rows, on which it leads."""
        net = part.net
        if net.is_all_tables:
            return TUNING.prices_trial
        has_rows = len(net.step_variable) >= net.n
        return max(TUNING.prices_start // part.slowness, 0 if has_rows else 2 * part.set_up_work)

    @classmethod
    def accepts(cls, part: Part) -> bool:
        """Sums and automata, or cliques of tables that only forbid."""
        net = part.net
        return not net.is_all_tables or (net.factors > 0 and not any(costs.high for costs in net.tables))

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished and not worker.busy for worker in self.workers)

    def weight(self) -> float:
        return self.workers[0].weight if self.workers else TUNING.trial_weight

    def new_worker(self) -> _Pricer | None:
        self.slowness = 1  # it streams through memory
        return None if self.workers else _Pricer(self.part)

    def findings(self) -> str:
        relaxation = self.workers[0].relaxation
        left_out = "" if relaxation.is_whole else ", with some rules left out"
        return f"{len(relaxation.rows)} rows{left_out}, bound {self.workers[0].bound}"


class _Pricer(SteppingWorker):
    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self.relaxation, self._budget = Relaxation(part.net), part.budget
        self.bound, self.weight = 0, TUNING.trial_weight
        self._root: Generation | None = None
        self._dives: Dives | None = None
        self._tree: Branching | None = None
        self._solved: Root | None = None
        self._generations: list[Generation] = []  # all that it has had, for the count of their work
        self._root_bound = self._tree_began = 0
        self._handed_over = (0, 0)  # the work and the nodes of the first dives

    def count(self) -> None:
        self.best.prove(self.bound)
        work, nodes = self._handed_over
        self.work = max(self.work + 1000, work + self.relaxation.work + sum(one.work for one in self._generations))
        self.nodes = nodes + sum(one.rounds for one in self._generations)

    def end(self, incumbent: Incumbent) -> None:
        self.weight = self._weight(incumbent.lower)
        super().end(incumbent)
        if self._solved is not None:
            self.part.notes["root"] = self._solved

    def _weight(self, rival_bound: int) -> float:
        if self.relaxation.has_rows and self._solved is None:
            return TUNING.leading_weight
        if self.relaxation.has_rows and self._solved is not None:  # a node can take as long as a dive
            is_quick = 20 * TUNING.node_rounds * self._solved.round_work < TUNING.tree_trial
            return TUNING.leading_weight / 4 if is_quick and self._is_closing() else TUNING.rival_weight
        if self._is_on_trial():
            return TUNING.trial_weight
        if not self._leads(rival_bound):
            return 0
        return TUNING.trial_weight if self._tree is None or self._is_closing() else TUNING.rival_weight

    def _is_on_trial(self) -> bool:
        """Whether it is too early to tell. Until there is an answer, the root may yet prove a shortage."""
        if self._root is None:
            return self.work < TUNING.prices_trial or self.best.values is None
        is_early = self.work < TUNING.prices_trial or self._root.rounds < TUNING.dive_rounds
        return self.relaxation.is_whole and (is_early or (self.best.values is None and self._tree is None))

    def _leads(self, rival_bound: int) -> bool:
        """Whether it has the best bound, or looks like getting it, and one that covers a tenth of the way."""
        floor, root = self.relaxation.net.floor, self._root
        bound = self.bound if root is None or self._solved is not None else max(self.bound, root.estimate)
        return bound >= rival_bound and (self.best.values is None or 10 * (bound - floor) >= self.best.upper - floor)

    def _is_closing(self) -> bool:
        """Whether the tree is new, or has closed a good part of the gap that the root left."""
        if self._tree is None or self._root is None:
            return False
        is_new = self._root.work - self._tree_began < TUNING.tree_trial
        return is_new or 3 * (self.bound - self._root_bound) >= self.best.upper - self._root_bound

    def steps(self) -> Steps:
        relaxation = self.relaxation
        yield from relaxation.set_up(self._budget.poll, is_on("rows"))
        self._root = root = Generation(relaxation, self.best)
        self._generations.append(root)
        if relaxation.has_rows:
            self._dives = dives = Dives(relaxation, self.best, self.part.options.seed)
            self._generations.append(dives.generation)
            yield from self._first_answers(root, dives)
            self._generations.remove(dives.generation)
            self._handed_over = dives.generation.work, dives.generation.rounds
        else:
            yield from self._solve_root(root)
            root.cost(root.master.shares()[1])
            if relaxation.is_whole and is_on("tilt"):
                self.best.promise = root.master.reduced_costs() / root.master.scale
            if relaxation.has_rows_of_terms and relaxation.is_whole:
                self._generations.append((dives := Dives(relaxation, self.best, self.part.options.seed)).generation)
                yield from dives.dive_from(root, TUNING.root_time * self._budget.seconds_left())
        self._solved = Root(root.master.prices, root.work / root.rounds, self._dives)
        self._root_bound, self._tree_began = self.bound, root.work
        if relaxation.is_whole:
            root.master.paths.budget = 5 * TUNING.row_budget  # in the tree every unit of the bound counts
            self._tree = Branching(root, self.bound)
            if not relaxation.rows and is_on("cuts"):
                yield from self._race_cuts(root, self._tree)
        while self._tree is not None:
            yield from self._tree.search_node()
            self.bound = max(self.bound, self._tree.bound())
            yield

    def _first_answers(self, root: Generation, dives: Dives) -> Steps:
        """Quick best responses, the root, and a dive. More responses stand in for what time would not allow."""
        budget, longest = self._budget, max(row.layers for row in self.relaxation.rows)
        yield from dives.first_answer()
        began, sweeps = budget.seconds(), itertools.count()
        yield from dives.settle(None, lambda: next(sweeps) / TUNING.early_sweeps)
        sweep_seconds = (budget.seconds() - began) / (TUNING.early_sweeps + 2)
        if budget.seconds_left() < TUNING.root_sweeps * sweep_seconds:
            yield from dives.settle(None, self._clock(sweep_seconds))
        began = budget.seconds()
        yield from self._solve_root(root)
        if budget.seconds_left() > TUNING.dive_rounds_a_layer * longest * (budget.seconds() - began) / root.rounds:
            yield from dives.dive_from(root, TUNING.dive_time * budget.seconds_left())
        else:
            yield from dives.settle(root.master.prices, self._clock(sweep_seconds))

    def _clock(self, sweep_seconds: float) -> Callable[[], float]:
        """The progress through the time that is left, but for that of the plain best responses at the end."""
        began, seconds = self._budget.seconds(), TUNING.last_round * self._budget.seconds_left() - 3 * sweep_seconds
        return lambda: (self._budget.seconds() - began) / seconds if seconds > 0 else 1

    def _solve_root(self, root: Generation) -> Steps:
        """It may not take the time that dives need."""
        budget = self._budget
        left = budget.seconds_left() * (1 - TUNING.root_time) if self._dives and not budget.is_endless else 0
        for _ in root.solve(TUNING.root_rounds, TUNING.root_tolerance, True, lambda: budget.seconds_left() > left):
            self.bound = max(self.bound, root.bound)
            yield
        if self.best.values is None and not root.is_solved and root.bound < self.best.upper:
            yield from root.try_shortage()
        self.bound = max(self.bound, root.bound)

    def _race_cuts(self, root: Generation, tree: Branching) -> Steps:
        """Cuts make every node dearer, so the tree starts again with them only if they have outdone it."""
        cutting = Cutting(root, self._budget.poll)
        self._generations.append(cutting.generation)
        while not cutting.is_over:
            if cutting.generation.work <= root.work - self._tree_began:
                yield from cutting.take_round(tree.bound())
            else:
                yield from tree.search_node()
            self.bound = max(self.bound, cutting.bound, tree.bound())
            yield
        if cutting.bound > tree.bound():
            self._root = root = cutting.generation
            self._tree, self._tree_began = Branching(root, cutting.bound), root.work
