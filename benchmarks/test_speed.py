"""The paper's engine, a rota, a timetable and your own --model. Compare commits with --benchmark-autosave."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pytest

import maxcsp
from maxcsp._engines import kernels

from .kinds.catalogue import GENERATED
from .paper import CLASSES, HEURISTICS, PaperClass

pytest.importorskip("pytest_benchmark", reason="needs the bench extra")

INSTANCES = 3


@pytest.mark.benchmark(max_time=0.05, min_rounds=3)
@pytest.mark.parametrize("kernel", kernels.available())
@pytest.mark.parametrize("heuristic", HEURISTICS.values())
@pytest.mark.parametrize("shape", CLASSES, ids=lambda shape: shape.name.replace(" ", ",").replace("=", ":"))
def test_pefc3(benchmark: Any, monkeypatch: pytest.MonkeyPatch, shape: PaperClass, heuristic: str, kernel: str) -> None:
    models = [problem.build() for problem in shape.problems(INSTANCES)]
    monkeypatch.setattr(kernels, "ACTIVE", kernel)
    benchmark.group = shape.name
    results = benchmark(lambda: [maxcsp.solve(model, algorithm="pefc3", heuristic=heuristic) for model in models])
    benchmark.extra_info["nodes"] = sum(result.stats.nodes for result in results)
    benchmark.extra_info["consistency_tests"] = sum(result.stats.consistency_tests for result in results)
    assert {(result.status, result.stats.kernel) for result in results} == {("optimal", kernel)}


@pytest.mark.parametrize(("kind", "target"), [("rota-25x4", None), ("courses-60", 100)])
def test_schedule(benchmark: Any, kind: str, target: int | None) -> None:
    """The rota to a proof, and the timetable to a good answer. With no time limit, each round is the same search."""
    model = GENERATED[kind](1).model()
    result = benchmark.pedantic(maxcsp.solve, (model,), {"target": target}, rounds=3)
    benchmark.extra_info.update(cost=result.cost, nodes=result.stats.nodes)
    assert result.status == "optimal" if target is None else result.cost <= target


def test_your_model(benchmark: Any, pytestconfig: pytest.Config, model_file: Path) -> None:
    model, target, limit = maxcsp.read(model_file), *map(pytestconfig.getoption, ("--target", "--time-limit"))
    result = benchmark.pedantic(maxcsp.solve, (model,), {"target": target, "time_limit": limit}, rounds=3)
    benchmark.extra_info.update(cost=result.cost, bound=result.bound, nodes=result.stats.nodes)
    assert result.stats.seconds < limit, f"no proof in {limit:g} s; give a --target, such as {result.cost}"
