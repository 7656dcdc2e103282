"""Stops, callbacks, hints and good manners, in every engine."""

import gc
import itertools
import logging
import os
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import Case, random_case, some_values

import maxcsp
from maxcsp import solve
from maxcsp._basics.tuning import TUNING
from maxcsp._scheduler.budget import Budget
from maxcsp.generate import random_csp

PROVERS = ["auto", "pefc3", "rds", "edac"]
every_algorithm = pytest.mark.parametrize("algorithm", [*PROVERS, "local"])


class StopAt:
    """Stands for an event that is set, or a Ctrl-C that comes, at the Nth poll."""

    def __init__(self, poll, error=None):
        self.left, self.error = poll, error

    def is_set(self):
        self.left -= 1
        if self.left == -1 and self.error:
            raise self.error
        return self.left < 0


@pytest.fixture(scope="module")
def case():
    case, cells = Case([range(4)] * 9), np.random.RandomState(0)
    for pair in itertools.combinations(range(9), 2):
        case.constraint(pair, cells.random_sample((4, 4)) < 0.4, int(cells.randint(1, 9)))
    return case


@pytest.fixture(scope="module")
def endless():
    return random_csp(40, 10, 0.8, 0.7, seed=1)


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr(TUNING, "turn", (300, 3000))
    monkeypatch.setattr(TUNING, "effort_a_value", 6)
    monkeypatch.setattr(TUNING, "idle_efforts", 10**4)
    monkeypatch.setattr(TUNING, "off", frozenset({"buckets"}))


@every_algorithm
@pytest.mark.parametrize("error", [None, KeyboardInterrupt])
def test_a_stop_at_every_poll_is_honest(case, short_turns, algorithm, error):
    for poll in range(40 if algorithm == "local" else 10_000):
        stop = StopAt(poll, error)
        try:
            result = solve(case.model, algorithm=algorithm, stop=stop)
            assert result.cost is not None and not (error and stop.left < 0)
        except maxcsp.Interrupted as interrupt:
            result = interrupt.result
        case.check(result, proved=stop.left >= 0)
        if stop.left >= 0:
            break
    assert poll > 5


@every_algorithm
def test_node_limits_are_kept(case, algorithm):
    for nodes in (0, 1, 2, 10, 100, 1000, 10_000):
        result = solve(case.model, algorithm=algorithm, node_limit=nodes)
        case.check(result, proved=False)
        assert result.cost is not None and result.stats.nodes <= nodes


@every_algorithm
def test_a_node_limit_and_a_seed_repeat_a_run(endless, algorithm):
    one, two = (solve(endless, algorithm=algorithm, node_limit=100_000, seed=3) for _ in range(2))
    assert (one.assignment, one.bound, one.stats.nodes) == (two.assignment, two.bound, two.stats.nodes)


@every_algorithm
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_time_limit_returns_the_best_so_far(endless, algorithm, seconds):
    result = solve(endless, algorithm=algorithm, time_limit=seconds)
    assert result.status == "feasible" and result.bound < result.cost == endless.evaluate(result.assignment).cost


def test_a_deadline_that_passes_as_a_round_begins(endless, monkeypatch):
    monkeypatch.setattr(Budget, "seconds_left", lambda budget: -1.0)
    assert solve(endless, algorithm="local", time_limit=0.3).status == "feasible"


def test_local_search_ends_by_itself_though_it_could_be_stopped(case):
    assert solve(case.model, algorithm="local", stop=threading.Event()).cost == case.optimum()


@pytest.mark.parametrize("algorithm", ["auto", "local"])
def test_every_part_gets_an_answer_before_any_is_improved(algorithm):
    model, cells = maxcsp.Model(), np.random.RandomState(0)
    for part in range(100):
        members = [model.add_variable((part, k), range(6)) for k in range(10)]
        model.add_count(members, 0, at_least=6)
        for pair in itertools.combinations(members, 2):
            model.add_cost(pair, cells.randint(0, 9, (6, 6)))
    assert solve(model, algorithm=algorithm, node_limit=100_000).status == "feasible"


@every_algorithm
def test_a_target_ends_the_search(endless, algorithm):
    result = solve(endless, algorithm=algorithm, target=420)
    assert result.status == "feasible" and result.cost <= 420


def test_the_bound_rises_in_a_long_search():
    model = random_csp(60, 6, 0.15, 0.7, seed=1)
    early, late = (solve(model, algorithm="edac", node_limit=nodes) for nodes in (50_000, 3_000_000))
    assert early.bound < late.bound < late.cost


@every_algorithm
@pytest.mark.parametrize("workers", [1, 2])
def test_improvements_arrive_in_order_in_the_callers_thread(endless, algorithm, workers):
    seen = []
    result = solve(
        endless,
        algorithm=algorithm,
        workers=workers,
        node_limit=500_000,
        on_solution=lambda found: seen.append((found.cost, threading.get_ident())),
    )
    costs, threads = zip(*seen, strict=True)
    assert list(costs) == sorted(set(costs), reverse=True) and costs[-1] == result.cost
    assert set(threads) == {threading.get_ident()}


@every_algorithm
def test_an_error_in_the_callback_reaches_the_caller(endless, algorithm):
    with pytest.raises(ZeroDivisionError):
        solve(endless, algorithm=algorithm, workers=2, on_solution=lambda found: 1 / 0)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("maxcsp")]


@every_algorithm
@pytest.mark.parametrize("workers", [1, 2])
def test_a_real_ctrl_c(endless, algorithm, workers):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))

    def start_timer(_):
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if timer.ident is None:
            timer.start()

    gc.disable()  # Hypothesis has a callback there, which would swallow an interrupt that fell in it
    try:
        with pytest.raises(maxcsp.Interrupted) as caught:
            solve(endless, algorithm=algorithm, workers=workers, time_limit=60, on_solution=start_timer)
    finally:
        gc.enable()
        signal.signal(signal.SIGINT, handler)
    assert caught.value.result.status == "feasible"


@every_algorithm
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"node_limit": 0}, {"node_limit": 50}])
def test_a_feasible_hint_is_never_made_worse(endless, algorithm, limit):
    good = solve(endless, node_limit=100_000)
    assert solve(endless, algorithm=algorithm, hint=good.assignment, **limit).cost <= good.cost


def test_many_solves_at_once_do_not_affect_each_other(endless):
    models = [endless] * 3 + [random_case(seed).model for seed in range(12)]

    def outcome(model):
        result = solve(model, node_limit=200_000)
        return result.assignment, result.bound, result.stats.nodes

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(outcome, models)) == list(map(outcome, models))


def test_nothing_is_printed_unless_asked(case, capfd, caplog):
    with caplog.at_level(logging.DEBUG, "maxcsp"):
        solve(case.model, hint=some_values(case, random.Random(0), 0.5))
    assert capfd.readouterr() == ("", "") and f"cost {case.optimum()}" in caplog.text
    solve(case.model, progress=True)
    assert f"cost {case.optimum()}  bound {case.optimum()}  gap 0.0%" in capfd.readouterr().err


def test_out_of_time_a_conflict_says_that_it_may_not_be_minimal(monkeypatch):
    from maxcsp._explanation import conflict as explanation

    model = maxcsp.Model()
    model.add_variable("x", range(3))
    for a in (0, 1, 2, 0):
        model.add_constraint(["x"], forbidden=[a], weight=maxcsp.HARD)
    with pytest.raises(TimeoutError):
        maxcsp.conflict(model, time_limit=0)
    shrink = explanation._Inquiry.shrink

    def late(inquiry):
        inquiry.budget.deadline = 0
        return shrink(inquiry)

    monkeypatch.setattr(explanation._Inquiry, "shrink", late)
    found = maxcsp.conflict(model, time_limit=60)
    assert len(found.rules) == 4 and not found.minimal and "may not be minimal" in str(found)


def test_solutions_are_lazy_and_a_time_limit_is_no_silent_end(endless):
    free = maxcsp.Model()
    for i in range(50):
        free.add_variable(i, range(10))
    assert [result.cost for result in itertools.islice(maxcsp.solutions(free), 3)] == [0, 0, 0]
    with pytest.raises(TimeoutError):
        next(maxcsp.solutions(endless, time_limit=0.01))


def run_script(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("algorithm", ["pefc3", "edac"])
def test_a_search_100_000_variables_deep_in_a_small_stack(algorithm):
    script = f"""
import threading, maxcsp, numpy as np
from maxcsp._engines.engine import whole
from maxcsp._exact import setups
from maxcsp._search.problem import Problem
model, poll, n = maxcsp.Model(), lambda: None, 100_000
for i in range(n):
    model.add_variable(i, range(2))
view = Problem(model, None).flatten(poll)
def dive():
    engine = setups.{algorithm}(view, 1, "auto", poll).build(1, 0, None, poll)
    values = [(i, 0, 1) for i in range(n - 1)]
    engine.load((0, 1 - n, np.array(values, np.int64).tobytes(), *values[-1]))
    engine.run(10**15)
    print(engine.take_solution()[:-1].sum())
threading.stack_size(1 << 19)
threading.Thread(target=dive).start()
"""
    assert run_script(script) == "99999"


@pytest.mark.memory_cap
@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_a_failed_allocation_is_a_memory_error():
    script = """
import resource, maxcsp, numpy as np
model = maxcsp.Model()
for i in range(100):
    model.add_variable(i, range(300))
for i in range(99):
    model.add_cost([i, i + 1], np.eye(300))
maxcsp.solve(maxcsp.Model())
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (100 << 20),) * 2)
try:
    maxcsp.solve(model, algorithm="pefc3", time_limit=10)
except MemoryError:
    print("MemoryError")
"""
    assert run_script(script) == "MemoryError"
