"""A first answer from the hard rules alone, where those are the smaller part of a large model.

It comes before the rest has been lowered, and each move towards it costs only what the hard rules do.
"""

from __future__ import annotations

from collections.abc import Sequence

from .._engines.tuning import TUNING, is_on
from .._rules.flatten import Group
from .._rules.objective import Objective
from .._rules.rule import Rule
from .._rules.table import TableRule
from .._terms.quantity import inputs_first
from .problem import Problem


def _size(rules: Sequence[Rule]) -> int:
    """Tables on variables are nearly free to lower and to keep up to date. One paid term may stand for many."""
    others = [rule for rule in rules if type(rule) is not TableRule or rule._indices is None]
    paid = inputs_first([part for rule in others if type(rule) is Objective for part in rule._scope])
    parts = [part for rule in others if type(rule) is not Objective for part in rule._scope]
    return sum([1 + len(part._inputs) for part in [*parts, *paid]])


class HardRules(Problem):
    def __init__(self, problem: Problem, rules: Sequence[Rule]) -> None:
        vars(self).update(vars(problem))
        self.rules = tuple(rules)

    def groups(self) -> list[Group]:
        return [Group(self.rules, 0)]


def hard_rules_of(problem: Problem) -> HardRules | None:
    """None if they are not worth a search of their own."""
    if len(problem.rules) < TUNING.many_rules or not is_on("hard rules first"):
        return None
    hard = [rule for rule in problem.rules if rule._is_hard()]
    return HardRules(problem, hard) if hard and 2 * _size(hard) < _size(problem.rules) else None
