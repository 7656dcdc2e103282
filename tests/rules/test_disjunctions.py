"""Pairs of starts that are kept apart, in each way that modellers say it, against brute force."""

import itertools
import random

import numpy as np
import pytest
import switches

from maxcsp import HARD, Model, solve
from maxcsp._scheduler.budget import Budget
from maxcsp._scheduler.options import checked_options
from maxcsp._search.opening import outline_of
from maxcsp._search.problem import Problem
from maxcsp._search.recovered import recover

TIMES = 36


def either(model, a, d, b, e):
    model.add((a + d <= b) | (b + e <= a))


def not_both(model, a, d, b, e):
    model.add(~((b < a + d) & (2 * a < 2 * b + 2 * e - 1)))


def unless(model, a, d, b, e):
    model.add_range(b - a, at_least=d, when=a - b < e)


def greater(model, a, d, b, e):
    model.add(model.max([b - a - d + 2000, a - b - e + 2000]) >= 2000)


def switched(model, a, d, b, e):
    is_first = model.add_variable(object(), [False, True])
    model.add(a + d <= b, when=is_first)
    model.add(b + e <= a, when=~is_first)


def two_switches(model, a, d, b, e):
    before, after = (model.add_variable(object(), [0, 1]) for _ in range(2))
    model.add(a + d <= b, when=before)
    model.add(b + e <= a, when=after)
    model.add_constraint([before, after], forbidden=[(0, 0)], weight=HARD)


def big_factor(model, a, d, b, e):
    is_first = model.add_variable(object(), [0, 1])
    model.add(a + d <= b + 9999 * (1 - is_first))
    model.add(b + e <= a + 9999 * is_first)


WAYS = (either, not_both, unless, greater, switched, two_switches, big_factor)


def resources_of(model):
    problem = Problem(model, None)
    found = recover(model, problem, checked_options(model, "auto", "auto", 0, 1, None), Budget(None, None, None))
    outline = outline_of(found.inner if found else problem, lambda: None).outline
    return [sorted(use.length for use in resource.uses) for resource in outline.resources]


@pytest.mark.parametrize("way", WAYS)
def test_a_rule_for_each_pair_is_one_resource(way):
    model = Model()
    jobs = [(model.add_variable(f"job {length}", range(3000)), length) for length in range(1, 7)]
    for one, other in itertools.combinations(jobs, 2):
        way(model, *one, *other)
    model.add_cost(model.max([start + length for start, length in jobs]))
    assert resources_of(model) == [[1, 2, 3, 4, 5, 6]]
    result = solve(model)
    assert (result.status, result.cost) == ("optimal", 21)


def test_a_least_distance_for_each_pair_is_one_resource():
    model = Model()
    starts = [model.add_variable(k, range(3000)) for k in range(4)]
    for a, b in itertools.combinations(starts, 2):
        model.add(abs(a - b) >= 15)
    assert resources_of(model) == [[15] * 4]


def check(seed):
    """Some pairs have no rule, or lengths of their own, or a factor that is too small to switch their rule off."""
    rng, model = random.Random(seed), Model()
    starts = [model.add_variable(k, range(TIMES)) for k in range(4)]
    lengths, times = [rng.randint(0, 15) for _ in starts], np.ix_(*[np.arange(TIMES)] * 4)
    is_legal = np.ones([TIMES] * 4, bool)
    for i, j in itertools.combinations(range(4), 2):
        d, e = [lengths[k] if rng.random() < 0.9 else rng.randint(-3, 40) for k in (i, j)]
        if (chance := rng.random()) < 0.8:
            rng.choice(WAYS)(model, starts[i], d, starts[j], e)
            is_legal &= (times[i] + d <= times[j]) | (times[j] + e <= times[i])
        elif chance < 0.9:
            is_first, big = model.add_variable((i, j), [0, 1]), rng.randint(20, 50)
            model.add(starts[i] + d <= starts[j] + big * (1 - is_first))
            model.add(starts[j] + e <= starts[i] + big * is_first)
            gap = times[j] - times[i]
            is_legal &= ((d <= gap) & (gap <= big - e)) | ((d - big <= gap) & (gap <= -e))
    prices = [rng.randint(-3, 5) for _ in starts]
    model.add_cost(sum(price * start for price, start in zip(prices, starts, strict=True)))
    costs = sum(price * own for price, own in zip(prices, times, strict=True))[is_legal]
    with switches.tuned(tiny_bits=0):
        result = solve(model, algorithm=("auto", "learning")[seed % 2])
    assert (result.status, result.cost) == (("optimal", costs.min()) if costs.size else ("infeasible", None))


@pytest.mark.parametrize("first", range(0, 100, 25))
def test_mixed_ways_agree_with_brute_force(first):
    for seed in range(first, first + 25):
        check(seed)
