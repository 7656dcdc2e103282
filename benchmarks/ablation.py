"""What each subsolver and technique is worth: the same problems with its switch off."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean, geometric_mean

from . import problems, tables, yardstick
from .kinds.catalogue import GENERATED, MIXES
from .problems import Problem, RandomClass
from .proofs import UNSEEN
from .session import Session, Skipped

_SPARSE: list[str | RandomClass] = [(77, 5, 0.09, 0.7), (34, 10, 0.22, 0.6)]

# Each switch, with problems on which it should matter: parts of files' names, or random classes.
PROVING: dict[str, list[str | RandomClass]] = {
    "rds": ["rand-15-10", "rand-40-2"],
    "shifts": [(64, 2, 1, 0.4), (23, 10, 1, 0.7)],
    "fusion": [(84, 2, 1, 0.4), (46, 3, 1, 0.5)],
    "batched": ["rand-36-10", "rand-90-3"],
    "depth first": _SPARSE,
    "trws": ["protein", "cap131", "graph05", "segmentation", "surfaces"],
    "buckets": ["spot5-404", "spot5-503", "spot5-54"],
    "andor": ["linkage-14", "linkage-21"],
    "chains": ["diagnosis-117", "diagnosis-16"],
    "symmetry": ["colours"],
    "functional": ["graph05", "CELAR", "linkage-14"],
    "dominance": ["protein", "cap131", "linkage-20"],
    "elimination": ["diagnosis-1", "linkage-20", "linkage-23"],
    "prices": ["spot5-412", "spot5-505"],
    "cuts": ["spot5-412", "spot5-505"],
    "local": ["CELAR", *_SPARSE],
}
# Each switch, with a generated kind or a public file. Switches before the last are off on both sides.
IMPROVING = {
    "rows": "rota-80x4",
    "redives": "rotas/Instance15.txt",
    "soft totals": "wards/n030w4_1_6-2-9-1.inrc",
    "knapsacks": "jobs/e20400",
    "repacking": "jobs-15x300",
    "knapsacks+repacking+tilt": "jobs/e20400",
    "pairs": "hec-s-92",
    "polish": "scen06",
    "closing": "people/data_39_45_351.dat",
    "hard rules first": "hospitals/i16.json",
    "joints": "hospitals/i17.json",
    "kempe": "courses/comp07.ctt",
    "exchange": "courses/comp12.ctt",
    "trade": "leagues/ITC2021_Early_14.xml",
    "rows+blocks": "rotas/Instance12.txt",
    "same sum": "schools/BR-SM-00.xhstt",
    "min-conflicts": "events/comp-2007-2-7.tim",
    "pigeonholes": "leagues/ITC2021_Middle_4.xml",
    "outline": "job-shop-10x10",
    "tabu": "shop-30x20",
    "lateness": "shop-with-hours",
    "routes": "visits/pr04.top@4",
    "breeding": "shop-with-crews",
    "lists": "just-in-time",
    "learning": "shops/ft10.jss",
    "cores": "courses/comp04.ctt",
    "projection": "courses/comp04.ctt",
    "overload": "shops/ta41.jss",
    "edge finding": "shops/ta21.jss",
    "loads": "shops/J507_1.mm",
}
_SLOW_TO_SET_UP = {"hospitals/i17.json"}


def _runs(session: Session, among: Sequence[Problem], switches: str, limit: float, seeds: int) -> tables.Grid:
    solvers = [f"maxcsp:off={off}" if off else "maxcsp" for off in (switches.rpartition("+")[0], switches)]
    return tables.grid_of(session.compare(among, solvers, limit=limit, seeds=seeds))


def _files(session: Session) -> list[Problem]:
    found = [one for name in ("dense", "sparse", "structured", "networks", "large") for one in session.folder(name)]
    if not found:
        raise Skipped("it needs --instances")
    return found + session.folder("exams")


def proving(session: Session) -> list[str]:
    """Time to a proof, with each switch off"""
    files, lines = _files(session), []
    for switch, wanted in PROVING.items():
        among = [one for one in files if any(isinstance(part, str) and part in one.name for part in wanted)]
        among += [problems.random_problem(shape, UNSEEN) for shape in wanted if isinstance(shape, tuple)]
        pairs = [list(cells.values()) for cells in _runs(session, among, switch, 5, 1).values()]
        ratios = [tables.mean_seconds(off) / tables.mean_seconds(on) for on, off in pairs]
        lost = sum(on[0].proved and not off[0].proved for on, off in pairs)
        lines.append([switch, len(pairs), tables.figure(geometric_mean(ratios)), tables.figure(max(ratios)), lost])
    return [tables.table(["Switch", "Problems", "Times as long", "At most", "Proofs lost in 5 s"], lines)]


def _problem(session: Session, name: str) -> Problem:
    if name in GENERATED or name in MIXES:
        return problems.generated(name, UNSEEN)
    if "/" in name:
        return yardstick.own_model(session.options.schedules, name)
    return next(one for one in _files(session) if one.name == name)


def improving(session: Session) -> list[str]:
    """Cost and bound, with each switch off"""
    lines = []
    for switches, name in IMPROVING.items():
        problem, (*others, switch) = _problem(session, name), switches.split("+")
        limit = session.limit(20 if name in _SLOW_TO_SET_UP else 5)
        sides = list(_runs(session, [problem], switches, limit, 2)[problem.name].values())
        costs = [[row.cost for row in rows] for rows in sides]
        shown = ["none" if None in own else f"{fmean(own):,.1f}" for own in costs]
        bounds = [f"{fmean(row.bound for row in rows):,.0f}" for rows in sides]
        label = switch + (f" (with no {' or '.join(others)})" if others else "")
        lines.append([label, problem.name, f"{limit:g}", *shown, *bounds])
    return [tables.table(["Switch", "Problem", "Seconds", "Cost", "Off", "Bound", "Off"], lines)]
