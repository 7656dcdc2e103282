"""Solves a model of several levels, one level at a time, sharing the time among them.

A level that has been solved is then held. One that costs nothing becomes hard. Any other outweighs those below it by
just enough, as far as the costs stay narrow, and past that it gets a budget.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import partial
from time import perf_counter

import numpy as np

from .._basics.costs import LARGEST_TOTAL
from .._basics.errors import ModelError
from .._basics.tuning import TUNING
from .._engines import kernels
from .._results.check import Evaluation
from .._results.result import Point, Result, Stats, Status
from .._scheduler.budget import Budget, Stopped
from .levels import Level, Stage
from .problem import Problem
from .progress import ProgressLine, note_bound
from .run import Request, Run


class RankedRun:
    """It has the methods of a `Run`."""

    def __init__(self, problem: Problem, levels: list[Level], request: Request) -> None:
        self.line: ProgressLine | None = None
        self.listener: Callable[[], None] | None = None
        self._problem, self._levels = problem, levels
        self._options, self._budget, self._hint, self._good_enough, self._on_solution = request
        self._best: Evaluation | None = None
        self._latest: Evaluation | None = None  # the best by levels, which strata can make another
        self._bounds = [level.floor for level in levels]  # each given that the levels before it are at their best
        self._proved = 0  # levels, from the first on
        self._is_infeasible = self._was_cut = False
        self._history: list[Point] = []
        self._run: Run | None = None
        self._closest: Evaluation | None = None
        self._stats: list[Stats] = []

    def search(self) -> None:
        """A level that its share of the time did not prove gets more, if the others leave any."""
        self._was_cut, k = True, len(self._levels)
        while self._proved < len(self._levels) and (k < len(self._levels) or self._was_cut):
            if k == len(self._levels):
                self._was_cut, k = False, self._proved
            if self._latest is None or self._levels[k].score(self._latest) > self._levels[k].floor:
                self._solve(k)
            if self._latest is None or self._is_over():
                break
            k = max(self._count_proved(k + 1), self._proved)
        self._count_proved(0)
        note_bound(self._history, self.point())

    def _is_over(self) -> bool:
        try:
            self._budget.poll()
        except Stopped:
            return True
        return self._budget.nodes_left <= 0 or self._is_good_enough()

    def _is_good_enough(self) -> bool:
        return self._best is not None and self._problem.score_of(self._best) <= self._good_enough

    def _count_proved(self, following: int) -> int:
        """Returns the level to go on from. Strata that may not outweigh the rest after all become one level again."""
        while self._latest is not None and self._proved < len(self._levels):
            level = self._levels[self._proved]
            if level.score(self._latest) > self._bounds[self._proved]:
                break
            self._proved += 1
            own = [k for k, other in enumerate(self._levels) if other.priority == level.priority]
            gaps = [self._bounds[k] - self._levels[k].floor for k in own]
            if self._proved > own[-1] and any(sum(gaps[at + 1 :]) >= self._levels[k].step for at, k in enumerate(own)):
                span, bound = slice(own[0], own[-1] + 1), self._bound_of(level.priority)
                rules = [rule for one in self._levels[span] for rule in one.rules]
                self._levels[span], self._bounds[span] = [Level(self._problem, level.priority, rules)], [bound]
                self._latest, self._proved, following = self._best, own[0], own[0]
        return following

    def _solve(self, k: int) -> None:
        stage, budget, stages = self._stage(k), copy.copy(self._budget), len(self._levels) - k
        budget.started = perf_counter()
        hint = self._hint if self._latest is None else np.array(self._latest._indices, np.int64)
        self._run = run = Run(stage, Request(self._options, budget, hint))
        run.listener = partial(self._hear, k, stage, budget, stages, [], self._budget.nodes_left)
        try:
            run.search()
            self._take(k, stage)
        finally:
            run.listener = None
        self._was_cut |= budget.seconds_left() <= 0
        self._stats.append(run.stats())
        self._closest = run.closest
        self._budget.nodes_left, self._run = budget.nodes_left, None

    def _stage(self, k: int) -> Stage:
        stage, latest, levels = Stage(self._problem), self._latest, self._levels
        stage.paid.append((levels[k], 1))
        takes_budgets = self._options.algorithm not in ("pefc3", "rds")
        for level in levels[:k][::-1]:
            assert latest is not None
            factor = stage.score_of(latest) - stage.trivial_bound() + 1
            reach = sum(times * one.reach // one.step for one, times in [*stage.paid, (level, factor)])
            is_narrow = reach < LARGEST_TOTAL and (factor <= TUNING.strata_apart * 10 or not takes_budgets)
            if (score := level.score(latest)) == 0 and level.only_charges:
                stage.keep(level, None, 0)
            elif is_narrow:
                stage.paid.append((level, factor))
            elif takes_budgets:
                stage.keep(level, None, score)
            else:
                raise ModelError(f"algorithm {self._options.algorithm!r} cannot rank costs this wide; use 'auto'")
        return stage

    def _hear(self, k: int, stage: Stage, budget: Budget, stages: int, ends: list[int], nodes: int) -> None:
        """A level's share is counted from its first answer. `ends` gets the nodes that it must leave."""
        self._take(k, stage)
        if self._latest is not None and not ends:
            ends.append(budget.nodes_left * (stages - 1) // stages if budget.counts_nodes else -1)
            budget.deadline = min(budget.deadline, perf_counter() + budget.seconds_left() / stages)
        if self.line is not None:
            self.line.show(self.point())
        if self.listener is not None:
            self.listener()
        if ends and 0 < ends[0] and self._run is not None and nodes - self._run.stats().nodes < ends[0]:
            self._was_cut = True
            raise Stopped
        if self._is_good_enough():
            raise Stopped

    def _take(self, k: int, stage: Stage) -> None:
        """Whatever is new in the run."""
        assert self._run is not None
        evaluation, bound, level = self._run.evaluation(), self._run.bound, self._levels[k]
        if evaluation is None and bound == math.inf:
            self._is_infeasible = True
        elif bound is not None and self._proved == k:
            held = sum(factor * self._bounds[self._levels.index(one)] // one.step for one, factor in stage.paid[1:])
            if (bound := (int(bound) - held) * level.step) > self._bounds[k]:
                self._bounds[k] = int(bound)
                note_bound(self._history, self.point())
        if evaluation is not None and evaluation is not self._latest:
            self._latest = evaluation
            if self._best is None or self._ranking(evaluation) < self._ranking(self._best):
                self._best = evaluation
                self._history.append(self.point())
                if self._on_solution is not None:
                    self._on_solution(self.result())

    def _ranking(self, evaluation: Evaluation) -> list[int]:
        return [self._problem.sign * total for total in evaluation._totals.values()]

    def _bound_of(self, priority: int) -> int:
        """The best answer has a stratum at its own best, or else a whole step above that."""
        bound = floor = 0
        for k in reversed([k for k, level in enumerate(self._levels) if level.priority == priority]):
            level = self._levels[k]
            bound = self._bounds[k] + (min(bound, floor + level.step) if k < self._proved else floor)
            floor += level.floor
        return bound

    def _scores(self) -> dict[int, float]:
        return {one: math.inf if self._is_infeasible else self._bound_of(one) for one in self._problem.priorities}

    def salvage(self) -> None:
        self._on_solution = None
        if self._run is not None:
            self._run.salvage()
            if (found := self._run.evaluation()) is not None:
                self._best = min([found, self._best or found], key=self._ranking)

    def point(self) -> Point:
        cost = None if self._best is None else self._best.cost
        return Point(self._budget.seconds(), cost, self._problem.shown(sum(self._scores().values())))

    def result(self) -> Result:
        scores, best = self._scores(), self._best
        if best is None:
            status = Status.INFEASIBLE if self._is_infeasible else Status.UNKNOWN
        else:
            is_proved = self._proved == len(self._levels) and self._ranking(best) == list(scores.values())
            status = Status.OPTIMAL if is_proved else Status.FEASIBLE
        runs = self._stats + ([] if self._run is None else [self._run.stats()])
        nodes, tests = sum(one.nodes for one in runs), sum(one.consistency_tests for one in runs)
        algorithm = max(runs, key=lambda one: one.nodes).algorithm if runs else self._options.algorithm
        stats = Stats(nodes, tests, self._budget.seconds(), algorithm, kernels.ACTIVE)
        bounds = {priority: self._problem.shown(score) for priority, score in scores.items()}
        return Result(
            best, status, self.point().bound, self._history, stats, bounds, self._closest if best is None else None
        )
