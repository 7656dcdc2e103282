"""Rows: groups of variables, each in an order in which its rules reach only a short way. The rules alone decide."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.types import Indices, Poll
from .fiedler import fiedler_vector
from .groups import groups
from .network import Network

_MOST_UNORDERED = 600  # variables, in a group that has no automaton to give it an order
_SHORTEST_STRETCH = 4  # on average; with shorter ones, it is the sums that give a group its shape
_MOST_TABLES_EACH = 24  # for a variable; with more, no order keeps the rules short


class Row(NamedTuple):
    variables: Indices  # in order
    factors: Indices
    linears: Indices  # those that have no variable outside it
    automata: Indices


def find_rows(net: Network, poll: Poll) -> list[Row]:
    """The network keeps them, for the next search that asks."""
    if net.rows is None:
        net.rows = _find(net, poll)
    return list(net.rows)


def _find(net: Network, poll: Poll) -> list[Row]:
    rows, arrays = [], _Arrays(net)
    for variables, linears in groups(net, poll):
        poll()
        factors = np.unique(arrays.gather("first_incident", "incident", variables))
        if len(factors) > _MOST_TABLES_EACH * len(variables):
            continue
        automata = np.unique(arrays.step_automaton[arrays.gather("first_reading", "reading", variables)])
        row = Row(variables, factors, linears, automata)
        order = _by_automaton(arrays, row)
        if order is None and len(variables) <= _MOST_UNORDERED:
            order = _by_ties(arrays, row)
        if order is not None:
            rows.append(row._replace(variables=order))
    return _turned_alike(arrays, rows)


class _Arrays:
    """The network's arrays, as NumPy's."""

    def __init__(self, net: Network) -> None:
        self.net = net

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, array := np.asarray(getattr(self.net, name)))
        return array

    def span(self, first: str, items: str, k: int) -> Any:
        return getattr(self, items)[getattr(self, first)[k] : getattr(self, first)[k + 1]]

    def gather(self, first: str, items: str, keys: Indices) -> Any:
        starts, counts = getattr(self, first)[keys], getattr(self, first)[keys + 1] - getattr(self, first)[keys]
        return getattr(self, items)[np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())]


def _by_automaton(arrays: _Arrays, row: Row) -> Indices | None:
    """The longest automaton's order, if it reads most of the row. Each other variable follows its last neighbour."""
    steps = max((arrays.span("first_step", "step_variable", k) for k in row.automata), key=len, default=row.automata)
    place = {x: float(k) for k, x in enumerate(steps[steps >= 0].tolist())}
    if 3 * len(place) < len(row.variables):
        return None
    for x in row.variables.tolist():
        if x not in place:
            near = arrays.gather("start", "scope", arrays.span("first_incident", "incident", x)).tolist()
            place[x] = max([place[y] + 1e-6 for y in near if y in place], default=len(steps))
    return np.array(sorted(place, key=place.__getitem__), np.int64)


def _by_ties(arrays: _Arrays, row: Row) -> Indices:
    """Stretch by stretch, where tables and automata make stretches. Sums then only help to order each."""
    count = len(row.variables)
    firm, loose = np.zeros((2, count, count))
    scopes = [(firm, arrays.span("start", "scope", f)) for f in row.factors]
    scopes += [(loose, np.unique(arrays.span("first_entry", "entry_variable", t))) for t in row.linears]
    for k in row.automata:
        steps = arrays.span("first_step", "step_variable", k)
        scopes += [(firm, pair) for pair in np.column_stack([steps[steps >= 0][:-1], steps[steps >= 0][1:]])]
    for ties, scope in scopes:
        at = np.searchsorted(row.variables, scope)
        ties[at[:, None], at] += 1e-4 if 4 * len(at) > count and len(at) > 8 else len(at) ** -2.0
    is_sum = ~firm.any(axis=1) & (arrays.is_term[row.variables] != 0)
    stretches = _stretches(firm, np.flatnonzero(~is_sum))
    if _SHORTEST_STRETCH * len(stretches) > count:
        stretches, ties = [np.flatnonzero(~is_sum)], firm + loose
    else:
        ties = firm + 1e-3 * loose
    order = [stretch[_end_to_end(ties[stretch[:, None], stretch])] for stretch in stretches]
    orders = [np.concatenate([*own, np.flatnonzero(is_sum)]) for own in (order, [_as_made(arrays, row, firm, is_sum)])]
    return row.variables.take(min(orders, key=lambda own: _spread(firm + loose, own)))


def _as_made(arrays: _Arrays, row: Row, ties: NDArray[np.float64], is_sum: NDArray[np.bool_]) -> Indices:
    """The order in which the variables were made, with each term after its last neighbour."""
    places = np.arange(len(ties), dtype=float)
    for k in np.flatnonzero(arrays.is_term[row.variables]):
        places[k] = places[:k][ties[k, :k] > 0].max(initial=-1) + 1e-6
    return np.flatnonzero(~is_sum)[np.argsort(places[~is_sum], kind="stable")]


def _spread(ties: NDArray[np.float64], order: Indices) -> float:
    places = np.argsort(order)
    return float((ties * np.abs(places[:, None] - places)).sum().round(6))


def _stretches(ties: NDArray[np.float64], left: Indices) -> list[Indices]:
    """The connected parts."""
    found = []
    while len(left):
        reached = np.arange(len(ties)) == left[0]
        while (more := reached | ties[reached].any(axis=0)).sum() > reached.sum():
            reached = more
        found.append(np.flatnonzero(reached))
        left = left[~reached[left]]
    return found


def _end_to_end(ties: NDArray[np.float64]) -> Indices:
    """By the Fiedler vector, which lays a band out from one end to the other."""
    if len(ties) < 3:
        return np.arange(len(ties))
    fiedler = fiedler_vector(ties)
    return np.argsort((fiedler * (1 if fiedler[0] < 0 else -1)).round(9), kind="stable")


def _turned_alike(arrays: _Arrays, rows: list[Row]) -> list[Row]:
    """A row that no automaton gives a direction runs the way that the rows before it do, by the sums they share."""
    leaning = np.zeros(arrays.net.linears)
    if all(len(row.automata) for row in rows):
        return rows
    for number, row in enumerate(rows):
        counts = np.diff(arrays.first_mention[arrays.offset])[row.variables]
        ends = arrays.first_mention[arrays.offset[row.variables]]
        mentions = np.repeat(ends - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        linears = arrays.entry_linear[arrays.mention[mentions]]
        places = np.repeat(np.linspace(-1, 1, len(row.variables)), counts)
        if not len(row.automata) and leaning[linears] @ places < 0:
            rows[number], places = row._replace(variables=row.variables[::-1].copy()), -places
        np.add.at(leaning, linears, places)
    return rows
