"""Follows the search of one problem for the caller, and turns whatever it ends with into a checked result."""

from __future__ import annotations

import contextlib
import copy
import logging
import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines import kernels
from .._network.greedy import greedy
from .._network.network import Network
from .._presolve.reduction import Reduction
from .._results.check import Evaluation
from .._results.result import Point, Result, Stats, Status
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options
from .._subsolvers.learning import HeadStart
from .completion import completed
from .legal import light_rules_of, seconds_for
from .opening import OutlineSearch, opening
from .problem import Problem
from .progress import ProgressLine, Watch, note_bound
from .search import Search
from .thread_pool import ThreadPool
from .walks import another_tie, nearest

_log = logging.getLogger("maxcsp")
_log.addHandler(logging.NullHandler())

_WORK_A_RULE = 1000  # between two reports of an answer, so that checking them cannot crowd the search out


class Request(NamedTuple):
    """What the caller asks of a run, beside its problem."""

    options: Options
    budget: Budget
    hint: Indices
    good_enough: float = -math.inf  # a score
    on_solution: Callable[[Result], object] | None = None


class Run:
    """What the caller has been shown, or could be. It changes only where the search is consistent."""

    def __init__(self, problem: Problem, request: Request) -> None:
        self.line: ProgressLine | None = None
        self.listener: Callable[[], None] | None = None  # called after every turn; it may raise `Stopped`
        self._problem = problem
        self._options, self._budget, self._hint, self._good_enough, self._on_solution = request
        self._answer: tuple[int, Indices] | None = None  # the score and the values
        self._checked: tuple[int, Evaluation] | None = None
        self._unchecked: Indices | None = None  # the best by the light rules, from which the search of all will start
        self.bound: float | None = None
        self.closest: Evaluation | None = None
        self._history: list[Point] = []
        self._flat: Reduction | None = None
        self._search: Search | None = None
        self._next_report = 0
        self._hint_nodes = 0
        self._opening_nodes = 0
        self._was_stopped = False  # by what the caller was told
        self._watch = Watch() if request.budget.deadline == math.inf else None

    def search(self) -> None:
        problem, budget = self._problem, self._budget
        given = self._hint.max(initial=-1) >= 0
        try:
            if given and self._hint.min() >= 0:
                self._try(self._hint)
            budget.poll()
            if self.listener is not None:
                self.listener()
            head_start, shift = self._open(given), problem.shift
            if head_start is None and not given and self._options.algorithm in ("auto", "local"):
                self._start_lightly()
            self._flat = flat = self._flatten(problem)
            self._prove(flat.network.floor)
            self._stop_if_good_enough()
            start = self._start(flat) if given and head_start is None else None
            if start is None and self._answer is not None:
                start = flat.lower(self._answer[1] if self._unchecked is None else self._unchecked)
            if head_start is not None:
                head_start = head_start._replace(shift=shift - problem.shift).through(flat)
            upper = problem.network_cost(self._score())
            self._drive(Search(flat.network, upper, start, self._options, budget, head_start), math.inf)
        except Stopped:
            pass
        budget.ended = False
        if self._unchecked is not None and not (self._search is not None and self._search.found):
            self._try(self._unchecked)
        if self._answer is None and self.bound != math.inf:
            self._guess()
        with contextlib.suppress(Stopped):
            if self._answer is None:
                self._come_close()
            elif self._options.seed and not given and self.bound == self._answer[0]:
                self._break_ties()

    def _flatten(self, problem: Problem) -> Reduction:
        """The longer that takes, the more time is kept back for checking an answer."""
        budget, deadline, began = self._budget, self._budget.deadline, self._budget.seconds()

        def keep_time_back() -> None:
            budget.deadline = deadline - max(0, TUNING.checking * (budget.seconds() - began) - TUNING.overrun)

        def poll() -> None:
            if deadline < math.inf:
                keep_time_back()
            budget.poll()

        flat = problem.flatten(poll, as_given=self._options.algorithm == "pefc3")
        keep_time_back()
        return flat

    def _come_close(self) -> None:
        """A proof may end the search before anything has tried to come close. Then a short walk does."""
        seen = None if self._search is None else self._search.nearest()
        start = np.maximum(self._hint, 0) if seen is None else self._lifted(seen)
        self.closest = self._problem.evaluate(start) if seen is not None or self.closest is None else self.closest
        if self._flat is not None and self._flat.network.n and self.bound == math.inf and not self.closest.feasible:
            values = nearest(self._flat.network, self._flat.lower(start), self._options.seed, self._budget)
            self.closest = min(self.closest, self._problem.evaluate(self._flat.lift(values)), key=Evaluation._shortfall)

    def _break_ties(self) -> None:
        if self._flat is not None and self._answer is not None and self._flat.network.n:
            values = another_tie(
                self._flat.network, self._flat.lower(self._answer[1]), self._options.seed, self._budget
            )
            self._answer, self._checked = (self._answer[0], self._flat.lift(values)), None

    def _open(self, has_hint: bool) -> HeadStart | None:
        """Search the outline. It raises `Stopped` if no network is to follow."""
        problem, budget, began = self._problem, self._budget, self._budget.seconds()
        if (opened := opening(problem, self._options, budget.poll)) is None:
            return None
        if opened.work == math.inf:
            budget.deadline -= max(0, 2 * TUNING.checking * (budget.seconds() - began) - TUNING.overrun)
        hint = self._answer[1] if self._answer is not None else self._hint if has_hint else None
        search = OutlineSearch(problem, opened, problem.network_cost(self._score()), hint, self._options, budget)
        self._drive(search, opened.work)
        budget.ended = False
        if opened.work == math.inf or search.lower >= search.upper or budget.nodes_left <= 0 or self._was_stopped:
            raise Stopped
        self._search, self._opening_nodes = None, search.nodes
        return search.part.head_start

    def _start_lightly(self) -> None:
        """It raises `Stopped` if there is no legal answer, or no time is left."""
        if (light := light_rules_of(self._problem)) is None:
            return
        flat, budget = self._flatten(light), self._budget
        search = self._side_search(flat.network, FORBIDDEN, None, budget)
        if (values := search.best()) is None:
            self.bound = math.inf if search.lower >= FORBIDDEN else self.bound
            self._search, self._flat, self._opening_nodes = search, flat, 0
            raise Stopped
        checking = self._timed_try(flat.lift(values))
        for is_sure in (False, True):  # one timing may have had a garbage collection in it
            seconds, is_all = seconds_for(checking, budget.seconds_left() - checking)
            if seconds <= 0 or search.lower >= search.upper:
                return
            (own := copy.copy(budget)).deadline = perf_counter() + seconds / (16 if is_all and not is_sure else 1)
            search = self._side_search(flat.network, search.upper, values, own)
            budget.nodes_left = own.nodes_left
            found = search.best()
            if not is_all:
                self._unchecked = None if found is None else flat.lift(found)
                return
            if found is not None:
                checking = min(checking, self._timed_try(flat.lift(values := found)))

    def _timed_try(self, values: Indices) -> float:
        began = perf_counter()
        self._try(values)
        seconds = perf_counter() - began
        self._tell()
        return seconds

    def _side_search(self, network: Network, upper: int, hint: Indices | None, budget: Budget) -> Search:
        """With no hint it ends at its first answer."""

        def after_turn() -> None:
            self._tell()
            if hint is None and search.found:
                raise Stopped

        search = Search(network, upper, hint, self._options._replace(executor=None, workers=self._threads()), budget)
        ThreadPool(search).run(after_turn)
        budget.ended = False
        self._opening_nodes += search.nodes
        return search

    def _threads(self) -> int:
        return self._options.workers if self._options.executor is None else 1

    def _drive(self, search: Search, work: float) -> None:
        def after_turn() -> None:
            self._was_stopped = True
            self._follow(thread_pool)
            self._was_stopped = False
            if search.work.total() >= work:
                raise Stopped

        self._search, self._next_report = search, 0
        thread_pool = ThreadPool(search)
        thread_pool.run(after_turn)
        self._follow(thread_pool, last=True)

    def _lifted(self, values: Indices) -> Indices:
        return values if self._flat is None else self._flat.lift(values)

    def _start(self, flat: Reduction) -> Indices:
        """The hint in the network's terms. A partial one is completed where that is easy, and is the first answer."""
        start = flat.lower(self._hint)
        if self._hint.min() < 0 and np.count_nonzero(self._hint >= 0) > len(self._problem.fixed):
            values, self._hint_nodes = completed(flat.network, start, self._options.seed, self._budget)
            if values is not None:
                self._try(flat.lift(values))
                self._stop_if_good_enough()
                return values
        return start

    def salvage(self) -> None:
        """Take the search's best after an interrupt, which may have caught its totals half updated."""
        self._on_solution = None
        if self._search is not None and (values := self._search.best()) is not None:
            self._try(self._lifted(values))

    def _follow(self, thread_pool: ThreadPool, last: bool = False) -> None:
        search, values = self._search, None
        assert search is not None
        with thread_pool.lock:
            lower, score, work = search.lower, search.upper + self._problem.shift, search.work.total()
            urgent = last or score <= self._good_enough or lower >= search.upper
            if search.found and score < self._score() and (urgent or work >= self._next_report):
                values = search.best()
        if values is not None:
            self._next_report = work + _WORK_A_RULE * len(self._problem.rules)
            self._improve(score, self._lifted(values), lower)
        else:
            self._prove(lower)
        self._tell(last)

    def _tell(self, last: bool = False) -> None:
        if self.line is not None:
            self.line.show(self.point())
        if not last:
            if self.listener is not None:
                self.listener()
            if self._watch is not None and self._budget.seconds() >= self._watch.due:
                self._watch.look(self.point())
            self._stop_if_good_enough()

    def _stop_if_good_enough(self) -> None:
        if self._answer is not None and self._answer[0] <= self._good_enough:
            raise Stopped

    def _score(self) -> float:
        """What an assignment has to beat."""
        return self._problem.score_limit if self._answer is None else self._answer[0]

    def _guess(self) -> None:
        """A search that was stopped at once still owes a full assignment, if a cheap one keeps the hard rules."""
        if self._flat is None:
            guess = self._try(np.maximum(self._hint, 0))
            self.closest = guess if self._answer is None else None
            return
        values = greedy(self._flat.network, self._flat.lower(self._hint))
        if self._flat.network.cost(values) < FORBIDDEN:
            self._try(self._flat.lift(values))

    def _try(self, values: Indices) -> Evaluation:
        evaluation = self._problem.evaluate(values)
        if self._problem.admits(evaluation) and self._problem.score_of(evaluation) < self._score():
            self._checked = (self._problem.score_of(evaluation), evaluation)
            self._improve(self._checked[0], values, 0 if self._flat else None)
        return evaluation

    def _improve(self, score: int, values: Indices, lower: int | None) -> None:
        self._answer = (score, values)
        if lower is None or not self._prove(lower):
            self._history.append(self.point())
        _log.debug("%.3f s: cost %s, bound %s", *self._history[-1])
        if self._on_solution is not None:
            self._on_solution(self.result())

    def _prove(self, lower: int) -> bool:
        """Take in a bound on the network's cost. True if that is news."""
        bound: float = min(lower + self._problem.shift, self._score())
        if self._answer is None and (lower >= FORBIDDEN or bound >= self._problem.score_limit):
            bound = math.inf
        if self.bound is not None and bound <= self.bound:
            return False
        self.bound = bound
        note_bound(self._history, self.point())
        return True

    def point(self) -> Point:
        if self.bound is None:
            bound = self._problem.trivial_bound()
            self.bound = bound if bound < self._problem.score_limit else math.inf
        cost = None if self._answer is None else self._problem.shown(self._answer[0])
        return Point(self._budget.seconds(), cost, self._problem.shown(self.bound))

    def evaluation(self) -> Evaluation | None:
        """Of the best answer, by the user's own rules."""
        if self._answer is not None and (self._checked is None or self._checked[0] != self._answer[0]):
            score, values = self._answer
            self._checked = (score, self._problem.checked(values, score))
        return None if self._checked is None else self._checked[1]

    def stats(self) -> Stats:
        stats = stats_of(self._search, self._options.algorithm, self._budget.seconds())
        more = self._hint_nodes + self._opening_nodes
        return replace(stats, nodes=stats.nodes + more) if more else stats

    def result(self) -> Result:
        problem, bound, evaluation = self._problem, self.point().bound, self.evaluation()
        if self._answer is None:
            status = Status.INFEASIBLE if self.bound == math.inf else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if self.bound == self._answer[0] else Status.FEASIBLE
        bounds = problem.bounds_by_priority(bound)
        return Result(evaluation, status, bound, self._history, self.stats(), bounds, self.closest)


def stats_of(search: Search | None, algorithm: str, seconds: float) -> Stats:
    """For `auto`, the algorithm is the engine that did the most work."""
    if search is None:
        return Stats(0, 0, seconds, algorithm, kernels.ACTIVE)
    if algorithm == "auto":
        work = dict(search.work)
        provers = {name: amount for name, amount in work.items() if name in search.provers}
        among = provers if provers and search.lower >= search.upper else work
        algorithm = max(among, key=among.__getitem__, default="presolve")
    return Stats(search.nodes, search.tests, seconds, algorithm, kernels.ACTIVE)
