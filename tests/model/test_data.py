"""Data as people hold it: labels, missing cells, money in floats, and dates on the way through JSON."""

import datetime
import enum
import itertools
import json
import math
import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from maxcsp import HARD, FormatError, Model, ModelError, solve
from maxcsp._basics.costs import exact_number
from maxcsp._cli import answers

pytestmark = pytest.mark.filterwarnings("error")
DAYS, ROOMS = ["mon", "tue", "fri"], ["small", "big"]
MONDAY = datetime.date(2027, 1, 4)


@pytest.fixture
def pd():
    return pytest.importorskip("pandas", reason="needs pandas")


def model_of(**domains):
    model = Model()
    for name, values in domains.items():
        model.add_variable(name, values)
    return model


def costs_of(model):
    rows = itertools.product(*[variable.values for variable in model.variables])
    return [model.evaluate(dict(zip(model.variables, row, strict=True))).cost for row in rows]


FORMS = {
    "frame": lambda f: f,
    "turned": lambda f: f.T,
    "stacked": lambda f: f.stack(),
    "nested": lambda f: f.to_dict("index"),
    "pairs": lambda f: f.stack().to_dict(),
    "rows": lambda f: [f.loc[day] for day in DAYS],
    "nullable": lambda f: f.convert_dtypes(),
    "mixed": lambda f: f.astype({"big": "float32"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_are_read_by_their_labels(pd, form):
    frame = pd.DataFrame([[1, 2.16], [3, 4], [5, HARD]], DAYS, ROOMS).sort_index().sort_index(axis=1)
    costs, relation = model_of(day=DAYS, room=ROOMS), model_of(day=DAYS, room=ROOMS)
    costs.add_cost(["day", "room"], FORMS[form](frame))
    relation.add_constraint(["day", "room"], FORMS[form](frame < 3.5))
    assert (costs_of(costs), costs_of(relation)) == ([1, 2.16, 3, 4, 5, HARD], [0, 0, 0, 1, 1, 1])


def test_labels_in_other_guises(pd):
    tuesday = MONDAY + datetime.timedelta(1)
    for values, table in [
        ([tuesday, MONDAY], pd.Series([2, 1], pd.date_range(MONDAY, periods=2))),
        ([9, 10], pd.Series({"10": 2, "9": 1})),
        ([datetime.time(9), datetime.time(14)], pd.Series({"14:00": 2, "09:00": 1})),
        ([1, 0], pd.Series([2, 1], pd.RangeIndex(2, name="hour"))),
        (ROOMS, pd.DataFrame({"cost": {"big": 2, "small": 1}})),
        ([("mon", 9), ("fri", 9)], pd.DataFrame({9: {"fri": 2, "mon": 1}})),
    ]:
        (model := model_of(x=values)).add_cost(["x"], table)
        assert costs_of(model) == [1, 2]


def test_labels_that_match_in_part(pd):
    model = model_of(day=DAYS, short=["fri"])
    with pytest.raises(ModelError, match=r"'r'.*no label for 'fri'.*'fry'"):
        model.add_cost(["day"], pd.Series({"mon": 1, "tue": 2, "fry": 3}), name="r")
    with pytest.raises(ModelError, match="'mon' is repeated"):
        model.add_cost(["day"], pd.Series([1, 2, 3, 4], ["mon", *DAYS]))
    with pytest.warns(UserWarning, match="'fry' name nothing"):
        model.add_cost(["short"], {"fri": 1, "fry": 5})
    model.add_cost(["short"], pd.Series([5, 6, 7], DAYS))
    assert solve(model).cost == 8


@pytest.mark.parametrize("values", [DAYS, [1, 2, 3], [0, 1, 2]])
def test_a_default_index_is_read_by_position(pd, values):
    (model := model_of(x=values)).add_cost(["x"], pd.Series([4, 5, 6]))
    assert costs_of(model) == [4, 5, 6]


@pytest.mark.parametrize(
    "values, index, cause",
    [
        (DAYS, [7, 3, 5], "no label for 'mon'"),
        (DAYS, ["Fri", "Mon", "Tue"], "no label for 'mon'"),
        ([2, 0, 1], None, "default one"),
        (
            [MONDAY + datetime.timedelta(k) for k in range(3)],
            [f"2027-01-0{k}T00:00+01:00" for k in (6, 5, 4)],
            "no label",
        ),
    ],
)
def test_labels_are_never_read_by_position(pd, values, index, cause):
    with pytest.raises(ModelError, match=cause):
        model_of(x=values).add_cost(["x"], pd.Series([4, 5, 6], index))


@pytest.mark.parametrize("form", ["series", "column", "frame", "turned", "polars long", "polars wide"])
def test_axes_go_by_the_names_of_their_variables(pd, form):
    long = pd.DataFrame({"y": list("aabb"), "x": list("abab"), "cost": [5, 0, 7, 9]})
    series = long.set_index(["y", "x"])["cost"]
    table = {"series": series, "column": series.to_frame(), "frame": series.unstack(), "turned": series.unstack().T}
    if form.startswith("polars"):
        frame = pytest.importorskip("polars").DataFrame(long.to_dict("list"))
        table = {"polars long": frame, "polars wide": frame.pivot("x", index="y", values="cost")}
    (model := model_of(x=["a", "b"], y=["a", "b"])).add_cost(["x", "y"], table[form])
    assert costs_of(model) == [5, 7, 0, 9]


def test_polars_frames_are_read_by_their_labels():
    frame = pytest.importorskip("polars").DataFrame
    for table in (
        frame({"big": [2, 4, 6], "small": [1, 3, 5]}),
        frame({"when": ["fri", "mon", "tue"], "big": [6, 2, 4], "small": [5.0, 1.0, 3.0]}),
        frame(np.arange(1, 7).reshape(3, 2)),
    ):
        (model := model_of(day=DAYS, room=ROOMS)).add_cost(["day", "room"], table)
        assert costs_of(model) == [1, 2, 3, 4, 5, 6]
    with pytest.raises(ModelError, match="no label for 'small'"):
        model.add_cost(["day", "room"], frame({"Big": [2, 4, 6], "Small": [1, 3, 5]}))
    with pytest.raises(ModelError, match="value of 'room' is missing"):
        model.add_constraint(["day", "room"], allowed=frame({"room": ["big", None], "day": ["mon", "tue"]}))
    assert model.evaluate(frame({"name": ["room", "day"], "value": ["big", "tue"]})).cost == 4


@pytest.mark.parametrize("kind", ["dict", "series", "variables"])
def test_sizes_and_lengths_are_read_by_name(pd, kind):
    model = model_of(zoology=[0], art=[3], other=[0])
    by_name = {"art": 1, "other": 50, "zoology": 9}
    given = {"dict": by_name, "series": pd.Series(by_name), "variables": {x: by_name[x.name] for x in model.variables}}
    model.add_count(["zoology", "art"], 0, at_most=2, sizes=given[kind], weight=1, name="count")
    model.add_no_overlap(["zoology", "art"], given[kind], sizes=given[kind], capacity=9, weight=1, name="overlap")
    model.add_range(model.sum(["art"], pd.Series({3: 2.5, 0: 1})), at_most=0, weight=1, name="sum")
    assert solve(model).cost_by_name == {"count": 7, "sum": 2.5, "overlap": 1}


def test_a_frame_of_tuples_is_its_rows(pd):
    for frame in (pd.DataFrame([["tue", "big"]]), pd.DataFrame({"room": ["big"], "day": ["tue"], "note": [""]})):
        (model := model_of(day=DAYS, room=ROOMS)).add_constraint(["day", "room"], forbidden=frame)
        assert costs_of(model) == [0, 0, 0, 1, 0, 0]
    with pytest.raises(ModelError, match="value of 'room' is missing"):
        model.add_constraint(["day", "room"], allowed=pd.DataFrame([["mon", "big"], ["tue", math.nan]]))
    with pytest.raises(ModelError, match="as the relation"):
        model.add_constraint(["room"], allowed=pd.Series({"big": True, "small": False}))
    with pytest.raises(ModelError, match="no label for 'day', 'room'"):
        model.add_constraint(["day", "room"], allowed=pd.DataFrame({"Room": ["big"], "Day": ["tue"]}))


def test_a_rota_as_a_frame_is_an_assignment(pd):
    model = Model()
    for cell in itertools.product("AB", [MONDAY, MONDAY + datetime.timedelta(1)]):
        model.add_cost([model.add_variable(cell, ["off", "on"])], [0, 1])
    frame = pd.DataFrame([["on", "on"], ["off", "on"]], ["B", "A"], pd.date_range(MONDAY, periods=2))
    assert model.evaluate(frame).cost == model.evaluate(frame.T).cost == model.evaluate(frame.stack()).cost == 3
    assert solve(model, fixed=frame)["A", MONDAY] == "off" and solve(model, hint=frame, time_limit=0).cost == 3


MISSING = {
    "nan": lambda pd: [1, math.nan],
    "array": lambda pd: np.array([1, math.nan]),
    "masked": lambda pd: np.ma.array([1, 1], mask=[0, 1]),
    "masked cell": lambda pd: [1, np.ma.masked],
    "NA": lambda pd: pd.Series([1, None], ROOMS, "Int64"),
    "boolean NA": lambda pd: pd.Series([True, None], ROOMS, "boolean"),
}


@pytest.mark.parametrize("kind", MISSING)
def test_a_missing_cell_is_named(pd, kind):
    model, cells = model_of(room=ROOMS, one=[0]), MISSING[kind](pd)
    for add in (model.add_cost, model.add_constraint, model.derive):
        tables = [(["room"], cells), (["one", "room"], [cells])] * (add != model.derive)
        for scope, table in [*tables, (["room"], dict(zip(ROOMS, cells, strict=True)).get)]:
            with pytest.raises(ModelError, match=r"'r': .*'room' = 'big' is missing"):
                add(scope, table, name="r")
    with pytest.raises(ModelError, match=r"'r': for 'big', the size is missing"):
        model_of(small=[0], big=[0]).add_count(ROOMS, 0, at_most=1, sizes=cells, name="r")


def test_money_in_floats_is_the_decimal_that_was_meant():
    rng = random.Random(0)
    for _ in range(3000):
        rate, hours, paid = (Fraction(rng.randrange(1, most), 100) for most in (20_000, 20_000, 20_000))
        extra = float(hours) * float(rate) - float(paid) * float(rate)
        assert exact_number(extra) == (hours - paid) * rate
    assert exact_number((40 * 29.83 - 37.5 * 29.83) * 1.1) == Fraction("82.0325")
    assert exact_number(sum([0.1] * 1000)) == 100 and exact_number(1e-9) == Fraction(1, 10**9)


@pytest.mark.parametrize("cost", [1 / 3, 1000 / 3, 1e-12, 1.0000000001, math.pi, 100 / 7])
def test_what_is_no_short_decimal_is_still_refused(cost):
    with pytest.raises(ModelError, match="decimal places"):
        model_of(x=[0]).add_cost(["x"], [cost])


class Shift(enum.Enum):
    EARLY, LATE = 1, 2


Grade = enum.IntEnum("Grade", "LOW HIGH")
PAIRS = [
    (MONDAY, datetime.date(2027, 1, 5)),
    (datetime.datetime(2027, 1, 4), datetime.datetime(2027, 1, 4, 9, 30, tzinfo=datetime.UTC)),
    (datetime.time(9), datetime.time(9, 30)),
    (datetime.timedelta(hours=1), datetime.timedelta(days=1)),
    tuple(np.array(["2027-01-04", "2027-01-04T00:00:00.000000001"], "datetime64[ns]")),
    tuple(np.array([10**9, 5], "timedelta64[ns]")),
    (np.int64(3), np.float32(0.1)),
    (np.str_("a"), np.bool_(True)),
    tuple(Shift),
    tuple(Grade),
    (Decimal("1.5"), Fraction(1, 3)),
    (frozenset((1, 2)), None),
    (1, "1"),
    (MONDAY, "2027-01-04"),
    (MONDAY, datetime.datetime(2027, 1, 4)),
]


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("pair", PAIRS, ids=repr)
def test_names_and_values_come_back_from_json(pair, nested, tmp_path):
    model, pair = Model(), [("A", (one,)) for one in pair] if nested else pair
    for name, costs in zip(pair, ([1, 5], [7, 2]), strict=True):
        model.add_cost([model.add_variable(name, pair)], costs)
    result = solve(model)
    saved = json.loads(text := json.dumps(result.to_dict()))["assignment"]
    assert "np." not in text and model.evaluate(saved).cost == solve(model, hint=saved, time_limit=0).cost == 3
    (tmp_path / "answer.json").write_text(answers.as_json(result))
    assert model.evaluate(answers.read_assignment(str(tmp_path / "answer.json"), model)).cost == 3


def test_the_spellings_of_the_first_release_still_open():
    model = Model()
    model.add_cost([model.add_variable(("A", MONDAY), np.array([0, 10**18], "datetime64[ns]"))], [0, 4])
    assert model.evaluate({"('A', datetime.date(2027, 1, 4))": 10**18}).cost == 4


def test_an_answer_file_that_gives_a_name_twice_is_refused(tmp_path):
    model, path = model_of(x=[0, 1]), tmp_path / "answer.json"
    path.write_text('{"x": 1, "x": 0}')
    with pytest.raises(FormatError, match="'x' is given twice"):
        answers.read_assignment(str(path), model)
    path.write_text('{"x": 1, "left": 0}')
    assert answers.read_assignment(str(path), model, advice=True) == {model.variables[0]: 1}


def test_pandas_is_never_imported():
    script = """import maxcsp, sys
model = maxcsp.Model()
model.add_cost([model.add_variable("x", "ab")], {"b": 1, "a": 2})
print(maxcsp.solve(model, hint={"x": "c"}).to_dict()["cost"], "pandas" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "1 False\n"
