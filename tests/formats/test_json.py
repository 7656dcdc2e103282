import datetime
import enum
import functools
import itertools
import json
import zoneinfo
from decimal import Decimal
from fractions import Fraction
from importlib.resources import files

import pytest
from format_helpers import DATA, costs, outline, parse, stored_model, stored_rota, written
from mixed import Mixed

from maxcsp import FormatError, Model, read, write

pytestmark = pytest.mark.filterwarnings("ignore:no variable of the model has")


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_random_models_come_back(first):
    for seed in range(first, first + 50):
        model = Mixed(seed, most=60).model
        again = parse(text := written(model, "json"))
        assert (outline(again), costs(again)) == (outline(model), costs(model)), seed
        assert json.loads(written(again, "json"))["rules"] == json.loads(text)["rules"], seed


def evaluations(model):
    names = [variable.name for variable in model.variables]
    for values in itertools.product(*[variable.values for variable in model.variables]):
        found = model.evaluate(dict(zip(names, values, strict=True)))
        yield found.cost, found.cost_by_priority, [(one.name, one.values, one.cost) for one in found.violations]


def test_conditions_priorities_and_history_come_back():
    seen = set()
    for seed in range(200):
        rules = ["holds", "objective", "ranged", "runs"] if seed % 2 else None
        model = Mixed(seed, rules, most=40, priorities=(-3, 0, 0, 2)).model
        again = parse(text := written(model, "json"))
        assert list(evaluations(again)) == list(evaluations(model)), seed
        fields = json.loads(text)
        seen.update(word for one in fields["terms"] + fields["rules"] for word in (one["kind"], *one))
    assert seen >= {"condition", "value", "within", "guarded", "element", "void", "when", "priority", "past", "cyclic"}


def test_the_stored_sample_still_opens():
    model, again = stored_rota(), read(DATA / "stored-1.json")
    assert (outline(again), costs(again)) == (outline(model), costs(model))
    again.add_cost([], 0.004)
    assert costs(again) == costs(model)  # it still rounds to two places


def test_whole_numbers_may_have_a_point():
    fields = json.loads((DATA / "stored-1.json").read_bytes(), parse_int=float)
    assert costs(parse(json.dumps(fields, sort_keys=True))) == costs(stored_rota())


def test_written_files_fit_the_schema():
    jsonschema = pytest.importorskip("jsonschema")
    schema = json.loads(files("maxcsp").joinpath("_formats/native/schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema)
    for model in [stored_rota(), stored_model(), *(Mixed(seed, priorities=(0, 1)).model for seed in range(30))]:
        validator.validate(json.loads(written(model, "json")))
    assert not validator.is_valid({"maxcsp_model": 1, "rules": [{"kind": "range", "scope": [0]}]})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["m.json", "m.JSON.gz", "m.json.xz"])
def test_names_and_values_keep_their_types(name, tmp_path):
    values = [None, True, 2, 2.5, 3.0, 1e999, "\ud800", "2", b"2", (1, ("a",)), frozenset({1}), 10**30, Decimal("0.10")]
    values += [Fraction(1, 3), datetime.timedelta(1, 2), datetime.time(9, 30), datetime.datetime(2026, 1, 2, 3)]
    if "Europe/Paris" in zoneinfo.available_timezones():
        values.append(datetime.datetime(2026, 10, 25, 2, 30, fold=1, tzinfo=zoneinfo.ZoneInfo("Europe/Paris")))
    model = Model(maximize=True)
    for value in values:
        model.add_variable(value, values)
    write(model, tmp_path / name)
    assert outline(read(tmp_path / name)) == outline(model)


def test_a_bound_and_huge_costs_come_back():
    model = parse(f"p 2 2 2 {2**55 + 2}  2 2  1 0 0 1 1 {2**55 + 1}  1 1 1 1 0 0")
    assert costs(parse(written(model, "json"))) == costs(model)


def test_other_types_warn_and_may_not_change_an_order():
    @functools.total_ordering
    class Grade(enum.Enum):
        LOW, HIGH = 1, 2

        def __lt__(self, other):
            return self.value < other.value

    model = Model()
    grade = model.add_variable("x", Grade)
    with pytest.warns(UserWarning, match="type Grade"):
        assert parse(written(model, "json")).variables[0].values == ("Grade.LOW", "Grade.HIGH")
    model.max([grade])
    with pytest.raises(FormatError, match="would lose their order"):
        written(model, "json")


def test_its_size_follows_the_model():
    def size(people):
        model = Model()
        for person in range(people):
            row = [model.add_variable((person, day), list("oeln")) for day in range(28)]
            model.add_range(model.sum(row, {"e": 7.5, "l": 7.5, "n": 12}), at_least=140, at_most=160)
            model.add_count(row, "n", at_most=6, weight=3)
        return len(written(model, "json"))

    assert size(50) < min(100_000, 11 * size(5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"maxcsp_model": 1', '"maxcsp_model": 3', "version 3, which needs a later release"),
        ('"maxcsp_model": 1', '"maxcsp_answer": 1', "this is an answer"),
        ('"maximize": false', '"maximize": false, "maximize": true', "'maximize' is given twice"),
        ('"open_ends"', '"open_end"', r"rules\[1\]: the field 'open_end' is not known"),
        ('"kind":"keep"', '"kind":"eval"', "the kind 'eval' is not known"),
        ('{"date":"2026-05-04"}', '{"os.system":"ls"}', r"variables\[0\]: expected a name or a value"),
        ('"weight":3', '"weight":Infinity', "Infinity is not JSON"),
        ('"scope":[0,1,2]', '"scope":[0,1,-2]', "expected the place of a variable or a term"),
        ("\n]\n}", "", r"line \d+: the JSON is broken or cut off"),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(FormatError, match=message):
        parse((DATA / "stored-1.json").read_text("utf-8").replace(old, new), "json")


@pytest.mark.filterwarnings("ignore:.*written as tables")
def test_cfn_holds_the_new_rules_as_tables_or_names_the_one_it_cannot():
    for seed in range(40):
        model = Mixed(seed, most=60).model
        assert costs(parse(written(model, "cfn"))) == costs(model), seed
    model = Model()
    model.add_runs([model.add_variable(day, list("abc")) for day in range(20)], "a", at_most=2, name="rest")
    for format in ("cfn", "wcsp"):
        with pytest.raises(FormatError, match=r"rule 'rest' .* write a \.json file"):
            written(model, format)
