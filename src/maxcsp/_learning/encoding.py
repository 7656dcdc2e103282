"""A network in the learner, rule by rule, in steps."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterator
from operator import itemgetter

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines.incumbent import Steps
from .._network.network import Network
from .automata import Moves, encode_automaton
from .sums import Sums, Terms
from .tables import Row, encode_table, encode_unary, rows_of
from .variables import Affine, Literal, counted

_IMPLIED = -2

MOST_LITERALS = 1_000_000  # in an encoding, unless clause learning is asked for by name


def encoded_size(net: Network) -> int:
    """About how many literals its encoding has, at most."""
    cells = np.array([np.count_nonzero(costs.array) for costs in net.tables] + [0])
    hard_rows = [costs.array.size // max(costs.shape) * 8 for costs in net.tables]
    cells[:-1] = np.where([bool(costs.high) for costs in net.tables], cells[:-1], np.minimum(cells[:-1], hard_rows))
    breadths = np.array([machine.__reduce__()[1][1] for machine in net.machines] + [0])
    arcs = 3 * int(breadths[np.asarray(net.machine)] @ np.diff(net.first_step)) * min(net.max_size, 4)
    return len(net.unary) + len(net.entry_size) + int(cells[np.asarray(net.table)].sum()) + arcs


class Encoding(Sums):
    """Once its `steps` are through, an answer costs at most `constant` plus `terms`, and its cheapest form that."""

    def __init__(self, net: Network, left_out: Container[int] = ()) -> None:
        """With variables `left_out`, and every rule on them, it is a relaxation."""
        super().__init__(np.asarray(net.size).tolist())
        self.net, self._left_out = net, left_out
        self.terms: Terms = []
        self.constant = 0

    def for_bounds(self) -> Encoding:
        """Of the same or of a relaxation, for another learner."""
        return Encoding(self.net, self._left_out)

    def steps(self) -> Steps:
        net, unary = self.net, np.asarray(self.net.unary)
        yield from self._encode_linears()
        yield from self._encode_factors()
        yield from self._encode_automata()
        for x in np.flatnonzero(np.maximum.reduceat(unary, np.asarray(net.offset)[:-1])).tolist() if net.n else ():
            if x not in self._left_out:
                encode_unary(self, x, unary[net.offset[x] : net.offset[x + 1]])
                yield
        if net.constant == FORBIDDEN:
            self.learner.clause([])
        self.terms, self.constant = self.gathered([*self.objective, Affine(0, 0, net.constant)])

    def total(self) -> int:
        """A new view that is at least the sum of the terms."""
        self.learner.leave_to_the_end(total := self.learner.variable(*self.extent(self.terms)))
        self.cap([*self.terms, (total ^ 1, 1)], 0)
        return total

    def _encode_factors(self) -> Steps:
        net = self.net
        rows: dict[int, list[Row]] = {}
        for f in range(net.factors):
            scope = np.asarray(net.scope[net.start[f] : net.start[f + 1]]).tolist()
            if any(x in self._left_out for x in scope):
                continue
            if net.table[f] not in rows:
                rows[net.table[f]] = own = []
                for row in rows_of(net.tables[net.table[f]].array):
                    own.append(row)
                    yield
            yield from encode_table(self, scope, rows[net.table[f]], net.weight[f])
            yield

    def _encode_automata(self) -> Steps:
        net, symbols = self.net, np.asarray(self.net.symbols)
        machines = [Moves(machine) for machine in net.machines]
        for k in range(net.automata):
            own = [(net.step_variable[j], net.first_symbol[j]) for j in range(net.first_step[k], net.first_step[k + 1])]
            if not any(x in self._left_out for x, _ in own):
                steps = [(x, symbols[first : first + (1 if x < 0 else self.sizes[x])]) for x, first in own]
                yield from encode_automaton(self, machines[net.machine[k]], net.origin[k], steps, net.machine_weight[k])

    def _encode_linears(self) -> Steps:
        net = self.net
        for group, own in itertools.groupby(range(net.linears), lambda t: net.group[t]):
            takers = []  # of each value of an all-different rule
            for t in own:
                entries = list(self._entries(t))
                self.python_work += 20_000 + 700 * (net.first_entry[t + 1] - net.first_entry[t])
                if any(x in self._left_out for x, _ in entries):
                    continue
                parts = [self._part(x, pairs) for x, pairs in entries]
                if group < 0 or net.penalty[t] == FORBIDDEN:
                    low, high = (net.low[t], net.high[t]) if group < 0 else (None, 1)
                    self.in_range(parts, low, high, net.penalty[t])
                    takers += [entries] * (group >= 0)
                else:
                    self.pairs([self._taker(x, pairs) for x, pairs in entries], net.penalty[t])
                yield
            self._use_every_value(takers)

    def _entries(self, t: int) -> Iterator[tuple[int, list[tuple[int, int, int]]]]:
        net, own = self.net, slice(self.net.first_entry[t], self.net.first_entry[t + 1])
        columns = [np.asarray(column[own]).tolist() for column in (net.entry_variable, net.entry_value, net.entry_size)]
        return ((x, list(entries)) for x, entries in itertools.groupby(zip(*columns, strict=True), itemgetter(0)))

    def _part(self, x: int, entries: list[tuple[int, int, int]]) -> Affine:
        if len(entries) == 1:
            return counted(self.equals(x)[entries[0][1]], entries[0][2])
        sizes = np.zeros(self.sizes[x], np.int64)
        for _, a, size in entries:
            sizes[a] += size
        return self.affine(x, sizes)

    def _taker(self, x: int, entries: list[tuple[int, int, int]]) -> Literal:
        marks = np.zeros(self.sizes[x], bool)
        marks[[a for _, a, _ in entries]] = True
        return self.member(x, marks)

    def _use_every_value(self, takers: list[list[tuple[int, list[tuple[int, int, int]]]]]) -> None:
        """An all-different rule needs as many values as it has variables that must take one of them."""
        covered: dict[int, set[int]] = {}
        for x, entries in itertools.chain(*takers):
            covered.setdefault(x, set()).update([a for _, a, _ in entries])
        bound = {x for x, values in covered.items() if len(values) == self.sizes[x]}
        if len(bound) > len(takers):
            self.learner.clause([])
        for own in takers if len(bound) == len(takers) else ():
            self.learner.clause([self._taker(x, entries) for x, entries in own if x in bound])

    def answer(self) -> Indices:
        """The one just found."""
        return self.decoded(self.learner.values(), self.net.n)
