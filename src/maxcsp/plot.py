"""Pictures of a result. They need matplotlib: `pip install "maxcsp[plot]"`.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._basics.errors import ModelError
from ._model.model import Model
from ._plots import gantt as _gantt
from ._plots import grid as _grid
from ._plots.sheet import marks_of, sheet_of
from ._results.check import Evaluation
from ._results.result import Result
from ._results.text import counted, grouped, labels, number
from ._rules.rule import Rule
from ._terms.quantity import variables_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["constraint_graph", "gantt", "grid", "history"]

_BLUE, _GREY, _RED = "#0072b2", "#b8b8b8", "#d55e00"
_MOST_LABELS = 40
_MOST_NODES, _MOST_EDGES = 500, 1500  # past these a graph is a grey disc
_MOST_BARS = 16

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


def grid(result: Result | Evaluation, *, ax: Axes | None = None) -> Axes:
    """Variables named `(row, column)` as a rota, or else those whose values are `(row, column)` as a timetable.

    The cells of a broken rule are outlined. A rule on a whole row or column, such as cover, gets an arrow at its end.
    """
    sheet = sheet_of(evaluation := _evaluation(result))
    ax = _axes(ax, _grid.inches(sheet))
    _grid.draw(ax, sheet, marks_of(evaluation, sheet))
    ax.set_title(_title(result) if isinstance(result, Result) else evaluation._summary())
    return ax


def gantt(result: Result | Evaluation, *, ax: Axes | None = None) -> Axes:
    """Tasks by resource, with gaps and closed hours. The tasks of a broken rule are outlined."""
    evaluation = _evaluation(result)
    lanes = _gantt.lanes_of(evaluation)
    ax = _axes(ax, _gantt.inches(lanes))
    _gantt.draw(ax, lanes, evaluation)
    ax.set_title(_title(result) if isinstance(result, Result) else evaluation._summary(), loc="left")
    return ax


def _evaluation(result: Result | Evaluation) -> Evaluation:
    if not isinstance(result, Result | Evaluation):
        raise ModelError(f"expected a Result or an Evaluation, not {result!r}")
    return result._assigned() if isinstance(result, Result) else result


def constraint_graph(model: Model, result: Result | None = None, *, ax: Axes | None = None) -> Axes:
    """Variables as dots and rules as lines, with the rules that gave way in `result` marked.

    A rule over three or more variables is a small square joined to each. A broken rule over one is a ring.
    A model too large to be read so gets a bar for each name of rule instead.
    """
    n = len(model._variables)
    broken_rules = _broken_rules(model, result)
    broken = set(map(_indices, broken_rules))
    if n > _MOST_NODES:
        return _bars(_axes(ax), model, broken_rules)
    edges, nodes = _edges([_indices(rule) for rule in model.rules], n)
    if nodes > _MOST_NODES or sum(map(len, edges.values())) > _MOST_EDGES:
        return _bars(_axes(ax), model, broken_rules)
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


def _bars(ax: Axes, model: Model, broken: set[Rule]) -> Axes:
    """How many rules there are of each name, and how many of them gave way."""
    rules = model.rules
    names = [f"unnamed {rule._kind}" if rule._name is None else rule._name for rule in rules]
    groups = [
        (name, len(own), sum(rules[k] in broken for k in own)) for name, own in grouped(names, _MOST_BARS).items()
    ]
    groups.sort(key=lambda group: (-group[2], -group[1]))
    if rest := groups[_MOST_BARS:]:
        groups[_MOST_BARS:] = [(counted(len(rest), "other name"), sum(g[1] for g in rest), sum(g[2] for g in rest))]
    places, totals, gave = range(len(groups)), [group[1] for group in groups], [group[2] for group in groups]
    notes = [f"{some:,} of {total:,} gave way" if some else f"{total:,}" for _, total, some in groups]
    ax.bar_label(ax.barh(places, totals, color=_GREY), notes, padding=3, fontsize=8)
    ax.barh(places, gave, color=_RED)
    ax.set_yticks(places, labels([group[0] for group in groups], 48), fontsize=8, **_grid.AS_TEXT)
    ax.set(xlabel="rules", xlim=(0, 1.7 * max(totals, default=1)), ylim=(max(len(groups), 1) - 0.5, -0.5))
    size = f"{counted(len(model.variables), 'variable')} and {counted(len(rules), 'rule')}"
    ax.set_title(f"{size}:\ntoo many for a graph, so here are the rules by name", fontsize=10)
    return ax


def _axes(ax: Axes | None, inches: tuple[float, float] | None = None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('maxcsp.plot needs matplotlib: pip install "maxcsp[plot]"') from error
    return pyplot.figure(figsize=inches, layout="constrained").add_subplot()


def _title(result: Result) -> str:
    return str(result.status) if result.cost is None else f"{result.status}: cost {number(result.cost)}"


def _broken_rules(model: Model, result: Result | None) -> set[Rule]:
    if result is None:
        return set()
    names = {x.name for x in model.variables} | {task.name for task in model.tasks}
    if result.assignment is not None and set(result.assignment) != names:
        raise ModelError("the result is not of this model: their variables differ")
    left, broken = (
        Counter((violation.name, violation.scope) for violation in result.violations if violation._gave_way),
        set(),
    )
    for rule in model.rules:  # of two rules alike in name and scope, as a floor and a cap may be, only one is counted
        if left[key := (rule.name, tuple(part.name for part in rule.scope))]:
            left[key] -= 1
            broken.add(rule)
    return broken


def _indices(rule: Rule) -> tuple[int, ...]:
    return tuple(sorted(variable._index for variable in variables_of(rule._scope)))


def _edges(scopes: Sequence[tuple[int, ...]], n: int) -> tuple[dict[tuple[int, ...], list[_Edge]], int]:
    """The lines of each distinct scope, and the number of nodes: the variables, then one for each wide scope."""
    edges: dict[tuple[int, ...], list[_Edge]] = {}
    hubs = itertools.count(n)
    for scope in dict.fromkeys(tuple(sorted(scope)) for scope in scopes if len(scope) > 1):
        centre, others = (scope[0], scope[1:]) if len(scope) == 2 else (next(hubs), scope)
        edges[scope] = [(centre, other) for other in others]
    return edges, next(hubs)


def _layout(nodes: int, edges: Sequence[_Edge]) -> NDArray[np.float64]:
    """Points on a circle, then moved by springs along the edges and repulsion between all."""
    points = np.exp(2j * np.pi * np.arange(nodes) / max(nodes, 1))
    if edges:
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
    texts = labels([variable.name for variable in model._variables], 24)
    if result is not None and result.assignment:
        values = labels([result[variable.name] for variable in model._variables], 16)
        texts = [f"{name} = {value}" for name, value in zip(texts, values, strict=True)]
    for text, (x, y) in zip(texts, xy, strict=False):
        note = ax.annotate(text, (x, y), (0, 9), textcoords="offset points", ha="center", fontsize=8)
        note.set(parse_math=False, usetex=False, bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1})
