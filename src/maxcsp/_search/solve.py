"""`solve`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from .._basics.clock import HORIZON
from .._basics.errors import ModelError
from .._basics.warn import warn
from .._model.model import Model
from .._results.check import Evaluation
from .._results.result import Interrupted, Result
from .._scheduler.budget import Budget
from .._scheduler.options import check_limits, checked_options
from .levels import levels_of
from .problem import Problem
from .progress import ProgressLine
from .ranked import RankedRun
from .recovered import recover
from .run import Request, Run

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from threading import Event


def solve(
    model: Model,
    *,
    algorithm: str = "auto",
    heuristic: str = "auto",
    time_limit: float | None = None,
    node_limit: int | None = None,
    target: float | None = None,
    hint: Mapping[Any, Any] | Result | Evaluation | None = None,
    fixed: Mapping[Any, Any] | None = None,
    seed: int = 0,
    workers: int = 1,
    executor: Executor | None = None,
    on_solution: Callable[[Result], object] | None = None,
    stop: Event | None = None,
    progress: bool = False,
) -> Result:
    """Find the best assignment of `model` and prove it, or return the best so far when a limit ends the search.

    `time_limit` is in seconds of wall clock. `target` ends the search at that cost or a better one, and setting
    `stop` ends it from another thread. `hint` is advice on where to start; `fixed` values are kept.
    `on_solution` gets each improvement, in this thread. `workers` threads, or an `executor`, share the search.
    Ctrl-C raises `Interrupted`, which carries the result.
    """
    check_limits(time_limit, node_limit, stop)
    budget = Budget(time_limit, node_limit, stop)
    problem = Problem(model, fixed)
    options = checked_options(model, algorithm, heuristic, seed, workers, executor)
    if on_solution is not None and not callable(on_solution):
        raise ModelError(f"on_solution must be a function that takes a Result, not {on_solution!r}")
    good_enough = -math.inf if target is None else problem.score_for(target, "target")
    request = Request(options, budget, problem.partial(model, hint), good_enough, on_solution)
    try:
        recovered = recover(model, problem, options, budget)
    except KeyboardInterrupt:
        raise Interrupted(run_of(problem, request).result()) from None
    if recovered is None:
        return _checked_times(problem, follow(run_of(problem, request), progress))
    try:
        result = follow(run_of(recovered.inner, recovered.asked(request, target)), progress)
    except Interrupted as error:
        raise Interrupted(recovered.lifted(error.result)) from None
    return _checked_times(problem, recovered.lifted(result))


def run_of(problem: Problem, request: Request) -> Run | RankedRun:
    levels = levels_of(problem)
    return RankedRun(problem, levels, request) if len(levels) > 1 else Run(problem, request)


def follow(run: Run | RankedRun, progress: bool) -> Result:
    """To its end."""
    try:
        if progress:
            run.line = ProgressLine()
        run.search()
        return run.result()
    except KeyboardInterrupt:
        run.salvage()
        raise Interrupted(run.result()) from None
    finally:
        if run.line is not None:
            run.line.show(run.point(), last=True)
            run.line.close()


def _checked_times(problem: Problem, result: Result) -> Result:
    """A task with no window starts between time 0 and a far horizon. At either end its start may mean nothing."""
    evaluation = result._evaluation
    for task in problem.tasks if evaluation is not None else ():
        start = (task._place(evaluation._answer) or (None,))[0]  # type: ignore[union-attr]
        if start == HORIZON and result.status == "optimal":
            raise ModelError(
                f"there is no best answer: the later task {task.name!r} starts, the better; give it a latest"
            )
        if start == 0 == task._start._low and problem.cast.clock.is_dated:
            warn(
                f"nothing says when task {task.name!r} may start, so it starts as the year 2000 does; "
                "give it an earliest"
            )
            break
    return result
