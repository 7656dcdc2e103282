"""Redo the published figures. Each suite writes its section of a page, any plot, and raw/SUITE.jsonl.

A solver is maxcsp, toulbar2, toulbar2-vns, toulbar2-tree or cpsat. Options follow a colon:
maxcsp takes those of solve(), kernel=NAME, dask=WORKERS and off=SWITCH+SWITCH; cpsat takes workers=N
and linearization_level=N.
"""

from __future__ import annotations

import argparse
import re
import shlex
import sys
from pathlib import Path

from . import ablation, embedding, orderings, paper, proofs, schedules, solvers, yardstick
from .problems import RandomClass
from .session import Session, Skipped, write_section

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
PAGES = {
    "schedules": {
        "generated": schedules.generated,
        "mixes": schedules.mixes,
        "small-shops": schedules.small_shops,
        "shops": yardstick.shops,
        "first-tasks": yardstick.first_answers,
        "listed-proof": yardstick.listed_proof,
        "timetables": yardstick.timetables,
        "early-wards": yardstick.early_wards,
        "rotas": yardstick.rotas,
        "courses": yardstick.courses,
        "jobs": yardstick.jobs,
        "exams": schedules.exams,
        "workers": schedules.workers,
    },
    "proofs": {
        "dense": proofs.dense,
        "sparse": proofs.sparse,
        "structured": proofs.structured,
        "networks": proofs.networks,
        "linear": proofs.linear,
        "large": proofs.large,
        "parallel": proofs.parallel,
    },
    "paper": {"paper-tables": paper.tests, "paper-speed": paper.speed, "orderings": orderings.orderings},
    "embedding": {
        "first": embedding.first,
        "small": embedding.small,
        "listing": embedding.listing,
        "scale": embedding.scale,
        "latency": embedding.latency,
        "reading": embedding.reading,
    },
    "ablation": {"proving": ablation.proving, "improving": ablation.improving},
    "custom": {"custom": proofs.custom},
}
SUITES = {name: suite for page in PAGES.values() for name, suite in page.items()}


def random_class(text: str) -> RandomClass:
    n, m, p1, low, *high = text.split(",")
    return int(n), int(m), float(p1), (float(low), float(high[0] if high else low))


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def _parser() -> argparse.ArgumentParser:
    listing = "suites:\n" + "\n".join(f"  {name:14}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"or a page: {', '.join(PAGES)}. Default: all but custom")
    add("--out", type=Path, default=ROOT / "docs" / "results", metavar="DIR", help="default: docs/results")
    add("--instances", type=Path, default=SHARED / "instances", metavar="DIR", help="public files and expected.csv")
    add("--schedules", type=Path, default=SHARED / "schedules", metavar="DIR", help="the same, of schedules")
    add("--time-limit", type=float, metavar="SECONDS", help="for each solve (most suites: 30)")
    add("--seeds", type=positive, metavar="N", help="our runs on each problem (generated, exams: 3; else 1)")
    add("--count", type=positive, metavar="N", help="instances of each generated class; for small, solves")
    add("--repeats", type=positive, default=3, metavar="N", help="of a solve under 50 ms (default: 3)")
    add("--only", type=re.compile, default="", metavar="REGEX", help="keep the problems whose names match")
    add("--solvers", nargs="+", metavar="SOLVER", help="in place of the suite's own")
    add("--no-peers", action="store_true", help="run maxcsp alone")
    add("--reuse-peers", action="store_true", help="take peers' rows from the last run that had the same limit")
    add("--files", nargs="+", type=Path, default=[], metavar="FILE", help="for custom")
    add("--random", nargs="+", type=random_class, default=[], metavar="N,M,P1,P2[,HIGH]", help="for custom")
    add("--trace", action="store_true", help="for custom: also show cost against time")
    return parser


def _options() -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args()
    if unknown := [name for name in options.suites if name not in {**SUITES, **PAGES}]:
        parser.error(f"no suite {unknown[0]!r}; choose from {', '.join(SUITES)}")
    if missing := [path for path in options.files if not path.is_file()]:
        parser.error(f"no file {missing[0]}")
    try:
        for name in set(options.solvers or ()) - {"ported", "listed", "pyvrp"}:
            solvers.parse(name)
    except ValueError as error:
        parser.error(str(error))
    return options


def main() -> int:
    """Exits with 1 if any solver gave a wrong answer, or ours failed."""
    options = _options()
    options.out.mkdir(parents=True, exist_ok=True)
    default = ["custom"] if options.files or options.random else [name for name in SUITES if name != "custom"]
    settings = [argument for argument in sys.argv[1:] if argument not in options.suites]
    failed = False
    for name in [name for chosen in options.suites or default for name in PAGES.get(chosen, [chosen])]:
        session = Session(name, options)
        try:
            parts = SUITES[name](session)
        except Skipped as reason:
            print(f"{name}: skipped, {reason}", file=sys.stderr)
            continue
        page = next(page for page, suites in PAGES.items() if name in suites)
        command = f"python -m benchmarks {shlex.join([name, *settings])}"
        print(section := session.section(str(SUITES[name].__doc__), parts, command))
        write_section(options.out / f"{page}.md", [str(suite.__doc__) for suite in PAGES[page].values()], section)
        failed |= any(row.wrong or (row.note and not solvers.is_peer(row.solver)) for row in session.rows)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
