"""Splits a model's costs into levels that are solved in turn: its priorities, and strata of weights within each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING, is_on
from .._results.check import Evaluation
from .._results.lookup import least_score
from .._rules.flatten import Group
from .._rules.rule import Rule
from .problem import Problem


class Level:
    """Its costs are scores, as a `Problem` has them, and are multiples of `step`."""

    def __init__(self, problem: Problem, priority: int, rules: Sequence[Rule]) -> None:
        self._problem, self.priority, self.rules = problem, priority, rules

    @cached_property
    def step(self) -> int:
        return math.gcd(*[_step(self._problem, rule) for rule in self.rules]) or 1

    @cached_property
    def floor(self) -> int:
        return least_score(self.rules, self._problem.places, self._problem.sign, FORBIDDEN)

    @cached_property
    def reach(self) -> int:
        return sum(rule._reach() * int(10 ** (self._problem.places - rule._places)) for rule in self.rules)

    @cached_property
    def only_charges(self) -> bool:
        """Whether no rule can reward, so that a cost of 0 means that each holds."""
        return all(self._problem.sign * rule._units > 0 and rule._ends()[0] >= 0 for rule in self.rules)

    @cached_property
    def _members(self) -> frozenset[Rule]:
        return frozenset(self.rules)

    def score(self, evaluation: Evaluation) -> int:
        paid = zip(evaluation._costly, evaluation._costs, strict=True)
        return self._problem.sign * sum([cost for rule, cost in paid if rule in self._members])


def _step(problem: Problem, rule: Rule) -> int:
    return abs(rule._units) * int(10 ** (problem.places - rule._places))


def by_priority(problem: Problem) -> list[Level]:
    """The highest first, and only those that can cost something."""
    rules: dict[int, list[Rule]] = {priority: [] for priority in problem.priorities}
    for rule in problem.rules:
        if rule._reach():
            rules[rule._priority].append(rule)
    return [Level(problem, priority, own) for priority, own in rules.items() if own]


def levels_of(problem: Problem) -> list[Level]:
    """Fewer than two if there is nothing to split.

    The engines for tables take any costs alike, but prices and annealing lose the fine ones beside far heavier ones.
    """
    has_strata = problem.limit is None and is_on("strata") and _has_far_weights(problem)
    if len(problem.priorities) < 2 and not has_strata:
        return []
    levels = by_priority(problem)
    return [stratum for level in levels for stratum in _strata(problem, level)] if has_strata else levels


def _has_far_weights(problem: Problem) -> bool:
    if problem.is_all_tables:
        return False
    steps = {_step(problem, rule) for rule in problem.rules if rule._units != FORBIDDEN} - {0}
    return bool(steps) and max(steps) >= TUNING.strata_apart * min(steps)


def _strata(problem: Problem, level: Level) -> list[Level]:
    """A new one begins where all heavier weights are multiples of far more than any lighter one can come to."""
    alike = itertools.groupby(
        sorted(level.rules, key=lambda rule: _step(problem, rule)), lambda rule: _step(problem, rule)
    )
    rising = [(step, list(rules)) for step, rules in alike]
    common = [*itertools.accumulate([step for step, _ in rising[::-1]], math.gcd)][::-1]
    strata: list[list[Rule]] = []
    dearest = 0
    for (step, rules), divisor in zip(rising, common, strict=True):
        if divisor > dearest:
            strata.append([])
        strata[-1] += rules
        most = max(rule._reach() // abs(rule._units) for rule in rules)
        dearest = max(dearest, step * max(TUNING.strata_apart - 1, most))
    return [Level(problem, level.priority, rules) for rules in strata[::-1]]


class Stage(Problem):
    """The problem of paying least for some levels, each times a factor, while others keep within budgets."""

    def __init__(self, problem: Problem) -> None:
        vars(self).update(vars(problem))
        self._whole, self.score_limit = problem, math.inf
        self.paid: list[tuple[Level, int]] = []  # the factor is for each step
        self._kept: list[Group] = []
        self._ranges: list[tuple[Callable[[Evaluation], int], int | None, int | None]] = []  # the same, of scores
        if problem.limit is not None:
            self.cap_total(problem.score_limit)

    def cap_total(self, limit: float) -> None:
        """The sum of all levels must be under it."""
        self._kept.append(Group([rule for rule in self.rules if rule._reach()], 1, (None, int(limit) - 1)))
        self._ranges.append((self._whole.score_of, None, int(limit) - 1))

    def keep(self, level: Level, low: int | None, high: int | None) -> None:
        self._ranges.append((level.score, low, high))
        is_hard = high == 0 and level.only_charges
        self._kept.append(Group(level.rules, FORBIDDEN) if is_hard else Group(level.rules, 1, (low, high)))

    def groups(self) -> list[Group]:
        groups = [Group(level.rules, Fraction(factor, level.step)) for level, factor in self.paid] + self._kept
        taken = {rule for group in groups for rule in group.rules}
        return [Group([rule for rule in self.rules if rule not in taken], 0), *groups]

    def admits(self, evaluation: Evaluation) -> bool:
        scores = [(score(evaluation), low, high) for score, low, high in self._ranges]
        return evaluation.feasible and all(
            (low is None or low <= n) and (high is None or n <= high) for n, low, high in scores
        )

    def score_of(self, evaluation: Evaluation) -> int:
        return sum(factor * level.score(evaluation) // level.step for level, factor in self.paid)

    def trivial_bound(self) -> int:
        return sum(factor * level.floor // level.step for level, factor in self.paid)
