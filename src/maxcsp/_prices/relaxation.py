"""A network as blocks and couplings: rows that a dynamic programme can fill, single variables, and the sums between."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines import kernels
from .._engines.incumbent import Steps
from .._network.measures import largest_cost
from .._network.network import Network
from .._network.rows import Row, find_rows
from .cliques import Cap, caps
from .couplings import Couplings
from .diagram import Diagram, compiled
from .master import Master

_MOST_ARCS = 150_000_000  # over all the rows
_MOST_FAILURES = 3  # rows that are too large, past which no more are tried if they had most of the variables


class Relaxation:
    """It does not change once it is set up, so threads may share it."""

    couplings: Couplings

    def __init__(self, net: Network) -> None:
        self.net = net
        self.rows: list[Diagram] = []
        self.has_rows = False  # whether they are most of the problem; during the set-up, whether they may be
        self.has_rows_of_terms = False  # as a person's are, where each shift has a variable
        self.is_whole = False  # whether it leaves no rule out
        self.work = 0
        self.cuts: list[Cap] = []  # the last of the couplings
        self._linears: list[int] = []
        self.caps: list[Cap] = []  # the couplings before those, and after the linear constraints
        self.offsets: Indices = np.asarray(net.offset)[:-1]
        self.owner: Indices = np.repeat(np.arange(net.n), net.size)  # by literal
        self.row_of: Indices = np.full(net.n, -1)

    def set_up(self, poll: Poll, with_rows: bool = True) -> Steps:
        net, failures, arcs, carried = self.net, 0, 0, 0
        known: dict[Any, Any] = {}
        found = find_rows(net, poll) if with_rows and not net.is_all_tables else []
        is_term = np.asarray(net.is_term)
        found = [row for row in found if not is_term[row.variables].all() or _forbids(net, row)]
        self.has_rows = 2 * sum(len(row.variables) for row in found) > net.n
        for row in found:
            if (diagram := compiled(net, row, known, poll)) is None:
                failures, self.work = failures + 1, self.work + 20_000_000
                carried -= len(row.variables)
            else:
                self.row_of[row.variables] = len(self.rows)
                self.rows.append(diagram)
                arcs, self.work = arcs + diagram.arc_count, self.work + diagram.work
                carried += len(row.variables)
            if (failures > _MOST_FAILURES and carried < 0) or arcs > _MOST_ARCS:
                break
            yield
        self.has_rows = 2 * int(np.count_nonzero(self.row_of >= 0)) > net.n
        self.has_rows_of_terms = any(is_term[row.variables].all() for row in self.rows)
        yield
        factors, self._linears, automata = (
            sorted(set(range(getattr(net, kind))).difference(*[getattr(row, kind) for row in self.rows]))
            for kind in ("factors", "linears", "automata")
        )
        self.caps, self.is_whole = caps(net, factors, poll)
        self.is_whole &= not automata
        self.couplings = Couplings(net, self._linears, self.caps, poll)
        self.work += 30 * len(net.entry_size) + 2000 * sum(len(cap[0]) for cap in self.caps) + 200 * net.factors

    def with_cuts(self, cuts: list[Cap], poll: Poll) -> Relaxation:
        """Another, with these in the place of its own."""
        other = copy.copy(self)
        other.cuts, other.couplings = cuts, Couplings(self.net, self._linears, self.caps + cuts, poll)
        return other

    @cached_property
    def block_of(self) -> Indices:
        """By variable: its row, or a number of its own after those of the rows."""
        return np.where(self.row_of >= 0, self.row_of, len(self.rows) + np.arange(self.net.n))

    @cached_property
    def stiffness(self) -> float:
        return largest_cost(self.net) / TUNING.softness

    @cached_property
    def places(self) -> NDArray[np.float64]:
        """How far along its row each variable is, from 0 to 1, evened out among those that share a coupling."""
        net, places = self.net, np.zeros(self.net.n)
        for row in self.rows:
            places[row.variables] = np.linspace(0, 1, row.layers)
        is_coupling = np.zeros(net.linears + 1, bool)
        is_coupling[np.asarray(self.couplings.linear)] = True
        kept = is_coupling[np.asarray(net.entry_linear)]
        linears, variables = np.asarray(net.entry_linear)[kept], np.asarray(net.entry_variable)[kept]
        means = np.bincount(linears, places[variables]) / np.maximum(np.bincount(linears), 1)
        near = np.abs(means[linears] - places[variables]) < 0.05
        pulls = np.bincount(variables[near], means[linears[near]], net.n) + 1e-3 * places
        return np.asarray(pulls / (np.bincount(variables[near], minlength=net.n) + 1e-3))

    def master(self) -> Master:
        solver = kernels.load("row_solver", 32).RowSolver(self.net, self.rows)
        solver.budget = TUNING.row_budget
        master = Master(self.net, self.couplings, self.rows, solver)
        master.restart()
        master.stiffen(self.stiffness)
        master.begin_pricing()
        return master


def _forbids(net: Network, row: Row) -> bool:
    """A row of terms is worth its set-up only then."""
    return any(net.machine_weight[k] == FORBIDDEN or net.machines[net.machine[k]].hard for k in row.automata)
