"""Draws a sheet: a rota as coloured cells, or a timetable as cells of names."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING, Any, Final

import numpy as np

from .._results.text import common_length, labels
from .sheet import Marks, Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AS_TEXT: Final[dict[str, Any]] = {"parse_math": False, "usetex": False}
RED = "#c1121f"
FILLS = ("#f4f4f4", "#9ecae9", "#f5d76e", "#b9a7d9", "#97d5b3", "#f3bfd7", "#c9b79c", "#6fb7b7", "#d3e39b", "#a5aebf")
_MOST_TEXTS = 2000
_MOST_IN_A_CELL = 4
_MOST_IN_THE_LEGEND = 20
POINTS = 72  # in an inch


def inches(sheet: Sheet) -> tuple[float, float]:
    """A figure size at which it can be read."""
    rows, columns = len(sheet.rows), len(sheet.columns)
    width, height = (0.3 if columns > 14 else 0.6, 0.3 if rows <= 40 else 0.14) if sheet.is_rota else (1.2, 0.55)
    return min(max(6.4, 2 + width * columns), 24), min(max(3, 2 + height * rows), 24)


def draw(ax: Axes, sheet: Sheet, marks: Marks) -> None:
    from matplotlib.colors import ListedColormap

    shape, fills = (len(sheet.rows), len(sheet.columns)), _fills(len(sheet.values)) if sheet.is_rota else FILLS[1:2]
    codes, image = {value: code for code, value in enumerate(sheet.values)}, np.full(shape, np.nan)
    for cell, entries in sheet.entries.items():
        image[cell] = codes[entries[0]] if sheet.is_rota else 0
    box, (width, height) = ax.get_position(), np.array(ax.figure.bbox.size) / ax.figure.dpi
    across, down = POINTS * width * box.width / shape[1], POINTS * height * box.height / shape[0]
    ax.imshow(image, ListedColormap(fills), vmin=-0.5, vmax=len(fills) - 0.5, aspect="auto", interpolation="nearest")
    if min(across, down) > 5:
        ax.hlines(np.arange(shape[0] + 1) - 0.5, -0.5, shape[1] - 0.5, colors="white", linewidths=0.8)
        ax.vlines(np.arange(shape[1] + 1) - 0.5, -0.5, shape[0] - 0.5, colors="white", linewidths=0.8)
    _name_axes(ax, sheet, across, down)
    has_room = down >= 11 and across >= 11 and len(sheet.entries) <= _MOST_TEXTS
    spelt = _write_cells(ax, sheet, across) if has_room else {}
    handles = _mark(ax, marks, shape, min(across, down))
    _legend(ax, sheet, fills, handles, down * shape[0], spelt)
    ax.set(xlim=(-0.5, shape[1] - 0.5), ylim=(shape[0] - 0.5, -0.5), frame_on=False)


def _fills(count: int) -> Sequence[Any]:
    from matplotlib import colormaps

    if count <= len(FILLS):
        return FILLS[:count]
    return [FILLS[0], *(0.5 + 0.5 * colormaps["turbo"](np.linspace(0, 0.85, count - 1)))]


def _name_axes(ax: Axes, sheet: Sheet, across: float, down: float) -> None:
    rows = range(0, len(sheet.rows), math.ceil(6 / down))
    ax.set_yticks(rows, _names(sheet.rows, rows), fontsize=min(9, max(6, 0.8 * down)), **AS_TEXT)
    columns = range(0, len(sheet.columns), math.ceil(9 / across))
    names = _names(sheet.columns, columns)
    fits = 5.5 * max(map(len, names)) <= across * columns.step
    ax.set_xticks(columns, names, fontsize=8, rotation=0 if fits else 90, **AS_TEXT)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)


def _names(things: Sequence[Any], places: range) -> list[str]:
    """Times that are all midnights are days, and a day has its weekday."""
    if all(isinstance(one, datetime.datetime) and one.time() == datetime.time() for one in things):
        things = [one.date() for one in things]
    return labels([_plain(things[place]) for place in places], 24)


def _plain(thing: Any) -> Any:
    if isinstance(thing, datetime.date):
        return f"{thing:%a} {thing}"
    return thing.name if isinstance(thing, Enum) and thing.name else thing


def _abbreviations(texts: list[str], room: int) -> list[str]:
    """Distinct, and no longer than `room`: their beginnings, their words' initials or their ends, or else numbers."""
    rests = [text[common_length(texts) :] or text for text in texts]
    initials = ["".join(re.findall(r"\d+|(?<![^\W_])[^\W\d_]", text)) for text in texts]
    lengths = range(1, room + 1)
    ways = [
        *[[text[:length] for text in texts] for length in lengths],
        initials,
        *[[text[:length] for text in rests] for length in lengths],
        *[[text[:length] + text[-1:] for text in texts] for length in range(room)],
    ]
    fitting = (way for way in ways if len(set(way)) == len(way) and all(0 < len(text) <= room for text in way))
    return next(fitting, [str(k + 1) for k in range(len(texts))])


def _write_cells(ax: Axes, sheet: Sheet, across: float) -> dict[Any, str]:
    """Returns what it wrote for each entry."""
    room = max(1, int(across / 5))
    distinct = list(dict.fromkeys(entry for entries in sheet.entries.values() for entry in entries))
    texts = labels(map(_plain, distinct), max(room, 12))
    if sheet.is_rota and max(map(len, texts)) > room:
        texts = _abbreviations(texts, room)
    spelt = dict(zip(distinct, texts, strict=True))
    for (row, column), entries in sheet.entries.items():
        lines = [spelt[entry] for entry in entries]
        if len(lines) > _MOST_IN_A_CELL:
            lines[_MOST_IN_A_CELL - 1 :] = [f"and {len(lines) - _MOST_IN_A_CELL + 1} more"]
        size = 8 if len(lines) < 3 else 6
        ax.text(column, row, "\n".join(lines), ha="center", va="center", fontsize=size, in_layout=False, **AS_TEXT)
    return spelt


def _mark(ax: Axes, marks: Marks, shape: tuple[int, int], side: float) -> list[Any]:
    """Outline the cells, and point at the rows and columns. Returns what the legend should explain."""
    from matplotlib.collections import PolyCollection
    from matplotlib.transforms import offset_copy

    handles: list[Any] = []
    if marks.cells:
        corners = 0.44 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        boxes = list(np.array(sorted(marks.cells))[:, None, ::-1] + corners)
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": RED, "linewidths": min(1.8, max(0.5, side / 9))}
        handles.append(ax.add_collection(PolyCollection(boxes, label="a rule gave way here", zorder=3, **style)))
    for places, marker, name in ((marks.rows, "<", "row"), (marks.columns, "^", "column")):
        if places:
            along, edge = sorted(places), [shape[name == "row"] - 0.5] * len(places)
            x, y, step = (edge, along, (6, 0)) if name == "row" else (along, edge, (0, -6))
            beside = offset_copy(ax.transData, ax.figure, *step, units="points")  # type: ignore[arg-type]
            style = {"color": RED, "clip_on": False, "transform": beside, "markersize": min(7, max(3, side / 2))}
            handles += ax.plot(x, y, marker, label=f"a rule on this {name} gave way", **style)
    return handles


def _legend(
    ax: Axes, sheet: Sheet, fills: Sequence[Any], marks: list[Any], height: float, spelt: dict[Any, str]
) -> None:
    from matplotlib.patches import Patch

    names = labels(map(_plain, sheet.values), 24) if len(sheet.values) <= _MOST_IN_THE_LEGEND else []
    shorts = [spelt.get(value, "") for value in sheet.values]
    names = [name if name.startswith(short) else f"{short}: {name}" for name, short in zip(names, shorts, strict=False)]
    handles = [*(Patch(facecolor=fill, edgecolor="#b8b8b8") for fill in fills[: len(names)]), *marks]
    if handles:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -10 / height), "frameon": False}
        legend = ax.legend(handles, [" "] * len(handles), ncols=4, fontsize=8, **place)
        for text, name in zip(legend.get_texts(), [*names, *(mark.get_label() for mark in marks)], strict=True):
            text.set(text=name, **AS_TEXT)
