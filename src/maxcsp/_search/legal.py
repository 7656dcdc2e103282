"""A start for a large model from its light rules: the hard ones, and the costs that each depend on one variable.

A first answer comes before the rest has been lowered, and each move towards it costs only what those rules do. Under a
time limit their costs, such as that of work left undone, are then made least for a while.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from .._basics.tuning import TUNING, is_on
from .._rules.flatten import Group
from .._rules.objective import Objective
from .._rules.rule import Rule
from .._rules.table import TableRule
from .._terms.quantity import inputs_first
from .problem import Problem

_MOST_VIEWS = 3  # one of another, between a cost and its variable


def _size(rules: Sequence[Rule]) -> int:
    """Tables on variables are nearly free to lower and to keep up to date. One paid term may stand for many."""
    others = [rule for rule in rules if type(rule) is not TableRule or rule._indices is None]
    paid = inputs_first([part for rule in others if type(rule) is Objective for part in rule._scope])
    parts = [part for rule in others if type(rule) is not Objective for part in rule._scope]
    return sum([1 + len(part._inputs) for part in [*parts, *paid]])


def _is_on_one_variable(rule: Rule) -> bool:
    if type(rule) is not TableRule or len(rule._scope) > 1:
        return False
    terms = list(itertools.islice(inputs_first(rule._scope, below=lambda term: term._inputs[:2]), _MOST_VIEWS + 1))
    return len(terms) <= _MOST_VIEWS and all(len(term._inputs) == 1 for term in terms)


class LightRules(Problem):
    def __init__(self, problem: Problem, hard: Sequence[Rule]) -> None:
        vars(self).update(vars(problem))
        kept = {*hard, *filter(_is_on_one_variable, problem.rules)}
        self._groups = [
            Group([rule for rule in rules if rule in kept], factor if budget is None else 0)
            for rules, factor, budget in problem.groups()
        ]

    def groups(self) -> list[Group]:
        return self._groups


def light_rules_of(problem: Problem) -> LightRules | None:
    """None if they are not worth a search of their own."""
    if len(problem.rules) < TUNING.many_rules or problem.is_all_tables or not is_on("hard rules first"):
        return None
    hard = [rule for rule in problem.rules if rule._is_hard()]
    return LightRules(problem, hard) if hard and 2 * _size(hard) < _size(problem.rules) else None


def seconds_for(checking: float, seconds_left: float) -> tuple[float, bool]:
    """For making their costs least, and whether that is all, as too little would be left once the rest is lowered.

    The seconds that checking an answer has taken foretell those of lowering.
    """
    lowering = checking / TUNING.checking
    if seconds_left == math.inf or not is_on("light costs"):
        return 0, False
    spare = seconds_left - lowering
    return (seconds_left, True) if spare < lowering / 4 else (min(lowering, spare) / 4, False)
