"""The runner must not be fooled: here it meets solvers that lie, crash or never return."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pytest

import maxcsp

from . import runner, solvers, tables
from .job import Job
from .kinds import rotas
from .paper import CLASSES
from .problems import Problem
from .session import write_section

LIMIT = 0.5


def _model() -> maxcsp.Model:
    model = maxcsp.Model()
    model.add_cost([model.add_variable("x", "abc")], [3, 5, maxcsp.HARD])
    return model


PROBLEM = Problem("tiny", _model)


def claims(cost: int, index: int, seconds: float = 0.1) -> Callable[[Job], None]:
    def solver(job: Job) -> None:
        job.start()
        job.answer(seconds, cost, [index])
        job.finish(seconds, True)

    return solver


def hangs(job: Job) -> None:
    job.start()
    job.answer(0.1, 5, [1])
    threading.Event().wait()


def compare(tmp_path: Path, problem: Problem = PROBLEM, **fakes: Callable[[Job], None]) -> list[runner.Row]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solvers, "_SOLVERS", fakes)
        patch.setattr(runner, "GRACE", 0)
        return runner.Runner(LIMIT, tmp_path / "raw.jsonl").compare([problem], list(fakes))


def test_wrong_answers_are_caught(tmp_path: Path) -> None:
    rows = compare(tmp_path, honest=claims(3, 0), miscounts=claims(3, 1), cheats=claims(0, 2), gives_up=claims(5, 1))
    assert [row.wrong for row in rows] == [False, True, True, True]
    assert [row.wrong for row in runner.last_run(tmp_path / "raw.jsonl")] == [False, True, True, True]


def test_a_proof_is_held_to_the_known_best(tmp_path: Path) -> None:
    assert compare(tmp_path, replace(PROBLEM, best=3), gives_up=claims(5, 1))[0].wrong


def test_whatever_is_not_a_proof_in_time_counts_as_the_limit(tmp_path: Path) -> None:
    rows = compare(tmp_path, quick=claims(3, 0), late=claims(3, 0, 9), hangs=hangs, dies=lambda job: os._exit(1))
    assert [(row.seconds, row.cost) for row in rows] == [(0.1, 3), (LIMIT, None), (LIMIT, 5), (LIMIT, None)]
    assert "killed" in rows[2].note and "died" in rows[3].note
    assert tables.speed_ups(rows, "quick", "hangs") == {"tiny": pytest.approx(5)}


def test_toulbar2_is_credited_with_a_proof_that_leaves_its_dual_bound_behind(tmp_path: Path) -> None:
    pytest.importorskip("pytoulbar2")
    (stale,) = (p for c in CLASSES for p in c.problems(c.instances) if p.name == "rand-10-10-60-0to100-s30021")
    (row,) = runner.Runner(10, tmp_path / "raw.jsonl").compare([stale], ["toulbar2"])
    assert (row.proved, row.cost) == (True, 2)


def test_a_false_bound_is_caught(tmp_path: Path) -> None:
    def boasts(job: Job) -> None:
        job.start()
        job.finish(0.1, False, 4)

    assert [row.wrong for row in compare(tmp_path, honest=claims(3, 0), boasts=boasts)] == [False, True]


def test_cpsat_proves_what_we_prove_on_a_rota(tmp_path: Path) -> None:
    """Each has its own model of it, and the runner scores both answers by ours."""
    pytest.importorskip("ortools")
    rota = rotas.generate(4, 2, 2, seed=1)
    rows = runner.Runner(60, tmp_path / "raw.jsonl").compare(
        [Problem("rota", rota.model, program=rota.program)], ["maxcsp", "cpsat"]
    )
    assert [(row.proved, row.cost) for row in rows] == [(True, rows[0].cost)] * 2


def test_a_section_replaces_its_own_and_keeps_the_others(tmp_path: Path) -> None:
    for section in ("## Two\n\nold\n", "## One\n\nkept\n", "## Two\n\nnew\n"):
        write_section(tmp_path / "page.md", ["One", "Two"], section)
    assert (tmp_path / "page.md").read_text().endswith("\n\n## One\n\nkept\n\n## Two\n\nnew\n")
