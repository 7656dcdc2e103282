"""Takes rules over variables and terms to a network, in which names are gone and maximising has become minimising.

The model's variables come first in the network. A term gets a variable of its own only when a rule needs one: a sum
that is only kept in a range never does, and a term of one variable is mostly folded into whatever uses it.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.limits import Limits
from .._basics.table import Table
from .._basics.types import Poll
from .._network.assembly import Assembly
from .._network.network import Machine, Network
from .quantity import Domain, Quantity, Variable, View, inputs_first
from .rule import Rule
from .table import TableRule

_MOST_DEFINING_CELLS = 1 << 18  # of the table that ties a term to its inputs; past this it is an equation
_MOST_FOLDED_CELLS = 1 << 18  # of a table over views, once it is a table over their variables
_LEAST_OWN_VALUES = 3


def flatten(
    variables: Sequence[Variable],
    rules: Iterable[Rule],
    places: int,
    maximize: bool,
    limits: Limits,
    poll: Poll,
    hard_only: bool = False,
    as_given: bool = False,
) -> tuple[Network, int]:
    """(network, shift). An assignment's total, times 10**places, is shift plus its cost in the network.

    When maximising it is minus that. `hard_only` drops every cost that is finite.
    """
    out = Lowering(variables, limits, poll, as_given)
    out.lower(rules, 0 if hard_only else -1 if maximize else 1, places, TableRule)
    return out.finish(), out.shift


class Lowering(Assembly):
    def __init__(self, variables: Sequence[Variable], limits: Limits, poll: Poll, as_given: bool) -> None:
        super().__init__(limits, poll, as_given)
        self._variables = variables
        self.sizes = self.add_variables(variables)
        self._views: dict[Quantity, View] = {}
        self._labelled: dict[Domain, Cells] = {}
        self._tables: dict[Hashable, Table] = {}
        self.machines_made: dict[Hashable, Machine] = {}

    def view(self, quantity: Quantity) -> View:
        if isinstance(quantity, Variable):
            return View(quantity._index)
        if quantity not in self._views:
            for term in inputs_first([quantity], self._views, read_only=True):
                self.poll()
                self._views[term] = term._define(self)
        return self._views[quantity]

    def has_view(self, quantity: Quantity) -> bool:
        return quantity in self._views

    def separate_views(self, scope: Iterable[Quantity]) -> list[View]:
        """Views on distinct variables."""
        views: dict[int, View] = {}
        for quantity in scope:
            self.poll()
            if (view := self.view(quantity)).variable in views:
                positions = view.spread(np.arange(quantity._size))
                view = self.function([View(view.variable)], positions, quantity._domain, fold=False)
            views[view.variable] = view
        return list(views.values())

    def labels(self, domain: Domain) -> Cells:
        """Distinct numbers for its values, the same wherever the value is."""
        if domain not in self._labelled:
            self._labelled[domain] = np.array(domain.labels or domain.labelled(self._labels), np.int64)
        return self._labelled[domain]

    def coded(self, scope: Sequence[Quantity]) -> tuple[list[int], list[Cells], int]:
        """Distinct variables for the scope, a code for each value of each, and the number of codes."""
        views = self.separate_views(scope)
        labels = {domain: domain.merged(self.labels(domain)) for domain in dict.fromkeys(x._domain for x in scope)}
        used = np.unique(np.concatenate(list(labels.values())))
        codes = {domain: np.searchsorted(used, own).astype(np.int64) for domain, own in labels.items()}
        spread = [view.spread(codes[part._domain]) for view, part in zip(views, scope, strict=True)]
        return [view.variable for view in views], spread, len(used)

    def count_values(self, scope: Sequence[Quantity]) -> int:
        """Make a term for each value of the scope, which counts it. They are the last, from the one returned on."""
        coded = self.coded(scope)
        first = len(self.sizes)
        self.sizes += self.counters(*coded)
        return first

    @cached_property
    def _labels(self) -> dict[Hashable, int]:
        """The model numbered its variables' values in this order too."""
        labels: dict[Hashable, int] = {}
        for domain in dict.fromkeys(variable._domain for variable in self._variables):
            self.poll()
            domain.labelled(labels)
        return labels

    def term(self, values: Domain | int) -> int:
        """A new variable, which the caller must tie to its inputs. A number of values stands for nameless ones."""
        labels = range(values) if isinstance(values, int) else self.labels(values).tolist()
        self.sizes.append(len(labels))
        return self.add_term(labels)

    def equation(self, parts: Iterable[tuple[View, Cells]], totals: Cells, values: Domain | None = None) -> View:
        """A term that takes value a when the sizes of the parts add up to `totals[a]`. They must be distinct."""
        sizes = self.by_variable(parts)
        y = self.term(len(totals) if values is None else values)
        self.sum({**sizes, y: -totals}, 0, 0, FORBIDDEN)
        return View(y)

    def function(self, inputs: Sequence[View], cells: Cells, values: Domain, fold: bool = True) -> View:
        """A term that takes the value at `cells[positions of the inputs]`."""
        variables, cells = self._gathered(self._affordable(inputs, cells), cells)
        size = len(values.values)
        # A view that tells apart far fewer values is worth a variable: a day or a room, beside a place in the week.
        if fold and len(variables) == 1 and not _LEAST_OWN_VALUES <= size <= cells.size // 2:
            return View(variables[0], cells)
        if cells.size * size <= _MOST_DEFINING_CELLS:
            key = (cells.shape, size, cells.tobytes())
            if key not in self._tables:
                self._tables[key] = Table((cells[..., None] != np.arange(size)).astype(np.int64))
            y = self.term(values)
            self.factor((*variables, y), self._tables[key], FORBIDDEN)
            return View(y)
        if len(variables) > 1:
            strides = [math.prod(cells.shape[k + 1 :]) for k in range(cells.ndim)]
            steps = [(View(x), np.arange(self.sizes[x]) * stride) for x, stride in zip(variables, strides, strict=True)]
            variables = (self.equation(steps, np.arange(cells.size)).variable,)
        return self.equation([(View(variables[0]), cells.ravel())], np.arange(size), values)

    def table(self, scope: Sequence[Quantity], table: Table, weight: int) -> None:
        views = [self.view(quantity) for quantity in scope]
        if any(view.positions is not None for view in views):
            views = self._affordable(views, table.cells)
        variables = tuple([view.variable for view in views])
        if len(set(variables)) < len(views) or any(view.positions is not None for view in views):
            key = (table, *[(variables.index(x), None if at is None else at.tobytes()) for x, at in views])
            if key not in self._tables:
                self._tables[key] = Table(self._gathered(views, table.cells)[1])
            variables, table = tuple(dict.fromkeys(variables)), self._tables[key]
        self.factor(variables, table, weight)

    def composed(self, table: Table, positions: Cells) -> Table:
        """The cells of a table over one quantity, at these positions."""
        if (key := (table.cells.tobytes(), id(positions))) not in self._tables:
            self._tables[key] = Table(np.array(table.cells[positions]))
        return self._tables[key]

    def _affordable(self, views: Sequence[View], cells: Cells) -> list[View]:
        """The views; or where folding them into `cells` would make a huge table, variables of their own."""
        variables = {view.variable for view in views}
        if len(variables) < 2 or math.prod([self.sizes[x] for x in variables]) <= max(_MOST_FOLDED_CELLS, cells.size):
            return list(views)
        return [
            View(x) if at is None else self.function([View(x)], at, Domain(list(range(size))), fold=False)
            for (x, at), size in zip(views, cells.shape, strict=True)
        ]

    def _gathered(self, views: Sequence[View], cells: Cells) -> tuple[tuple[int, ...], Cells]:
        """Cells over views, as cells over their distinct variables."""
        variables = tuple(dict.fromkeys([view.variable for view in views]))
        axes = dict(zip(variables, np.indices([self.sizes[x] for x in variables], sparse=True), strict=True))
        return variables, np.array(cells[tuple([axes[x] if at is None else at[axes[x]] for x, at in views])], order="C")

    def by_variable(self, parts: Iterable[tuple[View, Cells]]) -> dict[int, Cells]:
        """Sizes by the values of views, added up by the values of their variables."""
        sizes: dict[int, Cells] = {}
        for (x, positions), cells in parts:
            if positions is not None:
                cells = cells[positions]
            sizes[x] = sizes[x] + cells if x in sizes else cells
        return sizes
