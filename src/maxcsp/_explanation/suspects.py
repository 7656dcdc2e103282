"""Ranks hard rules and fixed values by how likely they are to be part of a conflict. It proves nothing.

Local search raises the price of each hard rule that stays broken, so what cannot be mended goes round the rules of a
conflict, and the rest settle. The suspects are the rules that are caught broken, and then those close to them.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._local.annealing import WalkSchedule
from .._rules.rule import Rule
from .._scheduler.budget import Budget
from .._scheduler.part import first_effort
from .._search.problem import Problem, with_fixed
from .._terms.quantity import Answer, Variable, variables_of

_LOOKS = 40


def by_suspicion(problem: Problem, budget: Budget) -> list[Rule | Variable]:
    rules = [rule for rule in problem.rules if rule._is_hard()]
    caught = _caught(problem, rules, budget)
    members = {rule: [variable._index for variable in variables_of(rule._scope)] for rule in rules}
    budget.poll()
    heat = np.zeros(len(problem.variables))
    for rule, times in caught.items():
        heat[members[rule]] += times
    keys: dict[Rule | Variable, float] = {problem.variables[x]: heat[x] for x in problem.fixed}
    for rule in rules:
        keys[rule] = len(rules) * _LOOKS * caught[rule] + heat[members[rule]].sum() / max(1, len(members[rule]))
    return sorted(keys, key=lambda item: -keys[item])


def _caught(problem: Problem, rules: list[Rule], budget: Budget) -> Counter[Rule]:
    caught: Counter[Rule] = Counter()
    whole = problem.hard_network(rules, budget.poll)
    flat = with_fixed(whole, problem.fixed, budget.poll)
    net = flat.network
    if net.floor == FORBIDDEN or not net.n:  # a plain contradiction, which every try finds at once
        return caught
    schedule = WalkSchedule(net, 0, None, budget.poll)
    engine, effort = schedule.engine, min(max(first_effort(net), TUNING.suspect_work[0]), TUNING.suspect_work[1])
    for length in [effort] + [2 * effort // _LOOKS] * _LOOKS:
        for work in schedule.repair(length):
            engine.run(min(work, 2_000_000))
            budget.poll()
        answer = Answer(flat.lift(engine.values()).tolist())
        caught.update(rule for rule in rules if rule._amount(answer) >= (1 if rule._units == FORBIDDEN else FORBIDDEN))
    return caught
