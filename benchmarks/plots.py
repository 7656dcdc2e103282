"""The published pictures. Each function saves a small PNG and returns the Markdown that shows it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .runner import Row
from .tables import grid_of, solvers_of

_COLOURS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
_MISSING = "There is no plot: matplotlib is not installed."


def _figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        return None
    return Figure((width, height), dpi=90, layout="constrained")


def _saved(picture: Any, path: Path, caption: str) -> str:
    for ax in picture.axes:
        ax.spines[["top", "right"]].set_visible(False)
    picture.savefig(path, pil_kwargs={"optimize": True})
    return f"![{caption}]({path.name})"


def paper_tables(tests: Mapping[str, Sequence[tuple[float, float]]], path: Path) -> str:
    """For each heuristic, our consistency tests against the paper's: one point a class."""
    if not (picture := _figure(6, 5)):
        return _MISSING
    ax = picture.add_subplot(xscale="log", yscale="log", title="Mean consistency tests in each class")
    for (heuristic, points), colour, marker in zip(tests.items(), _COLOURS, "os^", strict=False):
        ax.plot(*zip(*points, strict=True), marker, color=colour, alpha=0.75, label=heuristic)
    ax.axline((1e4, 1e4), (1e5, 1e5), color="grey", linewidth=1, label="equal")
    ax.set(xlabel="Larrosa and Meseguer (1995)", ylabel="maxcsp")
    ax.legend()
    return _saved(picture, path, "Consistency tests, ours against the paper's")


def cost_against_time(rows: Sequence[Row], path: Path) -> str:
    """One panel a problem, with each solver's first seed."""
    grid, names = grid_of(rows), solvers_of(rows)
    columns = min(len(grid), 3)
    lines = math.ceil(len(grid) / columns)
    if not (picture := _figure(max(3.3 * columns, 7), 0.8 + 2.4 * lines)):
        return _MISSING
    legend = {}
    for panel, (problem, cells) in enumerate(grid.items(), 1):
        ax = picture.add_subplot(lines, columns, panel, xscale="log", xlabel="seconds", ylabel="cost")
        ax.set_title(problem, parse_math=False)
        shown = [cells[name][0] for name in names]
        for number, row in enumerate(shown):
            legend[row.solver] = _curve(ax, row, _COLOURS[number % len(_COLOURS)])
        if shown[0].best is not None:
            legend["best known"] = ax.axhline(shown[0].best, color="grey", linestyle=":")
        _zoom(ax, shown)
    picture.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False)
    return _saved(picture, path, "Cost against time")


def _curve(ax: Any, row: Row, colour: str) -> Any:
    seconds, costs = zip(*row.history, strict=True) if row.history else ((), ())
    return ax.step(seconds, costs, ".-", where="post", color=colour, markevery=[-1] if costs else None)[0]


def _zoom(ax: Any, rows: Sequence[Row]) -> None:
    """Show where the solvers end, which their first answers would dwarf."""
    ends = [cost for row in rows for cost in (row.cost, row.best) if cost is not None]
    if ends:
        span = max(max(ends) - min(ends), 0.1 * abs(min(ends)), 1)
        ax.set_ylim(min(ends) - 0.1 * span, max(ends) + span)
    ax.set_xlim(rows[0].limit / 3000, rows[0].limit * 1.2)
