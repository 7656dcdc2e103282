"""The linear part of a model, as a program. Any other rule stays as it is, and so do its variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._basics.amounts import Amounts
from .._basics.costs import FORBIDDEN, Cells
from .._basics.types import Poll
from .._model.model import Model
from .._rules.conditional import When
from .._rules.count import CountRule
from .._rules.listed import Listed
from .._rules.objective import Objective
from .._rules.ranges import Range
from .._rules.rule import Rule
from .._rules.table import TableRule
from .._terms.conditions import Within
from .._terms.derived import Derived
from .._terms.domain import Domain, Span
from .._terms.quantity import Quantity, Variable, inputs_first
from .._terms.sums import Part, Sum
from .program import Holes, Program
from .rows import Expression, combined, count_of, row_of

_SHORT_TABLE = 1 << 12  # cells, up to which one over Booleans is looked at


def is_plain_integer(variable: Variable) -> bool:
    """Whether its values are whole numbers that run on with no gap, or the two truths."""
    own = variable._domain
    found: bool = variable._timing is None and own.remembered("runs on", lambda: _runs_on(own))
    return found


def _runs_on(domain: Domain) -> bool:
    if isinstance(domain, Span):
        return domain.range.step == 1
    values = domain.values
    return {int, bool}.issuperset(map(type, values)) and max(values) - min(values) == len(values) - 1 > 0


class _Linear(NamedTuple):
    """A rule, as a sum in a range. With no range, the sum itself is paid."""

    parts: list[tuple[Quantity, Any]]  # each with its sizes, or with its factor if it is wide
    within: tuple[int | None, int | None, Holes] | None
    once: int = 0  # what is paid for being out of range at all; with 0, each unit is paid
    constant: int = 0


def may_be_linear(rule: Rule) -> bool:
    if type(rule) in (TableRule, Listed, CountRule) and rule._indices is not None:
        return all(x._size == 2 for x in rule._scope)
    return type(rule) in (Range, Objective, When, TableRule)


def _as_linear(rule: Rule) -> _Linear | None:
    scope, is_hard = rule._scope, rule._units == FORBIDDEN
    if isinstance(rule, Range):
        return _Linear(_parts_of(rule.total, rule.scale, rule.step), (rule.low, rule.high, ()))
    if isinstance(rule, Objective) and not is_hard:
        return _Linear(_parts_of(rule.total, 1, rule.step), None, 0, rule.total._linear.constant // rule.step)
    if isinstance(rule, CountRule) and may_be_linear(rule):
        _, positions, sizes, low, high = rule.count
        return _Linear(
            [(x, _marks(x._domain, *own)) for x, *own in zip(scope, positions, sizes, strict=True)], (low, high, ())
        )
    if isinstance(rule, Listed) and may_be_linear(rule) and not rule.allowed and len(rule.rows) == 1:
        return _nogood(scope, next(iter(rule.rows)), 1)
    if type(rule) is not TableRule or rule._table.hard:
        return None
    cells = rule._table.cells
    if len(scope) == 1 and isinstance(test := scope[0], Within) and sorted(cells != 0) == [False, True]:
        low, high = (end - test.total._linear.constant for end in (test.low, test.high))
        is_inside = bool(cells[0]) != test.is_negated
        within = (low, high, ()) if is_inside else (None, None, ((low, high),) * (low <= high))
        return _Linear(_parts_of(test.total, 1, 1), within, int(cells.sum()))
    if len(scope) == 1:
        return _Linear([(scope[0], np.abs(cells))], (None, 0, ())) if is_hard else _Linear([(scope[0], cells)], None)
    if (
        rule._indices is not None
        and cells.size <= _SHORT_TABLE
        and may_be_linear(rule)
        and np.count_nonzero(cells) == 1
    ):
        return _nogood(scope, np.argwhere(cells)[0].tolist(), int(cells.sum()))
    return None


def _parts_of(total: Sum, scale: int, step: int) -> list[tuple[Quantity, Any]]:
    listed, wide, _ = total._linear
    parts: list[tuple[Quantity, Any]] = [*listed, *wide.items()]
    return parts if scale == step else [(part, own * scale // step) for part, own in parts]


def _marks(domain: Domain, position: int, size: int) -> Cells:
    marks: Cells = domain.remembered(("marks", position, size), lambda: size * (np.arange(domain.size) == position))
    return marks


def _nogood(scope: Sequence[Quantity], row: Sequence[int], cost: int) -> _Linear:
    parts = [(x, _marks(x._domain, a, 1)) for x, a in zip(scope, row, strict=True)]
    return _Linear(parts, (None, len(parts) - 1, ()), cost)


class Extraction:
    """Variable i of the program is variable i of the model. Its costs are scores, at priority 0."""

    def __init__(self, model: Model, fixed: Iterable[int], poll: Poll) -> None:
        self.model, self.program, self._poll = model, Program(), poll
        self.pinned = {*fixed, *[x._index for x in model._variables if not is_plain_integer(x)]}
        self.pinned.update([task._choice._index for task in model._tasks])
        self.taken: list[Rule] = []
        self._seen: set[Quantity] = set()
        self._slopes: dict[tuple[int, Domain], tuple[Cells, tuple[int, int] | None]] = {}
        self._costs: list[tuple[Expression, int]] = []
        self._linears = [found for rule in model._rules.values() if (found := self._survey(rule)) is not None]

    def _pin(self, quantities: Iterable[Quantity]) -> None:
        parts = list(quantities)
        for term in inputs_first(list(parts), self._seen):
            self._seen.add(term)
            parts += term._inputs
        self.pinned.update([part._index for part in parts if isinstance(part, Variable)])

    def _survey(self, rule: Rule) -> tuple[Rule, _Linear, list[tuple[Quantity, Any]]] | None:
        """The rule, what it says, and its condition, if it is linear. Whatever it uses in any other way is pinned."""
        self._poll()
        is_hard = rule._units == FORBIDDEN
        said = _as_linear(rule.inner if isinstance(rule, When) else rule) if is_hard or not rule._priority else None
        guard = [(rule.condition, rule.condition._domain.marks([True]))] if isinstance(rule, When) else []
        is_per_unit = said is not None and said.within is not None and not said.once
        is_a_reward = not is_hard and (rule._units < 0) != self.model.maximize
        if said is None or (guard and not is_hard and not is_per_unit) or (is_per_unit and is_a_reward):
            self._pin(rule._scope)
            return None
        self._pin([part for part, cells in said.parts + guard if self._slope(part, cells) is None])
        return rule, said, guard

    def _slope(self, part: Quantity, cells: Any) -> tuple[int, int, int] | None:
        """A variable, a factor and a constant that give these sizes."""
        while isinstance(part, Derived) and len(part._inputs) == 1 and not isinstance(cells, int):
            cells, part = cells[part._cells], part._inputs[0]
        if not isinstance(part, Variable) or not is_plain_integer(part):
            return None
        if isinstance(cells, int):
            return part._index, cells, 0
        if (key := (id(cells), part._domain)) not in self._slopes:
            numbers = np.array(part._domain.values, np.int64)
            factor = int(cells[numbers.argmax()] - cells[numbers.argmin()]) // (len(numbers) - 1)
            rest = cells - factor * numbers
            self._slopes[key] = cells, (factor, int(rest[0])) if rest.min() == rest.max() else None
        return None if (found := self._slopes[key][1]) is None else (part._index, *found)

    def fill(self) -> None:
        """The program."""
        for x in self.model._variables:
            values: Any = (0,) if x._index in self.pinned else x._domain.ends or x._domain.values
            self.program.variable(int(min(values)), int(max(values)))
        for rule, said, guard in self._linears:
            self._poll()
            if any(self._loose(part, cells) for part, cells in said.parts + guard):
                self.taken.append(rule)
                self._add(rule, said, guard)
        self.program.objective = combined(self._costs)

    def _loose(self, part: Quantity, cells: Any) -> tuple[int, int, int] | None:
        slope = self._slope(part, cells)
        return None if slope is None or slope[0] in self.pinned else slope

    def _expression(self, parts: list[tuple[Quantity, Any]]) -> Expression:
        """One given variable stands for all that is pinned."""
        terms: dict[int, int] = {}
        constant, others = 0, []
        for part, cells in parts:
            if (slope := self._loose(part, cells)) is not None:
                terms[slope[0]], constant = terms.get(slope[0], 0) + slope[1], constant + slope[2]
            elif isinstance(cells, int):
                others.append(Part(part, cells, None))
            else:
                others.append(Part(part, 1, Amounts(cells, 0, int(cells.min()), int(cells.max()))))
        if others:
            total = Sum("sum", others, 0, self.model._limits)
            x = self.program.variable(total._low, total._high)
            self.program.given[x], terms[x] = total, 1
        return Expression({x: k for x, k in terms.items() if k}, constant)

    def _add(self, rule: Rule, said: _Linear, guard: list[tuple[Quantity, Any]]) -> None:
        program, total, is_hard = self.program, self._expression(said.parts), rule._units == FORBIDDEN
        weight = rule._units * 10 ** (self.model._places - rule._places) * (-1 if self.model.maximize else 1)
        if said.within is None:
            self._costs.append((total.times(1, said.constant), weight))
        elif said.once and not is_hard:
            self._costs.append((count_of([~program.test(total, *said.within)]), weight * said.once))
        elif weight:
            when = (self._literal(self._expression(guard)),) if guard else ()
            program.rows.append(row_of(total, *said.within, when=when, weight=0 if is_hard else weight))

    def _literal(self, truth: Expression) -> int:
        if len(truth.terms) == 1 and self.program.is_boolean(x := next(iter(truth.terms))):
            if truth == count_of([literal := x if truth.terms[x] > 0 else ~x]):
                return literal
        return self.program.test(truth, 1, None)

    def unit(self) -> Fraction:
        return Fraction(1, 10**self.model._places)
