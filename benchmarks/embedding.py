"""What a host program feels: memory, set-up time, how soon a stop is obeyed, and the price of a small solve."""

from __future__ import annotations

import itertools
import math
import re
import resource
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import maxcsp
from examples import exams, timetable

from . import problems, solvers, yardstick
from .problems import Problem
from .session import Session, Skipped, isolated
from .tables import duration, figure, table

_PUR_EXAMS, _PUR_PERIODS = 2419, 42
_LARGEST = ["courses/comp07.ctt", "rotas/Instance24.txt"]


def _timed(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    value = function()
    return time.perf_counter() - start, value


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, ru_maxrss starts at the parent's
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def scale(session: Session) -> list[str]:
    """Building and setting up large models"""
    real = [problem for problem in session.folder("exams") if problem.name == "pur-s-93"]
    generated = [Problem(f"generated-{times}x", partial(_big_timetable, times)) for times in (1, 10)]
    if (session.options.schedules / "schedules.py").is_file():
        real += [yardstick.own_model(session.options.schedules, file) for file in _LARGEST]
    limit, repeats, lines = session.limit(30), session.options.repeats, []
    for problem in (problem for problem in real + generated if session.wanted(problem.name)):
        runs = [isolated(_footprint, problem, limit) for _ in range(repeats)]
        size, rules, building, first, peak = map(median, zip(*runs, strict=True))
        answer = duration(first) if first < math.inf else "none"
        lines.append([problem.name, f"{size:,.0f}", f"{rules:,.0f}", duration(building), answer, f"{peak:,.0f} MB"])
    return [
        f"Adding 100,000 weighted rules over one array takes {duration(isolated(_many_rules))}.",
        f"Each model is built and then solved up to its first answer, for {limit:g} s at most, in a new interpreter "
        f"whose whole memory is counted. Figures are medians of {repeats}. The generated models are examinations.",
        table(["Model", "Variables", "Rules", "Building", "First feasible answer", "Peak memory"], lines),
    ]


def _big_timetable(times: int) -> maxcsp.Model:
    return exams.build_model(exams.generate_enrolments(times * _PUR_EXAMS, times * 30_000), _PUR_PERIODS)


def _many_rules() -> float:
    model, costs = maxcsp.Model(), np.arange(400).reshape(20, 20)
    pairs = itertools.combinations([model.add_variable(i, range(20)) for i in range(500)], 2)
    return _timed(lambda: [model.add_cost(next(pairs), costs, weight=1 + k % 50) for k in range(100_000)])[0]


def _footprint(problem: Problem, limit: float) -> tuple[float, ...]:
    building, model = _timed(problem.build)
    history = maxcsp.solve(model, time_limit=limit, target=math.inf).history
    first = next((point.seconds for point in history if point.cost is not None), math.inf)
    return len(model.variables), len(model.rules), building, first, _peak_megabytes()


def latency(session: Session) -> list[str]:
    """How soon a time limit or a stop is obeyed"""
    sets = {name: session.folder(name) for name in ("dense", "sparse", "structured", "large", "exams")}
    sets["generated"] = [problems.generated("rota-80x4", 0), problems.generated("courses-120", 0)]
    sets["generated"] += [problems.generated("project-60", 0), problems.random_problem((40, 10, 0.5, 0.6), 0)]
    sets = {name: [problem for problem in among if session.wanted(problem.name)] for name, among in sets.items()}
    moments = [session.limit(0.5) * share for share in (0.02, 0.2, 1)]
    lines = [[name, *isolated(_worst_delays, among, moments)] for name, among in sets.items() if among]
    if not lines:
        raise Skipped("--only matches no problem")
    return [
        f"Each problem is stopped after {', '.join(map(duration, moments))}, by `time_limit` and by `stop`. "
        "The table has the longest delay until `solve` returned, among the solves that were still running, "
        "and the longest time that checking an answer takes, which is part of the delay.",
        table(["Set", "Solves stopped", "`time_limit`", "`stop`", "Checking"], lines),
    ]


def _worst_delays(among: list[Problem], moments: list[float]) -> list[object]:
    solvers.prepare("maxcsp")
    by_limit, by_stop, checking = [], [], []
    for problem in among:
        model = problem.build()
        for moment in moments:
            by_limit.append((_timed(partial(maxcsp.solve, model, time_limit=moment))[0] - moment, problem.name))
            by_stop.append((_stop_delay(model, moment), problem.name))
        checking.append((_timed(partial(model.evaluate, {v: v.values[0] for v in model.variables}))[0], problem.name))
    worst = [max(delays) for delays in (by_limit, by_stop, checking)]
    stopped = sum(delay > 0 for delay, _ in by_limit + by_stop)
    return [stopped, *(f"{duration(delay)} ({name})" if delay > 0 else "" for delay, name in worst)]


def _stop_delay(model: maxcsp.Model, moment: float) -> float:
    """Measured from when the stop was due, so that a timer kept waiting for the GIL counts against us."""
    stop = threading.Event()
    timer = threading.Timer(moment, stop.set)
    due = time.perf_counter() + moment
    timer.start()
    maxcsp.solve(model, stop=stop)
    delay = time.perf_counter() - due
    timer.cancel()
    return delay


def small(session: Session) -> list[str]:
    """A ten-variable timetable, model building included"""
    names = session.usable(["maxcsp", "cpsat:workers=1", "cpsat:workers=8"])
    solves = session.count(10_000)
    times, costs = zip(*(isolated(_median_time, name, min(solves, 50)) for name in names), strict=True)
    if len(set(costs)) > 1:
        raise AssertionError(f"the optima of {names} differ: {costs}")
    lines = [[f"`{name}`", duration(t), figure(t / times[0])] for name, t in zip(names, times, strict=True)]
    memory = [[f"{done:,}", f"{megabytes:.1f} MB"] for done, megabytes in isolated(_memory_over, solves)]
    return [
        table(["Solver", "Median time to build and solve", "Times ours"], lines),
        table(["Models built and solved", "Peak memory so far"], memory),
    ]


def _small_timetable() -> float | None:
    return maxcsp.solve(timetable.build_model()).cost


def _median_time(solver: str, repeats: int) -> tuple[float, float | None]:
    solve = _small_timetable
    if solvers.is_peer(solver):
        from .cpsat import small_timetable

        solve = partial(small_timetable, **solvers.parse(solver)[1])
    cost = solve()
    return median(_timed(solve)[0] for _ in range(repeats)), cost


def _memory_over(solves: int) -> list[tuple[int, float]]:
    marks, readings = {solves // 100, solves // 10, solves // 2, solves}, []
    for done in range(1, solves + 1):
        _small_timetable()
        if done in marks:
            readings.append((done, _peak_megabytes()))
    return readings


_FIRST = """
import time
marks = [time.perf_counter()]
import numpy; marks.append(time.perf_counter())
import maxcsp; marks.append(time.perf_counter())
model = maxcsp.generate.random_csp(22, 4, 1, 0.5, seed=0); marks.append(time.perf_counter())
for _ in range(2):
    maxcsp.solve(model); marks.append(time.perf_counter())
print(*numpy.diff(marks)[[0, 1, 3, 4]])
"""


def first(session: Session) -> list[str]:
    """What a process pays once"""
    runs = [subprocess.check_output([sys.executable, "-c", _FIRST]).split() for _ in range(3 * session.options.repeats)]
    times = [duration(median(map(float, column))) for column in zip(*runs, strict=True)]
    header = ["Importing NumPy", "Importing maxcsp", "A first solve", "The same solve again"]
    return ["Medians over new interpreters, on a dense problem of 22 variables.", table(header, [times])]


def listing(session: Session) -> list[str]:
    """Listing equally good answers"""
    lines = [["`maxcsp`", *isolated(_listed_by_us)]]
    if session.usable(["cpsat"]):
        lines.append(["`cpsat`", *isolated(_listed_by_cpsat)])
    if len({line[1] for line in lines}) > 1:
        raise AssertionError(f"the counts differ: {lines}")
    return ["Every way to put nine queens on a board.", table(["Solver", "Answers", "Time"], lines)]


def _queens() -> maxcsp.Model:
    model, apart = maxcsp.Model(), abs(np.subtract.outer(range(9), range(9)))
    for i, j in itertools.combinations([model.add_variable(row, range(9)) for row in range(9)], 2):
        model.add_constraint([i, j], (apart != 0) & (apart != j.name - i.name), weight=maxcsp.HARD)
    return model


def _listed_by_us() -> tuple[int, str]:
    solvers.prepare("maxcsp")
    model = _queens()
    seconds, count = _timed(lambda: sum(1 for _ in maxcsp.solutions(model)))
    return count, duration(seconds)


def _listed_by_cpsat() -> tuple[int, str]:
    from .cpsat import Encoding, count_answers

    seconds, count = _timed(partial(count_answers, Encoding(_queens())))
    return count, duration(seconds)


def reading(session: Session) -> list[str]:
    """Reading the largest .wcsp files, uncompressed, beside toulbar2"""
    among = [p for p in session.folder("structured") + session.folder("large") if session.wanted(p.name)]
    paths = sorted((problem.path for problem in among if problem.path), key=lambda path: -path.stat().st_size)[:5]
    if not paths or not session.usable(["toulbar2"]):
        raise Skipped("it needs --instances and toulbar2")
    script = [sys.executable, Path(__file__).with_name("reading.py"), f"--repeats={session.options.repeats}"]
    return [subprocess.run([*script, *paths], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()]
