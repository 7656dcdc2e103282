"""Public problems of other kinds, by the yardstick that comes with them: `schedules.py`, in the folder `--schedules`.

It has each kind's own scoring, a CP-SAT model and a plain maxcsp model. `ported` is maxcsp on the CP-SAT model.
"""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path

from . import problems, tables
from .runner import Row, cross_check
from .schedules import score
from .session import Session, Skipped

_MOST_EXTRA_SECONDS = 120  # for reading, building and checking


def shops(session: Session) -> list[str]:
    """Public shops, projects and visits"""
    return _compare(session, ["shops", "visits"])


def timetables(session: Session) -> list[str]:
    """Public wards, hospitals, events, schools, leagues and people"""
    return _compare(session, ["wards", "hospitals", "events", "schools", "leagues", "people"])


def _compare(session: Session, kinds: list[str]) -> list[str]:
    root, names = session.options.schedules, session.options.solvers or ["maxcsp", "ported", "cpsat"]
    listed = [
        own for file, own in problems.expected(root).items() if file.split("/")[0] in kinds and session.wanted(file)
    ]
    if not listed or not (root / "schedules.py").is_file():
        raise Skipped("it needs --schedules")
    for known in listed:
        limit, seeds = session.limit(float(known["seconds"])), range(session.options.seeds or 1)
        rows = [
            _solve(root, known, name, limit, seed) for name in names for seed in seeds[: None if name != "cpsat" else 1]
        ]
        cross_check(rows, 1)
        session.rows += rows
    scores = [score(session.rows, name, "cpsat") for name in names if name != "cpsat"]
    return [*scores, tables.costs(session.rows), "These files were used in tuning."]


def _solve(root: Path, known: dict[str, str], solver: str, limit: float, seed: int) -> Row:
    row = Row(Path(known["file"]).name, solver, seed, limit, limit, best=int(known["best"]))
    own_seed = seed + (solver != "maxcsp")  # CP-SAT's default is 1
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
    return row
