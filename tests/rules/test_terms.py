"""Terms and the rules over them, as a user meets them: bad input, depth, warnings and small real cases."""

import copy
import itertools
import math
import operator
import pickle
import random
import sys

import numpy as np
import pytest

from maxcsp import HARD, Model, ModelError, conflict, solve

SHIFTS = ["off", "early", "late", "night"]
DEPTH = 3000


@pytest.fixture
def model():
    model = Model()
    for name, values in (("x", range(3)), ("y", range(3)), ("s", SHIFTS), ("t", SHIFTS), ("big", [0, 2**49])):
        model.add_variable(name, values)
    model.add_cost(["x"], [3, 1, 2])
    return model


def foreign():
    other = Model()
    return other.add_variable("x", range(3)) + other.add_variable("y", range(3))


def x_of(model):
    return model.variables[0]


STEPS = {(0, "off"): 0, (0, "late"): 1, (1, "off"): 0}
BAD = [
    (lambda m: m.sum(["s"], name="r"), "variable 's'.*'off' is not a number"),
    (lambda m: m.sum(["s"], {"off": "1"}, name="r"), "for the value 'off'.*not a number"),
    (lambda m: m.sum(["s"], {"late": math.nan}, name="r"), "for the value 'late'.*missing"),
    (lambda m: m.sum(["s"], {"off": math.inf}, name="r"), "not finite"),
    (lambda m: m.sum(["s"], {"off": 1 / 3}, name="r"), "decimal places"),
    (lambda m: m.sum(["s"], [1, 2, 3, 4], name="r"), "mapping"),
    (lambda m: m.sum(["big", "big"], name="r"), "overflow"),
    (lambda m: m.sum("xy", name="r"), "list of variables"),
    (lambda m: m.sum([x_of(m) + 1, foreign()], name="r"), "another model"),
    (lambda m: m.max(["x", "s"], name="r"), "no order"),
    (lambda m: m.count(["s"], {"a": 1}, name="r"), "a dict is no value"),
    (lambda m: m.count(["s"], math.nan, name="r"), "missing"),
    (lambda m: m.derive(["x"], [1, 2, 3], name="r"), "function"),
    (lambda m: m.derive(["x"], lambda x: [x], name="r"), "hashable"),
    (lambda m: m.derive(["x"], lambda x: x or math.nan, name="r"), "'x' = 0 is missing"),
    (lambda m: m.add_range(foreign(), at_most=1, name="r"), "another model"),
    (lambda m: m.add_range(x_of(m) + 1, at_least=2, at_most=1, name="r"), "empty"),
    (lambda m: m.add_range(x_of(m) + 1, at_least=math.inf, name="r"), "at_least.*not finite"),
    (lambda m: m.add_range("x", at_most=math.nan, name="r"), "at_most is missing"),
    (lambda m: m.add_range("x", at_most="2", name="r"), "at_most.*not a number"),
    (lambda m: m.add_range("x", at_most=1, weight=-1, name="r"), "weight"),
    (lambda m: m.add_range("x", at_most=1, weight="heavy", name="r"), "weight.*'heavy'"),
    (lambda m: m.add_range("s", at_most=1, name="r"), "not a number"),
    (lambda m: m.add_range(["x", "y"], at_most=1, name="r"), "one variable or term.*sum"),
    (lambda m: m.add_range("big", at_most=0, weight=2**20, name="r"), r"2\^57"),
    (lambda m: m.add_runs(["s", "t"], "off", at_least=1.5, weight=1, name="r"), "at_least.*whole"),
    (lambda m: m.add_runs(["s", "t"], "off", at_most=-1, name="r"), "at_most must be a whole number from 0"),
    (lambda m: m.add_runs({"s", "t"}, "off", at_most=1, name="r"), "a set has none"),
    (lambda m: m.add_runs(["s", "t"], "off", open_ends="no", name="r"), "open_ends"),
    (lambda m: m.add_sequence(["s"], [(0, "off", 0)], start=0, name="r"), "mapping"),
    (lambda m: m.add_sequence(["s"], {0: {"off": 0}}, start=0, name="r"), r"\(state, value\)"),
    (lambda m: m.add_sequence(["s"], STEPS, start=7, name="r"), "start 7"),
    (lambda m: m.add_sequence(["s"], STEPS, start=0, accept=[9], name="r"), "accept has 9"),
    (lambda m: m.add_sequence(["s"], STEPS, start=0, costs={(1, "late"): 1}, name="r"), "not among"),
    (lambda m: m.add_sequence(["s"], STEPS, start=0, costs={(0, "off"): math.nan}, name="r"), "'off'.*missing"),
    (lambda m: m.add_no_overlap(["x", "y"], [1], name="r"), "1 lengths for 2"),
    (lambda m: m.add_no_overlap(["x", "y"], [1, -1], name="r"), "for 'y', the length"),
    (lambda m: m.add_no_overlap(["x", "y"], {1, 2}, name="r"), "in the scope's order"),
    (lambda m: m.add_no_overlap(["x", "s"], 1, name="r"), "'s'.*not a number"),
    (lambda m: m.add_no_overlap(["x", "y"], 1, capacity=-1, name="r"), "negative"),
    (lambda m: m.add_no_overlap(["x", "y"], 1, capacity=None, name="r"), "capacity"),
    (lambda m: m.add_count(["s", "t"], "off", sizes=[1, math.nan], name="r"), "for 't', the size is missing"),
    (lambda m: m.add_count(["s", "t"], "off", sizes=3, name="r"), "sizes must be"),
    (lambda m: m.add_keep([1, 2], name="r"), "must map"),
    (lambda m: m.add_keep({"x": math.nan}, name="r"), "'x' is missing"),
    (lambda m: m.add_keep({"x": {1: 2}}, name="r"), "'x'.*not hashable"),
    (lambda m: m.add_constraint(["x", "y"], allowed=[(1,)], name="r"), "2 values"),
    (lambda m: m.add_constraint(["s"], allowed="off", name="r"), "list of"),
    (lambda m: m.add_constraint(["x"], lambda x: np.array([x, x]), name="r"), "True or False"),
    (lambda m: m.add_constraint(["x"], lambda x: x + x_of(m), name="r"), "True or False"),
    (lambda m: m.add_cost([x_of(m) * 2], [0, 1], name="r"), "shape"),
]


@pytest.mark.parametrize("call, cause", BAD, ids=[cause for _, cause in BAD])
def test_bad_input_names_the_rule_and_the_cause_and_changes_nothing(model, call, cause):
    before = model.variables, model.rules, list(model._terms), model._reach
    with pytest.raises(ModelError, match=f"^(rule|term) 'r': .*{cause}"):
        call(model)
    assert (model.variables, model.rules, list(model._terms), model._reach) == before and solve(model).cost == 1


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda x, s: x + s, "'s'"),
        (lambda x, s: x + "1", "not a number"),
        (lambda x, s: x * math.nan, "missing"),
        (lambda x, s: x * 2**50, "overflow"),
    ],
)
def test_bad_arithmetic(model, make, cause):
    with pytest.raises(ModelError, match=cause):
        make(model.variables[0], model.variables[2])


def test_a_users_own_error_passes_through_and_changes_nothing(model):
    with pytest.raises(ZeroDivisionError):
        model.add_cost([x_of(model) + 0], lambda x: 1 / x)
    assert len(model.rules) == 1 and not model._terms


def test_a_term_is_no_decision(model):
    term = model.sum(["x", "y"], name="both")
    with pytest.raises(ModelError, match="'both' is a term"):
        solve(model, fixed={term: 2})
    assert solve(model, hint={term: 2, "y": 2})[term] == 3


NESTINGS = {
    "sum": lambda model, term, y: 1 - term,
    "derive": lambda model, term, y: model.derive([term], lambda value: 1 - value),
    "max": lambda model, term, y: model.max([term, y]),
    "count": lambda model, term, y: model.count([term], 0),
    "distinct": lambda model, term, y: model.distinct([term, y]) - 1,
}


@pytest.mark.parametrize("kind", NESTINGS)
def test_terms_nested_thousands_deep(kind):
    model = Model()
    term, y = model.add_variable("x", [0, 1]), model.add_variable("y", [0])
    for _ in range(DEPTH):
        term = NESTINGS[kind](model, term, y)
    model.add_cost(["x"], [0, 5])
    rule = model.add_range(term, at_least=1)
    assert len(rule.name) < 200 and model.evaluate({"x": 0, "y": 0}).violations[0].cost == HARD
    twin, own = pickle.loads(pickle.dumps(copy.deepcopy(model.copy()))), solve(model)
    assert twin.evaluate(own.assignment).cost == own.cost == 5 and pickle.loads(pickle.dumps(own))[term] == 1


def test_a_deep_term_pickles_alone_in_a_rule_and_in_a_conflict():
    model = Model()
    term = sum(model.add_variable(k, [0]) for k in range(DEPTH))
    assert pickle.loads(pickle.dumps(term)).values == copy.deepcopy(term).values == (0,)
    rule = model.add_range(term, at_least=1, name="deep")
    assert pickle.loads(pickle.dumps(rule)).name == "deep"
    assert pickle.loads(pickle.dumps(conflict(model))).names == ("deep",)


def calls_for_a_sum_of(n):
    model, calls = Model(), itertools.count()
    variables = [model.add_variable(k, [0, 1]) for k in range(n)]
    before = sys.getprofile()
    sys.setprofile(lambda *_: next(calls))
    try:
        model.add_range(total := sum(variables), at_most=3, weight=1)
        assert model.evaluate(dict.fromkeys(variables, 1))[total] == n
        pickle.dumps(model)
    finally:
        sys.setprofile(before)
    return next(calls)


def test_pythons_sum_takes_work_in_proportion():
    assert calls_for_a_sum_of(1600) < 4.4 * calls_for_a_sum_of(400)


@pytest.mark.parametrize("n", [2, 21, 70])
@pytest.mark.parametrize("algorithm", ["auto", "edac", "rds", "pefc3"])
def test_a_zero_weight_keeps_a_tables_hard_cells(n, algorithm):
    model = Model()
    x = [model.add_variable(k, [0, 1]) for k in range(n)]
    model.add_cost(x[:1], [4, 0])
    model.add_cost(x[1:2], [0, 3])
    model.add_cost(x[:2], [[0, 1], [HARD, 0]], weight=0)
    assert solve(model, algorithm=algorithm).cost == 3


def test_every_rule_takes_a_zero_weight(model):
    model.add_range(model.sum(["x", "y"]), at_least=9, weight=0)
    model.add_runs(["s", "t"], SHIFTS, at_most=1, weight=0)
    model.add_no_overlap(["x", "y"], 5, weight=0)
    model.add_keep({"x": 0}, weight=0)
    model.add_range(0 * x_of(model), at_least=1, weight=0)
    model.add_count(["s", "t"], "off", at_least=1, sizes=[0, 0], weight=0)
    assert solve(model).cost_by_name == {"cost(x)": 1} and not conflict(model)


def test_hours_with_halves_are_exact():
    model = Model()
    days = [model.add_variable(day, SHIFTS) for day in range(5)]
    for day in days:
        model.add_cost([day], [2, 1, 1, 0])
    model.add_range(hours := model.sum(days, {"early": 7.5, "late": 7.5, "night": 12}), at_most=31.5)
    result = solve(model)
    assert (result.status, result.cost, result[hours]) == ("optimal", 5, 31.5)


def test_a_long_clause_makes_no_table():
    model = Model()
    x = [model.add_variable(k, [0, 1]) for k in range(200)]
    for k, variable in enumerate(x):
        model.add_cost([variable], [0, 3 + k])
    model.add_constraint(x, forbidden=[(0,) * 200], weight=HARD)
    assert solve(model).cost == 3


def test_a_pickled_maximum_over_a_wide_quotient_keeps_its_value():
    model = Model()
    wide, small = model.add_variable("wide", range(10**6)), model.add_variable("small", range(4))
    model.add_cost(model.max([wide // 400_000, small]))
    twin = pickle.loads(pickle.dumps(model))
    assert twin.evaluate({"wide": 900_000, "small": 1}).cost == 2


@pytest.mark.parametrize("values", [[-2, 0.5, 3], range(-40, 41), range(-2000, 2001)])
@pytest.mark.parametrize("exponent", [1, 2, 3])
def test_a_power_is_as_in_python(values, exponent):
    model = Model()
    x = model.add_variable("x", values)
    model.add_cost(x**exponent - 7 * x)
    result = solve(model)
    assert (result.status, result.cost) == ("optimal", min(v**exponent - 7 * v for v in values))


@pytest.mark.parametrize("exponent", [0, -1, 0.5, "2"])
def test_an_exponent_must_count(model, exponent):
    with pytest.raises(ModelError, match="exponent of 'x'"):
        x_of(model) ** exponent


def test_products_of_sums_with_many_totals_need_no_table_of_pairs():
    model, rng = Model(), random.Random(0)
    row = [model.add_variable(k, [0, 1]) for k in range(28)]
    sizes = [[rng.randrange(2000) for _ in range(14)] for _ in range(2)]
    a, b = (model.sum(map(operator.mul, own, row[k::2])) for k, own in enumerate(sizes))
    model.add_cost(a * a, name="square")
    model.add_cost(a * b, name="product")
    first, second = map(sum, sizes)
    costs = model.evaluate(dict.fromkeys(range(28), 1)).cost_by_name
    assert costs == {"square": first * first, "product": first * second}
    assert solve(model, target=0).cost == 0


def test_a_product_of_times_with_no_end_says_what_to_give():
    task = Model().add_task("a", 5)
    with pytest.raises(ModelError, match="a latest start"):
        task.end**2
