"""Draws tasks by resource, along time."""

from __future__ import annotations

import datetime
import heapq
import itertools
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._basics.errors import ModelError
from .._basics.spelling import text_of
from .._results.check import Evaluation
from .._results.text import labels
from .._rules.no_overlap import NoOverlap
from .._rules.resource import Resource
from .._terms.quantity import variables_of
from .grid import AS_TEXT, FILLS, POINTS, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_LEFT_OUT = 8


class Bar(NamedTuple):
    start: int
    end: int
    name: Any
    is_broken: bool


class Lane(NamedTuple):
    """One resource. Its bars take as many rows as overlap."""

    name: str
    rows: list[list[Bar]]
    gaps: Sequence[tuple[int, int]] = ()
    hours: Sequence[tuple[int, int]] | None = None


def lanes_of(evaluation: Evaluation) -> list[Lane]:
    answer, drawn = evaluation._answer, set()
    lanes: list[Lane] = []
    broken = {x for violation in evaluation.violations if violation._gave_way for x in violation._note.blamed}

    def bar(task: Any) -> Bar:
        drawn.add(task)
        start, end, _ = task._place(answer)
        return Bar(start, end, task._name, not broken.isdisjoint((task._start._index, task._choice._index)))

    for rule in evaluation._resources:
        if isinstance(rule, Resource):
            stops, (opens, _) = rule._roster.stops(answer), rule._day
            legs = rule._roster.legs(stops, (opens, opens))
            gaps = [(b.start - gap, b.start) if a.place < 0 else (a.end, a.end + gap) for a, b, gap in legs if gap]
            lanes.append(
                Lane(_title(rule, len(lanes)), _rows([bar(rule.scope[s.place]) for s in stops]), gaps, rule._hours)
            )
        elif isinstance(rule, NoOverlap):
            bars = [
                Bar(start, end, x._name, any(v._index in broken for v in variables_of([x])))
                for x, (start, end, _) in zip(rule._scope, rule._spans(answer), strict=False)
            ]
            lanes.append(Lane(_title(rule, len(lanes)), _rows(bars)))
    if others := [bar(task) for task in evaluation._tasks if task not in drawn and task._place(answer) is not None]:
        lanes.append(Lane("no resource" if lanes else "tasks", _rows(others)))
    if not lanes and not evaluation._tasks:
        raise ModelError("a Gantt chart needs tasks, or a rule from add_no_overlap")
    return lanes


def _title(rule: Any, place: int) -> str:
    return rule.name if rule._name is not None or getattr(rule, "_on", None) is not None else f"resource {place + 1}"


def _rows(bars: list[Bar]) -> list[list[Bar]]:
    rows: list[list[Bar]] = [[]]
    free, busy = [0], list[tuple[int, int]]()
    for bar in sorted(bars, key=lambda bar: bar[:2]):
        while busy and busy[0][0] <= bar.start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        if not free:
            free.append(len(rows))
            rows.append([])
        rows[row := heapq.heappop(free)].append(bar)
        heapq.heappush(busy, (bar.end, row))
    return rows


def inches(lanes: Sequence[Lane]) -> tuple[float, float]:
    rows = [row for lane in lanes for row in lane.rows]
    return min(max(8, 0.5 * max(map(len, rows), default=0)), 18), min(1.8 + 0.36 * len(rows), 14)


def draw(ax: Axes, lanes: Sequence[Lane], evaluation: Evaluation) -> None:
    bars = [bar for lane in lanes for row in lane.rows for bar in row]
    spans = [bar[:2] for bar in bars] + [gap for lane in lanes for gap in lane.gaps] or [(0, 1)]
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    margin = max(last - first, 1) / 50
    tops = [0.0, *itertools.accumulate(len(lane.rows) + 0.3 for lane in lanes)]
    ax.set(xlim=(first - margin, last + margin), ylim=(max(tops[-1], 1) - 0.15, -0.15))
    fills = dict(zip(dict.fromkeys(_family(bar.name) for bar in bars), itertools.cycle(FILLS[1:])))
    marks: dict[str, Any] = {}
    for lane, top in zip(lanes, tops, strict=False):
        _draw_lane(ax, lane, top, fills, marks)
    _write_names(
        ax,
        [
            (bar, top + k)
            for lane, top in zip(lanes, tops, strict=False)
            for k, row in enumerate(lane.rows)
            for bar in row
        ],
    )
    middles = [top + len(lane.rows) / 2 for lane, top in zip(lanes, tops, strict=False)]
    ax.set_yticks(middles, labels([lane.name for lane in lanes], 28), fontsize=9 if len(lanes) < 30 else 6, **AS_TEXT)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    _name_times(ax, evaluation, first, last)
    if marks:
        ax.legend(marks.values(), marks, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8)
    if absent := [task._name for task in evaluation._tasks if task._place(evaluation._answer) is None]:
        more = f" and {len(absent) - _MOST_NAMED_LEFT_OUT:,} more" * (len(absent) > _MOST_NAMED_LEFT_OUT)
        ax.set_xlabel(f"left out: {', '.join(labels(absent[:_MOST_NAMED_LEFT_OUT], 20))}{more}", color=RED, **AS_TEXT)


def _family(name: Any) -> Any:
    """Tasks whose names are tuples that begin alike, as the steps of a job are, share a colour."""
    return text_of(name[0] if isinstance(name, tuple) and name else name)


def _draw_lane(ax: Axes, lane: Lane, top: float, fills: dict[Any, str], marks: dict[str, Any]) -> None:
    def boxes(spans: Sequence[Any], low: float, height: float, label: str = "", **style: Any) -> None:
        if spans:
            drawn = ax.broken_barh([(span[0], span[1] - span[0]) for span in spans], (low, height), **style)
            marks.update({label: drawn} if label else {})

    closed = list(_closed(lane.hours, *ax.get_xlim())) if lane.hours is not None else []
    boxes(closed, top, len(lane.rows), "closed", facecolor="#f0f0f0", edgecolor="#c8c8c8", hatch="///", linewidth=0)
    boxes(lane.gaps, top + 0.42, 0.16, "gap", facecolor="#707070")
    for k, row in enumerate(lane.rows):
        colours = [fills[_family(bar.name)] for bar in row]
        boxes(row, top + k + 0.08, 0.84, facecolors=colours, edgecolor="#606060", linewidth=0.4)
        style = {"facecolor": "none", "edgecolor": RED, "linewidth": 1.8, "zorder": 3}
        boxes([bar for bar in row if bar.is_broken], top + k + 0.08, 0.84, "a rule gave way here", **style)


def _closed(hours: Sequence[tuple[int, int]], first: float, last: float) -> Iterator[tuple[float, float]]:
    for opens, closes in [*hours, (last, last)]:
        if first < min(opens, last):
            yield first, min(opens, last)
        first = max(first, closes)


def _write_names(ax: Axes, placed: Sequence[tuple[Bar, float]]) -> None:
    """Where they fit: on one line, on several, or upright. The items of a tuple are spelt plainly."""
    box, (left, right), (bottom, top) = ax.get_position(), ax.get_xlim(), ax.get_ylim()
    width, height = POINTS * np.multiply(ax.figure.bbox.size, box.size) / ax.figure.dpi
    names = [" ".join(map(text_of, bar.name)) if isinstance(bar.name, tuple) else bar.name for bar, _ in placed]
    for (bar, row), text in zip(placed, labels(names, 30), strict=True):
        across, up = (bar.end - bar.start) / (right - left) * width, 0.7 * height / (bottom - top)
        ways = [(text, 0, across, up), (text.replace(" ", "\n"), 0, across, up), (text, 90, up, across)]
        fits = [(words, turn, _size_of(words, *room)) for words, turn, *room in ways]
        for words, turn, size in [fit for fit in fits if fit[2] >= 5][:1]:
            style = {"ha": "center", "va": "center", "fontsize": size, "rotation": turn, **AS_TEXT}
            ax.text((bar.start + bar.end) / 2, row + 0.5, words, in_layout=False, **style)


def _size_of(text: str, width: float, height: float) -> float:
    """In points, of the largest letters with which it fits."""
    lines = text.split("\n")
    return min(8, width / (0.56 * max(map(len, lines)) + 0.3), height / len(lines))


def _name_times(ax: Axes, evaluation: Evaluation, first: int, last: int) -> None:
    """Dates get their weekday, wherever the day changes."""
    clock = evaluation._answer.clock
    ax.grid(axis="x", color="#e4e4e4")
    ax.set_axisbelow(True)
    if not clock.is_dated or not isinstance(clock.moment(last + 1), datetime.datetime):
        ax.xaxis.set_major_formatter(lambda steps, _: str(clock.span(round(steps))) if steps == round(steps) else "")
        return
    ends = clock.moment(first), clock.moment(last + 1)
    dates: Any = import_module("matplotlib.dates")
    ticks = [dates.num2date(tick, clock.zone) for tick in dates.AutoDateLocator(clock.zone, 4, 12).tick_values(*ends)]
    times = [tick if clock.zone else tick.replace(tzinfo=None) for tick in ticks]
    times = [time for time in times if ends[0] <= time <= ends[1]]
    days = [f"{time:%a} {time.day} {time:%b}" for time in times]
    hours = (
        [f"{time:%H:%M}\n" for time in times]
        if any(time.time() != datetime.time() for time in times)
        else [""] * len(times)
    )
    texts = [hour + day * (day != before) for hour, day, before in zip(hours, days, ["", *days], strict=False)]
    ax.set_xticks(
        [
            first
            + (time.timestamp() - ends[0].timestamp() if clock.zone else (time - ends[0]).total_seconds())
            / clock.step.total_seconds()
            for time in times
        ],
        texts,
        fontsize=8,
    )
