"""`solutions`: every assignment, cheapest first, by Lawler's partitioning.

Each answer splits what is left of its region into smaller ones: equal to it on the first k variables and different
on the next. A region is solved only when its bound is the lowest. Most are settled by a short probe.
Any other becomes a network of its own, so presolve and symmetry breaking, which keep one optimum, hide nothing.
"""

from __future__ import annotations

import dataclasses
import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._engines import kernels
from .._model.model import Model
from .._network.network import Network
from .._presolve.reduction import Reduction
from .._presolve.substitution import Substitution
from .._results.check import Evaluation
from .._results.result import Point, Result, Stats, Status
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options, check_limits, checked_options
from .._search.levels import Level, Stage, by_priority
from .._search.problem import Problem
from .._search.run import stats_of
from .._search.search import Search
from .._search.thread_pool import to_its_end
from .apart import compared, spread_out
from .blocking import by_blocking
from .probe import Probe, Region

if TYPE_CHECKING:
    from threading import Event


class _Solved(NamedTuple):
    region: Region  # with its best assignment for `values`
    cost: int
    stats: Stats


def solutions(
    model: Model,
    *,
    max_cost: float | None = None,
    fixed: Mapping[Any, Any] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    stop: Event | None = None,
    apart: int = 1,
    on: Iterable[Any] | None = None,
) -> Iterator[Result]:
    """Each assignment that keeps the hard rules, once, best first, found as it is asked for.

    `max_cost` is the worst cost wanted (when maximising, the least total). `time_limit` is for finding each one;
    past it, or once `stop` is set, the iterator raises `TimeoutError`, so that a list cut short is never taken for a
    whole one.

    Each differs from all before it in at least `apart` of the variables, terms or tasks `on`, which by default are
    all. With either given, a `time_limit` yields the best that was found.
    """
    check_limits(time_limit, None, stop)
    problem = Problem(model, fixed)
    options = checked_options(model, "auto", "auto", seed, 1, None)
    limit = problem.score_limit
    if max_cost is not None:
        limit = min(limit, problem.score_for(max_cost, "max_cost") + 1)
    if on is not None or apart != 1 or isinstance(apart, bool):
        twin, wishes = model.copy(), {"fixed": fixed, "time_limit": time_limit, "seed": seed, "stop": stop}
        parts = compared(twin, apart, on)
        twin._limit = Fraction(problem.sign * int(limit), 10**problem.places) if math.isfinite(limit) else None
        return spread_out(twin, apart, parts, wishes) if limit > -math.inf else iter(())
    return _results(problem, options, limit, time_limit, stop)


def _results(
    problem: Problem, options: Options, limit: float, time_limit: float | None, stop: Event | None
) -> Iterator[Result]:
    budget, levels, first = Budget(time_limit, None, stop), by_priority(problem), None
    found = (
        _by_levels(problem, levels, [], limit, options, budget)
        if levels[1:]
        else _by_cost(problem, limit, options, budget)
    )
    try:
        for evaluation, stats in found:
            first = first or evaluation
            status = Status.OPTIMAL if evaluation._totals == first._totals else Status.FEASIBLE
            history = [Point(budget.seconds(), evaluation.cost, first.cost)]
            stats = dataclasses.replace(stats, seconds=budget.seconds())
            yield Result(evaluation, status, first.cost, history, stats, first.cost_by_priority)
            vars(budget).update(vars(Budget(time_limit, None, stop)))
    except Stopped:
        why = "before stop was set" if stop is not None and stop.is_set() else f"within time_limit={time_limit}"
        raise TimeoutError(f"the next solution was not found and proved {why}") from None


def _by_cost(problem: Problem, limit: float, options: Options, budget: Budget) -> Iterator[tuple[Evaluation, Stats]]:
    if problem.is_best_outlined:
        yield from by_blocking(problem, limit, options, budget)
        return
    flat = problem.flatten(budget.poll)
    regions = _Regions(flat.network, problem.network_cost(limit), options)
    while (solved := regions.best(budget)) is not None:
        yield problem.checked(flat.lift(solved.region.values), solved.cost + problem.shift), solved.stats
        regions.split(solved)


def _by_levels(
    problem: Problem, levels: list[Level], held: list[int], limit: float, options: Options, budget: Budget
) -> Iterator[tuple[Evaluation, Stats]]:
    """Those whose first levels cost what is `held`: for each cost of the next level in turn, all that have it."""
    level, low = levels[len(held)], None
    while True:
        stage = Stage(problem)
        stage.paid.append((level, 1))
        for one, score in zip(levels, held, strict=False):
            stage.keep(one, score, score)
        if limit == -math.inf:
            return
        if limit < problem.score_limit:
            stage.cap_total(limit)
        if level is levels[-1]:
            yield from _by_cost(stage, math.inf, options, budget)
            return
        if low is not None:
            stage.keep(level, low, None)
        if (best := next(_by_cost(stage, math.inf, options, budget), None)) is None:
            return
        yield from _by_levels(problem, levels, [*held, level.score(best[0])], limit, options, budget)
        low = level.score(best[0]) + 1


class _Regions:
    """They hold every assignment below `upper` that has not been given out."""

    def __init__(self, net: Network, upper: int, options: Options) -> None:
        self._net, self._upper, self._options = net, min(upper, net.ceiling), options
        self._sizes = list(net.size)[: net.n - net.terms]
        self._level = -1  # the cost of the last answer
        self._probe: Probe | None = None
        self._order = itertools.count()
        # By cost or bound, solved before unsolved, then newest first.
        self._heap: list[tuple[int, int, Region | _Solved]] = [(0, 0, Region(np.zeros(net.n, np.int64), 0, ()))]

    def best(self, budget: Budget) -> _Solved | None:
        while self._heap:
            budget.poll()
            bound, _, region = heapq.heappop(self._heap)
            if isinstance(region, _Solved):
                return region
            if not (region.banned and self._settled_by_probe(region, bound, budget)):
                self._solve(region, budget)
        return None

    def split(self, solved: _Solved) -> None:
        """Put back all of its region but the answer."""
        region, self._level = solved.region, solved.cost
        values = region.values.tolist()
        for x in range(region.depth, len(self._sizes)):
            banned = (*(region.banned if x == region.depth else ()), values[x])
            if len(banned) < self._sizes[x]:
                self._push(solved.cost, Region(region.values, x, banned))

    def _push(self, cost: int, region: Region | _Solved) -> None:
        if cost < self._upper:
            heapq.heappush(self._heap, (cost, -next(self._order) - 2**60 * isinstance(region, _Solved), region))

    def _settled_by_probe(self, region: Region, bound: int, budget: Budget) -> bool:
        """While answers may tie with the last, it asks only for a tie, which is much the quicker question."""
        if self._probe is None:
            self._probe = Probe(self._net, self._upper, self._options.seed, budget.poll)
        limit = bound + 1 if bound == self._level else self._upper
        if (found := self._probe.search(region, bound, limit)) is None:
            return False
        if found.values is None:
            self._push(limit, region)
        else:
            stats = Stats(found.nodes, 0, 0, "edac", kernels.ACTIVE)
            self._push(found.cost, _Solved(region._replace(values=found.values), found.cost, stats))
        return True

    def _solve(self, region: Region, budget: Budget) -> None:
        view = Reduction(self._net)
        view.take(_restriction(self._net, region), budget.poll)
        search = to_its_end(Search(view.network, self._upper, None, self._options, budget))
        if (best := search.best()) is not None:
            solved = _Solved(region._replace(values=view.lift(best)), search.upper, stats_of(search, "auto", 0))
            self._push(search.upper, solved)


def _restriction(net: Network, region: Region) -> Substitution:
    substitution = Substitution(net)
    for x, a in enumerate(region.values[: region.depth].tolist()):
        substitution.restrict(x, (a,))
    if region.banned:
        kept = tuple(a for a in range(net.size[region.depth]) if a not in region.banned)
        substitution.restrict(region.depth, kept)
    return substitution
