"""Answers and bounds in limited time, beside CP-SAT on the model that its users would write."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from . import problems, tables
from .kinds.catalogue import GENERATED, MIXES, SMALL_SHOPS
from .problems import Problem
from .proofs import UNSEEN
from .runner import Row
from .session import Session

TUNED = "These files were used in tuning."


def _unseen(session: Session, kinds: Sequence[str]) -> list[Problem]:
    return [problems.generated(kind, UNSEEN + k) for kind in kinds for k in range(session.count(1))]


def generated(session: Session) -> list[str]:
    """Generated schedules of many kinds, unseen"""
    rows = session.compare(_unseen(session, list(GENERATED)), ["maxcsp", "cpsat"], limit=10, seeds=3)
    note = "No problem here was used in tuning, but others from the same generators were."
    return [score(rows, "maxcsp", "cpsat"), tables.costs(rows), note]


def mixes(session: Session) -> list[str]:
    """Generated mixes of tasks, unseen"""
    rows = session.compare(_unseen(session, list(MIXES)), ["maxcsp", "maxcsp:time_limit=1", "cpsat"], limit=10, seeds=3)
    return [score(rows, "maxcsp", "cpsat"), tables.costs(rows)]


def small_shops(session: Session) -> list[str]:
    """Proofs of small shops and projects, unseen"""
    among = [problems.generated(kind, UNSEEN + k) for kind in SMALL_SHOPS for k in range(session.count(4))]
    rows = session.compare(among, ["maxcsp", "cpsat:workers=1,linearization_level=0"], limit=10)
    return [tables.proofs(rows)]


def score(rows: Sequence[Row], solver: str, other: str) -> str:
    verdicts: Counter[str] = Counter()
    for cells in tables.grid_of(rows).values():
        if solver in cells and other in cells:
            ours, theirs = (
                fmean(float("inf") if r.cost is None else r.cost for r in cells[n]) for n in (solver, other)
            )
            verdicts["ahead" if ours < theirs else "behind" if ours > theirs else "level"] += 1
    ahead, level, behind = (verdicts[word] for word in ("ahead", "level", "behind"))
    return f"`{solver}` is ahead of `{other}` on {ahead}, level on {level} and behind on {behind}." * bool(verdicts)


def exams(session: Session) -> list[str]:
    """Public examination timetables"""
    rows = session.compare(session.folder("exams"), ["maxcsp", "maxcsp:time_limit=1", "cpsat"], seeds=3)
    return [tables.costs(rows), TUNED]


def workers(session: Session) -> list[str]:
    """Two threads, and two Dask workers on loopback, beside one thread"""
    among = _unseen(session, ["rota-80x4", "rota-35x13", "courses-120", "jobs-15x300", "cars-150", "league-14"])
    rows = session.compare(among, ["maxcsp", "maxcsp:workers=2", "maxcsp:dask=2"], limit=5, seeds=3)
    scores = [score(rows, name, "maxcsp") for name in ("maxcsp:workers=2", "maxcsp:dask=2")]
    return [*scores, tables.costs(rows), "With Dask the caller searches too, so three processes want a core."]
