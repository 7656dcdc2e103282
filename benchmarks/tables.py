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
    legend = f"Time to a proof. A solve with none counts as the limit, {rows[0].limit:g} s, and is marked >."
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


def against_best(rows: Sequence[Row], solver: str) -> str:
    """How `solver` compares with whichever of the others is fastest on each problem."""
    others = [speed_ups(rows, solver, name) for name in solvers_of(rows) if name != solver]
    if not others or not others[0]:
        return ""
    slowdowns = [1 / min(ratios[problem] for ratios in others) for problem in others[0]]
    return (
        f"`{solver}` takes {figure(geometric_mean(slowdowns))} times as long as the fastest of the others on each "
        f"problem (geometric mean), and {figure(max(slowdowns))} times at worst."
    )


def costs(rows: Sequence[Row]) -> str:
    """The cost at the limit and its gap to the best known; then the time to the first feasible answer."""
    names, grid = solvers_of(rows), grid_of(rows)
    header = [f"`{name}`" for name in names]
    lines = [[problem, _best(cells[names[0]][0]), *(_cost(cells[n]) for n in names)] for problem, cells in grid.items()]
    lines.append(["Mean gap", "", *(_mean_gap([row for row in rows if row.solver == name]) for name in names)])
    firsts = [[problem, *(_first(cells[name]) for name in names)] for problem, cells in grid.items()]
    return "\n\n".join(
        [
            f"Cost after {rows[0].limit:g} s, as the mean over seeds, and its gap to the best known. * is a proof.",
            table(["Problem", "Best known", *header], lines if any(row.best for row in rows) else lines[:-1]),
            "Time to the first feasible answer, for the slowest seed.",
            table(["Problem", *header], firsts),
        ]
    )


def _best(row: Row) -> str:
    return "" if row.best is None else f"{row.best:,}"


def _cost(rows: Sequence[Row]) -> str:
    if any(row.cost is None for row in rows):
        return "infeasible*" if all(row.proved for row in rows) else "none"
    cost = f"{fmean(row.cost for row in rows):,.1f}".removesuffix(".0") + "*" * all(row.proved for row in rows)
    return f"{cost} ({_mean_gap(rows)})" if rows[0].best else cost


def _mean_gap(rows: Sequence[Row]) -> str:
    if any(row.cost is None or not row.best for row in rows):
        return ""
    return f"{fmean(row.cost / row.best - 1 for row in rows):+.2%}"


def _first(rows: Sequence[Row]) -> str:
    return duration(max(row.history[0][0] for row in rows)) if all(row.history for row in rows) else "none"


def notes(rows: Sequence[Row]) -> str:
    return "\n".join(dict.fromkeys(f"- {row.problem}, `{row.solver}`: {row.note}" for row in rows if row.note))
