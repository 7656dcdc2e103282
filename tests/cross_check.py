"""The long cross-check: `python tests/cross_check.py FIRST_SEED COUNT`, on tables against brute force.

With `--rules` the models mix every rule and term. With `--peer` they are larger, and go to toulbar2 and CP-SAT.
With `--provers` each prover runs alone on mid-sized models, from a hint that just misses CP-SAT's optimum.
With `--learning` they mix every rule and term, and clause learning runs alone. With `--peer` too, they are
mid-sized, and go to CP-SAT.
With `--tasks` they have tasks and resources. With `--linear` they are Booleans, totals and slacks, for recovery.
With `--cpsat` they are CP-SAT's own models, and go to CP-SAT too.
Each seed is one model, and the checks, engines and kernels take turns.
A failure prints its seed, which then belongs in `REGRESSIONS` of test_brute_force.py.
"""

# ruff: noqa: E402

import argparse
import multiprocessing
import random
import signal
import sys
import tempfile
import traceback
import warnings
from functools import partial
from pathlib import Path

sys.path[:0] = [str(Path(__file__).parent / "support"), str(Path(__file__).parents[1])]

import agendas
import bare
import kit
import linears
import midsize
import packings
import switches
from oracle import random_case, some_values, tied_case

import maxcsp
from maxcsp._engines import kernels


def some(names, most, seed):
    return names if most is None else random.Random(-seed).sample(names, most)


def check_engines(seed, most=None):
    case, rng = random_case(seed, binary=seed % 2 == 0), random.Random(seed)
    for name in some([name for name in bare.ENGINES if bare.takes(name, case)], most, seed):
        bare.Bare(name, case, rng.choice((None, 1, 2))).search(seed, rng.choice((30, 1000, 10**15)))


def check_ties(seed):
    """Tiny domains and unit costs, where dominance has the most to choose."""
    case, rng = tied_case(seed), random.Random(seed)
    for name in ("trws", "batched", "rds"):
        bare.Bare(name, case, rng.choice((None, 1, 1))).search(seed, rng.choice((30, 1000, 10**15)))


def check_solve(seed, most=None):
    case, rng = random_case(seed, binary=seed % 2 == 0), random.Random(seed)
    for algorithm in some(["auto", "edac", "local", *["rds", "pefc3"] * case.binary], most, seed):
        fixed = some_values(case, rng, rng.choice((0, 0, 0.2)))
        options = {"hint": some_values(case, rng, rng.choice((0, 0.5, 1))), "workers": rng.choice((1, 1, 2, 3))}
        nodes = rng.randint(0, 2000) if algorithm == "local" or rng.random() < 0.15 else None
        with switches.hurried(rng, algorithm):
            result = maxcsp.solve(case.model, algorithm=algorithm, fixed=fixed, seed=seed, node_limit=nodes, **options)
        case.check(result, fixed, proved=nodes is None)


def check_against_toulbar2(seed):
    case = random_case(seed, binary=seed % 2 == 0, variables=12 + seed % 15)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        maxcsp.write(case.model, path := Path(folder, "model.wcsp"))
        with multiprocessing.get_context("fork").Pool(1) as pool:  # toulbar2 keeps its state in globals
            theirs = pool.apply(_toulbar2, (str(path),))
    # The file may have more variables than the model, to spell out its counts.
    optimum = theirs and case.model.evaluate(dict(zip(case.variables, theirs, strict=False))).cost
    for algorithm in ("auto", "edac", *["rds", "pefc3"] * case.binary):
        complete = algorithm in ("auto", "edac")
        result = maxcsp.solve(case.model, algorithm=algorithm, node_limit=None if complete else 300_000)
        if complete or result.status in ("optimal", "infeasible"):
            assert (result.status, result.cost) == ("infeasible" if optimum is None else "optimal", optimum), algorithm
        assert optimum is None or result.bound <= optimum, algorithm


def _toulbar2(path):
    import pytoulbar2

    network = pytoulbar2.CFN()
    try:
        network.Read(path)
        found = network.Solve()
    except pytoulbar2.pytb2.Contradiction:
        return None
    return list(found[0]) if found else None


def check_against_cpsat(seed):
    """Each solver has its own model of a generated schedule. Where we stop short, the optimum is still bracketed."""
    from ortools.sat.python import cp_model

    from benchmarks.kinds import jobs, loads, rotas, tasks

    makers = (
        partial(rotas.generate, 3 + seed % 4, 1 + seed % 2, 1 + seed % 3),
        partial(jobs.generate, 3, 16),
        partial(loads.Loads, 12, 3, seed % 3),
        partial(tasks.job_shop, 4, 3),
        partial(tasks.project, 8),
    )
    schedule = random.Random(seed).choice(makers)(seed)
    schedule.program(program := cp_model.CpModel())
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, 5
    status = solver.solve(program)
    with kit.past_thresholds(seed):
        result = maxcsp.solve(schedule.model(), time_limit=1, seed=seed)
    if status == cp_model.INFEASIBLE:
        assert result.cost is None
    elif status != cp_model.UNKNOWN:
        assert result.bound <= round(solver.objective_value)
        assert result.cost is None or result.cost >= round(solver.best_objective_bound)


def give_up(*_):
    raise TimeoutError("one model took two minutes")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--provers", action="store_true")
    parser.add_argument("--learning", action="store_true")
    parser.add_argument("--rules", action="store_true")
    parser.add_argument("--tasks", action="store_true")
    parser.add_argument("--linear", action="store_true")
    parser.add_argument("--cpsat", action="store_true")
    options, failed = parser.parse_args(), 0
    checks = [partial(check_engines, most=3), partial(check_solve, most=2), check_ties]
    if options.peer and options.learning:
        checks = [midsize.check_learning]
    elif options.peer:
        checks = [check_against_toulbar2] * 4 + [check_against_cpsat]
    elif options.provers:
        checks = [midsize.check]
    elif options.learning:
        checks = [kit.check_learning]
    elif options.tasks:
        checks = [agendas.check_solve] * 4 + [agendas.check_local, agendas.check_solutions, agendas.check_conflict]
    elif options.linear:
        checks = [linears.check]
    elif options.cpsat:
        import protos

        checks = [protos.check_solver, protos.check_model]
    elif options.rules:
        checks = [*kit.CHECKS * 10, kit.check_shape, *[packings.check_knapsacks, packings.check_cuts] * 4]
    warnings.filterwarnings("ignore", "no variable of the model has the value")  # random rules name such values
    available = kernels.available()
    signal.signal(signal.SIGALRM, give_up)
    for seed in range(options.first, options.first + options.count):
        kernels.ACTIVE = available[seed // 4 % len(available)]
        signal.alarm(120)
        if seed % 10_000 == 0 and seed > options.first:
            print(f"{seed - options.first} so far: {failed} failures", flush=True)
        try:
            checks[seed // 2 % len(checks)](seed)
        except Exception:
            failed += 1
            print(f"seed {seed}, {kernels.ACTIVE}:\n{traceback.format_exc(-6)}", flush=True)
    print(f"{options.count} models on {', '.join(available)}: {failed} failures")
    return failed > 0


if __name__ == "__main__":
    sys.exit(main())
