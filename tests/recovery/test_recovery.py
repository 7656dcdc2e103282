"""Models of Booleans are searched as what they stand for, however they came."""

import io
import itertools
import logging
import random

import linears
import pytest
from switches import tuned, without

import maxcsp


@pytest.mark.parametrize("seed", range(150))
def test_the_optimum_is_that_of_brute_force(seed):
    linears.check(seed)


def recovered(model, caplog):
    with caplog.at_level(logging.DEBUG, "maxcsp"):
        result = maxcsp.solve(model)
    with without("recovery"):
        assert (result.status, result.cost) == ("optimal", maxcsp.solve(model).cost)
    return next(line for line in caplog.messages if line.startswith("recovery"))


def test_a_rota_of_booleans_and_slacks(caplog):
    model, rng, shifts = maxcsp.Model(), random.Random(0), ["off", "day", "night"]
    on = {key: model.add_variable(key, range(2)) for key in itertools.product(range(4), range(5), shifts)}
    for who, day in itertools.product(range(4), range(5)):
        model.add(sum(on[who, day, shift] for shift in shifts) == 1)
        model.add_cost(on[who, day, rng.choice(shifts)])
    for day in range(5):
        short = model.add_variable(("short", day), range(4))
        model.add(sum(on[who, day, "night"] for who in range(4)) + short >= 3)
        model.add_cost(short, weight=10)
    assert recovered(model, caplog) == "recovery: 20 groups, and 5 variables as terms"


def test_a_colouring_in_clauses(caplog):
    lines = []
    for node in range(16):
        own = [3 * node + k for k in (1, 2, 3)]
        lines += ["h {} {} {} 0".format(*own), *[f"h -{a} -{b} 0" for a, b in itertools.combinations(own, 2)]]
        lines += [f"1 -{x} -{(x + 3 * step - 1) % 48 + 1} 0" for x in own for step in (1, 2)]
    model = maxcsp.read(io.StringIO("\n".join(lines)), format="wcnf")
    assert recovered(model, caplog) == "recovery: 16 groups, and 0 variables as terms"


def test_a_total_that_an_equation_names(caplog):
    model = maxcsp.Model()
    starts = [model.add_variable(k, range(300)) for k in range(5)]
    model.add_no_overlap(starts, [10, 20, 30, 40, 50])
    total = model.add_variable("total", range(10**6))
    model.add(total == sum(starts))
    model.add_cost(total)
    assert recovered(model, caplog) == "recovery: 0 groups, and 1 variables as terms"
    assert maxcsp.solve(model)["total"] == 200


def test_groups_are_found_behind_a_long_chain_of_fixed_variables(caplog):
    model = maxcsp.Model()
    on = {key: model.add_variable(key, range(2)) for key in itertools.product(range(15), range(4))}
    for k in reversed(range(15)):
        model.add(sum(on[k, a] for a in range(4)) == 1)
        model.add(on[k, 0] <= on.get((k - 1, 0), 0))
        model.add_cost(sum(a * on[k, a] for a in range(4)))
    assert recovered(model, caplog).startswith("recovery: 15 groups")


@pytest.mark.parametrize("seed", range(8))
def test_lectures_with_rooms_keep_their_optimum(seed, caplog):
    """The caps on periods imply the domains of their Booleans, and the slacks' limits."""
    model, rng = maxcsp.Model(), random.Random(seed)
    courses, periods, rooms = range(2), range(8), range(2)
    x = {key: model.add_variable(key, range(2)) for key in itertools.product(courses, periods, rooms)}
    at = {key: model.add_variable(key, range(2)) for key in itertools.product(courses, periods)}
    for c in courses:
        model.add(sum(at[c, p] for p in periods) == 2)
    for (c, p), taught in at.items():
        model.add(taught == sum(x[c, p, r] for r in rooms))
        model.add_cost(rng.randrange(9) * x[c, p, 0] + rng.randrange(9) * x[c, p, 1])
    for p in periods:
        if rng.random() < 0.7:
            model.add(at[0, p] + at[1, p] <= 1)
        beside = sum(taught for (_, q), taught in at.items() if abs(p - q) == 1)
        model.add(at[0, p] + at[1, p] - beside <= (alone := model.add_variable(("alone", p), range(2))))
        model.add_cost(alone, weight=rng.randrange(1, 4))
    assert recovered(model, caplog).startswith("recovery: 2 groups")


@pytest.mark.parametrize("seed", range(8))
def test_the_widest_gap_between_running_totals_keeps_its_optimum(seed, caplog):
    model, rng = maxcsp.Model(), random.Random(seed)
    days, totals = range(7), {}
    for who, day in itertools.product(range(4), days):
        on, totals[who, day] = model.add_variable((who, day), range(2)), model.add_variable(("n", who, day), range(5))
        model.add(totals[who, day] == totals.get((who, day - 1), 0) + on)
        model.add_cost(1 - on, weight=rng.randrange(4))
    for a, b in itertools.combinations(range(4), 2):
        gap = model.add_variable(("gap", a, b), range(9))
        for day, sign in itertools.product(days, (1, -1)):
            model.add(sign * (totals[a, day] - totals[b, day]) <= gap)
        model.add_cost(gap)
    with tuned(shared_sum_uses=2):
        assert recovered(model, caplog).startswith("recovery: 0 groups")
