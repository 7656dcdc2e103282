"""Every reason that conflict analysis asks for follows from one constraint of the kind that gave it."""

import itertools
import random

import numpy as np

from maxcsp._learning.learner import FOUND, REFUTED, Learner

CLAUSES, DIFFERENCES, LINEARS, RESOURCES = range(4)


class Case:
    """`grid[view]` is the view's value in every assignment, and `holds[kind]` has a mask for each constraint."""

    def __init__(self, seed):
        self.rng, self.learner = random.Random(seed), Learner()
        ranges = [range(1), *[range(2)] * 3, *[range(-1, 4)] * 4]
        self.views = [0] + [self.learner.variable(own[0], own[-1]) for own in ranges[1:]]
        columns = np.array(list(itertools.product(*ranges))).T
        self.grid = np.stack([columns, -columns], 1).reshape(-1, columns.shape[1])
        self.holds = [[] for _ in range(4)]
        for _ in range(self.rng.randint(3, 7)):
            self.rng.choice((self.clause, self.difference, self.difference, self.linear, self.resource))()

    def truth(self, literal):
        return self.grid[literal[0]] >= literal[1]

    def condition(self):
        return self.rng.choice(((0, 0), (view := self.rng.choice(self.views[1:4]), 1), (view ^ 1, 0)))

    def numbers(self, count):
        return [view ^ self.rng.randrange(2) for view in self.rng.sample(self.views[4:], count)]

    def clause(self):
        literals = [(view, self.rng.randint(-2, 3)) for view in self.numbers(3)]
        self.learner.clause(literals)
        self.holds[CLAUSES].append(np.any([self.truth(one) for one in literals], 0))

    def difference(self):
        (a, b, extra), gap, condition = self.numbers(3), self.rng.randint(-3, 2), self.condition()
        extra *= self.rng.randrange(2)
        self.learner.difference(a, b, gap, condition, extra)
        self.holds[DIFFERENCES].append(~self.truth(condition) | (self.grid[b] >= self.grid[a] + gap + self.grid[extra]))

    def linear(self):
        terms, most = [(view, self.rng.randint(1, 4)) for view in self.numbers(3)], self.rng.randint(-3, 6)
        self.learner.linear(terms, most)
        self.holds[LINEARS].append(sum(k * self.grid[view] for view, k in terms) <= most)

    def resource(self):
        rng, (excess, *starts) = self.rng, self.rng.sample(self.views[4:], 4)
        capacity, excess = rng.randint(2, 3), excess * (rng.random() < 0.3)
        starts += [] if excess else [rng.choice(self.views[4:])] * (rng.random() < 0.3)
        tasks = [(view, rng.randint(0, 1), rng.randint(1, 3), rng.randint(1, 2), self.condition()) for view in starts]
        self.learner.resource(tasks, capacity, not excess, 2 * (not excess), excess)
        running = [
            [
                size * (self.truth(on) & (0 <= (since := t - self.grid[v] - at)) & (since < n))
                for v, at, n, size, on in tasks
            ]
            for t in range(-1, 8)
        ]
        self.holds[RESOURCES].append(np.maximum(np.sum(running, 1) - capacity, 0).sum(0) == self.grid[excess])

    def check(self, kind, literal, reasons, at_root):
        """A learnt clause follows from all the constraints, and a cycle from all the differences."""
        against = at_root & ~self.truth(literal) & np.all([at_root, *map(self.truth, reasons)], 0)
        if kind == CLAUSES or (kind == DIFFERENCES and literal[0] == 0):
            own = list(itertools.chain(*self.holds)) if kind == CLAUSES else self.holds[kind]
            assert not np.all([against, *own], 0).any()
        else:
            assert any(not (against & mask).any() for mask in self.holds[kind])


def test_reasons_and_the_count_of_answers():
    kinds = []
    for seed in range(300):
        case = Case(seed)
        learner, found = case.learner, 0
        count, learner.analysis.audit = int(np.all(list(itertools.chain(*case.holds)), 0).sum()), []
        while found < 25 and (outcome := learner.run(10**6, 1)) != REFUTED:
            at_root = np.all([case.truth((view, learner.least(view))) for view in range(len(case.grid))], 0)
            while learner.analysis.audit:
                kinds.append((reason := learner.analysis.audit.pop())[0])
                case.check(*reason, at_root)
            if outcome == FOUND:
                values, found = learner.values().tolist(), found + 1
                is_it = (case.grid.T == values).all(1)
                assert all(mask[is_it].all() for mask in itertools.chain(*case.holds))
                learner.clause([(view, value + 1) for view, value in enumerate(values)])
                case.holds[CLAUSES].append(~is_it)
        assert found == min(count, 25)
    assert all(kinds.count(kind) > 100 for kind in range(4))
