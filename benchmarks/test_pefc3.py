"""The paper's engine by class, heuristic and kernel. Compare commits with --benchmark-autosave and -compare."""

from __future__ import annotations

from typing import Any

import pytest

import maxcsp
from maxcsp._engines import kernels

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
