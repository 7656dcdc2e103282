"""One solve, as a solver is given it."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from .problems import Problem


@dataclass
class Job:
    """The solver reports on `line` as it goes, so what it has reported outlives a kill."""

    problem: Problem
    limit: float
    seed: int
    trace: bool
    """Whether to report every improvement, which slows a peer."""
    scratch: Path
    line: Connection
    started: float = 0.0

    def start(self) -> None:
        self.line.send(("start",))
        self.started = time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def answer(self, seconds: float, cost: float, indices: Sequence[Any] | None = None) -> None:
        """`indices` has the position of each variable's value, and then the placement of each task."""
        self.line.send(("answer", seconds, cost, indices))

    def finish(self, seconds: float, proved: bool, bound: float | None = None) -> None:
        self.line.send(("finish", seconds, proved, bound))
