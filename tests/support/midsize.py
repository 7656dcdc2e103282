"""Each prover alone, on models too large for brute force, against CP-SAT.

It starts from an answer that just misses the optimum, so its bounds prune hard and it must still find something better.
"""

import itertools
import random
from functools import partial

import numpy as np
import switches
from ortools.sat.python import cp_model

import maxcsp
from benchmarks import cpsat
from benchmarks.kinds import jobs, loads, rotas, tasks

PALETTES = [(0, 1), range(9), range(130), (0, 1, 255, 256, 32767), (0, 1, 1000, 10**6), (0, 10**9, 10**9 + 1)]


def tables(seed, arity, count=0, matched=False):
    """With `count` counts beside them, or `matched`, an all-different rule over all."""
    rng, cells, model = random.Random(seed), np.random.default_rng(seed), maxcsp.Model()
    size = rng.randint(9, 12) if matched else rng.randint(2, 5)
    row = [model.add_variable(k, range(size)) for k in range(size if matched else rng.randint(12, 44 // size + 8))]
    palette, bans = rng.choice(PALETTES), rng.choice((0, 0, 0.03))
    scopes = list(itertools.combinations(row, arity))
    for scope in rng.sample(scopes, rng.randint(0, 4) if matched else rng.randint(2, 6 - arity) * len(row)):
        shape = [size] * arity
        model.add_cost(scope, np.where(cells.random(shape) < bans, maxcsp.HARD, cells.choice(palette, shape)))
    for x in row if matched or rng.random() < 0.5 else ():
        model.add_cost([x], cells.choice(palette, size))
    for _ in range(count):
        weight = rng.choice((maxcsp.HARD, max(palette)))
        model.add_count(rng.sample(row, 8), rng.randrange(size), at_most=rng.randint(1, 5), weight=weight)
    if matched:
        model.add_all_different(row)
    return model, cpsat.Encoding(model).program


def schedule(generate, *sizes):
    def make(seed):
        made = generate(*sizes, seed)
        made.program(program := cp_model.CpModel())
        return made.model(), program

    return make


FAMILIES = [
    (partial(tables, arity=2), ["batched", "trws", "rds", "edac"]),
    (partial(tables, arity=3), ["andor", "chains", "edac", "buckets"]),
    (partial(tables, arity=2, count=2), ["tables", "edac", "prices"]),
    (partial(tables, arity=2, matched=True), ["matching", "edac", "prices"]),
    (schedule(rotas.generate, 5, 1, 2), ["prices", "edac", "learning", "cores"]),
    (schedule(jobs.generate, 3, 18), ["knapsacks", "prices", "learning", "cores"]),
    (schedule(loads.Loads, 12, 3, 1), ["prices", "edac", "learning", "cores"]),
    (schedule(tasks.project, 8), ["edac", "learning"]),
    (schedule(tasks.job_shop, 5, 4), ["learning"]),
]
_NEEDED = {"tables": ("rds", "batched")}  # which it runs on its part of the model


def optimum(program):
    """None if there is no answer, and NaN if CP-SAT does not settle it soon."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, 3
    status = solver.solve(program)
    return {cp_model.OPTIMAL: round(solver.objective_value), cp_model.INFEASIBLE: None}.get(status, float("nan"))


def check(seed):
    """Returns the provers that reached a proof."""
    make, provers = FAMILIES[seed % len(FAMILIES)]
    model, program = make(seed)
    found = []
    usual = maxcsp.solve(model, seed=seed, time_limit=2, on_solution=found.append)
    if (best := optimum(program)) != best:
        best = usual.cost  # still no bound may pass it
    hint, results = next((one for one in reversed(found) if best is None or one.cost > best), None), {"auto": usual}
    for name in provers:
        with switches.alone(name, *_NEEDED.get(name, ())):
            results[name] = maxcsp.solve(model, hint=hint, seed=seed, time_limit=1, workers=1 + seed // 8 % 2)
    for name, result in results.items():
        assert best is None or max(point.bound for point in result.history) <= best, name
        assert best is not None or result.cost is None, name
    return {name for name, result in results.items() if result.status in ("optimal", "infeasible")}


_FOR_LEARNING = [
    schedule(rotas.generate, 4, 1, 2),
    schedule(jobs.generate, 3, 14),
    schedule(loads.Loads, 10, 3, 1),
    schedule(tasks.project, 14),
    schedule(tasks.job_shop, 6, 5),
]


def check_learning(seed):
    """Clause learning and its cores, with nothing else and no hint. Returns whether both it and CP-SAT gave a proof."""
    model, program = _FOR_LEARNING[seed % len(_FOR_LEARNING)](seed)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 0.2
    status, result = solver.solve(program), maxcsp.solve(model, algorithm="learning", time_limit=0.2)
    if status == cp_model.INFEASIBLE:
        assert result.cost is None
    elif status != cp_model.UNKNOWN:
        assert result.bound <= round(solver.objective_value)
        assert result.cost is None or result.cost >= round(solver.best_objective_bound)
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and result.status in ("optimal", "infeasible")
