"""The wrapper that keeps what some rules cost within a range, in place of paying it.

Each primitive's cost becomes that of a term's value, and one hard sum holds them all. What is forbidden stays so.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._basics.amounts import LARGEST_SUM
from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.table import Table
from .._network.network import Machine
from .._terms.domain import shared_domain
from .conditional import Wrapper
from .forms import Form, Linear
from .machines import arrays_of
from .totals import reachable
from .views import View


class Budget(Wrapper):
    def __init__(self, inner: Any) -> None:
        super().__init__(inner)
        self._costs: dict[int, Cells] = {}  # by variable
        self._factors: dict[int, int] = {}  # by integer, in an outline
        self._paid = 0

    def close(self, low: int | None, high: int | None) -> None:
        """No assignment is left whose cost is outside this range."""
        if self._factors:
            self.inner.require(Linear(Form(self._costs, self._factors, self._paid), low, high, FORBIDDEN))
            return
        paid = self._paid + sum(int(cells.min()) for cells in self._costs.values())
        costs = {x: cells - cells.min() for x, cells in self._costs.items()}
        most = sum(int(cells.max()) for cells in costs.values())
        low, high = max(0, 0 if low is None else low - paid), min(most, most if high is None else high - paid)
        for x, cells in costs.items():
            self.inner.factor((x,), self.table_of(cells > high), FORBIDDEN)
        costs = {x: np.where(cells > high, 0, cells) for x, cells in costs.items()}
        unit = math.gcd(*[int(np.gcd.reduce(cells)) for cells in costs.values()]) or 1
        if sum(int(cells.max()) for cells in costs.values()) // unit >= LARGEST_SUM:
            raise ModelError("the costs of one priority could add up past 2^50; use smaller ones, or more priorities")
        if -(-low // unit) > high // unit:
            self.inner.pay(FORBIDDEN)
        else:
            self.inner.sum({x: cells // unit for x, cells in costs.items()}, -(-low // unit), high // unit, FORBIDDEN)

    def _add(self, view: View, costs: Cells) -> None:
        self._costs[view.variable] = self._costs.get(view.variable, 0) + view.spread(costs)

    def _add_table(self, views: list[View], cells: Cells, weight: int) -> None:
        costs, positions = np.unique(np.where(cells == FORBIDDEN, 0, cells), return_inverse=True)
        if len(costs) == 1:
            self._paid += int(costs[0]) * weight
        else:
            term = self.function(views, positions.reshape(cells.shape), shared_domain(range(len(costs))))
            self._add(term, costs * weight)

    def require(self, constraint: Any) -> None:
        if not isinstance(constraint, Linear) or constraint.weight == FORBIDDEN:
            self.inner.require(constraint)
        else:
            self._factors[self.amount(constraint)] = constraint.weight

    def pay(self, cost: int) -> None:
        if cost == FORBIDDEN:
            self.inner.pay(cost)
        else:
            self._paid += cost

    def factor(self, variables: tuple[int, ...], table: Table, weight: int) -> None:
        if weight == FORBIDDEN or table.hard:
            self.inner.factor(variables, table, weight if weight == FORBIDDEN else 0)
        if weight != FORBIDDEN:
            self._add_table([View(x) for x in variables], table.cells, weight)

    def sum(self, sizes: dict[int, Cells], low: int | None, high: int | None, weight: int) -> None:
        if weight == FORBIDDEN:
            self.inner.sum(sizes, low, high, weight)
            return
        totals = reachable(sizes.values(), self.limits)
        outside = np.maximum(0 if low is None else low - totals, 0 if high is None else totals - high).clip(0)
        if np.any(outside):
            self._add(self.equation(sizes, totals), outside * weight)

    def all_different(self, variables: list[int], codes: list[Cells], count: int, weight: int) -> None:
        if weight == FORBIDDEN:
            self.inner.all_different(variables, codes, count, weight)
            return
        for y in self.count_values(variables, codes, count):
            takers = np.arange(self.sizes[y])
            self._add(View(y), takers * (takers - 1) // 2 * weight)

    def automaton(self, variables: list[int], symbols: list[Cells], moves: Machine, weight: int) -> None:
        """A term for each step, whose values are the pairs of a next state and a cost that it can come to."""
        if weight == FORBIDDEN:
            self.inner.automaton(variables, symbols, moves, weight)
            return
        count, _, arcs, others, ends = arrays_of(moves)
        self.limits._check("table_cells", len(ends) * count, "steps of an automaton at a priority above the lowest")
        steps = np.repeat(others[:, :, None], count, axis=2)
        steps[:, arcs[0], arcs[1]] = arcs[2:]
        before: list[View] = []
        states = np.zeros((), np.int64)
        for x, own in zip(variables, symbols, strict=True):
            taken = steps[:, states[..., None], own]
            pairs, positions = np.unique(taken.reshape(2, -1), axis=1, return_inverse=True)
            domain = shared_domain(range(pairs.shape[1]))
            before = [self.function([*before, View(x)], positions.reshape(taken.shape[1:]), domain)]
            states = pairs[0]
            self._pay_for(before, pairs[1], weight)
        self._pay_for(before, np.asarray(ends[states]), weight)

    def _pay_for(self, views: list[View], costs: Cells, weight: int) -> None:
        spread = views[0].spread(costs) if views else costs
        self.factor(tuple([view.variable for view in views]), self.table_of(spread), weight)
