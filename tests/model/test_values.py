"""Values as people give them: one time in many types, near misses, and arguments that would be misread."""

import datetime as dt
import enum
import io
import itertools
import math
import pickle
import zoneinfo

import numpy as np
import pandas as pd
import pytest

import maxcsp
from maxcsp import HARD, Model, ModelError, solve

pytestmark = pytest.mark.filterwarnings("error")
PARIS = zoneinfo.ZoneInfo("Europe/Paris")
EARLIER = dt.datetime(2027, 10, 31, 2, 30, tzinfo=PARIS)
LATER = EARLIER.replace(fold=1)
SPELLINGS = {
    "day": [
        dt.date(2027, 1, 4),
        dt.datetime(2027, 1, 4),
        pd.Timestamp("2027-01-04"),
        np.datetime64("2027-01-04"),
        np.datetime64("2027-01-04", "ns"),
        "2027-01-04",
    ],
    "repeated hour": [LATER, pd.Timestamp("2027-10-31 01:30Z").tz_convert(PARIS), "2027-10-31T02:30:00+01:00"],
    "span": [dt.timedelta(hours=1), pd.Timedelta("1h"), np.timedelta64(60, "m")],
}
PAIRS = [pair for own in SPELLINGS.values() for pair in itertools.permutations(own, 2)]
Shift = enum.Enum("Shift", "OFF NIGHT")


def week(values=("off", "early", "night")):
    model = Model()
    return model, [model.add_variable(("Ada", day), values) for day in range(4)]


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("a, b", PAIRS, ids=repr)
def test_one_time_is_one_value_in_every_rule(a, b, nested):
    a, b = ((a, "hall"), (b, "hall")) if nested else (a, b)
    model = Model()
    pair = [model.add_variable(("x", a), [a]), model.add_variable("y", [b])]
    model.add_count([("x", b), "y"], a, at_most=0, weight=1, name="count")
    model.add_all_different(pair, weight=1, name="different")
    model.add_constraint(pair, forbidden=[(b, a)], name="listed")
    model.add_runs(pair, b, at_most=0, weight=1, name="runs")
    model.add_sequence(pair, {(0, a): 0}, start=0, costs={(0, a): 1}, name="sequence")
    model.add_cost([model.distinct(pair)], lambda n: n, name="distinct")
    model.add_range(model.sum(pair, {b: 3}), at_most=0, weight=1, name="sum")
    model.add_keep({("x", b): b, "y": a}, name="keep")
    result = solve(model, fixed={"y": a})
    expected = {"count": 2, "different": 1, "listed": 1, "runs": 2, "sequence": 2, "distinct": 1, "sum": 6}
    assert result.cost_by_name == expected and result["x", b] is a


def test_the_two_readings_of_a_repeated_hour_are_two_values():
    model = Model()
    x, y = (model.add_variable(name, [LATER, EARLIER]) for name in "xy")
    model.add_all_different([x, y])
    model.add_count([x], EARLIER.isoformat(), at_least=1)
    last = model.max([x, y])
    result = solve(model)
    assert (result[x].fold, result[y].fold, result[last].fold) == (0, 1, 1)
    assert model.evaluate(result.to_dict()["assignment"]).feasible


def test_a_day_that_one_variable_has_in_two_types_counts_in_both():
    model, (day, midnight, *_) = Model(), SPELLINGS["day"]
    x, y = model.add_variable("x", [day, midnight]), model.add_variable("y", [day])
    counted = model.copy()
    counted.add_count([x], day, at_most=0)
    model.add_all_different([x, y])
    assert solve(model).status == solve(counted).status == "infeasible"


def test_times_with_and_without_a_zone_are_not_compared():
    model = Model()
    pair = [model.add_variable(tz, pd.date_range("2027-01-04", periods=2, tz=tz)) for tz in (None, PARIS)]
    with pytest.raises(ModelError, match="time zone"):
        model.add_all_different(pair)


USES = {
    "count": lambda m, row, value: m.add_count(row, value, at_most=1),
    "several": lambda m, row, value: m.add_count(row, [row[0].values[0], value], at_most=1),
    "term": lambda m, row, value: m.add_range(m.count(row, value) + 1, at_most=2),
    "derived": lambda m, row, value: m.add_count([m.derive(row[:1], lambda one: one)], value, at_most=0),
    "sum": lambda m, row, value: m.add_range(m.sum(row, {value: 8}), at_most=16),
    "runs": lambda m, row, value: m.add_runs(row, value, at_most=1),
    "listed": lambda m, row, value: m.add_constraint(row[:2], forbidden=[(value, value)]),
    "sequence": lambda m, row, value: m.add_sequence(row, {(0, row[0].values[0]): 0, (0, value): 0}, start=0),
    "keep": lambda m, row, value: m.add_keep({row[0]: value}),
}
NEAR = [
    (["off", "night"], "Night"),
    (["off", "night shift"], " night_shift"),
    (["off", "night"], ("night",)),
    (["off", "night"], ("off", "night")),
    (["0", "9"], 9),
    ([0, 9], "9.0"),
    ([0, 0.3], 0.1 + 0.2),
    ([0, dt.time(9)], "9:00"),
    (list(Shift), "night"),
    ([0, ("mon", 9)], ("Mon", "9")),
    ([0, pd.Timestamp("2027-01-04", tz=PARIS)], dt.date(2027, 1, 4)),
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("values, slip", NEAR, ids=repr)
def test_a_near_miss_is_refused_until_a_variable_has_it(use, values, slip):
    model, row = week(values)
    rule = USES[use](model, row, slip)
    without = pickle.loads(pickle.dumps(model)).copy()
    for call in (solve, maxcsp.conflict, maxcsp.solutions, lambda m: maxcsp.write(m, io.StringIO(), format="json")):
        with pytest.raises(ModelError, match="no variable has the value"):
            call(without)
    without.remove(rule)
    model.add_variable("later", [slip])
    assert solve(without).status == solve(model).status == "optimal"


@pytest.mark.parametrize("use", [use for use in USES if use != "keep"])
def test_any_other_unknown_value_warns_at_the_users_line(use):
    model, row = week()
    USES[use](model, row, "nihgt")
    with pytest.warns(UserWarning, match="'nihgt'") as caught:
        solve(model)
    assert [warning.filename for warning in caught] == [__file__]


def test_keep_refuses_a_name_that_a_variable_nearly_has():
    with pytest.raises(ModelError, match=r"one is named \('Ada', 1\)"):
        week()[0].add_keep({("Ada", 0): "off", ("ada", 1): "off", ("Ben", 0): "off"})


def test_a_range_means_any_of_its_numbers():
    model, row = week([7, 9, 11.0, 11.5])
    model.add_count(row, range(8, 10**12), at_most=0, weight=1)
    assert model.evaluate(dict(zip(row, row[0].values, strict=True))).cost == 2
    model, row = week(["7", "9"])
    model.add_count(row, range(8, 12), at_most=0)
    with pytest.raises(ModelError, match="one has '9'"):
        solve(model)


def spent(items):
    generator = (item for item in items)
    list(generator)
    return generator


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda m, row: m.add_count(row, lambda shift: shift == "off", at_most=1), "is no value"),
        (lambda m, row: m.add_count(row, (shift for shift in ["off"]), at_most=1), "generator is no value"),
        (lambda m, row: m.add_runs(row, {1: "off"}.values(), at_most=1), "is no value"),
        (lambda m, row: m.add_constraint(set(row[:2]), lambda a, b: a < b), "a set has none"),
        (lambda m, row: m.add_constraint(set(row[:2]), allowed=[("off", "night")]), "a set has none"),
        (lambda m, row: m.add_cost(set(row[:2]), np.eye(3)), "a set has none"),
        (lambda m, row: m.add_count(set(row), "off", at_most=3, sizes=[1, 2, 3, 4]), "a set has none"),
        (lambda m, row: m.add_no_overlap(set(row), [1, 2, 3, 4]), "a set has none"),
        (lambda m, row: m.add_cost([m.add_variable("x", {"off", "on"})], [0, 1]), "given as a set"),
        (lambda m, row: m.add_cost([m.add_variable("x", {"off", "on"})], pd.Series([0, 1])), "given as a set"),
        (lambda m, row: m.add_variable("x", "early"), r"\['early'\] for one value"),
        (lambda m, row: m.add_variable("x", pd.DataFrame({"shift": ["early"]})), "not a frame"),
        (lambda m, row: m.add_count(row, "off"), "no ends"),
        (lambda m, row: m.add_runs(row, "off", weight=2), "no ends"),
        (lambda m, row: m.add_range(m.count(row, "off")), "no ends"),
        (lambda m, row: m.add_constraint(row[:1], lambda shift: shift == "off" or "night"), "not 'night'"),
        (lambda m, row: m.add_constraint(row[:1], lambda shift: (shift == one for one in "ab")), "not <generator"),
        (lambda m, row: m.add_constraint(row[:1], lambda shift: (shift == "off",)), "True or False"),
        (lambda m, row: m.add_constraint(row[:1], lambda shift: shift.isupper), "True or False"),
        (lambda m, row: m.add_constraint(row[:1], {"off": False}.get), "`return`"),
        (lambda m, row: m.derive(row[:1], lambda shift: (one for one in shift)), "must return a value"),
        (lambda m, row: m.add_count(spent(row), "off", at_most=1), "used up"),
        (lambda m, row: m.sum(iter([])), "used up"),
        (lambda m, row: m.add_constraint(row[:1], forbidden=spent(["off"])), "used up"),
        (lambda m, row: m.add_all_different(dict(enumerate(row))), "not a dict"),
        (lambda m, row: m.sum(row, pd.Series([0, 7.5, 10])), "default index"),
        (lambda m, row: m.add_count(row, "off", at_most=10 / 3, weight=1), "decimals="),
    ],
)
def test_what_would_be_misread_is_refused(call, cause):
    with pytest.raises(ModelError, match=cause):
        call(*week())


def test_what_cannot_be_misread_is_taken():
    model, row = week()
    model.add_count((x for x in row if x.name == "nobody"), "off", at_least=1, weight=2)
    model.add_count([], "off", at_least=0)
    model.add_count(set(row), {"off": 1}.keys(), at_least=5, sizes=dict.fromkeys(row, 1), weight=1)
    model.add_range(model.count(row, "off"), at_most=math.inf)
    model.add_cost([model.add_variable("x", {"off", "on"})], {"on": 4, "off": 5})
    assert solve(model).cost == 7 and model.add_variable("group", "abc").values == ("a", "b", "c")


@pytest.mark.parametrize("low, high, counts", [(None, 10 / 3, [0, 1, 2, 3]), (4 / 3, 8 / 3, [2]), (7 / 3, 7 / 3, [])])
def test_a_hard_limit_may_be_any_number(low, high, counts):
    for add in (
        Model.add_count,
        Model.add_runs,
        lambda m, row, value, **ends: m.add_range(m.count(row, value), **ends),
    ):
        model, row = week(["off", "night"])
        add(model, row, "night", at_least=low, at_most=high)
        model.add_constraint(row, lambda *days: list(days) == sorted(days), weight=HARD)
        maxcsp.write(model, file := io.StringIO(), format="json")
        for one in (model, maxcsp.read(io.StringIO(file.getvalue()))):
            found = {list(result.assignment.values()).count("night") for result in maxcsp.solutions(one)}
            assert sorted(found) == sorted({*counts, *[0] * (add is Model.add_runs)})


def test_decimals_rounds_sizes_and_ends_that_are_no_decimals():
    model = Model(decimals=2)
    row = [model.add_variable(day, [0]) for day in range(3)]
    model.add_count(row, 0, at_most=2 / 3, sizes=[1 / 3, 1 / 3, 0.125], weight=1, name="count")
    model.add_range(model.sum(row, {0: 2 / 3}), at_least=7 / 3, weight=1, name="sum")
    model.add_count(row[:1], 0, at_most=2 / 3, sizes=[2 / 3])
    model.add_no_overlap(row, 1, sizes=1 / 3, capacity=2 / 3, weight=1, name="overlap")
    assert solve(model).cost_by_name == {"count": 0.115, "sum": 0.32, "overlap": 0.32}


def test_an_allowance_may_be_spent_already():
    model, row = week()
    model.add_count(row, "night", at_most=-2, weight=30)
    model.add_count(row, "off", at_least=-1, at_most=1)
    assert solve(model).cost == 60


@pytest.mark.parametrize("call", [Model.add_constraint, Model.add_cost, Model.derive, Model.sum])
def test_an_exception_in_a_function_names_the_rule_and_the_values(call):
    model, row = week([2, 0])
    with pytest.raises(ZeroDivisionError, match=r"\('Ada', 0\) = 0\.\n.*'safe ratio'"):
        call(model, row[:1], lambda nurses: 8 // nurses, name="safe ratio")
