"""`solutions`: every assignment, cheapest first, by Lawler's partitioning.

Each answer splits what is left of its region into smaller ones: equal to it on the first k variables and different
on the next. Each region is a network of its own, so presolve and symmetry breaking, which keep one optimum of a
network, hide nothing. A region is solved only when its bound is the lowest.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._basics.types import Indices
from .._model.model import Model
from .._network.network import Network
from .._presolve.reduction import Reduction
from .._presolve.substitution import Substitution
from .._results.result import Point, Result, Status
from .budget import Budget, Stopped
from .crew import finished_search
from .options import Options, check_limits, checked_options
from .problem import Problem
from .search import Search
from .solve import stats_of


class _Region(NamedTuple):
    """The assignments that equal `values` before variable `depth`, and take none of `banned` there."""

    values: Indices
    depth: int
    banned: tuple[int, ...]


def solutions(
    model: Model,
    *,
    max_cost: float | None = None,
    fixed: Mapping[Any, Any] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
) -> Iterator[Result]:
    """Each assignment that keeps the hard rules, once, best first, found as it is asked for.

    `max_cost` is the worst cost wanted (when maximising, the least total). `time_limit` is for finding each one;
    past it the iterator raises `TimeoutError`, so that a list cut short is never taken for a whole one.
    """
    check_limits(time_limit)
    problem = Problem(model, fixed)
    options = checked_options(model, "auto", "auto", seed, 1, None)
    limit = problem.score_limit
    if max_cost is not None:
        limit = min(limit, problem.score_for(max_cost, "max_cost") + 1)
    return _results(problem, options, limit, time_limit)


def _results(problem: Problem, options: Options, limit: float, time_limit: float | None) -> Iterator[Result]:
    budget, optimum = Budget(time_limit), None
    try:
        flat = problem.flatten(budget.poll)
        net, upper, order = flat.network, problem.network_cost(limit), itertools.count()
        # By cost or bound, solved before unsolved, then newest first.
        heap: list[tuple[int, int, _Region, Search | None]] = [(0, 0, _Region(np.zeros(net.n, np.int64), 0, ()), None)]
        while heap:
            cost, _, region, search = heapq.heappop(heap)
            if search is None:
                if (solved := _solve(net, region, upper, options, budget)) is not None:
                    heapq.heappush(heap, (solved[1].upper, -next(order) - 2**60, *solved))
                continue
            score = cost + problem.shift
            optimum = score if optimum is None else optimum
            status, bound = Status.OPTIMAL if score == optimum else Status.FEASIBLE, problem.shown(optimum)
            evaluation = problem.checked(flat.lift(region.values), score)
            history = [Point(budget.seconds(), evaluation.cost, bound)]
            stats = stats_of(search, "auto", budget.seconds())
            yield Result(problem.variables, evaluation, status, bound, history, stats)
            budget = Budget(time_limit)
            for part in _parts(net, region):
                heapq.heappush(heap, (cost, -next(order), part, None))
    except Stopped:
        raise TimeoutError(f"the next solution was not found and proved within time_limit={time_limit}") from None


def _parts(net: Network, region: _Region) -> Iterator[_Region]:
    for x in range(region.depth, net.n - net.terms):
        banned = (*(region.banned if x == region.depth else ()), int(region.values[x]))
        if len(banned) < net.size[x]:
            yield _Region(region.values, x, banned)


def _solve(
    net: Network, region: _Region, upper: int, options: Options, budget: Budget
) -> tuple[_Region, Search] | None:
    """The region with its best assignment for `values`."""
    view, substitution = Reduction(net), Substitution(net)
    for x, a in enumerate(region.values[: region.depth].tolist()):
        substitution.restrict(x, (a,))
    if region.banned:
        kept = tuple(a for a in range(net.size[region.depth]) if a not in region.banned)
        substitution.restrict(region.depth, kept)
    view.take(substitution, budget.poll)
    search = finished_search(view.network, upper, options, budget)
    best = search.best()
    return None if best is None else (region._replace(values=view.lift(best)), search)
