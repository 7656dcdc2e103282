import copy
import itertools
import json
import math
import pickle
from decimal import Decimal

import numpy as np
import pytest

from maxcsp import HARD, Model, ModelError, solve

ALGORITHMS = ["auto", "pefc3", "rds", "edac", "local"]


@pytest.fixture
def model():
    model = Model("triangle")
    for name in "xyz":
        model.add_variable(name, ["red", "green"])
    for weight, pair in enumerate(itertools.combinations("xyz", 2), 2):
        model.add_constraint(pair, lambda a, b: a != b, weight=weight, name=f"{pair[0]} and {pair[1]} differ")
    return model


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda m: m.add_variable("w", []), "'w'.*empty"),
        (lambda m: m.add_variable("x", [1]), "'x'.*already"),
        (lambda m: m.add_variable("w", [1, 1]), "'w'.*1 is repeated"),
        (lambda m: m.add_variable("w", [[1]]), "'w'.*hashable"),
        (lambda m: m.add_variable("w", range(10**20)), "'w'.*domain size"),
        (lambda m: m.add_cost(["w"], [0, 1], name="r"), "'r'.*unknown variable 'w'"),
        (lambda m: m.add_cost([Model().add_variable("x", [1, 2])], [0, 1]), "another model"),
        (lambda m: m.add_cost(["x", "x"], np.eye(2)), "twice"),
        (lambda m: m.add_cost(["x"], [0, 1, 2], name="r"), r"'r'.*shape \(3,\)"),
        (lambda m: m.add_cost(["x"], [0, math.nan], name="r"), "'r'.*NaN"),
        (lambda m: m.add_cost(["x"], [0, 1], weight=math.nan, name="r"), "'r'.*NaN"),
        (lambda m: m.add_cost(["x"], [0, 1 / 3], name="r"), "'r'.*decimals="),
        (lambda m: m.add_cost(["x"], [0, 2**60], name="r"), r"'r'.*2\^57"),
        (lambda m: m.add_constraint(["x"]), "exactly one"),
        (lambda m: m.add_constraint(["x"], lambda a: None), "`return`"),
        (lambda m: m.add_count(["x", "y"], "red", at_least=2, at_most=1), "at_least=2"),
        (lambda m: m.add_count(["x", "y"], "red", sizes=[1]), "1 sizes for 2"),
        (lambda m: m.evaluate({"x": "red"}), "no value for variable 'y'"),
        (lambda m: m.remove("x and y differ"), "not a rule"),
        (lambda m: solve(m, algorithm="fast"), "'fast'.*auto, pefc3, rds, edac, learning, local"),
        (lambda m: solve(m, heuristic="best"), "'best'.*highest_weight"),
        (lambda m: solve(m, algorithm="rds", heuristic="largest_mean"), "'rds' has no heuristic"),
        (lambda m: solve(m, time_limit=-1), "time_limit"),
        (lambda m: solve(m, node_limit=1.5), "node_limit"),
        (lambda m: solve(m, workers=0), "workers"),
        (lambda m: solve(m, target="low"), "target"),
        (lambda m: solve(m, fixed={"x": "blue"}), "fixed.*'blue'"),
        (lambda m: solve(m, hint=np.zeros(3)), "hint must map"),
        (lambda m: solve(m, fixed={"w": 1}), "fixed.*'w'"),
        (lambda m: solve("model.wcsp"), "maxcsp.read"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(model, call, cause):
    before = model.variables, model.rules
    with pytest.raises(ModelError, match=cause):
        call(model)
    assert (model.variables, model.rules) == before and solve(model).cost == 2


@pytest.mark.parametrize("algorithm", ["pefc3", "rds"])
def test_an_engine_says_which_rule_it_cannot_take(model, algorithm):
    model.add_constraint(["x", "y", "z"], lambda x, y, z: x == z, name="wide")
    with pytest.raises(ModelError, match=f"'{algorithm}'.*'wide' has 3 variables"):
        solve(model, algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_smallest_models(algorithm):
    model = Model()
    assert (solve(model, algorithm=algorithm).status, solve(model, algorithm=algorithm).assignment) == ("optimal", {})
    x = model.add_variable("x", "ab")
    assert solve(model, algorithm=algorithm).cost == 0
    model.add_cost([x], [2, -1.5])
    result = solve(model, algorithm=algorithm)
    assert (result.status, result.cost, result[x]) == ("optimal", -1.5, "b")
    model.add_cost([x], [HARD, HARD])
    result = solve(model, algorithm=algorithm)
    assert (result.status, result.cost) == ("infeasible", None)
    with pytest.raises(ModelError, match="conflict"):
        result[x]


def test_from_compatibility():
    r = np.ones((3, 3, 2, 2)) - 2 * np.eye(2)
    assert solve(Model.from_compatibility(r)).cost == solve(Model.from_compatibility(r > 0)).cost == 1
    r[0, 1, 0, 1] = -1
    with pytest.raises(ModelError, match="not symmetric between x0 and x1"):
        Model.from_compatibility(r)


def test_a_result_says_which_rules_gave_way(model):
    result = solve(model)
    (broken,) = result.violations
    assert (broken.name, broken.scope, broken.values, broken.cost) == (
        "x and y differ",
        ("x", "y"),
        (result["x"],) * 2,
        2,
    )
    assert json.loads(json.dumps(result.to_dict()))["assignment"] == result.assignment
    assert result.history[-1][1:] == (2, 2) and type(result.cost) is int


def test_decimals_are_exact_or_rounded_on_purpose():
    exact, rounded = Model(), Model(decimals=2)
    exact.add_variable("x", [0])
    exact.add_cost(["x"], [0.1])
    exact.add_cost(["x"], [Decimal("0.2")])
    rounded.add_cost([rounded.add_variable("x", [0])], [1 / 3])
    assert (solve(exact).cost, solve(rounded).cost) == (0.3, 0.33)


def test_tables_are_copied_and_equal_ones_stored_once(model):
    costs = np.array([0, 7])
    rules = [model.add_cost(["x"], costs), model.add_cost(["y"], [0, 7], weight=3)]
    costs[:] = 100
    assert rules[0]._table is rules[1]._table and solve(model).cost == 2


@pytest.mark.parametrize("clone", [Model.copy, copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_is_edited_apart(model, clone):
    twin = clone(model)
    twin.remove(model.rules[0])
    assert (solve(twin).cost, solve(model).cost) == (0, 2)
    assert solve(twin)[model.variables[0]] in ("red", "green")


def test_a_result_pickles(model):
    result = solve(model)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("heuristic", ["highest_weight", "lowest_support", "largest_mean", "weighted_degree"])
def test_naming_a_heuristic_picks_an_engine_that_has_it(model, heuristic):
    result = solve(model, heuristic=heuristic)
    assert (result.cost, result.stats.algorithm) == (2, "edac" if heuristic == "weighted_degree" else "pefc3")


@pytest.mark.parametrize("weight", [10, HARD])
@pytest.mark.parametrize("as_pairs", [False, True])
def test_too_many_things_for_too_few_slots_is_proved_by_counting(weight, as_pairs):
    model = Model()
    variables = [model.add_variable(i, range(20)) for i in range(30)]
    for i, variable in enumerate(variables):
        model.add_cost([variable], np.arange(20) != i % 20)
    for scope in itertools.combinations(variables, 2) if as_pairs else [variables]:
        model.add_all_different(scope, weight=weight)
    result = solve(model, algorithm="edac", node_limit=10**6)
    assert (result.status, result.cost) == (("infeasible", None) if weight == HARD else ("optimal", 100))


def test_all_different_over_large_domains_makes_no_table():
    model = Model()
    variables = [model.add_variable(i, range(100_000)) for i in range(3)]
    model.add_all_different(variables)
    assert solve(model).cost == 0
    with pytest.raises(ModelError, match="GiB"):
        solve(model, algorithm="pefc3")


def test_a_large_timetable_is_annealed_loosely_and_ends_feasible(monkeypatch):
    monkeypatch.setattr("maxcsp._basics.tuning.TUNING.pressings", (1, 2000))
    model, rng = Model(), np.random.RandomState(0)
    exams = [model.add_variable(i, range(12)) for i in range(400)]
    apart = np.abs(np.subtract.outer(range(12), range(12)))
    for i, j in {tuple(sorted(rng.choice(400, 2, replace=False))) for _ in range(4000)}:
        model.add_cost([exams[i], exams[j]], np.where(apart, 8 >> apart, HARD), weight=int(rng.randint(1, 9)))
    for slot in range(12):
        model.add_count(exams, slot, at_most=60)
    early, late = (solve(model, algorithm="local", node_limit=nodes) for nodes in (20_000, 1_500_000))
    assert late.cost < early.cost and model.evaluate(late.assignment).cost == late.cost
