"""What a planner does with an answer, or with none."""

import datetime
import itertools
import json

import pytest

import maxcsp
from maxcsp._cli import main
from maxcsp._scheduler import options

DAYS = ["monday", "tuesday", "wednesday"]


def rota(need=1, weight=maxcsp.HARD):
    model = maxcsp.Model()
    for who in ("Ada", "Ben"):
        row = [model.add_variable((who, day), ["off", "on"]) for day in DAYS]
        model.add_count(row, "on", at_most=2, name="hours")
        model.add_cost(model.count(row, "on"), weight=3, name="wages")
    for day in DAYS:
        model.add_count([(who, day) for who in ("Ada", "Ben")], "on", at_least=need, weight=weight, name="cover")
    return model


def test_with_no_answer_the_closest_breaks_least():
    result = maxcsp.solve(model := rota(2))
    assert result.status == "infeasible" and not result.closest.feasible
    assert maxcsp.solve(rota()).closest is None
    relaxed = maxcsp.solve(model.relaxed(), hint=result.closest)
    assert relaxed.cost_by_priority == {1: 2, 0: 12}
    assert model.relaxed().evaluate(result.closest).cost_by_priority[1] == 2


def test_a_broken_rule_says_when_and_a_wage_is_no_broken_rule():
    model = rota(2, 10)
    text = str(maxcsp.solve(model, fixed={("Ada", "tuesday"): "off", ("Ben", "tuesday"): "off"}))
    assert "cover, tuesday: 0 of at least 2" in text
    gave_way, costs = text.split("osts")
    assert "wages" in costs and "wages" not in gave_way


def test_a_comparison_has_what_moved_and_what_it_cost():
    model = rota(2, 10)
    before = maxcsp.solve(model)
    after = model.evaluate({**before.assignment, **{("Ada", day): "off" for day in DAYS}})
    comparison = maxcsp.compare(before, after)
    assert list(comparison.moved.values()) == [("on", "off")] * 2
    assert comparison.cost_by_name == {"cover": 20, "wages": -6}
    assert "Ada" in str(comparison)
    for thing in (comparison, after, maxcsp.conflict(rota(2))):
        assert json.loads(json.dumps(thing.to_dict(), allow_nan=False)) == thing.to_dict()


@pytest.mark.parametrize("apart", [2, 4])
def test_answers_that_are_apart_are_each_the_best_that_is_left(apart):
    model = rota(1, 10)
    every = [
        model.evaluate(dict(zip(model.variables, v, strict=True))) for v in itertools.product(["off", "on"], repeat=6)
    ]
    left = [one for one in every if one.feasible]
    for result in maxcsp.solutions(model, apart=apart):
        assert result.cost == min(one.cost for one in left) and result.assignment in [one.assignment for one in left]
        left = [one for one in left if len(maxcsp.compare(result, one).moved) >= apart]
    assert not left


def test_answers_may_differ_on_some_variables_only():
    on = [("Ada", "monday"), ("Ben", "monday")]
    assert len({tuple(map(result.__getitem__, on)) for result in maxcsp.solutions(rota(), on=on)}) == 3
    assert len(list(maxcsp.solutions(rota(), on=on))) == 3


def test_the_seed_decides_among_ties():
    model = maxcsp.Model()
    model.add_all_different(people := [model.add_variable(who, range(4)) for who in "ABCD"])
    for x in people:
        model.add_cost(x)
    assert {maxcsp.solve(model, seed=seed).indices.argmax() for seed in range(40)} == {0, 1, 2, 3}


def test_the_command_saves_the_closest_and_compares(tmp_path, capsys):
    maxcsp.write(rota(2), hard := tmp_path / "hard.json")
    maxcsp.write(rota(), easy := tmp_path / "easy.json")
    first, second = str(tmp_path / "a.json"), str(tmp_path / "b.json")
    assert main(["solve", str(hard), "--output", first]) == 0 and "losest" in capsys.readouterr().out
    assert main(["solve", str(easy), "--output", second]) == 0
    assert main(["compare", str(easy), first, second]) == 0 and "wages" in capsys.readouterr().out


def test_a_picture_outlines_only_what_breaks_a_rule():
    pytest.importorskip("matplotlib").use("Agg")
    model, days = maxcsp.Model(), [datetime.date(2027, 3, day) for day in range(1, 6)]
    row = [model.add_variable(("Ada", day), ["night shift", "night call"]) for day in days]
    model.add_count(row, "night shift", at_most=1, weight=1)
    model.add_cost(model.count(row, "night call"), weight=2)
    ax = maxcsp.plot.grid(model.evaluate(dict(zip(row, ["night shift"] * 2 + ["night call"] * 3, strict=True))))
    assert sum(len(c.get_paths()) for c in ax.collections if c.get_label() == "a rule gave way here") == 2
    assert len({text.get_text() for text in ax.texts}) == 2 and "Mon" in ax.get_xticklabels()[0].get_text()


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu.max": "max 100000"}, 8),
    ],
)
def test_every_core_means_those_that_a_container_pays_for(files, most, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(options, "CGROUP", tmp_path)
    monkeypatch.setattr(options.os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert options.cores() == most
