"""What a caller hears while a search runs: the progress line, and a warning if it looks endless."""

from __future__ import annotations

import contextlib
import math
import os
import select
import sys
from typing import Any

from .._basics.warn import warn
from .._results.result import Point
from .._results.text import number

_PATIENCE = 60.0  # seconds


def note_bound(history: list[Point], point: Point) -> None:
    """A bound may rise at every turn, and history must not grow with it."""
    if len(history) > 1 and history[-2].cost == point.cost and point.seconds < 1.02 * history[-2].seconds:
        history.pop()
    history.append(point)


class ProgressLine:
    """One line on standard error. It starts no thread, and a stream that fails or is full costs only the line."""

    def __init__(self) -> None:
        self._next, self._width = 0.0, 0
        self._write("starting")

    def show(self, point: Point, last: bool = False) -> None:
        seconds, cost, bound = point
        if seconds < self._next and not last:
            return
        self._next = seconds + 0.1
        text = f"{seconds:.1f} s  cost {'none' if cost is None else number(cost)}  bound {number(bound)}"
        if cost is not None:
            text += f"  gap {abs(cost - bound) / (max(abs(cost), abs(bound)) or 1):.1%}"
        self._write(text)

    def close(self) -> None:
        _send("\n")

    def _write(self, text: str) -> None:
        _send("\r" + text.ljust(self._width)[: _columns() - 1])
        self._width = len(text)


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 1000
    except (AttributeError, OSError, ValueError):
        return 1000


def _send(text: str) -> None:
    """The process's own stream is written unbuffered: text left in its buffer would fail again at exit."""
    stream: Any = sys.stderr
    is_own = stream is sys.__stderr__
    with contextlib.suppress(AttributeError, OSError, ValueError):
        if not is_own or not hasattr(select, "poll") or sys.platform == "darwin":
            stream.write(text)
            stream.flush()
            return
        room = select.poll()
        room.register(stream.fileno(), select.POLLOUT)
        if [events for _, events in room.poll(0)] == [select.POLLOUT]:
            os.write(stream.fileno(), text.encode())


class Watch:
    """Warns once, after a minute, unless the gap is closing fast enough to be gone in another half."""

    def __init__(self) -> None:
        self.due = _PATIENCE / 2  # when it next wants a look
        self._gap: float | None = None

    def look(self, point: Point) -> None:
        gap = math.inf if point.cost is None else abs(point.cost - point.bound)
        before, self._gap, self.due = self._gap, gap, point.seconds + _PATIENCE / 2
        if before is None or gap == 0 or (math.isfinite(before) and 2 * gap <= before):
            return
        self.due = math.inf
        found = "no answer yet" if point.cost is None else f"cost {number(point.cost)}, bound {number(point.bound)}"
        warn(
            f"no proof is in sight after {point.seconds:.0f} s ({found}), and the search has no time limit; "
            "give it a time_limit, or press Ctrl-C to end it with the best answer so far"
        )
