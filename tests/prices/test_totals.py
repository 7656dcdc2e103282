"""Soft totals and rolling windows along rows."""

import random

import pytest
from switches import alone, without

import maxcsp


def ward(seed, people=2, days=17):
    model, rng = maxcsp.Model(), random.Random(seed)
    rows = [[model.add_variable((who, day), ["off", "day", "night"]) for day in range(days)] for who in range(people)]
    for row in rows:
        model.add_runs(row, {"day", "night"}, at_least=2, at_most=4)
        model.add_count(row, "off", at_least=rng.randint(6, 9), at_most=9, weight=rng.randint(1, 6))
        model.add_count(row[::5], "night", at_most=1, weight=rng.randint(1, 6))
        for day in range(days - 4):
            model.add_range(model.sum(row[day : day + 5], {"day": 7.5, "night": 12}), at_most=39)
        for x in row:
            model.add_cost([x], [rng.randint(0, 4) for _ in range(3)])
    for day in range(days):
        model.add_count([row[day] for row in rows], "night", at_least=1, weight=3)
    return model


@pytest.mark.parametrize("seed", range(6))
def test_prices_alone_prove_the_same_optimum(seed):
    with without("soft totals", "prices"):
        expected = maxcsp.solve(ward(seed))
    with alone("prices"):
        found = maxcsp.solve(ward(seed), node_limit=20_000)
    assert expected.status == "optimal" and (found.cost, found.bound) == (expected.cost, expected.cost)
