"""Guesses the work that a proof will take. It steers the sharing of work, and never decides an answer."""

from __future__ import annotations

import math


class Forecast:
    """Takes each further step towards the goal to multiply the work as the latest steps did."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []  # log2 of the work, and how far the proof had come

    def log_work(self, work: int, reached: float, goal: float, step: float) -> float:
        """`step` is the least by which `reached` can rise. The pace is that of the last four doublings of the work."""
        spent = math.log2(1 + work)
        if not self._marks or spent >= self._marks[-1][0] + 1:
            self._marks.append((spent, reached))
        if len(self._marks) < 2:
            return spent
        spent_then, reached_then = self._marks[-5:][0]
        return spent + max(goal - reached, 0) * (spent - spent_then) / max(reached - reached_then, step / 2)
