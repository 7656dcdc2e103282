"""`conflict`: a minimal set of hard rules and fixed values that cannot hold together.

It starts from all of them and drops blocks, halving a block that cannot go, so k culprits among n take about
k log n searches. What is kept is always proved to conflict, so a time limit costs only minimality.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._basics.costs import FORBIDDEN
from .._model.model import Model
from .._results.check import LIMIT_NAME
from .._results.conflict import Conflict
from .._rules.lowering import flatten
from .._rules.quantity import Variable
from .._rules.rule import Rule
from .budget import Budget, Stopped
from .crew import finished_search
from .options import Options, check_limits
from .problem import Problem, with_fixed

_Item = Rule | Variable | None  # None is a file's upper bound on the total


def conflict(model: Model, *, fixed: Mapping[Any, Any] | None = None, time_limit: float | None = None) -> Conflict:
    """Say why `model` is infeasible. It raises `TimeoutError` if time runs out before it knows whether it is."""
    check_limits(time_limit)
    budget, problem = Budget(time_limit), Problem(model, fixed)
    items: list[_Item] = [rule for rule in problem.rules if rule._is_hard()]
    items += [problem.variables[x] for x in problem.fixed]
    try:
        if _can_hold(problem, items, budget):
            items.append(None)
            if problem.limit is None or _can_hold(problem, items, budget):
                return Conflict((), (), {}, True)
    except Stopped:
        raise TimeoutError(f"it was not decided within time_limit={time_limit} whether the hard rules hold") from None
    minimal = _shrink(problem, items, budget)
    rules = tuple(item for item in items if isinstance(item, Rule))
    names = (*(rule.name for rule in rules), *[LIMIT_NAME] * (None in items))
    values = {item.name: item.values[problem.fixed[item._index]] for item in items if isinstance(item, Variable)}
    return Conflict(rules, names, values, minimal)


def _shrink(problem: Problem, items: list[_Item], budget: Budget) -> bool:
    """Drop from `items` what is not needed. True if it got to the end."""
    needed, block = 0, max(1, len(items) // 2)
    try:
        while needed < len(items):
            if not _can_hold(problem, items[:needed] + items[needed + block :], budget):
                del items[needed : needed + block]
                block = max(1, min(2 * block, (len(items) - needed) // 2))
            elif block > 1:
                block //= 2
            else:
                needed += 1
    except Stopped:
        return False
    return True


def _can_hold(problem: Problem, items: Sequence[_Item], budget: Budget) -> bool:
    rules = [item for item in items if isinstance(item, Rule)]
    fixed = {item._index: problem.fixed[item._index] for item in items if isinstance(item, Variable)}
    limited = None in items
    if limited:
        kept = set(rules)
        rules += [rule._softened() if rule._is_hard() else rule for rule in problem.rules if rule not in kept]
    network, shift = flatten(problem.variables, rules, problem.places, problem.sign < 0, budget.poll, not limited)
    upper = int(max(0, min(problem.score_limit - shift, FORBIDDEN))) if limited else 1
    return finished_search(with_fixed(network, fixed, budget.poll).network, upper, Options(), budget, True).found
