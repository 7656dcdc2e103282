"""Estimates the speed-up on clusters that we do not have, from the tasks that a proof is really cut into."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from statistics import median
from typing import Any

import maxcsp
from maxcsp.generate import random_csp

from .session import Session
from .suites import HALF_A_MINUTE
from .tables import duration, figure, table

_SECONDS_A_WORK, _ROUND_TRIP, _SCHEDULING = 2e-9, 0.01, 0.001


class _Recorder(Executor):
    """Runs each task at once, and notes its seconds. Tasks sent before any result is read are one wave."""

    def __init__(self) -> None:
        self.waves: list[list[float]] = [[]]

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        outcome, waves = function(*arguments, **keywords), self.waves
        waves[-1].append(outcome.work * _SECONDS_A_WORK)

        class Done(Future[Any]):
            def result(self, timeout: float | None = None) -> Any:
                waves.extend([[]] if waves[-1] else [])
                return outcome

        future = Done()
        future.set_result(outcome)
        return future


def estimate(session: Session) -> list[str]:
    """An estimate of the speed-up on 16 and 256 workers"""
    lines = []
    for model in (random_csp(*shape, seed=1) for shape in HALF_A_MINUTE):
        for workers in (16, 256):
            recorder = _Recorder()
            maxcsp.solve(model, executor=recorder, workers=workers)
            waves = [wave for wave in recorder.waves if wave]
            tasks = [seconds for wave in waves for seconds in wave]
            spans = [max(max(wave), sum(wave) / workers, len(wave) * _SCHEDULING) + _ROUND_TRIP for wave in waves]
            sizes = map(duration, (median(tasks), max(tasks), sum(tasks)))
            lines.append([model.name, workers, f"{len(tasks):,}", *sizes, figure(sum(tasks) / sum(spans))])
    return [
        "**This is an estimate: no such cluster was run.** Each proof was cut up as it would be for that many workers, "
        "and its tasks' counted work was taken at 2 ns a unit. Tasks sent together are taken to end together, with "
        "10 ms for the round trip and 1 ms a task in the scheduler. What the caller does before the first task is "
        "left out: for Russian-doll search that is solving the dolls, which no cluster speeds up.",
        table(["Problem", "Workers", "Tasks", "Median", "Longest", "All tasks", "Estimated speed-up"], lines),
    ]
