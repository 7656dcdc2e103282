"""Each subsolver by itself, and the scheduler that they run under."""

import gc
import itertools
import logging
import random
import re
import types
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import shapes
import switches
from mixed import Mixed
from oracle import random_case

import maxcsp
from benchmarks.kinds import jobs
from maxcsp._basics.tuning import TUNING
from maxcsp._scheduler.budget import Budget
from maxcsp._scheduler.options import Options
from maxcsp._scheduler.part import Part
from maxcsp._scheduler.scheduler import Scheduler
from maxcsp._scheduler.subsolver import SteppingWorker, Subsolver
from maxcsp._search.problem import Problem

pytestmark = pytest.mark.filterwarnings("ignore:no variable of the model has")
NO_PRESOLVE = ("functional", "dominance", "elimination")


@pytest.mark.parametrize("name", switches.PROVERS)
def test_no_prover_alone_passes_the_optimum(name):
    ran = 0
    for seed in range(120):
        case = Mixed(seed) if seed % 3 == 0 else random_case(seed, binary=seed % 3 == 1)
        others = ("rds", "batched") if name == "tables" else ()
        with switches.alone(name, *others), switches.without(*NO_PRESOLVE), mock.patch.object(TUNING, "tiny_bits", 42):
            result = maxcsp.solve(case.model, node_limit=20_000)
        case.check(result, proved=False)
        ran += result.stats.algorithm == name
    assert ran or name in ("matching", "knapsacks")  # which need models of their own shape


@pytest.mark.parametrize("seed", range(8))
def test_each_prover_alone_against_a_peer(seed):
    pytest.importorskip("ortools", reason="needs the bench extra")
    import midsize

    assert "auto" in midsize.check(seed)


def test_clause_learning_alone_agrees_with_cpsat_on_mid_sized_models():
    pytest.importorskip("ortools")
    import midsize

    assert sum(map(midsize.check_learning, range(15))) > 0


@pytest.mark.parametrize("seed", range(60))
def test_a_matching_is_the_cheapest_assignment(seed, monkeypatch):
    monkeypatch.setattr(TUNING, "small_all_different", (0, 0))
    rng, model = random.Random(seed), maxcsp.Model()
    row = [model.add_variable(k, rng.sample(range(7), rng.randint(2, 5))) for k in range(6)]
    costs = [{value: rng.randrange(1, 1 + rng.choice((2, 50))) for value in x.values} for x in row]
    for x, own in zip(row, costs, strict=True):
        model.add_cost([x], own)
    model.add_all_different(row)
    legal = (values for values in itertools.product(*costs) if len(set(values)) == len(row))
    best = min((sum(map(dict.get, costs, values)) for values in legal), default=maxcsp.HARD)
    monkeypatch.setattr(Part, "has_unary_costs", True)
    with switches.alone("matching"), switches.without(*NO_PRESOLVE, "rds"):
        result = maxcsp.solve(model)
    assert result.bound == best and result.status in ("optimal", "infeasible")


def test_a_large_assignment_needs_no_search():
    model = maxcsp.Model()
    for k, costs in enumerate(np.random.default_rng(1).integers(0, 10_000, (200, 200))):
        model.add_cost([model.add_variable(k, range(200))], costs)
    model.add_all_different(model.variables)
    assert maxcsp.solve(model, node_limit=50_000).status == "optimal"


def test_a_count_that_the_optimum_keeps_leaves_the_table_engines_on():
    model = maxcsp.generate.random_csp(15, 10, 1, 0.8, seed=1)
    best = maxcsp.solve(model)
    model.add_count(model.variables, 0, at_most=list(best.indices).count(0) + 1)
    result = maxcsp.solve(model, node_limit=20 * best.stats.nodes)
    assert (result.status, result.cost, result.stats.algorithm) == ("optimal", best.cost, "tables")


class Idler(SteppingWorker):
    def steps(self):
        return itertools.repeat(None)

    def count(self):
        self.work = self.work_end


def kind(name, weight, start=0):
    methods = {"name": name, "weight": lambda _: weight, "new_worker": lambda self: Idler(self.part)}
    return type(name, (Subsolver,), methods | {"accepts": lambda _: True, "start": lambda _: start})


def test_work_is_shared_by_weight_with_a_floor_and_from_each_start():
    net = Problem(maxcsp.generate.random_csp(5, 3, 1, 0.5, seed=1), None).flatten(lambda: None).network
    kinds = [kind("heavy", 3), kind("light", 1), kind("idle", 0), kind("late", 4, 10**9), kind("off", 9)]
    with switches.without("off"):
        scheduler = Scheduler(Part(net, net.ceiling, None, Options(), Budget(None)), kinds)
    while scheduler.work < 2 * 10**9:
        (turn := scheduler.next_turn(1)).run()
        scheduler.settle(turn)
    shares = {one.name: one.work / scheduler.work for one in scheduler.shares}
    assert shares == pytest.approx({"heavy": 0.557, "light": 0.186, "idle": 0.01, "late": 0.247}, abs=0.004)


def test_the_log_says_who_started_what_they_found_and_their_shares(caplog):
    with caplog.at_level(logging.DEBUG, "maxcsp"):
        maxcsp.solve(shapes.rota(1, people=12, days=14), node_limit=100_000)
    assert "local starts on" in caplog.text and re.search(r"prices had .*% of the work, in .* s: \d+ rows", caplog.text)


CALLS = {
    "solve": lambda model: maxcsp.solve(model, node_limit=300_000),
    "threads": lambda model: maxcsp.solve(model, time_limit=0.5, workers=2),
    "conflict": lambda model: maxcsp.conflict(model, fixed={x: x.values[-1] for x in model.variables}),
    "solutions": lambda model: next(maxcsp.solutions(model, max_cost=-1), None),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("make", [lambda: shapes.rota(1, people=12, days=14), lambda: jobs.generate(5, 60, 1).model()])
def test_nothing_waits_for_the_cycle_collector(make, call):
    CALLS[call](model := make())
    gc.collect()
    gc.disable()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        CALLS[call](model)
        gc.collect()
        files = [one.gi_code.co_filename for one in gc.garbage if isinstance(one, types.GeneratorType)]
        ours = [file for file in files if Path(maxcsp.__file__).parent in Path(file).parents]
        ours += [one for one in gc.garbage if "maxcsp" in str(type(one))]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()
    assert not ours


def test_rules_that_each_fit_are_refused_for_their_total():
    model = maxcsp.Model(limits=maxcsp.Limits(solve_bytes=10**7))
    row = [model.add_variable(k, range(100)) for k in range(100)]
    model.add_all_different(row)
    assert maxcsp.solve(model).status == "optimal"
    for k in range(20):
        model.add_all_different(row[k:], weight=1)
    for call in (maxcsp.solve, lambda model: next(maxcsp.solutions(model))):
        with pytest.raises(maxcsp.ModelError, match="solve_bytes"):
            call(model)
