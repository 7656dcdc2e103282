"""`Model.relaxed`: what becomes of each hard rule."""

from __future__ import annotations

import copy
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .._basics.costs import FORBIDDEN
from .._rules.conditional import When
from .._rules.objective import Objective
from .._rules.ranges import in_range
from .._rules.rule import Rule
from .._rules.sequence import Sequence
from .._rules.table import CONSTRAINT, COST, TableRule
from .._terms.conditions import constant
from .._terms.context import Context

if TYPE_CHECKING:
    from .store import Store

_END = "end of the row"


def relax(model: Store) -> None:
    """A rule that has both costs and forbidden cases becomes two."""
    top, model._limit = model._priorities()[0] + 1, None
    for rule in [rule for rule in model._rules.values() if rule._is_hard()]:
        broken, rest = _halves(model._context, rule.inner if isinstance(rule, When) else rule)
        if broken is None:
            continue
        model._remove(rule._key)
        for half, priority in ((rest, rule._priority), (broken, top)):
            if half is not None:
                whole = When(half, rule.condition, rule.given) if isinstance(rule, When) else half
                model._add(whole, rule._name, priority, rule._key if half is broken else None)


def _halves(context: Context, rule: Any) -> tuple[Rule | None, Rule | None]:
    """One that pays 1 for what it forbids, and one for its other costs. A resource's gaps and hours stay hard."""
    if isinstance(rule, Sequence):
        return _steps(context, rule, True), _steps(context, rule, False) if rule._reach() else None
    if isinstance(rule, TableRule) and rule._kind == COST:
        cells = rule._table.cells
        table = context.tables.convert(cells != 0 if rule._units == FORBIDDEN else cells == FORBIDDEN)[0]
        rest: Any = rule._softened() if rule._reach() else None
        if rest is not None:
            rest._table = context.tables.find(rest._table.cells)
        return TableRule(CONSTRAINT, rule._scope, context.penalty(1), table), rest
    if rule._units != FORBIDDEN:
        return None, None
    if isinstance(rule, Objective):
        return in_range(context, rule.total, 0, 0, 1, "range", rule._scope), None
    twin = copy.copy(rule)
    twin._units, twin._places = context.penalty(1, rule._unit)
    return twin, None


def _steps(context: Context, rule: Sequence, is_broken: bool) -> Rule:
    """An automaton that stays in its state where the rule has no step, and that reads the row's end as a value."""
    values = {key: value for part in rule._scope for key, value in zip(part._domain.keys, part.values, strict=False)}
    transitions, costs, sign = {}, {}, -1 if context.maximize else 1
    for state, accepts in enumerate(rule.accepted):
        transitions[state, _END], costs[state, _END] = state, Fraction(sign * (is_broken and not accepts))
        for key, value in values.items():
            transitions[state, value], cell = rule.steps.get((state, key), (state, FORBIDDEN))
            paid = Fraction(cell * rule._units, 10**rule._places) if cell != FORBIDDEN else Fraction(0)
            costs[state, value] = Fraction(sign * (cell == FORBIDDEN)) if is_broken else paid
    return Sequence(context, (*rule._scope, constant(_END)), transitions, 0, None, costs)
