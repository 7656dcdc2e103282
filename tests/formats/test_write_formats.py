import enum
import importlib.util
import json
import os
import random
import re
import shutil
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from format_helpers import DATA, costs, outline, parse, stored_model, written
from mixed import Mixed

from maxcsp import HARD, FormatError, Model
from maxcsp._formats import read, write
from maxcsp._formats.toulbar2 import lowering


def random_model(seed):
    """Every kind of rule, in either direction, sometimes with decimals and a bound."""
    rng = random.Random(seed)
    model = Model(maximize=seed % 2 == 1)
    pool = rng.choice([[range(3)], [range(2), range(3)], [list("abc"), list("cab"), list("ba"), [0, "a"]]])
    variables = [model.add_variable(f"v {i}", rng.choice(pool)) for i in range(5)]
    weights = [1, 3, 7, *([0.25] if seed % 3 == 0 else [])]
    relation = np.array([[rng.random() < 0.7 for _ in range(3)] for _ in range(3)])
    for _ in range(rng.randrange(3, 9)):
        kind, weight = rng.randrange(4), rng.choice([*weights, *weights, HARD, 0])
        scope = rng.sample(variables, rng.randrange(5) if kind == 0 else 2 if kind == 1 else rng.randrange(1, 6))
        if kind == 0:
            model.add_cost(scope, lambda *_: rng.choice([*range(-9, 12), HARD]), weight=rng.choice(weights))
        elif kind == 1:
            model.add_constraint(
                scope, relation[: len(scope[0].values), : len(scope[1].values)], weight=weight, name="r"
            )
        elif kind == 2:
            model.add_all_different(scope, weight=weight)
        else:
            sizes, least = [rng.randrange(4) for _ in scope], rng.randrange(4)
            most = rng.choice([None, least, least + 2])
            model.add_count(scope, scope[0].values[0], at_least=least, at_most=most, sizes=sizes, weight=weight)
    finite = sorted(cost for cost in costs(model).values() if abs(cost) != HARD)
    if finite and seed % 5 < 2:
        model._limit = Fraction(rng.choice(finite))
    return model


def best(model):
    return (max if model.maximize else min)(costs(model).values())


@pytest.fixture(params=["table", "chain", "knapsack"])
def spelling(request, monkeypatch):
    """Makes small counts take the forms that larger ones do."""
    if request.param != "table":
        monkeypatch.setattr(lowering, "_SMALL_TABLE", 0)
    if request.param == "knapsack":
        monkeypatch.setattr(lowering, "_SMALL_CHAIN", 0)
    return request.param


@pytest.mark.filterwarnings("error")
def test_cfn_gives_everything_back(spelling):
    for seed in range(30):
        model = random_model(seed)
        text = written(model, "cfn")
        assert list(json.loads(text))[:3] == ["problem", "variables", "functions"]
        again = parse(text)
        assert (outline(again), costs(again)) == (outline(model), costs(model))


@pytest.mark.parametrize("stored", [True, False])
def test_names_and_values_come_back_and_a_stored_file_still_opens(stored):
    model = stored_model()
    again = read(DATA / "stored-0.1.0.cfn") if stored else parse(written(model, "cfn"))
    assert (outline(again), costs(again)) == (outline(model), costs(model))


def test_awkward_names():
    names = ["a b", "a_b", "", "inf", "scope", "1", 1, "-x", "#", "a:", "\n", "\\", "\ud800", "²", 2.5, (), False]
    model = Model("[ ]")
    for name in names:
        model.add_cost([model.add_variable(name, names)], range(len(names)), name=str(name))
    assert outline(parse(written(model, "cfn").encode())) == outline(model)


def test_a_count_over_indices_comes_back():
    model = parse("{{p <99} {a [u v] b [v w] c 3} {{[a b c] salldiff [var 2]}}}")
    assert costs(parse(written(model, "cfn"))) == costs(model)


def test_other_types_become_text_with_a_warning():
    shift = enum.Enum("Shift", "EARLY LATE")
    model = Model()
    model.add_variable("x", shift)
    with pytest.warns(UserWarning, match="type Shift"):
        assert parse(written(model, "cfn")).variables[0].values == ("Shift.EARLY", "Shift.LATE")
    model.add_variable("y", ["Shift.EARLY"])
    with pytest.raises(FormatError, match="would both be stored as"):
        written(model, "cfn")


def test_a_stored_table_can_be_edited():
    model = Model()
    model.add_constraint([model.add_variable("x", list("abc"))], allowed=["a"], weight=4, name="first")
    model.add_cost(["x"], [9, 0, 0])
    assert list(costs(parse(written(model, "cfn").replace("[0, 4, 4]", "[0, 4, 6]"))).values()) == [9, 4, 6]


def test_a_file_from_a_later_release_is_refused():
    with pytest.raises(FormatError, match=r"version 2.*later release"):
        parse(written(Model(), "cfn").replace('"version": 1', '"version": 2'))


def as_wcsp(model):
    """The file, and the function that its warning gives from the file's total to the model's cost."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        text = written(model, "wcsp")
    said = " ".join(str(warning.message) for warning in caught)
    assert "variable names" in said
    found = re.search(r"cost is (-?)\(?total(?: - (\d+)\))?(?: / (\d+))?,", said)
    minus, offset, scale = found.groups() if found else (None, None, None)
    return text, lambda total: (-1 if minus else 1) * (total - int(offset or 0)) / int(scale or 1)


def test_wcsp_keeps_every_cost_as_its_warning_says():
    for seed in range(40):
        model = random_model(seed)
        text, back = as_wcsp(model)
        assert [back(total) for total in costs(parse(text)).values()] == list(costs(model).values())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["m.wcsp", "m.WCSP.gz", "m.cfn.xz", "m.cfn.bz2", "m.wcsp.lzma"])
def test_the_name_picks_format_and_compression(name, tmp_path):
    model = read(DATA / "small.wcsp")
    write(model, tmp_path / name)
    assert costs(read(tmp_path / name)) == costs(model)
    assert (b"small 4" in (tmp_path / name).read_bytes()) == (name == "m.wcsp")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "m.cfn"
    path.write_text("old")
    with pytest.raises(FormatError, match="only json, cfn and wcsp can be written"):
        write(Model(), path, format="xcsp3")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*m\.cfn"):
        write(stored_model(), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def toulbar2_optimum(path, *, recent):
    if recent:
        if not importlib.util.find_spec("pytoulbar2"):
            pytest.skip("pytoulbar2 is not installed")
        code = "import sys, pytoulbar2; c = pytoulbar2.CFN(); c.Read(sys.argv[1]); r = c.Solve(); "
        command = [sys.executable, "-c", code + "print(f'Optimum: {r[1]}' if r else 'No solution')", path]
    elif shutil.which("toulbar2"):
        command = ["toulbar2", path]
    else:
        pytest.skip("toulbar2 is not installed")
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    found = re.search(r"Optimum: (\S+)|No solution|pytb2.Contradiction", done.stdout + done.stderr)
    assert found, done.stdout + done.stderr
    return HARD if found[1] is None else float(found[1])


@pytest.mark.parametrize("seed", [*range(5), 235])
def test_toulbar2_finds_the_same_optimum(seed, spelling, tmp_path):
    model = random_model(seed)
    write(model, tmp_path / "m.cfn")
    found = toulbar2_optimum(tmp_path / "m.cfn", recent=spelling == "knapsack")
    assert (-HARD if found == HARD and model.maximize else found) == best(model)
    text, back = as_wcsp(model)
    (tmp_path / "m.wcsp").write_text(text)
    assert back(toulbar2_optimum(tmp_path / "m.wcsp", recent=False)) == best(model)


@pytest.mark.filterwarnings("ignore:.*written as tables")
@pytest.mark.parametrize("seed", range(6))
def test_toulbar2_finds_the_same_optimum_with_terms_and_the_newer_rules(seed, tmp_path):
    model = Mixed(seed, most=60).model
    write(model, tmp_path / "m.cfn")
    found = toulbar2_optimum(tmp_path / "m.cfn", recent=True)
    assert (-HARD if found == HARD and model.maximize else found) == best(model)


def test_wcsp_keeps_the_costs_of_terms_and_the_newer_rules():
    for seed in range(40):
        model = Mixed(seed, rules=["ranged", "runs", "sequence", "keep", "no_overlap", "listed"], most=60).model
        text, back = as_wcsp(model)
        assert [back(total) for total in costs(parse(text)).values()] == list(costs(model).values()), seed


@pytest.mark.filterwarnings("ignore:no variable of the model has", "ignore:.*are written as tables")
def test_conditions_keep_their_costs_and_priorities_are_refused():
    refused = 0
    for seed in range(120):
        rules = ["holds", "objective", "all_different", "runs"] if seed % 2 else None
        model = Mixed(seed, rules, most=40, priorities=(0, 0, 0, 0, 1)).model
        if len({rule._priority for rule in model.rules if rule._reach()}) > 1:
            refused += 1
            for format in ("cfn", "wcsp"):
                with pytest.raises(FormatError, match=r"cannot hold priorities; write a \.json file"):
                    written(model, format)
            continue
        expected = costs(model)
        with warnings.catch_warnings(action="ignore"):
            assert costs(parse(written(model, "cfn"))) == expected, seed
        text, back = as_wcsp(model)
        if len((again := parse(text)).variables) == len(model.variables):
            assert [back(total) for total in costs(again).values()] == list(expected.values()), seed
    assert 0 < refused < 60


@pytest.mark.parametrize("format", ["cfn", "wcsp"])
def test_the_loss_of_a_lone_priority_is_told(format):
    model = Model()
    model.add_cost([model.add_variable("x0", range(2))], [1, 2], priority=3)
    with pytest.warns(UserWarning, match="priority 3 will be read back at priority 0"):
        assert costs(parse(written(model, format))) == costs(model)
