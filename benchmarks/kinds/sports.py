"""A round robin whose venues are given: each match has a cost for each round, and so has each break.

A break is a second match running at home, or away.
"""

from __future__ import annotations

import itertools
import random
from typing import Any

import maxcsp

from .kind import Reader, above, choice, chosen

BREAK = 5


class League:
    def __init__(self, teams: int, seed: int) -> None:
        rng, self.teams, self.rounds = random.Random(seed), range(teams), range(teams - 1)
        self.matches = [pair[:: 1 if sum(pair) % 2 else -1] for pair in itertools.combinations(self.teams, 2)]
        self.costs = [[rng.randint(0, 9) for _ in self.rounds] for _ in self.matches]

    def model(self) -> maxcsp.Model:
        model = maxcsp.Model()
        for match, costs in zip(self.matches, self.costs, strict=True):
            model.add_cost([model.add_variable(match, self.rounds)], costs)
        for team in self.teams:
            model.add_all_different([match for match in self.matches if team in match])
            at_home = [model.count([match for match in self.matches if match[0] == team], k) for k in self.rounds]
            for venue in (0, 1):
                model.add_runs(at_home, venue, at_most=1, weight=BREAK)
        return model

    def program(self, cp: Any) -> Reader:
        when = {match: choice(cp, self.rounds) for match in self.matches}
        paid = [costs[k] * own[k] for own, costs in zip(when.values(), self.costs, strict=True) for k in self.rounds]
        for team in self.teams:
            for k in self.rounds:
                cp.add_exactly_one(own[k] for match, own in when.items() if team in match)
            at_home = [sum(own[k] for match, own in when.items() if match[0] == team) for k in self.rounds]
            for first, second in itertools.pairwise(at_home):
                paid += [BREAK * above(cp, first + second - 1, 1), BREAK * above(cp, 1 - first - second, 1)]
        cp.minimize(sum(paid))
        return chosen(list(when.values()))
