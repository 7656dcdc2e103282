"""Threads, process pools and Dask give the answer of one thread, whatever happens to their tasks."""

import itertools
import multiprocessing
import os
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest

from maxcsp import HARD, Model, solve
from maxcsp._executor import remote
from maxcsp.generate import random_csp

MODELS = {
    "auto": (40, 6, 0.18, 0.7),
    "edac": (40, 6, 0.18, 0.7),
    "rds": (20, 8, 1, 0.6),
    "pefc3": (13, 8, 1, 0.7),
}


@pytest.fixture(scope="module", params=MODELS)
def job(request):
    """Checks that a solve with some options proves the optimum that one thread does."""
    model = random_csp(*MODELS[request.param], seed=1)
    optimum = solve(model).cost

    def check(**options):
        result = solve(model, algorithm=request.param, **options)
        assert (result.status, result.cost) == ("optimal", optimum)

    return check


class Flaky(Executor):
    """Runs each task at once, unless `fate` of its number says otherwise."""

    def __init__(self, fate):
        self.fate, self.tasks = fate, 0

    def submit(self, function, *arguments):
        self.tasks += 1
        future, fate = Future(), self.fate(self.tasks)
        if fate == "refused":
            raise RuntimeError("shut down")
        if fate == "failed":
            future.set_exception(OSError("worker lost"))
        elif fate == "cancelled":
            future.cancel()
        elif fate != "lost":
            future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize("workers", [2, 5, -1])
def test_threads(job, workers):
    job(workers=workers)


def test_local_searches_in_threads():
    model = random_csp(*MODELS["auto"], seed=1)
    optimum = solve(model).cost
    assert solve(model, algorithm="local", workers=3, target=optimum).cost == optimum


@pytest.mark.parametrize("fate", ["failed", "cancelled"])
def test_the_subproblems_of_a_failed_task_are_searched_again(job, fate):
    executor = Flaky(lambda number: number % 3 == 1 and fate)
    job(executor=executor)
    assert executor.tasks > 2


@pytest.mark.parametrize("fate", ["failed", "refused", "lost"])
def test_the_search_goes_on_without_a_broken_executor(job, fate, caplog, monkeypatch):
    monkeypatch.setattr(remote, "_PATIENCE", 0.05)
    job(executor=Flaky(lambda number: fate))
    assert "goes on without the executor" in caplog.text


def test_an_engine_that_starts_while_all_nodes_are_lent_still_gets_its_turn():
    model, rng = Model(), np.random.default_rng(35)
    variables = [model.add_variable(k, range(2)) for k in range(32)]
    for pair in itertools.combinations(variables, 2):
        if rng.random() < 0.33:
            model.add_cost(pair, rng.integers(0, 2, (2, 2)))
    model.add_all_different(variables[:2])
    model.add_constraint(variables[2:4], lambda a, b: a or b, weight=HARD)
    result = solve(model, executor=Flaky(lambda number: None), workers=2, time_limit=10)
    assert (result.status, result.cost) == ("optimal", solve(model).cost)


def test_a_lost_subproblem_is_never_optimal():
    model = random_csp(*MODELS["rds"], seed=1)
    executor = Flaky(lambda number: number == 1 and "lost")
    result = solve(model, algorithm="rds", executor=executor, time_limit=2)
    assert result.status == "feasible" and result.bound < solve(model).cost


def test_a_process_pool(job):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        job(executor=pool)


@pytest.fixture
def client():
    """A new cluster for each test, since Dask does not always replace a worker that was killed."""
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster, distributed.Client(cluster) as client:
        yield client


def test_dask_with_a_worker_killed_in_mid_run(job, client):
    client.wait_for_workers(2, timeout=60)
    executor, numbers, killed = client.get_executor(), itertools.count(), []
    victim = min(client.run(os.getpid).values())

    class Killing(Executor):
        def submit(self, function, *arguments):
            future = executor.submit(function, *arguments)
            if next(numbers) == 2:
                os.kill(victim, signal.SIGKILL)
                killed.append(victim)
            return future

    job(executor=Killing(), workers=2)
    assert killed


def test_a_dask_client_is_an_executor_and_a_closed_one_is_left(client, caplog):
    model = random_csp(*MODELS["rds"], seed=1)
    optimum = solve(model).cost
    with type(client)(client.scheduler.address, set_as_default=False) as own:
        executor = own.get_executor()
        assert solve(model, executor=own).cost == optimum and "without the executor" not in caplog.text
    for closed in (own, executor):
        caplog.clear()
        result = solve(model, executor=closed)
        assert (result.status, result.cost) == ("optimal", optimum) and "without the executor" in caplog.text
