"""Time to a proof, beside the peers. Each suite returns the parts of its section, and its docstring is the title."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from statistics import geometric_mean

from . import plots, problems, solvers, tables
from .problems import Problem, RandomClass
from .runner import Row
from .session import Session, Skipped

# Sized so that toulbar2 needs about a second, then about half a minute, and then minutes.
DENSE: list[RandomClass] = [
    (44, 2, 1, 0.4),
    (26, 3, 0.9, (0.2, 0.8)),
    (23, 4, 0.8, 0.6),
    (18, 6, 1, (0, 1)),
    (16, 8, 0.8, 0.7),
    (12, 12, 0.9, 0.8),
    (15, 15, 0.6, (0.6, 1)),
    (10, 20, 0.95, 0.85),
    (54, 2, 1, 0.4),
    (26, 4, 0.9, 0.6),
    (17, 8, 1, 0.75),
    (13, 15, 1, 0.85),
    (35, 3, 1, 0.5),
    (30, 4, 0.9, 0.6),
    (19, 8, 1, 0.75),
    (14, 15, 1, 0.85),
]
SPARSE: list[RandomClass] = [
    (115, 2, 0.1, 0.35),
    (85, 3, 0.09, 0.45),
    (75, 4, 0.08, 0.5),
    (45, 6, 0.11, 0.7),
    (28, 8, 0.25, 0.75),
    (35, 8, 0.2, (0.3, 1)),
    (22, 15, 0.25, 0.85),
]
# Sized for one of our own threads.
SECONDS: list[RandomClass] = [(25, 10, 1, 0.7), (27, 7, 1, 0.5), (77, 5, 0.09, 0.7), (37, 10, 0.22, 0.6)]
UNSEEN = 301  # the first seed of generated problems; lower ones were used in tuning
SETTINGS = ["toulbar2", "toulbar2-tree", "toulbar2-tree:vac=1"]
BEST = "toulbar2-best"


def _fresh(session: Session, classes: Sequence[RandomClass], count: int = 1) -> list[Problem]:
    return [problems.random_problem(shape, UNSEEN + k) for shape in classes for k in range(session.count(count))]


def dense(session: Session) -> list[str]:
    """Dense random problems, unseen"""
    return _by_class(session.compare(_fresh(session, DENSE, 3), ["maxcsp", "toulbar2"], limit=200))


def sparse(session: Session) -> list[str]:
    """Sparse random problems, unseen"""
    return _by_class(session.compare(_fresh(session, SPARSE, 5), ["maxcsp", "toulbar2"], limit=60))


def _class_of(problem: str) -> str:
    return problem.rpartition("-s")[0]


def _by_class(rows: Sequence[Row]) -> list[str]:
    """One instance says little of its class: toulbar2's times within one differ a hundredfold."""
    ratios = _grouped(tables.speed_ups(rows, "maxcsp", "toulbar2"), _class_of, ["Class", "Instances"])
    return [tables.proofs(rows, group=_class_of), ratios]


def structured(session: Session) -> list[str]:
    """Radio links, satellites, proteins, warehouses and colouring"""
    rows = session.compare(session.folder("structured"), ["maxcsp", *SETTINGS[:2]], limit=20)
    return [tables.proofs(_with_best_setting(rows)), _BEST_MEANS.format("its default and `-B=1 -O=-3`")]


def networks(session: Session) -> list[str]:
    """Diagnosis, linkage, image and other networks"""
    rows = _with_best_setting(session.compare(session.folder("networks"), ["maxcsp", *SETTINGS], limit=10))
    return [_by_family(rows), tables.proofs(rows), _BEST_MEANS.format("its default, `-B=1 -O=-3`, and that with `-A`")]


_BEST_MEANS = f"`{BEST}` is toulbar2's quickest on each file, of {{}}. These files were used in tuning."


def _with_best_setting(rows: Sequence[Row]) -> list[Row]:
    best: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: row.seconds):
        if solvers.is_peer(row.solver):
            best.setdefault(row.problem, dataclasses.replace(row, solver=BEST))
    return [*(row for row in rows if not solvers.is_peer(row.solver)), *best.values()]


def _by_family(rows: Sequence[Row]) -> str:
    """Files that neither side proves say nothing of speed, and are left out."""
    proved = {row.problem for row in rows if row.proved}
    ratios = {problem: ratio for problem, ratio in tables.speed_ups(rows, "maxcsp", BEST).items() if problem in proved}
    return _grouped(ratios, lambda problem: problem.partition("-")[0], ["Family", "Files that either side proves"])


def _grouped(speed_ups: dict[str, float], group: Callable[[str], str], header: list[str]) -> str:
    groups: dict[str, list[float]] = {}
    for problem, ratio in speed_ups.items():
        groups.setdefault(group(problem), []).append(ratio)
    lines = [
        [name, len(ratios), *(tables.figure(pick(ratios)) for pick in (geometric_mean, min, max))]
        for name, ratios in groups.items()
    ]
    return tables.table([*header, "Times faster: geometric mean", "Worst", "Best"], lines) if lines else ""


def linear(session: Session) -> list[str]:
    """Problems with a tight linear relaxation, beside CP-SAT"""
    satellites = [problem for problem in session.folder("structured") if problem.name in ("spot5-404", "spot5-503")]
    return [tables.proofs(session.compare(satellites + problems.crowded(), ["maxcsp", "cpsat"]))]


def large(session: Session) -> list[str]:
    """Full-size radio link and satellite problems"""
    return [tables.costs(session.compare(session.folder("large"), ["maxcsp", "toulbar2", "cpsat"], limit=10))]


def parallel(session: Session) -> list[str]:
    """Two threads, and two Dask workers on loopback, beside one thread"""
    rows = session.compare(_fresh(session, SECONDS), ["maxcsp", "maxcsp:workers=2", "maxcsp:dask=2"], limit=60)
    return [tables.proofs(rows, [(name, "maxcsp") for name in tables.solvers_of(rows) if name != "maxcsp"])]


def custom(session: Session) -> list[str]:
    """Problems and solvers chosen on the command line"""
    if not session.options.files and not session.options.random:
        raise Skipped("it needs --files or --random")
    among = [*map(problems.from_file, session.options.files), *_fresh(session, session.options.random)]
    rows = session.compare(among, ["maxcsp", "toulbar2"], trace=session.options.trace)
    curves = [tables.costs(rows), plots.cost_against_time(rows, session.path(".png"))] if session.options.trace else []
    return [tables.proofs(rows), *curves]
