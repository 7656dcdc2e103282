"""Seeded random models, each with the total of every assignment worked out by NumPy alone."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

import maxcsp
from maxcsp import HARD

EDGES = (127, 255, 8191, 32_767, 65_535, 2**29, 2**30, 2**31, 2**53)
LANE_COUNTS = (4, 8, 16, 32, 64)


class Case:
    """A model, with `totals` (times 10**places) and `allowed` by assignment. Both are blank unless `exhaustive`."""

    def __init__(self, domains, *, maximize=False, places=0, exhaustive=True):
        self.model = maxcsp.Model(maximize=maximize)
        self.variables = [self.model.add_variable(f"v{i}", values) for i, values in enumerate(domains)]
        self.sign, self.places, self.exhaustive, self.binary = -1 if maximize else 1, places, exhaustive, True
        self.sizes = [len(values) for values in domains]
        self._axes = [i for i, size in enumerate(self.sizes) if size > 1 and exhaustive]
        self.totals = np.zeros([self.sizes[i] for i in self._axes], np.int64)
        self.allowed = np.ones(self.totals.shape, bool)

    def grid(self, i):
        """Variable i's position in each assignment."""
        return np.arange(self.sizes[i]).reshape([-1 if k == i else 1 for k in self._axes]) if i in self._axes else 0

    def value(self, i):
        return np.array(self.variables[i].values)[self.grid(i)]

    def exact(self, units):
        return Fraction(int(units), 10**self.places) if self.places else int(units)

    def shown(self, units):
        return float(self.exact(units)) if self.places else int(units)

    def _pay(self, amount, weight):
        if weight == HARD:
            self.allowed &= amount == 0
        else:
            self.totals += self.sign * weight * np.asarray(amount, np.int64)

    def _arguments(self, scope, weight):
        return {"scope": [self.variables[i] for i in scope], "weight": weight if weight == HARD else self.exact(weight)}

    def cost(self, scope, cells, forbidden, weight):
        at = tuple(self.grid(i) for i in scope)
        self.totals += weight * (cells * ~forbidden)[at]
        self.allowed &= ~forbidden[at]
        self.binary &= len(scope) <= 2
        self.model.add_cost(costs=np.where(forbidden, HARD, cells.astype(object)), **self._arguments(scope, weight))

    def constraint(self, scope, holds, weight):
        self._pay(~holds[tuple(self.grid(i) for i in scope)], weight)
        self.binary &= len(scope) <= 2
        self.model.add_constraint(relation=holds, **self._arguments(scope, weight))

    def all_different(self, scope, weight):
        self._pay(sum(self.value(i) == self.value(j) for i, j in itertools.combinations(scope, 2)), weight)
        self.model.add_all_different(**self._arguments(scope, weight))

    def count(self, scope, value, low, high, sizes, weight):
        load = sum(size * (self.value(i) == value) for i, size in zip(scope, sizes, strict=True))
        self._pay(np.maximum(np.maximum(low - load, load - high), 0), weight)
        self.binary = False
        self.model.add_count(value=value, at_least=low, at_most=high, sizes=sizes, **self._arguments(scope, weight))

    def ranked(self, fixed=None):
        """The totals of the allowed assignments, best first."""
        allowed = self.allowed.copy()
        for variable, value in (fixed or {}).items():
            allowed &= self.value(self.variables.index(variable)) == value
        return self.sign * np.sort(self.sign * self.totals[allowed])

    def optimum(self, fixed=None):
        ranked = self.ranked(fixed)
        return self.shown(ranked[0]) if len(ranked) else None

    def optimal_indices(self):
        """A row for each optimal assignment."""
        scores = np.where(self.allowed, self.sign * self.totals, 2**62)
        best = np.argwhere(scores == scores.min())
        indices = np.zeros((len(best), len(self.sizes)), np.int64)
        indices[:, self._axes] = best
        return indices

    def check(self, result, fixed=None, *, proved=True):
        """The result is true of the model; if `proved`, it is also final."""
        optimum = self.optimum(fixed)
        if result.cost is not None:
            at = tuple(result.indices[self._axes])
            assert self.allowed[at] and result.cost == self.shown(self.totals[at])
            assert all(result[variable] == value for variable, value in (fixed or {}).items())
        if optimum is not None:
            assert all(self.sign * point.bound <= self.sign * optimum for point in result.history)
            assert self.sign * result.bound <= self.sign * optimum
        assert result.status in (("unknown", "infeasible") if result.cost is None else ("feasible", "optimal"))
        if proved or result.status in ("optimal", "infeasible"):
            assert (result.status, result.cost) == ("infeasible" if optimum is None else "optimal", optimum)
            assert result.bound == (self.sign * HARD if optimum is None else optimum)


def random_case(seed, *, binary=False, most=30_000, variables=None):
    """A mix of every kind of rule. With `variables`, a model of that many that is too large for brute force."""
    rng, cells = random.Random(seed), np.random.RandomState(seed % 2**32)
    domains = _domains(rng, most) if variables is None else [range(rng.randint(2, 5)) for _ in range(variables)]
    plain = variables is not None
    places = 0 if plain else rng.choice((0, 0, 0, 0, 1, 3))
    case = Case(domains, maximize=not plain and rng.random() < 0.2, places=places, exhaustive=not plain)
    n, everyone = len(domains), range(len(domains))
    movers = [i for i in everyone if len(domains[i]) > 1 or rng.random() < 0.2] or [0]
    kinds = ["cost", "constraint", "differ", "function", "unary", "all_different"] + ["wide", "count"] * (not binary)
    kinds = rng.sample(kinds, rng.randint(1, len(kinds))) + ["cost"] * plain
    rules = rng.randint(2 * n, 4 * n) if plain else rng.randint(0, min(len(movers) ** 2, 50))
    top, hardness = _top_cost(rng, rules, plain), rng.choice((0, 0, 0.03, 0.15, 0.5)) / (4 if plain else 1)
    for _ in range(rules):
        kind = rng.choice(kinds)
        arity = {"unary": 1, "wide": rng.choice((0, 3, 3, 4)), "all_different": rng.randint(1, 5 if plain else 10)}
        scope = rng.sample(movers, min(len(movers), rng.randint(1, 6) if kind == "count" else arity.get(kind, 2)))
        weight = HARD if rng.random() < hardness else rng.choice((1, top, rng.randint(0, top), max(1, top - 1)))
        _add_rule(case, kind, scope, weight, top, hardness, rng, cells)
    return case


def tied_case(seed):
    rng, cells = random.Random(seed), np.random.RandomState(seed % 2**32)
    case = Case([range(size) for size in rng.choice(([2] * 15, [3] * 10, [4] * 8, [2, 3, 4] * 3 + [2, 2]))])
    density, loose = rng.uniform(0.2, 0.9), rng.uniform(0.2, 0.7)
    for pair in itertools.combinations(range(len(case.sizes)), 2):
        if rng.random() < density:
            shape = [case.sizes[i] for i in pair]
            holds = ~np.eye(*shape, dtype=bool) if rng.random() < 0.3 else cells.random_sample(shape) < loose
            case.constraint(pair, holds, 1)
    return case


def _domains(rng, most):
    shape = rng.random()
    if shape < 0.15:
        sizes = [rng.choice(LANE_COUNTS) + rng.randint(-1, 1) for _ in range(5)]
    elif shape < 0.25:
        sizes = [rng.choice((1, 1, 1, 1, 2, 3)) for _ in range(rng.choice(LANE_COUNTS) + rng.randint(-1, 1))]
    elif shape < 0.6:
        sizes = [rng.randint(2, 5)] * rng.randint(1, 14)
    else:
        sizes = [rng.randint(1, 6) for _ in range(rng.randint(1, 12))]
    for k in range(len(sizes)):
        if math.prod(sizes[: k + 1]) > most:
            sizes[k] = 1 if shape < 0.25 else 0
            sizes[k + 1 :] = sizes[k + 1 :] if sizes[k] else []
    scrambled = rng.random() < 0.25
    return [rng.sample(range(size + 2), size) if scrambled else range(size) for size in sizes if size]


def _top_cost(rng, rules, plain):
    """Small, or such that one cost or the optimum lands near the end of a lane."""
    if plain or rng.random() < 0.5:
        return rng.choice((1, 2, 5, 20, 1000))
    top = rng.choice(EDGES) // rng.choice((1, 1, 2, 4, 8, rules + 1)) + rng.randint(-2, 2)
    return max(1, min(top, 2**56 // (50 * rules + 1)) if rules > 1 or top < 2**52 else 2**50)


def _add_rule(case, kind, scope, weight, top, hardness, rng, cells):
    shape = [case.sizes[i] for i in scope]
    if kind == "all_different":
        case.all_different(scope, weight)
    elif kind == "count":
        sizes = [rng.randint(0, 4) for _ in scope] if rng.random() < 0.4 else [1] * len(scope)
        low = rng.randint(0, sum(sizes) // 2 + 1) * (rng.random() < 0.6)
        value = rng.choice(case.variables[scope[0]].values)
        case.count(scope, value, low, low + rng.randint(0, 2), sizes, weight)
    elif kind == "differ" and len(scope) == 2:
        case.constraint(scope, np.not_equal.outer(*(case.variables[i].values for i in scope)), weight)
    elif kind == "function" and len(scope) == 2:
        case.constraint(scope, np.eye(shape[1], dtype=bool)[cells.randint(0, shape[1], shape[0])], weight)
    elif kind == "constraint":
        case.constraint(scope, cells.random_sample(shape) < rng.choice((0, 0.2, 0.5, 0.5, 0.8, 0.8)), weight)
    else:
        scale = rng.choice((1, top))
        table = cells.randint(-(top // scale) * (rng.random() < 0.2), top // scale + 1, shape, np.int64)
        case.cost(scope, np.asarray(table), np.asarray(cells.random_sample(shape) < hardness), scale)


def some_values(case, rng, share):
    return {variable: rng.choice(variable.values) for variable in case.variables if rng.random() < share}
