"""Spells a model's rules with what toulbar2 knows, for both writers: tables, salldiff and knapsack.

Costs here are whole, scaled by the model's places, and signed so that less is better.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._basics.costs import FORBIDDEN, Cells
from ..._basics.errors import ModelError
from ..._basics.table import Table
from ..._model.model import Model
from ..._rules.all_different import AllDifferent
from ..._rules.count import Count, CountRule
from ..._rules.keep import Keep
from ..._rules.listed import Listed
from ..._rules.rule import Rule
from ..._rules.table import COST, TableRule
from ..._terms.cells import shape_of
from ..._terms.quantity import Answer, Variable, variables_of
from .._builder import rule_range
from .arithmetic import aligned

_SMALL_TABLE = 4096
_SMALL_CHAIN = 200_000
_MOST_EVALUATED = 1 << 16  # cells of a table that is filled from a rule's plain meaning

_Terms = list[tuple[int, int, int]]  # a variable, one of its value indices, and a size


class Tabular(NamedTuple):
    """`table` times `unit`. With a unit of `FORBIDDEN`, every cell but zero is forbidden."""

    scope: tuple[int, ...]
    table: Table
    unit: int

    @property
    def key(self) -> Hashable:
        return self.table, self.unit

    def cells(self) -> Cells:
        cells = self.table.cells
        if self.unit == FORBIDDEN:
            return np.where(cells != 0, FORBIDDEN, 0)
        return np.where(cells == FORBIDDEN, FORBIDDEN, np.where(cells == FORBIDDEN, 0, cells) * self.unit)


class Different(NamedTuple):
    """`unit` for each pair of equal value indices."""

    scope: tuple[int, ...]
    unit: int


class Knapsack(NamedTuple):
    """The sizes of the variables that are 1, and not 0, must add up to `least` or more."""

    scope: tuple[int, ...]
    sizes: list[int]
    least: int


Part = Tabular | Different | Knapsack


class Lowered:
    """`parts[i]` spells rule i, and is never empty. `sizes` has the model's variables, and then any helpers.

    With `roomy`, a model with no bound gets one so far off that the file's costs can be edited upward.
    """

    def __init__(self, model: Model, *, knapsacks: bool, roomy: bool = False) -> None:
        if len(priorities := {rule._priority for rule in model.rules if rule._reach()}) > 1:
            raise ModelError("this format cannot hold priorities; write a .json file instead")
        self._model = model
        self._knapsacks = knapsacks
        self._equalities: dict[Hashable, Table] = {}
        self.sign = -1 if model.maximize else 1
        self.sizes = list(shape_of(model._variables))
        self.losses: list[str] = []
        self.rules = [stored for rule in model.rules for stored in self._storable(rule)]
        self.parts = [list(self._spell(rule)) or [Tabular((), _table(0), 0)] for rule in self.rules]
        self.losses += [f"the costs at priority {one} will be read back at priority 0" for one in priorities if one]
        ranges = [rule_range(rule, model) for rule in self.rules]
        above = sum(max(high, 0) for _, high in ranges) + 1
        limit = model._scaled_limit()
        if roomy and limit is None:
            above = max(above, min(10 ** max(len(str(above)) + 3, 12), 10**16))
        self.top = above if limit is None else self.sign * limit
        self.hard = max(self.top, above) - sum(min(low, 0) for low, _ in ranges)  # no gain elsewhere makes up for it

    def _storable(self, rule: Rule) -> Iterator[Rule]:
        """The rule itself if toulbar2 has its like, or else tables that cost the same."""
        if rule._indices is not None and isinstance(rule, TableRule | CountRule | AllDifferent):
            yield rule
            return
        if rule._indices is not None and isinstance(rule, Listed):
            self._check_size(rule, rule.scope, self._model._limits.table_cells)
            yield _like(rule, rule._kind, rule.scope, rule._tabulated())
            return
        self.losses[:] = ["terms, and rules that toulbar2 lacks, are written as tables; .json keeps them as they are"]
        if isinstance(rule, Keep):
            for variable, position in zip(rule.scope, rule.positions, strict=True):
                yield _like(rule, COST, (variable,), _table(np.arange(variable._size) != position))
            return
        scope = variables_of(rule._scope)
        self._check_size(rule, scope, _MOST_EVALUATED)
        yield _like(rule, COST, scope, _table(np.reshape(list(self._amounts(rule, scope)), shape_of(scope))))

    def _check_size(self, rule: Rule, scope: Sequence[Variable], most: int) -> None:
        if len(scope) > 32 or math.prod(shape_of(scope)) > most:
            raise ModelError(
                f"rule {rule.name!r} {rule._beyond_pairs()} and is too large for a table, "
                "which this format cannot hold; write a .json file instead"
            )

    def _amounts(self, rule: Rule, scope: Sequence[Variable]) -> Iterator[int]:
        indices = [0] * (max((variable._index for variable in scope), default=0) + 1)
        for row in itertools.product(*map(range, shape_of(scope))):
            for variable, position in zip(scope, row, strict=True):
                indices[variable._index] = position
            yield rule._amount(Answer(indices))

    def unit(self, rule: Rule) -> int:
        if rule._units == FORBIDDEN:
            return FORBIDDEN
        return int(self.sign * rule._units * 10 ** (self._model._places - rule._places)) if rule._reach() else 0

    def _spell(self, rule: Rule) -> Iterator[Part]:
        unit = self.unit(rule)
        if rule._table is not None:
            yield Tabular(rule._indices, rule._table, unit)
        elif isinstance(rule, CountRule):
            yield from self._count(rule, rule.count, unit) if unit else ()
        elif unit and len(rule.scope) > 3 and len(set(shape_of(rule.scope))) == 1 and aligned(rule.scope):
            yield Different(rule._indices, unit)
        else:
            for x, y in itertools.combinations(rule.scope, 2):
                if (key := (x._domain, y._domain)) not in self._equalities:
                    self._model._context.tables.check_size((x, y))
                    self._equalities[key] = _table(x._domain.same_as(y._domain))
                yield Tabular((x._index, y._index), self._equalities[key], unit)

    def _helper(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def _count(self, rule: Rule, count: Count, unit: int) -> Iterator[Part]:
        terms = [t for t in zip(rule._indices, count.positions, count.sizes, strict=True) if t[1] >= 0 and t[2]]
        shape = [self.sizes[variable] for variable, _, _ in terms]
        if len(terms) < 2 or (len(terms) <= 12 and math.prod(shape) <= _SMALL_TABLE):
            axes = np.indices(shape, sparse=True)
            load = sum((axis == position) * size for axis, (_, position, size) in zip(axes, terms, strict=True))
            outside = np.maximum(np.maximum(count.at_least - load, load - count.at_most), 0)
            yield Tabular(tuple([variable for variable, _, _ in terms]), _table(outside), unit)
            return
        most_cells = _SMALL_CHAIN if self._knapsacks else self._model._limits.table_cells
        if (loads := self._loads(terms, count, most_cells)) is not None:
            yield from self._chain(terms, count, loads, unit)
        elif self._knapsacks:
            yield from self._knapsacks_of(terms, count, unit)
        else:
            raise ModelError(f"rule {rule.name!r} is too large to spell in tables; write a .json or .cfn file instead")

    def _loads(self, terms: _Terms, count: Count, most_cells: int) -> list[Cells] | None:
        """The loads that can be reached after each term, capped where they stop mattering. None if too many."""
        cap = count.at_most if count.at_most < sum(size for _, _, size in terms) else count.at_least
        loads = [np.zeros(1, dtype=np.int64)]
        for variable, _, size in terms:
            loads.append(np.union1d(loads[-1], np.minimum(loads[-1] + size, cap)))
            most_cells -= len(loads[-2]) * self.sizes[variable] * len(loads[-1])
            if most_cells < 0:
                return None
        return loads

    def _chain(self, terms: _Terms, count: Count, loads: list[Cells], unit: int) -> Iterator[Part]:
        """A helper variable holds each running load. Excess is paid as it arises, and shortage at the end."""
        has_ceiling = count.at_most < sum(size for _, _, size in terms)
        cap, previous = count.at_most if has_ceiling else count.at_least, self._helper(1)
        for (variable, position, size), (before, after) in zip(terms, itertools.pairwise(loads), strict=True):
            load = before[:, None, None] + size * (np.arange(self.sizes[variable]) == position)[:, None]
            cells = np.where(np.minimum(load, cap) == after, np.maximum(load - cap, 0) * has_ceiling, FORBIDDEN)
            helper = self._helper(len(after))
            yield Tabular((previous, variable, helper), _table(cells), unit)
            previous = helper
        yield Tabular((previous,), _table(np.maximum(count.at_least - loads[-1], 0)), unit)

    def _knapsacks_of(self, terms: _Terms, count: Count, unit: int) -> Iterator[Part]:
        """Over a helper for each term. toulbar2's releases spell a knapsack over wider variables in different ways."""
        sizes = {}
        for variable, position, size in terms:
            sizes[helper := self._helper(2)] = size
            if (key := (self.sizes[variable], position)) not in self._equalities:
                self._equalities[key] = _table((np.arange(key[0]) == position)[:, None] != np.arange(2))
            yield Tabular((variable, helper), self._equalities[key], FORBIDDEN)
        yield from self._knapsack(sizes, count.at_least, unit)
        yield from self._knapsack({helper: -size for helper, size in sizes.items()}, -count.at_most, unit)

    def _knapsack(self, sizes: dict[int, int], least: int, unit: int) -> Iterator[Part]:
        """If it is soft, helpers that are the binary digits of the shortfall make it up, at a price."""
        shortfall = least - sum(min(size, 0) for size in sizes.values())
        if shortfall <= 0:
            return
        digits = {} if unit == FORBIDDEN else {self._helper(2): 1 << k for k in range(shortfall.bit_length())}
        for helper, size in digits.items():
            yield Tabular((helper,), _table([0, size]), unit)
        yield Knapsack((*sizes, *digits), [*sizes.values(), *digits.values()], least)


def _like(rule: Rule, kind: str, scope: tuple[Variable, ...], table: Table) -> Rule:
    """A table with the rule's weight and name."""
    twin = TableRule(kind, scope, (rule._units, rule._places), table)
    twin._name = rule._name if kind == rule._kind else rule.name
    return twin


def _table(cells: object) -> Table:
    return Table(np.asarray(cells, dtype=np.int64))


def sparse(cells: Cells) -> tuple[int, Cells, Cells]:
    """The commonest cost, and the value indices and costs of the other cells."""
    costs, counts = np.unique(cells, return_counts=True)
    default = int(costs[counts.argmax()])
    return default, np.argwhere(cells != default).astype(np.int64), cells[cells != default]
