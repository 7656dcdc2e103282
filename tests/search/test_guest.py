"""Hints as advice, the progress line, and the warning of a search that looks endless."""

import io
import math
import subprocess
import sys
import warnings

import pytest

from maxcsp import HARD, Model, solve
from maxcsp._results.result import Point
from maxcsp._search import progress
from maxcsp.generate import random_csp


@pytest.mark.parametrize("algorithm", ["auto", "edac", "rds", "pefc3", "local"])
def test_every_engine_starts_from_a_partial_hint(algorithm):
    model = Model()
    for name in "abc":
        model.add_variable(name, range(4))
    model.add_constraint(["a", "c"], lambda a, c: a == c, weight=HARD)  # which one pass from a to c cannot keep
    hint = {"b": 2, "c": 3, "left": 1, "a": "gone"}
    assert solve(model, algorithm=algorithm, hint=hint).assignment == {"a": 3, "b": 2, "c": 3}


def test_a_partial_hint_is_completed_through_runs_and_within_the_node_limit():
    model = Model()
    row = [model.add_variable(day, list("ow")) for day in range(12)]
    model.add_runs(row, "w", at_least=3, at_most=3)
    model.add_count(row, "w", at_most=0, weight=1)
    answers = []
    result = solve(model, hint={5: "w", 11: "w"}, node_limit=4000, on_solution=answers.append)
    assert (answers[0][5], answers[0][11], result.cost) == ("w", "w", 0) and result.stats.nodes <= 4000


def test_a_hint_that_cannot_hold_or_names_nothing_is_only_advice():
    model = Model()
    model.add_all_different([model.add_variable(name, range(3)) for name in "abc"])
    assert solve(model, hint={"a": 0, "b": 0}).status == "optimal"
    with pytest.warns(UserWarning, match="names no variable.*'A'"):
        assert solve(model, hint={"A": 0}).status == "optimal"


SPOILERS = {
    "open": "",
    "none": "sys.stderr = None",
    "closed": "os.close(2)",
    "full disk": "os.dup2(os.open('/dev/full', os.O_WRONLY), 2)",
    "full pipe": "r, w = os.pipe(); os.set_blocking(w, False); os.write(w, bytes(1 << 20)); os.set_blocking(w, True)\n"
    "os.dup2(w, 2)",
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_progress_leaves_nothing_behind_and_never_costs_the_answer(spoiler):
    script = f"""import maxcsp, multiprocessing, os, sys, threading
{SPOILERS[spoiler]}
result = maxcsp.solve(maxcsp.generate.random_csp(8, 4, 0.8, 0.7, seed=1), progress=True)
multiprocessing.set_start_method("spawn")
print(result.status, threading.active_count())"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (run.returncode, run.stdout) == (0, "optimal 1\n") and ("gap 0.0%" in run.stderr) == (spoiler == "open")


def test_progress_on_a_closed_stream(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    sys.stderr.close()
    assert solve(Model(), progress=True).status == "optimal"


def test_an_endless_search_warns_once(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    model = random_csp(60, 10, 0.5, 0.6, seed=1)
    with pytest.warns(UserWarning, match="time_limit.*Ctrl-C") as caught:
        solve(model, node_limit=200_000)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        solve(model, node_limit=200_000, time_limit=600)


def test_no_warning_while_the_gap_closes():
    watch = progress.Watch()
    with warnings.catch_warnings(action="error"):
        for point in (Point(30, 100, 0), Point(60, 100, 60)):
            watch.look(point)
    with pytest.warns(UserWarning, match="after 90 s .cost 100, bound 61"):
        watch.look(Point(90, 100, 61))
    assert watch.due == math.inf
