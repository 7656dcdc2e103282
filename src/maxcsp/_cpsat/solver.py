"""`CpSolver`. It fills in OR-Tools' own response, from which the methods that it inherits read."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from ortools.sat.python import cp_model, cp_model_helper

from .._basics.errors import ModelError
from .._enumeration.solutions import solutions
from .._explanation.conflict import conflict
from .._recovery.rows import variable_of
from .._results.result import Interrupted, Point, Result, Status
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import checked_options
from .._search.problem import Problem
from .._search.run import Request
from .._search.solve import follow, run_of
from .conversion import Conversion, invalidity, proto_of
from .statements import Statements

_REFUSED = (  # these ask for something that only CP-SAT's own search has
    "stop_after_presolve",
    "stop_after_root_propagation",
    "fill_tightened_domains_in_response",
    "fill_additional_solutions_in_response",
    "max_number_of_conflicts",
    "max_num_deterministic_batches",
    "use_optional_variables",
)
_STATUSES = {
    Status.OPTIMAL: cp_model.OPTIMAL,
    Status.FEASIBLE: cp_model.FEASIBLE,
    Status.INFEASIBLE: cp_model.INFEASIBLE,
    Status.UNKNOWN: cp_model.UNKNOWN,
}
_FIELDS = {  # the methods of a callback that each give one field of the response
    "ObjectiveValue": "objective_value",
    "BestObjectiveBound": "best_objective_bound",
    "WallTime": "wall_time",
    "UserTime": "user_time",
    "DeterministicTime": "deterministic_time",
    "NumBooleans": "num_booleans",
    "NumBranches": "num_branches",
    "NumConflicts": "num_conflicts",
    "NumBinaryPropagations": "num_binary_propagations",
    "NumIntegerPropagations": "num_integer_propagations",
}


class CpSolver(cp_model.CpSolver):
    """Stands in for OR-Tools' `CpSolver`, and solves with maxcsp."""

    def __init__(self) -> None:
        super().__init__()
        self._response: Any = None
        self._stop = threading.Event()

    def solve(self, model: Any, solution_callback: Any = None) -> Any:
        """Solve an OR-Tools `CpModel`, and return its status."""
        defaults = type(self.parameters)()
        for name in _REFUSED:
            if getattr(self.parameters, name) != getattr(defaults, name):
                raise ModelError(f"maxcsp cannot honour the parameter {name}; leave it at its default")
        self._stop, self._response = threading.Event(), None
        self._response = _Solve(self, solution_callback).response(proto_of(model))
        return self._response.status

    def stop_search(self) -> None:
        """End the search, from another thread or from a callback."""
        self._stop.set()

    def status_name(self, status: Any = None) -> str:
        return str((self._checked_response.status if status is None else status).name)

    @property
    def _checked_response(self) -> Any:
        if self._response is None:
            raise RuntimeError("solve() has not been called.")
        return self._response


class _Solve:
    def __init__(self, solver: CpSolver, callback: Any) -> None:
        self._solver, self._parameters, self._callback = solver, solver.parameters, callback
        seconds = min(self._parameters.max_time_in_seconds, self._parameters.max_deterministic_time)
        self._budget, self._began = (
            Budget(None if seconds == math.inf else seconds, None, solver._stop),
            time.process_time(),
        )
        self._bound: float | None = None

    def response(self, proto: Any) -> Any:
        if fault := invalidity(proto):
            return self._blank(cp_model.MODEL_INVALID, fault)
        try:
            self._statements = statements = Statements(proto, self._budget.poll)
            lists_all = self._parameters.enumerate_all_solutions and statements.goal is None
            self._fixed = statements.hint if self._parameters.fix_variables_to_their_hinted_value else {}
            self._conversion = Conversion(statements, self._budget.poll, lists_all, self._fixed)
        except Stopped:
            return self._blank(cp_model.UNKNOWN)
        response = self._list_all() if lists_all else self._search()
        if response.status == cp_model.INFEASIBLE and statements.assumptions:
            response.sufficient_assumptions_for_infeasibility.extend(self._core())
        self._log(f"status {response.status.name}")
        return response

    def _blank(self, status: Any, info: str = "maxcsp") -> Any:
        response = cp_model_helper.CpSolverResponse()
        response.status, response.solution_info = status, info
        response.wall_time, response.user_time = self._budget.seconds(), time.process_time() - self._began
        return response

    def _shown(self, cost: float) -> float:
        """As the model's objective has it."""
        goal = self._statements.goal
        return 0 if goal is None else goal.scale * (cost * float(self._conversion.translation.unit) + goal.offset)

    def _shown_bound(self, bound: float) -> float:
        return self._shown(max(bound, self._conversion.floor))

    def _is_close(self, point: Point) -> bool:
        """Whether the gap is one that the parameters call optimal."""
        if point.cost is None or self._statements.goal is None:
            return point.cost is not None
        cost, error = self._shown(point.cost), self._conversion.translation.error
        gap = abs(cost - self._shown_bound(point.bound)) + 2 * error
        return bool(
            gap
            <= max(self._parameters.absolute_gap_limit, self._parameters.relative_gap_limit * max(1, abs(cost)), 1e-8)
        )

    def _filled(self, result: Result) -> Any:
        goal, status = self._statements.goal, _STATUSES[result.status]
        values = None if result._evaluation is None else self._conversion.values(result._evaluation._indices)
        if values is not None:
            status = cp_model.OPTIMAL if self._is_close(Point(0, result.cost, result.bound)) else cp_model.FEASIBLE
        response = self._blank(status)
        response.num_branches = result.stats.nodes
        if goal is not None and not math.isinf(result.bound):
            error = goal.scale * self._conversion.translation.error
            response.best_objective_bound = self._shown_bound(result.bound) - error
        if values is not None:
            response.solution.extend(values)
            response.objective_value = 0 if goal is None else goal.value(values)
            if result.status == Status.OPTIMAL and status == cp_model.OPTIMAL:
                response.best_objective_bound = response.objective_value
        return response

    def _search(self) -> Any:
        parameters, model = self._parameters, self._conversion.model
        workers = parameters.num_workers or parameters.num_search_workers or -1
        options = checked_options(model, "auto", "auto", parameters.random_seed - 1, workers, None)
        hint = self._conversion.builder.indices(self._statements.hint)
        is_heard = self._callback is not None or parameters.log_search_progress
        request = Request(options, self._budget, hint, on_solution=self._hear if is_heard else None)
        run = run_of(Problem(model, None), request)
        run.listener = lambda: self._watch(run.point())
        try:
            return self._filled(follow(run, False))
        except Interrupted as error:
            if not parameters.catch_sigint_signal:
                raise
            return self._filled(error.result)

    def _watch(self, point: Point) -> None:
        if point.bound != self._bound and not math.isinf(point.bound) and self._statements.goal is not None:
            self._bound = point.bound
            if self._solver.best_bound_callback is not None:
                self._solver.best_bound_callback(self._shown_bound(point.bound))
        if self._is_close(point) or (point.cost is not None and self._parameters.stop_after_first_solution):
            self._solver.stop_search()
            raise Stopped

    def _hear(self, result: Result) -> None:
        if result.cost is not None:
            self._log(f"objective {self._shown(result.cost):g}, bound {self._shown_bound(result.bound):g}")
        if self._callback is not None and not self._solver._stop.is_set():
            self._call_back(self._filled(result))

    def _log(self, text: str) -> None:
        if self._parameters.log_search_progress:
            line = f"maxcsp {self._budget.seconds():.2f} s: {text}"
            if self._solver.log_callback is not None:
                self._solver.log_callback(line)
            if self._parameters.log_to_stdout:
                print(line, flush=True)

    def _call_back(self, response: Any) -> None:
        with _answering(self._callback, response, self._solver):
            self._callback.OnSolutionCallback()

    def _time_left(self) -> float | None:
        return None if self._budget.deadline == math.inf else max(0, self._budget.seconds_left())

    def _list_all(self) -> Any:
        """Answers that differ only in what a decomposition added are one."""
        seen, response, stop = set(), None, self._solver._stop
        with contextlib.suppress(TimeoutError):
            for result in solutions(self._conversion.model, time_limit=self._time_left(), stop=stop):
                if (key := tuple((response := self._filled(result)).solution)) not in seen:
                    seen.add(key)
                    if self._callback is not None:
                        self._call_back(response)
                if self._parameters.stop_after_first_solution:
                    stop.set()
        if response is None:
            return self._blank(cp_model.UNKNOWN if self._budget.is_spent() else cp_model.INFEASIBLE)
        response.status = cp_model.FEASIBLE if self._budget.is_spent() else cp_model.OPTIMAL
        response.wall_time = self._budget.seconds()
        return response

    def _core(self) -> list[int]:
        """All the assumptions, if there is no time to find fewer."""
        assumptions = list(dict.fromkeys(self._statements.assumptions))
        with contextlib.suppress(Stopped, TimeoutError):
            builder = Conversion(self._statements, self._budget.poll, True, self._fixed, assumes=False).builder
            rules = [builder.model.add(builder.variables[variable_of(x)] * 1 == int(x >= 0)) for x in assumptions]
            found = set(conflict(builder.model, time_limit=self._time_left(), stop=self._solver._stop).rules)
            return [literal for literal, rule in zip(assumptions, rules, strict=True) if rule in found]
        return assumptions


@contextlib.contextmanager
def _answering(callback: Any, response: Any, solver: CpSolver) -> Iterator[None]:
    """A callback's compiled methods ask CP-SAT's own search. For a while, attributes of its own hide them."""
    helper = cp_model_helper.ResponseHelper
    methods = {
        **{method: partial(getattr, response, field) for method, field in _FIELDS.items()},
        "HasResponse": lambda: True,
        "Response": lambda: response,
        "StopSearch": solver.stop_search,
        "Value": partial(helper.value, response),
        "FloatValue": partial(helper.float_value, response),
        "BooleanValue": partial(helper.boolean_value, response),
        "SolutionIntegerValue": lambda x: response.solution[x] if x >= 0 else -response.solution[~x],
        "SolutionBooleanValue": lambda x: bool(response.solution[variable_of(x)]) == (x >= 0),
    }
    vars(callback).update(methods)
    try:
        yield
    finally:
        for method in methods:
            del vars(callback)[method]
