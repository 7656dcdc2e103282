"""Rows that are held outside a window, and best responses that go from window to window."""

import itertools
import random

import bare
import driven
import numpy as np
import pytest
import shapes

import maxcsp
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._basics.tuning import TUNING
from maxcsp._engines.incumbent import Incumbent
from maxcsp._prices.branching import Branching
from maxcsp._prices.dives import Dives
from maxcsp._prices.generation import Generation
from maxcsp._prices.responses import BestResponses
from maxcsp._search.problem import Problem


def answered(model, seed):
    """The relaxation, and a first answer if one is found."""
    net = Problem(model, None).flatten(bare.no_poll).network
    if net.floor >= net.ceiling or not (relaxation := driven.relaxed(net)).rows:
        return None, None
    best = Incumbent(0, net.ceiling)
    driven.finish(Dives(relaxation, best, seed).first_answer())
    return relaxation, best.values


def least_over(net, values, free):
    values = values.copy()

    def cost(own):
        values[free] = own
        return net.cost(values)

    return min(map(cost, itertools.product(*[range(net.size[x]) for x in free])))


def test_the_bound_and_the_optimum_of_a_window_are_those_of_brute_force():
    tried = 0
    for seed in range(400):
        rng = random.Random(seed)
        relaxation, values = answered(shapes.rota(seed, rng.randint(1, 2), rng.choice((5, 18))), seed)
        if values is None:
            continue
        net, free = relaxation.net, []
        for row in relaxation.rows[:2]:
            first = rng.randrange(row.layers)
            free += list(row.variables[first : first + rng.randint(0, 4)])
        if rng.random() < 0.3:  # what is held may break a rule
            x = rng.randrange(net.n)
            values[x] = rng.randrange(net.size[x])
        least, best = least_over(net, values, free), Incumbent(0, net.ceiling)
        root = Generation(relaxation, best)
        root.fix(~np.isin(np.arange(net.n), free), values)
        root.master.restart()
        driven.finish(root.solve(10, 1e-3))
        assert root.bound <= least
        tree = Branching(root, 0)
        while tree.bound() < best.upper:
            driven.finish(tree.search_node())
        assert (FORBIDDEN if best.values is None else best.upper) == least
        tried += 1
    assert tried > 50


def year(people=8, days=300):
    """Late days pay best and nights are capped, so a row that spends its nights as it goes does badly."""
    rng, model = random.Random(0), maxcsp.Model()
    for who in range(people):
        row = [model.add_variable((who, day), list("oen")) for day in range(days)]
        model.add_runs(row, ["e", "n"], at_least=2, at_most=5, open_ends=True)
        model.add_count(row, "o", at_least=days // 3, at_most=days // 3 + 2)
        model.add_count(row, "n", at_most=days // 10)
    for day, shift in itertools.product(range(days), "en"):
        weight = 5 + 90 * day // days if shift == "n" else 10
        model.add_count([(who, day) for who in range(people)], shift, at_least=rng.randint(2, 4), weight=weight)
    return model


@pytest.mark.parametrize("window", [1, 7, 56, 1000])
def test_plain_responses_keep_every_rule_and_never_cost_more(monkeypatch, window):
    monkeypatch.setattr(TUNING, "window", window)
    relaxation, values = answered(year(), 0)
    generation = Generation(relaxation, Incumbent(0, relaxation.net.ceiling))
    costs = [
        relaxation.net.cost(values) for _ in BestResponses(generation, np.random.default_rng(0)).descend(values, 3)
    ]
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0] < FORBIDDEN


def test_responses_to_prices_bring_long_rows_near_the_bound():
    relaxation, _ = answered(year(), 0)
    best, sweeps = Incumbent(0, relaxation.net.ceiling), itertools.count()
    dives, root = Dives(relaxation, best, 0), Generation(relaxation, best)
    driven.finish(itertools.chain(dives.first_answer(), root.solve(60, 1e-3)))
    first = best.upper
    driven.finish(dives.settle(None, lambda: next(sweeps) / 60))
    assert root.bound <= best.upper < 1.1 * root.bound < first
