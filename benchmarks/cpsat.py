"""CP-SAT as a peer. A kind of schedule brings its own program; a model of tables is encoded as an expert would.

That is one Boolean a value and one a cost level of each table, and at-most-one a value for all-different.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import maxcsp
from examples import timetable
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._rules.all_different import ALL_DIFFERENT
from maxcsp._rules.count import CountRule

from .job import Job

MOST_CONSTRAINTS = 2_000_000  # more would take minutes and gigabytes before the search began


class Encoding:
    def __init__(self, model: maxcsp.Model) -> None:
        uses = Counter(rule._table for rule in model.rules if rule._table)
        size = sum(k * math.prod(t.cells.shape[:-1]) * (len(np.unique(t.cells)) - 1) for t, k in uses.items())
        if size > MOST_CONSTRAINTS:
            raise ValueError(f"not run: the encoding would need up to {size:,} constraints")
        self.program = cp_model.CpModel()
        self.terms: list[Any] = []
        self.takes = [[self.program.new_bool_var("") for _ in variable.values] for variable in model.variables]
        for row in self.takes:
            self.program.add_exactly_one(row)
        for rule in model.rules:
            if rule._indices is None or not (rule._table or rule._kind == ALL_DIFFERENT or isinstance(rule, CountRule)):
                raise ValueError(f"not run: there is no encoding of {rule.name}")
            add = self._table if rule._table else self._all_different if rule._kind == ALL_DIFFERENT else self._count
            add(rule, None if rule._units == FORBIDDEN else _weight(model, rule))
        self.program.minimize(cp_model.LinearExpr.sum(self.terms))

    def indices(self, solution: Any) -> list[int]:
        return [next(a for a, taken in enumerate(row) if solution.boolean_value(taken)) for row in self.takes]

    def _table(self, rule: maxcsp.Rule, weight: int | None) -> None:
        cells, rows = rule._table.cells, [self.takes[i] for i in rule._indices]
        forbidden = cells != 0 if weight is None else cells == FORBIDDEN
        self._imply(rows, forbidden, None)
        if weight is None or forbidden.all():
            return
        costs = np.where(forbidden, 0, cells) * weight
        if len(rows) == 1:
            self.terms.append(cp_model.LinearExpr.weighted_sum(rows[0], costs.tolist()))
            return
        least, *levels = np.unique(costs[~forbidden]).tolist()
        self.terms.append(least)
        for level in levels:
            paid = self.program.new_bool_var("")
            self._imply(rows, (costs == level) & ~forbidden, paid)
            self.terms.append((level - least) * paid)

    def _count(self, rule: Any, weight: int | None) -> None:
        _, positions, sizes, low, high = rule.count
        held = zip(rule._indices, positions, sizes, strict=True)
        load = cp_model.LinearExpr.sum([size * self.takes[i][a] for i, a, size in held if a >= 0])
        outside = self.program.new_int_var(0, 0 if weight is None else low + sum(sizes), "")
        self.program.add(load + outside >= low)
        self.program.add(load - outside <= high)
        self.terms.append((weight or 0) * outside)

    def _imply(self, rows: list[list[Any]], cells: np.ndarray, paid: Any) -> None:
        """Taking one of `cells` sets `paid`, or is forbidden if that is None. One constraint covers a row."""
        if not rows and cells:
            self.program.add_bool_or([])
        for prefix in np.argwhere(cells.any(axis=-1)).tolist() if rows else ():
            taken = [row[a] for row, a in zip(rows, prefix, strict=False)]
            last = [rows[-1][b] for b in np.flatnonzero(cells[tuple(prefix)]).tolist()]
            if paid is None and len(taken) == 1:
                self.program.add_at_most_one(taken + last)
            else:
                self.program.add(cp_model.LinearExpr.sum(taken + last) <= len(taken) + (0 if paid is None else paid))

    def _all_different(self, rule: maxcsp.Rule, weight: int | None) -> None:
        takers = defaultdict(list)
        for variable in rule.scope:
            for value, taken in zip(variable.values, self.takes[variable._index], strict=True):
                takers[value].append(taken)
        for group in takers.values():
            if weight is None:
                self.program.add_at_most_one(group)
                continue
            extras = [self.program.new_bool_var("") for _ in group[1:]]  # the k-th extra taker makes k more pairs
            self.program.add(sum(group) <= 1 + sum(extras))
            self.terms += [weight * k * extra for k, extra in enumerate(extras, 1)]


def _weight(model: maxcsp.Model, rule: maxcsp.Rule) -> int:
    """The rule's weight as a whole number to be minimised."""
    return (-1 if model.maximize else 1) * rule._units * 10 ** (model._places - rule._places)


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, job: Job, indices: Callable[[Any], list[int]], model: maxcsp.Model) -> None:
        super().__init__()
        self.job, self.indices = job, indices
        self.scale = (-1 if model.maximize else 1) * 10**model._places

    def on_solution_callback(self) -> None:
        self.report(self, self.job.seconds())

    def report(self, solution: Any, seconds: float) -> None:
        self.job.answer(seconds, round(solution.objective_value) / self.scale, self.indices(solution))


def _program(job: Job, model: maxcsp.Model) -> tuple[cp_model.CpModel, Callable[[Any], list[int]]]:
    if job.problem.program is None:
        encoded = Encoding(model)
        return encoded.program, encoded.indices
    program = cp_model.CpModel()
    read = job.problem.program(program)

    def indices(found: Any) -> list[Any]:
        pairs = zip([*model.variables, *model.tasks], read(found), strict=True)
        return [a if isinstance(x, maxcsp.Task) else x.values.index(a) for x, a in pairs]

    return program, indices


def solve(job: Job, workers: int = 8, linearization_level: int = 1) -> None:
    model = (job.problem.natural or job.problem.build)()
    program, indices = _program(job, model)
    solver, reporter = _solver(workers), _Reporter(job, indices, model)
    solver.parameters.linearization_level = linearization_level
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = job.limit, job.seed
    job.start()
    status = solver.solve(program, reporter if job.trace else None)
    seconds = job.seconds()
    if status == cp_model.MODEL_INVALID:
        raise ValueError(program.validate())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        reporter.report(solver, min(seconds, job.limit))
    bound = round(solver.best_objective_bound) / reporter.scale
    job.finish(seconds, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), bound)


def _solver(workers: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    return solver


def small_timetable(workers: int) -> int:
    """Build and solve examples/timetable.py directly in CP-SAT, so that building can be timed too."""
    program, terms = cp_model.CpModel(), []
    lessons = [lesson for taught in timetable.LESSONS_OF.values() for lesson in taught]
    at = {(lesson, slot): program.new_bool_var("") for lesson in lessons for slot in timetable.SLOTS}
    for lesson in lessons:
        program.add_exactly_one(at[lesson, slot] for slot in timetable.SLOTS)
    for slot in timetable.SLOTS:
        program.add(sum(at[lesson, slot] for lesson in lessons) <= timetable.ROOMS)
        for taught in timetable.LESSONS_OF.values():
            program.add_at_most_one(at[lesson, slot] for lesson in taught)
    for teacher, slots in timetable.WOULD_AVOID.items():
        terms += [timetable.WISH_WEIGHT * at[lesson, s] for lesson in timetable.LESSONS_OF[teacher] for s in slots]
    for (first, second), students in timetable.shared_students().items():
        clash = program.new_bool_var("")
        terms.append(students * clash)
        for slot in timetable.SLOTS:
            program.add_bool_or([~at[first, slot], ~at[second, slot], clash])
    program.minimize(sum(terms))
    solver = _solver(workers)
    solver.solve(program)
    return round(solver.objective_value)


def count_answers(encoded: Encoding) -> int:
    """It can list answers only with no objective, and with one worker."""

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            answers.append(encoded.indices(self))

    answers: list[list[int]] = []
    solver = _solver(1)
    solver.parameters.enumerate_all_solutions = True
    encoded.program.clear_objective()
    solver.solve(encoded.program, Collector())
    return len(answers)
