"""Rows of solves, summed up as Markdown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, geometric_mean

from .runner import Row
from .solvers import is_peer

Grid = dict[str, dict[str, list[Row]]]
"""Problem, then solver, then one row a seed."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def figure(number: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:#.3g}"


def duration(seconds: float) -> str:
    return f"{figure(seconds * 1000)} ms" if abs(seconds) < 1 else f"{figure(seconds)} s"


def grid_of(rows: Iterable[Row]) -> Grid:
    grid: Grid = defaultdict(lambda: defaultdict(list))
    for row in rows:
        grid[row.problem][row.solver].append(row)
    return grid


def solvers_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(row.solver for row in rows))


def mean_seconds(rows: Sequence[Row]) -> float:
    return fmean(row.seconds for row in rows)


def speed_ups(rows: Sequence[Row], solver: str, other: str) -> dict[str, float]:
    """How many times faster `solver` was than `other`, on each problem that both ran."""
    both = {problem: cells for problem, cells in grid_of(rows).items() if solver in cells and other in cells}
    return {problem: mean_seconds(cells[other]) / mean_seconds(cells[solver]) for problem, cells in both.items()}


def proofs(
    rows: Sequence[Row], pairs: Sequence[tuple[str, str]] = (), group: Callable[[str], str] | None = None
) -> str:
    """Time to a proof, by problem or summed by `group`; then ratios, for `pairs` and for us against each peer."""
    names = solvers_of(rows)
    groups = defaultdict(list)
    for problem, cells in grid_of(rows).items():
        groups[group(problem) if group else problem].append(cells)
    lines = [
        [key, len(members) if group else _optimum(members[0]), *(_time([m[name] for m in members]) for name in names)]
        for key, members in groups.items()
    ]
    header = ["Class", "Instances"] if group else ["Problem", "Optimum"]
    times = table([*header, *(f"`{name}`" for name in names)], lines)
    legend = f"Time to a proof{', summed over each class' * bool(group)}. "
    legend += f"A solve with none counts as the limit, {rows[0].limit:g} s, and is marked >."
    against_peers = [(ours, peer) for ours in names for peer in names if is_peer(peer) and not is_peer(ours)]
    pairs = [pair for pair in (*against_peers, *pairs) if set(pair) <= set(names)]
    return "\n\n".join([*([_ratios(rows, pairs)] if pairs else []), legend, times])


def _optimum(cells: dict[str, list[Row]]) -> object:
    proof = next((row for rows in cells.values() for row in rows if row.proved), None)
    return "not proved" if proof is None else "infeasible" if proof.cost is None else proof.cost


def _time(problems: Sequence[Sequence[Row]]) -> str:
    proved = all(row.proved for rows in problems for row in rows)
    return ("" if proved else "> ") + duration(sum(map(mean_seconds, problems)))


def _ratios(rows: Sequence[Row], pairs: Sequence[tuple[str, str]]) -> str:
    lines = []
    for solver, other in pairs:
        ratios = speed_ups(rows, solver, other)
        worst = min(ratios, key=ratios.__getitem__)
        ours, theirs = (mean_seconds([row for row in rows if row.solver == name]) for name in (solver, other))
        mean = figure(geometric_mean(ratios.values()))
        lines.append([f"`{solver}`", f"`{other}`", mean, figure(theirs / ours), f"{figure(ratios[worst])} ({worst})"])
    return table(["Solver", "Against", "Times faster: geometric mean", "Summed time", "Worst case"], lines)


def costs(rows: Sequence[Row]) -> str:
    """The cost at the limit, its gap to the best known, and the bound of each solver that gives one at the limit."""
    names, grid, is_known = solvers_of(rows), grid_of(rows), any(row.best for row in rows)
    bounding = [name for name in names if ":" not in name and any(r.bound for r in rows if r.solver == name)]
    header = ["Problem", "Best known", *(f"`{name}`" for name in names), *(f"`{name}` bound" for name in bounding)]
    lines = [
        [problem, _number(cells[names[0]][0].best), *(_cost(cells[n]) if n in cells else "" for n in names)]
        + [_bound(cells[name]) if name in cells else "" for name in bounding]
        for problem, cells in grid.items()
    ]
    if is_known:
        everywhere = [name for name in names if all(name in cells for cells in grid.values())]
        totals = [_total([cells[name] for cells in grid.values()]) if name in everywhere else "" for name in names]
        best = sum(cells[names[0]][0].best or 0 for cells in grid.values())
        gaps = [_mean_gap([row for row in rows if row.solver == name and row.best]) for name in names]
        lines += [
            ["Total", _number(best), *totals, *[""] * len(bounding)],
            ["Mean gap", "", *gaps, *[""] * len(bounding)],
        ]
    seeds = 1 + max(row.seed for row in rows)
    limits = " or ".join(f"{limit:g}" for limit in sorted({row.limit for row in rows}))
    legend = f"Cost after {limits} s" + f", for our own models as the mean of {seeds} seeds" * (seeds > 1)
    shown = [[cell for k, cell in enumerate(line) if k != 1 or is_known] for line in (header, *lines)]
    return f"{legend}. A star is a proof.\n\n{table(shown[0], shown[1:])}"


def _number(number: float | None) -> str:
    return "" if number is None else f"{number:,.1f}".removesuffix(".0")


def _cost(rows: Sequence[Row]) -> str:
    if any(row.cost is None for row in rows):
        return "infeasible\\*" if all(row.proved for row in rows) else "none"
    cost = _number(fmean(row.cost for row in rows)) + "\\*" * all(row.proved for row in rows)
    return f"{cost} ({_mean_gap(rows)})" if rows[0].best else cost


def _bound(rows: Sequence[Row]) -> str:
    return "" if any(row.bound is None for row in rows) else _number(fmean(row.bound for row in rows))


def _total(problems: Sequence[Sequence[Row]]) -> str:
    if any(row.cost is None for rows in problems for row in rows):
        return ""
    return _number(sum(fmean(row.cost for row in rows) for rows in problems))


def _mean_gap(rows: Sequence[Row]) -> str:
    if not rows or any(row.cost is None for row in rows):
        return ""
    return f"{fmean(row.cost / row.best - 1 for row in rows):+.1%}"


def notes(rows: Sequence[Row]) -> str:
    return "\n".join(dict.fromkeys(f"- {row.problem}, `{row.solver}`: {row.note}" for row in rows if row.note))
