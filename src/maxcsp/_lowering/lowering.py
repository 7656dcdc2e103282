"""Takes rules over variables and terms to a network, in which names are gone and maximising has become minimising.

The model's variables come first in the network. A term gets a variable of its own only when a rule needs one: a sum
that is only kept in a range never does, and a term of one variable is mostly folded into whatever uses it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.limits import Limits
from .._basics.table import Table
from .._basics.types import Poll
from .._terms.domain import TRUTHS, VOID, Domain
from .._terms.quantity import Quantity, Variable
from .conditional import extent
from .views import View, Views

_MOST_TABLE_CELLS = 1 << 18  # of one that ties a term to its inputs, or of a rule that is folded over views
_MOST_DEFINING_CELLS = 1 << 23  # of all that tie terms to their inputs; past either, a term has an equation


class Lowering(Views):
    """A rule calls `pay`, `factor`, `table`, `sum`, `count`, `entries`, `all_different` and `automaton`."""

    keeps_structure = False
    """Whether it is an outline."""

    def __init__(self, variables: Sequence[Variable], limits: Limits, poll: Poll, as_given: bool = False) -> None:
        super().__init__(limits, poll, as_given)
        self._variables = variables
        omits = self.keeps_structure  # the values of wide variables
        self.sizes = [1 if omits and x._is_wide else x._size for x in variables]
        labels = ((0,) if omits and x._is_wide else x._domain.labels or self._labels_of(x._domain) for x in variables)
        self.add_variables(self.sizes, labels)
        self.bounds: Callable[[Any], tuple[int, int]] = _own_bounds
        """Of a sum's total, where the hard rules hold."""
        self.least_distinct: Callable[[Sequence[Quantity]], int] = lambda _: 0
        """How many different values some quantities are sure to have."""
        self._defining_cells = 0
        self._equations: dict[tuple[int, ...], list[tuple[list[Cells], int, Cells]]] = {}  # by the variables summed

    def table_of(self, cells: Any) -> Table:
        own = self.interned(cells)
        return self.remembered(("table", id(own)), Table, own)

    def composed(self, table: Table, positions: Cells) -> Table:
        """The cells of a table over one quantity, at these positions."""
        return self.remembered(("composed", table, id(positions)), lambda at: self.table_of(table.cells[at]), positions)

    def pay(self, cost: int) -> None:
        if cost == FORBIDDEN:
            self.add_constant(cost)
        else:
            self.shift += cost

    def table(self, scope: Sequence[Quantity], table: Table, weight: int) -> None:
        self.factor(*self.folded(scope, table), weight)

    def own_variable(self, quantity: Quantity) -> int:
        """One whose values are the quantity's."""
        x, positions = self.view(quantity)
        return x if positions is None else self.function([View(x)], positions, quantity._domain, fold=False).variable

    def separate_views(self, scope: Iterable[Quantity]) -> list[View]:
        """Views on distinct variables."""
        views: dict[int, View] = {}
        for quantity in scope:
            self.poll()
            if (view := self.view(quantity)).variable in views:
                positions = view.spread(np.arange(quantity._size))
                view = self.function([View(view.variable)], positions, quantity._domain, fold=False, is_new=True)
            views[view.variable] = view
        return list(views.values())

    def folded(self, scope: Sequence[Quantity], table: Table) -> tuple[tuple[int, ...], Table]:
        """A table over quantities, as one over distinct variables."""
        variables, cells = self.gathered([self.view(quantity) for quantity in scope], table.cells, _MOST_TABLE_CELLS)
        return variables, table if cells is self.shared(table.cells) else self.table_of(cells)

    def coded(self, scope: Sequence[Quantity], ignored: Iterable[Hashable]) -> tuple[list[int], list[Cells], int]:
        """Distinct variables for the scope, a code for each value of each, and the number of codes.

        A value that is void or ignored has that number for its code.
        """
        views, skipped = self.separate_views(scope), (VOID, *ignored)
        domains = dict.fromkeys([part._domain for part in scope])
        labels = {domain: self.remembered(("kept", domain, skipped), self._kept, domain, skipped) for domain in domains}
        used = np.sort(np.concatenate([[FORBIDDEN], *labels.values()]))
        used = self.interned(used[np.diff(used, prepend=-1) > 0])
        codes = {d: self.remembered(("codes", id(used), id(own)), self._codes, used, own) for d, own in labels.items()}
        spread = [self.spread(view, codes[part._domain]) for view, part in zip(views, scope, strict=True)]
        return [view.variable for view in views], spread, len(used) - 1

    def _kept(self, domain: Domain, skipped: Iterable[Hashable]) -> Cells:
        return np.where(domain.marks(skipped), FORBIDDEN, domain.merged(self._labels_of(domain)))

    def _codes(self, used: Cells, labels: Cells) -> Cells:
        return self.interned(np.searchsorted(used, labels))

    def count_values(self, variables: list[int], codes: list[Cells], count: int) -> range:
        """A new term for each code, which counts it."""
        first = len(self.sizes)
        self.sizes += self.counters(variables, codes, count)
        return range(first, len(self.sizes))

    def _labels_of(self, domain: Domain) -> Cells:
        """Distinct numbers for its values, the same wherever the value is."""
        return self.remembered(domain, lambda: np.array(domain.labels or domain.labelled(self._labels), np.int64))

    @cached_property
    def _labels(self) -> dict[Hashable, int]:
        """As the model numbered its variables' values. A number that none of these has stays taken."""
        keys: dict[int, Hashable] = {}
        for domain in dict.fromkeys(variable._domain for variable in self._variables):
            self.poll()
            if domain.labels:
                keys.update(zip(domain.labels, domain.distinct_keys(), strict=True))
        return {keys[label] if label in keys else object(): label for label in range(max(keys, default=-1) + 1)}

    def term(self, values: Domain | int) -> int:
        """A new variable, which the caller must tie to its inputs. A number of values stands for nameless ones."""
        labels = range(values) if isinstance(values, int) else self._labels_of(values).tolist()
        self.sizes.append(len(labels))
        return self.add_term(labels)

    def equation(self, sizes: dict[int, Cells], totals: Cells, values: Domain | None = None) -> View:
        """A term that takes value a when the sizes add up to `totals[a]`, which are distinct. Sizes are interned."""
        totals = self.shared(totals)
        key = ("equation", id(totals), values, *sizes, *map(id, sizes.values()))
        return self.remembered(key, self._new_equation, sizes, totals, values)

    def _new_equation(self, sizes: dict[int, Cells], totals: Cells, values: Domain | None) -> View:
        y = self.term(len(totals) if values is None else values)
        self.sum({**sizes, y: -totals}, 0, 0, FORBIDDEN)
        if len(sizes) > 2:
            self._equations.setdefault(tuple(sizes), []).append((list(sizes.values()), y, totals))
        return View(y)

    def imply_totals(self) -> None:
        """Sums that share out the same variables, as the counts of each value do, add up to a constant."""
        for variables, own in self._equations.items():
            total = 0
            for k in range(len(variables) * (len(own) > 1)):
                self.poll()
                together = np.sum([sizes[k] for sizes, _, _ in own], 0)
                if together.min() < together.max():
                    break
                total += int(together[0])
                if k == len(variables) - 1:
                    self.sum({y: totals for _, y, totals in own}, total, total, FORBIDDEN, True)

    def threshold(self, sizes: dict[int, Cells], end: int) -> int:
        """A term that is 1 if the sizes add up to `end` or more, and else 0, where the totals are too many to list."""
        (least, most), y = extent(sizes), self.term(TRUTHS)
        self.sum({**sizes, y: np.array([max(end - least, 0), 0], np.int64)}, end, None, FORBIDDEN)
        self.sum({**sizes, y: np.array([0, min(end - 1 - most, 0)], np.int64)}, None, end - 1, FORBIDDEN)
        return y

    def _new_function(self, variables: tuple[int, ...], cells: Cells, values: Domain) -> View:
        size = len(values.values)
        key, room = ("defining", id(cells), size), min(_MOST_TABLE_CELLS, _MOST_DEFINING_CELLS - self._defining_cells)
        if key in self.made or cells.size * size <= max(room, 64):
            self._defining_cells += cells.size * size * (key not in self.made)
            table = self.remembered(key, lambda: Table(cells[..., None] != np.arange(size)))
            self.factor((*variables, y := self.term(values)), table, FORBIDDEN)
            return View(y)
        if len(variables) != 1:
            strides = [math.prod(cells.shape[k + 1 :]) for k in range(cells.ndim)]
            steps = {x: self.interned(np.arange(self.sizes[x]) * k) for x, k in zip(variables, strides, strict=True)}
            variables = (self.equation(steps, np.arange(cells.size)).variable,)
        codes = (np.arange(size) - np.bincount(cells.ravel()).argmax()) % size  # the commonest value needs no entries
        return self._new_equation({variables[0]: codes[cells.ravel()]}, codes, values)


def _own_bounds(total: Any) -> tuple[int, int]:
    return total._low, total._high
