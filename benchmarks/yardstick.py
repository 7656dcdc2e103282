"""Public schedules, by the yardstick that comes with them: `schedules.py`, in the folder `--schedules`.

It has each kind's own scoring, a CP-SAT model and a plain maxcsp model. `ported` is maxcsp on the CP-SAT model,
and `listed` is maxcsp on plain variables with `add_no_overlap`.
"""

from __future__ import annotations

import importlib
import itertools
import json
import math
import random
import resource
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import maxcsp

from . import problems, tables
from .runner import Row, cross_check
from .schedules import TUNED, score
from .session import Session, Skipped, isolated

_MOST_EXTRA_SECONDS = 120  # for reading, building and checking
_SOON = 3  # seconds, for a first answer
_THREE = ["maxcsp", "ported", "cpsat"]
_PEERS = ("cpsat", "pyvrp")
_ONLY_FOR = {"listed": ".jss", "pyvrp": ".top"}
_LARGE = {"10,000 generated tasks, 5 s": (500, 20)}


def shops(session: Session) -> list[str]:
    """Public shops, projects and visits"""
    return _compare(session, ["shops", "visits"], [*_THREE, "listed", "pyvrp"])


def listed_proof(session: Session) -> list[str]:
    """The proof of ft10, said with plain variables"""
    if (known := problems.expected(root := session.options.schedules).get("shops/ft10.jss")) is None:
        raise Skipped("it needs --schedules")
    seeds = range(session.options.seeds or 3)
    session.rows += [_solve(root, known, name, session.limit(20), k) for name in ("listed", "learning") for k in seeds]
    return ["`learning` is CP-SAT with one worker and no linear relaxation.", tables.proofs(session.rows)]


def first_answers(session: Session) -> list[str]:
    """First answers for tasks, also in a finer unit of time"""
    root, lines = session.options.schedules, []
    files = [file for file in problems.expected(root) if file.split("/")[0] in ("shops", "visits")]
    for file in filter(session.wanted, [*files, *_LARGE]):
        cells = [Path(file).name]
        for times in (1, 60):
            first, cost, megabytes = isolated(_first_answer, root, file, times)
            cells += [tables.duration(first), f"{cost:,}", f"{megabytes:,} MB"]
        lines.append(cells)
    header = ["Problem", *["First answer", "Cost after 1 s", "Peak memory"] * 2]
    return ["In the last three columns every length and time is 60 times as large.", tables.table(header, lines)]


def _first_answer(root: Path, file: str, times: int) -> tuple[float, float | None, int]:
    model = _large_shop(*_LARGE[file], times) if file in _LARGE else _stretched(root, file, times)
    result = maxcsp.solve(model, time_limit=5 if file in _LARGE else 1)
    first = next((point.seconds for point in result.history if point.cost is not None), math.inf)
    return first, result.cost, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10


def own_model(root: Path, file: str) -> problems.Problem:
    """The file as a problem, by its plain maxcsp model."""
    if not (root / "schedules.py").is_file():
        raise Skipped("it needs --schedules")
    return problems.Problem(Path(file).name, partial(_model, root, file))


def _loaded(root: Path, file: str) -> Any:
    sys.path.insert(0, str(root))
    sys.dont_write_bytecode = True
    return importlib.import_module("schedules").load(str(root / file))


def _model(root: Path, file: str) -> maxcsp.Model:
    _loaded(root, file).maxcsp(model := maxcsp.Model(), maxcsp.HARD)
    return model


def _stretched(root: Path, file: str, times: int) -> maxcsp.Model:
    problem, model = _loaded(root, file), maxcsp.Model()
    if file.startswith("visits"):
        problem.gap = [[gap * times for gap in row] for row in problem.gap]
        problem.opens, problem.closes = ([time * times for time in own] for own in (problem.opens, problem.closes))
    else:
        problem.modes = [[mode._replace(length=mode.length * times) for mode in own] for own in problem.modes]
        problem.due = {task: (date * times, weight) for task, (date, weight) in (problem.due or {}).items()}
    problem.maxcsp(model, maxcsp.HARD)
    return model


def _large_shop(jobs: int, machines: int, times: int) -> maxcsp.Model:
    rng, model, ends = random.Random(301), maxcsp.Model(), []
    for job in range(jobs):
        steps = [
            model.add_task((job, m), {m: rng.randint(1, 99) * times}) for m in rng.sample(range(machines), machines)
        ]
        for a, b in itertools.pairwise(steps):
            model.add(a.end <= b.start)
        ends.append(steps[-1].end)
    for machine in range(machines):
        model.add_resource(model.tasks, on=machine)
    model.add_cost(model.max(ends))
    return model


def timetables(session: Session) -> list[str]:
    """Public wards, hospitals, events, schools, leagues and people"""
    return _compare(session, ["wards", "hospitals", "events", "schools", "leagues", "people"], _THREE)


def early_wards(session: Session) -> list[str]:
    """Public wards, stopped early"""
    return _compare(session, ["wards"], ["maxcsp", "cpsat"], 3)


def rotas(session: Session) -> list[str]:
    """Public staff rotas"""
    return _compare(session, ["rotas"], _THREE)


def courses(session: Session) -> list[str]:
    """Public course timetables"""
    return _compare(session, ["courses"], _THREE)


def jobs(session: Session) -> list[str]:
    """Public job assignments"""
    return _compare(session, ["jobs"], _THREE)


def _compare(session: Session, kinds: list[str], names: list[str], seconds: float = 0) -> list[str]:
    """Only our own models are solved for each seed."""
    root, names = session.options.schedules, session.options.solvers or names
    listed = [
        own for file, own in problems.expected(root).items() if file.split("/")[0] in kinds and session.wanted(file)
    ]
    if not listed or not (root / "schedules.py").is_file():
        raise Skipped("it needs --schedules")
    for known in listed:
        limit, seeds = session.limit(seconds or float(known["seconds"])), range(session.options.seeds or 1)
        suited = [name for name in names if _suits(name, known)]
        rows = [_solve(root, known, name, limit, k) for name in suited for k in seeds if name == "maxcsp" or not k]
        cross_check(rows, 1)
        session.rows += rows
    scores = [score(session.rows, name, "cpsat") for name in names if name not in _PEERS]
    return [*scores, tables.costs(session.rows), _late_answers(session.rows), TUNED]


def _suits(solver: str, known: dict[str, str]) -> bool:
    """The list has no figure for CP-SAT where its model is too large to build."""
    is_buildable = bool(known["cpsat"]) or solver not in ("cpsat", "ported")
    return is_buildable and known["file"].partition("@")[0].endswith(_ONLY_FOR.get(solver, ""))


def _late_answers(rows: list[Row]) -> str:
    own = tables.grid_of(row for row in rows if row.solver == "maxcsp")
    firsts = {name: max(row.first for row in cells["maxcsp"]) for name, cells in own.items()}
    late = [f"{name} ({tables.duration(s) if s < math.inf else 'none'})" for name, s in firsts.items() if s > _SOON]
    but = f", but for {', '.join(late)}" if late else ""
    return f"With every seed, `maxcsp` had a legal answer within {_SOON} s{but}." if own else ""


def _solve(root: Path, known: dict[str, str], solver: str, limit: float, seed: int) -> Row:
    row = Row(Path(known["file"]).name, solver, seed, limit, limit, best=int(known["best"]))
    own_seed = seed + (solver in ("cpsat", "ported", "learning"))  # CP-SAT's default is 1
    command = [sys.executable, "-B", "schedules.py", solver, known["file"], str(limit), str(own_seed)]
    try:
        done = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=limit + _MOST_EXTRA_SECONDS)
    except subprocess.TimeoutExpired:
        row.note = "it did not end"
        return row
    if done.returncode:
        row.note = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        return row
    print(done.stdout, end="", file=sys.stderr)
    figures = json.loads(done.stdout)
    row.cost, row.bound, row.proved, row.seconds = (figures[key] for key in ("cost", "bound", "proved", "seconds"))
    row.first = figures.get("first") or math.inf
    return row
