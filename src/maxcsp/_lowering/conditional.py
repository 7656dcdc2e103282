"""The one wrapper that puts any primitive in force only while a condition holds."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._basics.amounts import LARGEST_SUM, OVERFLOW
from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.table import Table
from .._network.network import Machine
from .._terms.domain import TRUTHS, shared_domain
from .._terms.quantity import Quantity
from .machines import arrays_of, machine
from .pieces import lower_in_pieces
from .views import View


class Wrapper:
    """Stands in for a `Lowering`. It changes what rules pay, and leaves the definitions of terms to that."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)

    def table(self, scope: Sequence[Quantity], table: Table, weight: int) -> None:
        if not (self.keeps_structure and lower_in_pieces(self, scope, table, weight)):
            self.factor(*self.folded(scope, table), weight)

    def count(
        self, variables: Sequence[int], positions: Sequence[int], sizes: Sequence[int], low: int, high: int, weight: int
    ) -> None:
        self.sum(self._sizes(zip(variables, positions, sizes, strict=True)), low, high, weight)

    def entries(self, variables: Cells, values: Cells, sizes: Cells, high: int, weight: int) -> None:
        self.sum(self._sizes(zip(variables.tolist(), values, sizes, strict=True)), None, high, weight)

    def _sizes(self, entries: Any) -> dict[int, Cells]:
        sizes: dict[int, Cells] = {}
        for x, own in itertools.groupby(entries, lambda entry: entry[0]):
            cells = np.zeros(self.sizes[x], np.int64)
            for _, a, size in own:
                cells[a] += size * (a >= 0)
            sizes[x] = self.interned(cells)
        return sizes


def extent(sizes: dict[int, Cells]) -> tuple[int, int]:
    """The least and the greatest total."""
    return sum(int(cells.min()) for cells in sizes.values()), sum(int(cells.max()) for cells in sizes.values())


class Conditional(Wrapper):
    """`truths` has 1 for each value of variable `switch` at which the rules are in force."""

    def __init__(self, inner: Any, switch: int, truths: Cells) -> None:
        super().__init__(inner)
        self._switch, self._truths = switch, inner.interned(truths)

    def _narrow_switch(self) -> tuple[int, Cells]:
        """A variable of two values, unless the switch itself has few."""
        if len(self._truths) <= 8:
            return self._switch, self._truths
        return self.function([View(self._switch)], self._truths, TRUTHS, fold=False).variable, TRUTHS.marks([True])

    def require(self, constraint: Any) -> None:
        self.inner.require(constraint._replace(when=(*constraint.when, (self._switch, self._truths))))

    def pay(self, cost: int) -> None:
        if cost:
            self.inner.factor((self._switch,), self.table_of(self._truths), cost)

    def factor(self, variables: tuple[int, ...], table: Table, weight: int) -> None:
        switch, truths = self._switch, self._truths
        if switch not in variables and table.cells.size * len(truths) > 4096:
            switch, truths = self._narrow_switch()
        scope = variables if switch in variables else (*variables, switch)
        if len(scope) > 32:
            raise ModelError("with its condition, a table is past the table size limit of 32 variables")
        axis = scope.index(switch)

        def gated() -> Table:
            shape = [len(truths) if k == axis else 1 for k in range(len(scope))]
            return Table(
                table.cells.reshape(table.shape + (1,) * (len(scope) - len(variables))) * truths.reshape(shape)
            )

        self.inner.factor(scope, self.remembered(("gated", table, axis, id(truths)), gated), weight)

    def sum(self, sizes: dict[int, Cells], low: int | None, high: int | None, weight: int) -> None:
        """A sum for each end, which the switch moves out of reach."""
        least, most = extent(sizes)
        for gap, ends in (
            (0 if low is None else low - least, (low, None)),
            (0 if high is None else high - most, (None, high)),
        ):
            if gap > 0 if ends[0] is not None else gap < 0:
                if abs(gap) >= 2 * LARGEST_SUM:
                    raise ModelError(OVERFLOW)
                moved = sizes.get(self._switch, 0) + gap * (1 - self._truths)
                self.inner.sum({**sizes, self._switch: self.interned(moved)}, *ends, weight)

    def all_different(self, variables: list[int], codes: list[Cells], count: int, weight: int) -> None:
        """Over terms that have the variables' codes, or else the one that is ignored."""
        (switch, truths), domain = self._narrow_switch(), shared_domain(range(count + 1))
        terms = [
            self.function(
                [View(x), View(switch)], np.where(truths, own[:, None], count), domain, fold=False, is_new=True
            )
            for x, own in zip(variables, codes, strict=True)
        ]
        self.inner.all_different([term.variable for term in terms], [np.arange(count + 1)] * len(terms), count, weight)

    def automaton(self, variables: list[int], symbols: list[Cells], moves: Machine, weight: int) -> None:
        """It reads the switch first, and if that is off goes to a state in which nothing is paid."""
        switch, truths = self._switch, self._truths
        if switch in variables:
            switch = self.function([View(switch)], truths, TRUTHS, fold=False, is_new=True).variable
            truths = TRUTHS.marks([True])
        gated = self.remembered(("gated", moves), _with_switch, moves)
        self.inner.automaton([switch, *variables], [truths, *symbols], gated, weight)


def _with_switch(moves: Machine) -> Machine:
    """Two new states come first: the start, and the one for when the switch is off."""
    symbols, breadth, arcs, others, ends = arrays_of(moves)
    arcs = np.hstack([[[0], [1], [2], [0]], arcs + np.array([[2], [0], [2], [0]])])
    others = np.hstack([[[1, 1], [0, 0]], others + np.array([[2], [0]])])
    return machine(max(symbols, 2), arcs, np.concatenate([[FORBIDDEN, 0], ends]), others, breadth + 1)
