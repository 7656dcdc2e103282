"""The side-by-side suites. Each returns the parts of its page, and its docstring is the page's title."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from . import plots, problems, runner, tables
from .problems import Problem, RandomClass
from .session import Session, Skipped

# Sized so that toulbar2 needs seconds.
FRESH_DENSE: list[RandomClass] = [
    (44, 2, 1, 0.4),
    (26, 3, 0.9, (0.2, 0.8)),
    (23, 4, 0.8, 0.6),
    (18, 6, 1, (0, 1)),
    (16, 8, 0.8, 0.7),
    (12, 12, 0.9, 0.8),
    (15, 15, 0.6, (0.6, 1)),
    (10, 20, 0.95, 0.85),
]
FRESH_SPARSE: list[RandomClass] = [
    (115, 2, 0.1, 0.35),
    (75, 4, 0.08, 0.5),
    (45, 6, 0.11, 0.7),
    (28, 8, 0.25, 0.75),
    (35, 8, 0.2, (0.3, 1)),
    (22, 15, 0.25, 0.85),
]
# Sized for one of our own threads.
SECONDS: list[RandomClass] = [(23, 10, 1, 0.7), (27, 7, 1, 0.5), (77, 5, 0.09, 0.7), (37, 10, 0.22, 0.6)]
HALF_A_MINUTE: list[RandomClass] = [(37, 5, 1, 0.5), (74, 5, 0.09, 0.7)]
WITH_TOULBAR2 = ["maxcsp", "toulbar2"]


def _fresh(session: Session, classes: Sequence[RandomClass]) -> list[Problem]:
    return [problems.random_problem(shape, 101 + k) for shape in classes for k in range(session.count(1))]


def dense(session: Session) -> list[str]:
    """Dense random problems"""
    return [tables.proofs(session.compare(session.folder("dense"), WITH_TOULBAR2))]


def dense_fresh(session: Session) -> list[str]:
    """Dense random problems of other sizes, freshly generated"""
    return [tables.proofs(session.compare(_fresh(session, FRESH_DENSE), WITH_TOULBAR2))]


def engines(session: Session) -> list[str]:
    """The automatic choice against each engine, on dense problems"""
    names = ["maxcsp", *(f"maxcsp:algorithm={engine}" for engine in ("rds", "edac", "pefc3"))]
    rows = session.compare(session.folder("dense") or _fresh(session, FRESH_DENSE), names, limit=5)
    return [tables.against_best(rows, "maxcsp"), tables.proofs(rows, [("maxcsp", name) for name in names[1:]])]


def sparse(session: Session) -> list[str]:
    """Sparse random problems"""
    return [tables.proofs(session.compare(session.folder("sparse"), WITH_TOULBAR2))]


def sparse_fresh(session: Session) -> list[str]:
    """Sparse random problems of other sizes, freshly generated"""
    return [tables.proofs(session.compare(_fresh(session, FRESH_SPARSE), WITH_TOULBAR2))]


def structured(session: Session) -> list[str]:
    """Radio links, satellites, proteins, warehouses and colouring"""
    return [tables.proofs(session.compare(session.folder("structured"), ["maxcsp", "toulbar2"]))]


def linear(session: Session) -> list[str]:
    """Problems with a tight linear relaxation, against CP-SAT with eight workers"""
    satellites = [problem for problem in session.folder("structured") if problem.name in ("spot5-404", "spot5-503")]
    return [tables.proofs(session.compare(satellites + problems.crowded(), ["maxcsp", "cpsat"]))]


def tree(session: Session) -> list[str]:
    """Satellite problems, against toulbar2's tree decomposition"""
    satellites = [problem for problem in session.folder("structured") if problem.name.startswith("spot5")]
    return [tables.proofs(session.compare(satellites, ["maxcsp", "toulbar2-tree"]))]


def _anytime(session: Session, among: Sequence[Problem], names: Sequence[str]) -> list[str]:
    rows = session.compare(among, names, seeds=3, trace=True)
    return [tables.costs(rows), plots.cost_against_time(rows, session.path(".png"))]


def exams(session: Session) -> list[str]:
    """The Toronto examination timetables"""
    names = ["maxcsp", "maxcsp:time_limit=1", "toulbar2", "cpsat"]
    return _anytime(session, session.folder("exams"), names)


def large(session: Session) -> list[str]:
    """Full-size radio link and satellite problems"""
    return _anytime(session, session.folder("large"), ["maxcsp", "toulbar2", "toulbar2-vns", "cpsat"])


def rota(session: Session) -> list[str]:
    """A month's rota for 30 people"""
    return _anytime(session, [problems.month_rota(seed) for seed in range(session.count(1))], ["maxcsp", "cpsat"])


def _parallel(session: Session, solver: str, classes: Sequence[RandomClass], limit: float, seeds: int) -> list[str]:
    among = [problems.random_problem(shape, 1) for shape in classes]
    rows = session.compare(among, ["maxcsp", solver], limit=limit, seeds=seeds)
    return [tables.proofs(rows, [(name, "maxcsp") for name in tables.solvers_of(rows) if name != "maxcsp"])]


def threads(session: Session) -> list[str]:
    """Two threads against one"""
    return _parallel(session, "maxcsp:workers=2", SECONDS, 30, seeds=3)


def dask(session: Session) -> list[str]:
    """Two Dask workers on loopback against one thread"""
    return _parallel(session, "maxcsp:dask=2", HALF_A_MINUTE, 150, seeds=1)


def reading(session: Session) -> list[str]:
    """Reading the largest .wcsp files, uncompressed, against toulbar2"""
    among = [
        problem for problem in session.folder("structured") + session.folder("large") if session.wanted(problem.name)
    ]
    paths = sorted((problem.path for problem in among if problem.path), key=lambda path: -path.stat().st_size)[:5]
    if not paths or not session.usable(["toulbar2"]):
        raise Skipped("it needs --instances and toulbar2")
    script = [sys.executable, Path(__file__).with_name("reading.py"), f"--repeats={session.options.repeats}"]
    return [subprocess.run([*script, *paths], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()]


def custom(session: Session) -> list[str]:
    """Problems and solvers chosen on the command line"""
    if not session.options.files and not session.options.random:
        raise Skipped("it needs --files or --random")
    among = [*map(problems.from_file, session.options.files), *_fresh(session, session.options.random)]
    rows = session.compare(among, ["maxcsp", "toulbar2"], trace=session.options.trace)
    curves = [tables.costs(rows), plots.cost_against_time(rows, session.path(".png"))] if session.options.trace else []
    return [tables.proofs(rows), *curves]


def headline(session: Session) -> list[str]:
    """Time to a proof against toulbar2, from the saved rows of the other suites"""
    ratios = {}
    for suite in ("paper-speed", "dense", "dense-fresh", "sparse", "sparse-fresh", "structured"):
        if found := tables.speed_ups(runner.last_run(session.raw(suite)), "maxcsp", "toulbar2"):
            ratios[suite] = list(found.values())
    if not ratios:
        raise Skipped("no suite has run against toulbar2 with this --out")
    lines = [
        [f"[{suite}]({suite}.md)", len(values), *(tables.figure(pick(values)) for pick in (geometric_mean, min, max))]
        for suite, values in ratios.items()
    ]
    return [
        plots.headline(ratios, session.path(".png")),
        tables.table(["Set", "Problems", "Times faster: geometric mean", "Worst", "Best"], lines),
        "Both have one thread and no options. A time-out counts as the limit.",
    ]
