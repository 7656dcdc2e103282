"""What each subsolver and technique is worth: the same problems with its switch off."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean, geometric_mean

from . import problems, tables
from .problems import Problem
from .proofs import UNSEEN
from .session import Session, Skipped

# Each switch, with problems on which it runs.
PROVING = {
    "rds": "rand-15-10|rand-40-2",
    "shifts": "rand-15-10|rand-40-2",
    "fusion": "rand-40-2",
    "batched": "rand-36-10|rand-90-3",
    "depth first": "rand-36-10|rand-90-3|rand-60-5",
    "trws": "protein|cap131|graph05|segmentation|surfaces",
    "buckets": "spot5-404|spot5-503|spot5-54",
    "andor": "linkage-14|linkage-21",
    "chains": "diagnosis-1",
    "symmetry": "colours",
    "functional": "graph05|CELAR|linkage-14",
    "dominance": "protein|spot5-29|segmentation",
    "elimination": "diagnosis-1|spot5-29|spot5-54",
    "prices": "spot5-412|spot5-505",
    "cuts": "spot5-412|spot5-505",
    "local": "rand-15-10|CELAR|rand-36-10",
}
IMPROVING = {
    "rows": ["rota-80x4"],
    "redives": ["rota-35x13"],
    "knapsacks": ["jobs-15x300"],
    "repacking": ["jobs-15x300"],
    "tilt": ["jobs-15x300"],
    "polish": ["seating-12", "league-14"],
    "outline": ["job-shop-10x10"],
    "tabu": ["shop-30x20"],
    "lateness": ["shop-with-hours"],
    "routes": ["deliveries"],
    "breeding": ["shop-with-crews"],
    "lists": ["just-in-time"],
    "reordering": ["shop-with-short-waits"],
    "learning": ["job-shop-12x12"],
    "cores": ["courses-60"],
    "hard rules first": ["courses-120"],
    "kempe": ["courses-120"],
    "edge finding": ["shop-30x20"],
    "probing": ["cars-150", "degree-66x12"],
}


def _runs(session: Session, among: Sequence[Problem], switch: str, limit: float, seeds: int) -> tables.Grid:
    return tables.grid_of(session.compare(among, ["maxcsp", f"maxcsp:off={switch}"], limit=limit, seeds=seeds))


def proving(session: Session) -> list[str]:
    """Time to a proof, with each switch off"""
    public = [one for name in ("dense", "sparse", "structured", "networks", "large") for one in session.folder(name)]
    if not public:
        raise Skipped("it needs --instances")
    lines = []
    for switch, pattern in PROVING.items():
        among = [one for one in public if any(part in one.name for part in pattern.split("|"))]
        pairs = [list(cells.values()) for cells in _runs(session, among, switch, 5, 1).values()]
        ratios = [tables.mean_seconds(off) / tables.mean_seconds(on) for on, off in pairs]
        lost = sum(on[0].proved and not off[0].proved for on, off in pairs)
        lines.append([switch, len(pairs), tables.figure(geometric_mean(ratios)), tables.figure(max(ratios)), lost])
    return [tables.table(["Switch", "Problems", "Times as long", "At most", "Proofs lost in 5 s"], lines)]


def improving(session: Session) -> list[str]:
    """Cost and bound after 5 s, with each switch off"""
    lines = []
    for switch, kinds in IMPROVING.items():
        for name, cells in _runs(session, [problems.generated(kind, UNSEEN) for kind in kinds], switch, 5, 2).items():
            costs = [[row.cost for row in rows] for rows in cells.values()]
            shown = ["none" if None in own else f"{fmean(own):,.1f}" for own in costs]
            lines.append(
                [switch, name, *shown, *[f"{fmean(row.bound for row in rows):,.0f}" for rows in cells.values()]]
            )
    return [tables.table(["Switch", "Problem", "Cost", "Off", "Bound", "Off"], lines)]
