"""Runs solvers side by side: one solve at a time, each in a fresh process, every answer checked.

The parent imports the solvers but never uses one, and forks for each solve. That needs Linux or macOS.
"""

from __future__ import annotations

import contextlib
import gc
import json
import math
import multiprocessing
import os
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import maxcsp

from . import solvers
from .job import Job
from .problems import Problem

SHORT = 0.05  # seconds; a quicker solve is repeated
SET_UP_LIMIT = 120  # seconds that reading or encoding may take
GRACE = 15  # seconds past the limit at which a solver is killed


@dataclass
class Row:
    """One solve. Without a proof in time, `seconds` is the limit."""

    problem: str
    solver: str
    seed: int
    limit: float
    seconds: float
    proved: bool = False
    cost: float | None = None
    best: float | None = None
    bound: float | None = None
    history: list[tuple[float, float]] = field(default_factory=list)
    first: float = math.inf
    """When the first answer came, from a solver that gives no history."""
    note: str = ""
    wrong: bool = False
    run: float = 0.0
    """When its run began, which tells the runs in one file apart."""

    def reject(self, why: str) -> None:
        self.wrong, self.note, self.proved, self.seconds, self.cost = True, f"wrong: {why}", False, self.limit, None


@dataclass
class Runner:
    """Appends each problem's rows to `raw` as it goes. Peers run once a problem, and we once a seed."""

    limit: float
    raw: Path
    seeds: int = 1
    repeats: int = 3
    trace: bool = False
    saved: Sequence[Row] = ()
    """Rows of an earlier run, to stand in for the same solves."""

    def compare(self, problems: Sequence[Problem], names: Sequence[str]) -> list[Row]:
        solves = [(name, seed) for name in names for seed in range(1 if solvers.is_peer(name) else self.seeds)]
        saved = {(row.problem, row.solver, row.seed, row.limit): row for row in self.saved}
        rows: list[Row] = []
        began = time.time()
        for number, problem in enumerate(problems, 1):
            print(f"{self.raw.stem} {number}/{len(problems)}: {problem.name}", file=sys.stderr)
            model = problem.build()
            with tempfile.TemporaryDirectory() as scratch:
                found = [
                    saved.get((problem.name, name, seed, self.limit))
                    or self._median(problem, model, name, seed, Path(scratch))
                    for name, seed in solves
                ]
            cross_check(found, -1 if model.maximize else 1)
            self._save(found, began)
            rows += found
        return rows

    def _save(self, rows: Sequence[Row], began: float) -> None:
        self.raw.parent.mkdir(parents=True, exist_ok=True)
        with open(self.raw, "a", encoding="utf-8") as file:
            file.writelines(json.dumps({**asdict(row), "run": began}) + "\n" for row in rows)

    def _median(self, problem: Problem, model: maxcsp.Model, name: str, seed: int, scratch: Path) -> Row:
        rows = [self._solve(problem, model, name, seed, scratch)]
        if rows[0].proved and rows[0].seconds < SHORT:
            rows += [self._solve(problem, model, name, seed, scratch) for _ in range(self.repeats - 1)]
        rows.sort(key=lambda row: row.seconds)
        return next((row for row in rows if row.wrong), rows[len(rows) // 2])

    def _solve(self, problem: Problem, model: maxcsp.Model, name: str, seed: int, scratch: Path) -> Row:
        row = Row(problem.name, name, seed, self.limit, self.limit, best=problem.best)
        ours, theirs = multiprocessing.Pipe(duplex=False)
        job = Job(problem, self.limit, seed, self.trace, scratch, theirs)
        with ours, _forked(name, job):
            indices = _listen(ours, row)
        _check(row, indices, problem, model)
        return row


def load(raw: Path) -> list[Row]:
    return [Row(**json.loads(line)) for line in raw.read_text("utf-8").splitlines()] if raw.exists() else []


def last_run(raw: Path) -> list[Row]:
    rows = load(raw)
    return [row for row in rows if row.run == rows[-1].run]


@contextlib.contextmanager
def _forked(name: str, job: Job) -> Iterator[None]:
    """The solve in its own process group, which is killed whole on the way out."""
    process = multiprocessing.get_context("fork").Process(target=_child, args=(name, job))
    gc.freeze()  # or the child's first collection copies every page of this process
    process.start()
    job.line.close()
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()


def _child(name: str, job: Job) -> None:
    os.setpgid(0, 0)
    warnings.simplefilter("ignore")  # that a .wcsp file loses names
    try:
        solvers.run(name, job)
    except Exception as error:
        job.line.send(("error", f"{type(error).__name__}: {error}"))


def _listen(line: Connection, row: Row) -> Any:
    """Fill `row` from the solve's messages, and return its last assignment. Late answers do not count."""
    deadline, indices = time.monotonic() + SET_UP_LIMIT, None
    row.note = f"killed after {SET_UP_LIMIT} s of reading or encoding"
    while line.poll(max(deadline - time.monotonic(), 0)):
        try:
            message = line.recv()
        except EOFError:
            message = ("error", "the process died")
        match message:
            case ("start",):
                deadline, row.note = time.monotonic() + row.limit + GRACE, "killed for overrunning"
            case ("answer", seconds, cost, found) if seconds <= row.limit:
                row.history.append((seconds, cost))
                indices = indices if found is None else found
            case ("finish", seconds, proved, bound):
                row.proved, row.bound, row.note = proved and seconds <= row.limit, bound, ""
                row.seconds = seconds if row.proved else row.limit
                break
            case ("error", cause):
                row.note = cause
                break
    return indices


def _check(row: Row, indices: Sequence[int] | None, problem: Problem, model: maxcsp.Model) -> None:
    if indices is not None:
        pairs = zip([*model.variables, *model.tasks], indices, strict=True)
        score = model.evaluate({x: a if isinstance(x, maxcsp.Task) else x.values[a] for x, a in pairs})
        row.cost, claimed = score.cost, row.history[-1][1]
        # Short of a proof, CP-SAT's slack variables may overstate what its assignment costs.
        exact = row.proved or not row.solver.startswith("cpsat")
        if not score.feasible or (exact and not math.isclose(claimed, score.cost, rel_tol=1e-15)):
            return row.reject(f"claimed {claimed} for an assignment that costs {score.cost}")
    if problem.best is not None:
        cost = math.inf if row.cost is None else row.cost
        if (row.proved and cost > problem.best) or (problem.proved and cost < problem.best):
            row.reject(f"{'proved' if row.proved else 'found'} {cost}, but expected.csv has {problem.best}")
        elif row.bound is not None and row.bound > problem.best:
            row.reject(f"gave the bound {row.bound}, but expected.csv has {problem.best}")


def cross_check(rows: Sequence[Row], sign: int) -> None:
    """No checked cost may beat a proof or a bound."""
    costs = [sign * row.cost for row in rows if row.cost is not None]
    for row in rows:
        if row.proved and costs and (row.cost is None or sign * row.cost > min(costs)):
            row.reject(f"proved {'infeasibility' if row.cost is None else row.cost}, but {sign * min(costs)} was found")
        elif row.bound is not None and costs and sign * row.bound > min(costs):
            row.reject(f"gave the bound {row.bound}, but {sign * min(costs)} was found")
