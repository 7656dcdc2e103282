"""The progress line."""

from __future__ import annotations

from tqdm import tqdm

from .._results.report import number
from .._results.result import Point


class ProgressLine:
    def __init__(self) -> None:
        self._line = tqdm(bar_format="{desc}", desc="starting", mininterval=0, dynamic_ncols=True)
        self._next = 0.0

    def show(self, point: Point, last: bool = False) -> None:
        seconds, cost, bound = point
        if seconds < self._next and not last:
            return
        self._next = seconds + 0.1
        text = f"{seconds:.1f} s  cost {'none' if cost is None else number(cost)}  bound {number(bound)}"
        if cost is not None:
            text += f"  gap {abs(cost - bound) / (max(abs(cost), abs(bound)) or 1):.1%}"
        self._line.set_description_str(text)

    def close(self) -> None:
        self._line.close()
