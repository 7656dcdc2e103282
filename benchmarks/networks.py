"""Diagnosis, linkage, image and other networks, against whichever of toulbar2's settings is best on each file."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from statistics import geometric_mean

from . import solvers, tables
from .runner import Row
from .session import Session

PEERS = ["toulbar2", "toulbar2-tree", "toulbar2-tree:vac=1"]
BEST = "toulbar2-best"


def networks(session: Session) -> list[str]:
    """Diagnosis, linkage and image networks, against the best of toulbar2's settings"""
    rows = session.compare(session.folder("networks"), ["maxcsp", *PEERS], limit=10)
    return [*_by_family([*rows, *_best_of_peers(rows)]), tables.proofs(rows)]


def _best_of_peers(rows: Sequence[Row]) -> list[Row]:
    best: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: row.seconds):
        if solvers.is_peer(row.solver):
            best.setdefault(row.problem, dataclasses.replace(row, solver=BEST))
    return list(best.values())


def _by_family(rows: Sequence[Row]) -> list[str]:
    """Files that neither side proves say nothing of speed, and are left out."""
    proved = {row.problem for row in rows if row.proved}
    families: dict[str, list[float]] = {}
    for problem, ratio in tables.speed_ups(rows, "maxcsp", BEST).items():
        if problem in proved:
            families.setdefault(problem.partition("-")[0], []).append(ratio)
    if not families:
        return []
    lines = [
        [family, len(ratios), *(tables.figure(pick(ratios)) for pick in (geometric_mean, min, max))]
        for family, ratios in families.items()
    ]
    return [
        tables.table(
            ["Family", "Files that either side proves", "Times faster: geometric mean", "Worst", "Best"], lines
        ),
        "Each file counts toulbar2's quickest setting. `toulbar2-tree` is `-B=1 -O=-3`, and `vac=1` adds `-A`.",
    ]
