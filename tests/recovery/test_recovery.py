"""Models of Booleans are searched as what they stand for, however they came."""

import io
import itertools
import logging
import random

import linears
import pytest
from switches import without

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
