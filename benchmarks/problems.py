"""What the benchmarks solve: files with known answers, and generated problems."""

from __future__ import annotations

import csv
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import maxcsp
from examples import exams
from maxcsp.generate import random_csp

from .kinds.catalogue import GENERATED, MIXES, SMALL_SHOPS
from .kinds.kind import Reader

RandomClass = tuple[int, int, float, float | tuple[float, float]]


@dataclass(frozen=True)
class Problem:
    name: str
    build: Callable[[], maxcsp.Model]
    path: Path | None = None
    """A .wcsp file that toulbar2 can read as it is."""
    best: int | None = None
    """The lowest cost known."""
    proved: bool = False
    natural: Callable[[], maxcsp.Model] | None = None
    """The same problem as a user of CP-SAT would write it, where that differs."""
    program: Callable[[Any], Reader] | None = None
    """Writes it into a CP-SAT model."""


def from_file(path: Path) -> Problem:
    """A problem file, with its row of the expected.csv one folder up if there is one."""
    row = expected(path.parent.parent).get(f"{path.parent.name}/{path.name}", {})
    known = {"best": int(row["best"]), "proved": row["proved"] != "no"} if row else {}
    name = path.name.split(".")[0]
    if row.get("periods"):
        return Problem(name, partial(_exams, path, int(row["periods"])), **known)
    return Problem(name, partial(maxcsp.read, path), path if ".wcsp" in path.suffixes else None, **known)


def _exams(path: Path, periods: int) -> maxcsp.Model:
    return exams.build_model(exams.read_enrolments(path), periods)


def folder(instances: Path, name: str) -> list[Problem]:
    """The files of one set, or none if the set is not there."""
    return [from_file(instances / file) for file in expected(instances) if file.startswith(f"{name}/")]


def expected(instances: Path) -> dict[str, dict[str, str]]:
    if not (instances / "expected.csv").is_file():
        return {}
    with open(instances / "expected.csv", newline="", encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def random_problem(shape: RandomClass, seed: int) -> Problem:
    build = partial(random_csp, *shape, seed=seed)
    return Problem(str(build().name), build)


def generated(kind: str, seed: int) -> Problem:
    schedule = (GENERATED | MIXES | SMALL_SHOPS)[kind](seed)
    return Problem(f"{kind}-s{seed}", schedule.model, program=schedule.program)


def crowded() -> list[Problem]:
    """30 variables with random preferences over 20 values, all different: soft and hard, as one rule and as pairs."""
    return [
        Problem(
            f"all-different-{kind}-{'pairs' if pairs else 'one-rule'}",
            partial(_crowded, weight, pairs),
            natural=partial(_crowded, weight, False),
        )
        for kind, weight in (("soft", 10), ("hard", maxcsp.HARD))
        for pairs in (False, True)
    ]


def _crowded(weight: float, pairs: bool) -> maxcsp.Model:
    model = maxcsp.Model()
    variables = [model.add_variable(f"x{i}", range(20)) for i in range(30)]
    for variable, preferences in zip(variables, np.random.RandomState(0).randint(0, 10, (30, 20)), strict=True):
        model.add_cost([variable], preferences)
    if pairs:
        for pair in itertools.combinations(variables, 2):
            model.add_constraint(pair, ~np.eye(20, dtype=bool), weight=weight)
    else:
        model.add_all_different(variables, weight=weight)
    return model
