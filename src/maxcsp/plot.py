"""Pictures of a result. They need matplotlib: `pip install "maxcsp[plot]"`.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._basics.errors import ModelError
from ._model.model import Model
from ._results.report import label, number
from ._results.result import Result
from ._rules.quantity import variables_of
from ._rules.rule import Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["constraint_graph", "history"]

_BLUE, _GREY, _RED = "#0072b2", "#b8b8b8", "#d55e00"
_MOST_LABELS = 40
_MOST_SPRINGS = 500  # the layout takes time and memory in the square of the nodes

_Edge = tuple[int, int]


def history(result: Result, *, ax: Axes | None = None) -> Axes:
    """The best cost and the proved bound against time."""
    ax = _axes(ax)
    points = [*result.history, (result.stats.seconds, result.cost, result.bound)]
    seconds, costs, bounds = np.array(points, dtype=np.float64).T
    for values, name, colour in ((costs, "best cost", _RED), (bounds, "proved bound", _BLUE)):
        values[~np.isfinite(values)] = np.nan
        changes = np.flatnonzero(values != np.roll(values, 1)).tolist() or [0]
        ax.step(seconds, values, ".-", where="post", color=colour, label=name, markevery=changes)
    ax.set(xlabel="seconds", ylabel="cost", title=_title(result))
    ax.set_xlim(left=0)
    ax.legend()
    return ax


def constraint_graph(model: Model, result: Result | None = None, *, ax: Axes | None = None) -> Axes:
    """Variables as dots and rules as lines, with the rules that gave way in `result` marked.

    A rule over three or more variables is a small square joined to each. A broken rule over one is a ring.
    """
    n = len(model.variables)
    broken = _broken_scopes(model, result)
    edges, nodes = _edges([_indices(rule) for rule in model.rules], n)
    ax = _axes(ax)
    xy = _layout(nodes, [edge for group in edges.values() for edge in group])
    kept = [edge for scope, group in edges.items() if scope not in broken for edge in group]
    _lines(ax, xy, kept, _GREY, 0.8, "rule")
    _lines(ax, xy, [edge for scope in broken for edge in edges.get(scope, ())], _RED, 2.0, "gave way")
    size = min(60, 3000 / max(n, 1))
    ax.scatter(xy[:n, 0], xy[:n, 1], s=size, color=_BLUE, zorder=3)
    ax.scatter(xy[n:, 0], xy[n:, 1], s=size / 3, color="#666666", marker="s", zorder=3)
    if rings := [scope[0] for scope in broken if len(scope) == 1]:
        style = {"facecolors": "none", "edgecolors": _RED, "label": "its own rule gave way"}
        ax.scatter(xy[rings, 0], xy[rings, 1], s=3 * size, linewidths=2, zorder=3, **style)  # type: ignore[arg-type]
    if n <= _MOST_LABELS:
        _name_variables(ax, model, result, xy)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    ax.set_title("" if result is None else _title(result))
    ax.margins(0.12)
    ax.set_axis_off()
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('maxcsp.plot needs matplotlib: pip install "maxcsp[plot]"') from error
    return pyplot.figure(layout="constrained").add_subplot()


def _title(result: Result) -> str:
    return str(result.status) if result.cost is None else f"{result.status}: cost {number(result.cost)}"


def _broken_scopes(model: Model, result: Result | None) -> set[tuple[int, ...]]:
    if result is None:
        return set()
    if result.assignment is not None and set(result.assignment) != set(model._by_name):
        raise ModelError("the result is not of this model: their variables differ")
    broken = {(violation.name, violation.scope) for violation in result.violations}
    return {_indices(rule) for rule in model.rules if (rule.name, tuple(part.name for part in rule.scope)) in broken}


def _indices(rule: Rule) -> tuple[int, ...]:
    return tuple(sorted(variable._index for variable in variables_of(rule.scope)))


def _edges(scopes: Sequence[tuple[int, ...]], n: int) -> tuple[dict[tuple[int, ...], list[_Edge]], int]:
    """The lines of each distinct scope, and the number of nodes: the variables, then one for each wide scope."""
    edges: dict[tuple[int, ...], list[_Edge]] = {}
    hubs = itertools.count(n)
    for scope in dict.fromkeys(tuple(sorted(scope)) for scope in scopes if len(scope) > 1):
        centre, others = (scope[0], scope[1:]) if len(scope) == 2 else (next(hubs), scope)
        edges[scope] = [(centre, other) for other in others]
    return edges, next(hubs)


def _layout(nodes: int, edges: Sequence[_Edge]) -> NDArray[np.float64]:
    """Points on a circle; if there are few, then moved by springs along the edges and repulsion between all."""
    points = np.exp(2j * np.pi * np.arange(nodes) / max(nodes, 1))
    if edges and nodes <= _MOST_SPRINGS:
        joined = np.zeros((nodes, nodes))
        joined[tuple(np.array(edges).T)] = 1
        joined += joined.T
        points += 0.1 * np.random.default_rng(0).standard_normal(nodes)
        spacing = 2 / math.sqrt(nodes)
        for reach in np.linspace(0.2, 0.002, 120):
            apart = points[:, None] - points
            distance = np.maximum(np.abs(apart), 1e-3)
            force = (apart * ((spacing / distance) ** 2 - joined * distance / spacing)).sum(axis=1) - 2 * points
            points += force * reach / np.maximum(np.abs(force), reach)
    return np.column_stack([points.real, points.imag])


def _lines(ax: Axes, xy: NDArray[np.float64], edges: Sequence[_Edge], colour: str, width: float, name: str) -> None:
    from matplotlib.collections import LineCollection

    if edges:
        width *= min(1.0, max(0.1, math.sqrt(100 / len(edges))))
        ax.add_collection(LineCollection(list(xy[np.array(edges)]), colors=colour, linewidths=width, label=name))


def _name_variables(ax: Axes, model: Model, result: Result | None, xy: NDArray[np.float64]) -> None:
    assignment = None if result is None else result.assignment
    for variable, (x, y) in zip(model.variables, xy, strict=False):
        text = label(variable.name, 24) + (f" = {label(assignment[variable.name], 16)}" if assignment else "")
        note = ax.annotate(text, (x, y), (0, 9), textcoords="offset points", ha="center", fontsize=8)
        note.set(parse_math=False, usetex=False, bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1})
