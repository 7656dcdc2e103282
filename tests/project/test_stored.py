"""Files in each version of our own formats. Neither they nor the models below may change."""

import datetime
import itertools
import json
import math
from pathlib import Path

import pytest

import maxcsp
from maxcsp._cli import main

STORED = Path(__file__).parents[1] / "stored"
DAYS = [datetime.date(2027, 3, day) for day in (1, 2, 3)]


def clinic():
    model = maxcsp.Model("clinic", maximize=True)
    row = [model.add_variable(("Zoë", day), ["off", "early", "night"]) for day in DAYS]
    nine = datetime.datetime(2027, 3, 1, 9, tzinfo=datetime.timezone(datetime.timedelta(hours=1)))
    visit = model.add_variable("visit", [nine, nine.replace(hour=14)])
    review = model.add_variable("review", DAYS)
    starts = [model.add_variable(("scan", k), range(3)) for k in range(2)]
    model.add_cost([visit], [4, 1.5], name="fee")
    model.add_cost([model.max(starts) - model.min(starts)], lambda gap: gap * gap, name="spread")
    model.add_count([review], DAYS[1], at_least=1, weight=2, name="review on Tuesday")
    model.add_count(row, {"early", "night"}, at_least=2, sizes=[1, 1, 0.5], weight=3, name="at work")
    model.add_range(model.sum(row, {"early": 7.5, "night": 10}), at_most=17.5, name="hours")
    model.add_range(model.distinct(row), at_most=math.inf, name="no ends")
    model.add_runs(row, "night", at_least=2, open_ends=True, weight=5, name="nights together")
    model.add_constraint([*row, review], forbidden=[("early", "early", "off", DAYS[1])], weight=7)
    steps = {(state, value): value == "night" for state in (False, True) for value in ("off", "early", "night")}
    model.add_sequence(row, steps, start=False, costs={(True, "early"): -1.25})
    model.add_no_overlap(starts, [2, 1], name="one scanner")
    model.add_all_different([model.derive([x], lambda shift: shift[0]) for x in row], weight=0.5)
    model.add_keep({("scan", 0): 0, ("Zoë", DAYS[0]): "night"}, weight=0.25, name="changes")
    return model


def ward():
    """What version 2 added."""
    model = maxcsp.Model("ward")
    row = [model.add_variable(("Zoë", day), ["off", "early", "night"]) for day in DAYS]
    room = model.add_variable("room", [None, "east", "west"])
    east, west = (model.add_variable(("beds", side), [0, 1, 3]) for side in ("east", "west"))
    beds = model.element(room, {"east": east, "west": west}, name="beds")
    model.add(row[0] != "night", weight=3, name="a wish")
    model.add((east == 0) | ((east + west >= 2) & ~(west > east)), name="open or shut")
    model.add(row[1] == row[2], weight=0.5, when=room.isin(["east", None]))
    model.add(beds + 1 != west, weight=2, priority=1)
    model.add(model.any([beds > 1, model.all([x != "off" for x in row])]), weight=4, priority=2, name="cover")
    model.add_cost(abs(east - west) * east // 2 + west % 2, weight=1.5, priority=-1, name="balance")
    model.add_cost(model.element(row[2], {"off": 0, "early": 7.5, "night": 10}), name="pay")
    model.add_range(beds, at_least=2, weight=1, name="space")
    model.add_range(model.max([east, west], ignore=0), at_most=1, weight=6, name="largest")
    model.add_cost(model.distinct(row, ignore="off"), name="kinds")
    model.add_all_different(row, ignore="off", weight=2, name="variety")
    model.add_count(row, "off", at_least=2, when=model.count(row, "night") >= 1, weight=5, priority=1, name="rest")
    model.add_runs(row, "night", at_least=2, at_most=3, before=["night"] * 2, open_ends=(False, True), weight=7)
    model.add_runs(row, "early", at_most=1, cyclic=True, weight=8, name="rotation")
    return model


def workshop():
    """And its tasks."""
    model, nine = maxcsp.Model("workshop"), datetime.datetime(2027, 3, 1, 9)
    minutes = [datetime.timedelta(minutes=n) for n in range(0, 200, 10)]
    cut = model.add_task("cut", {"saw": minutes[4], "laser": minutes[2]}, earliest=nine)
    trim = model.add_task("trim", minutes[3], on=["saw"], earliest=nine, latest=nine + minutes[6], optional=True)
    model.add(cut.end <= trim.start, name="in order")
    model.add(trim.present, weight=50, name="trimmed")
    model.add_cost([cut.on], {"saw": 0, "laser": 9}, name="power")
    day = [(nine, nine + minutes[9])]
    saw = model.add_resource([cut, trim], on="saw", gaps=lambda a, b: minutes[1], home="off", hours=day, name="saw")
    model.add_cost(saw.gaps, weight=0.5, name="changeover")
    return model


def test_the_model_with_tasks_opens_whole():
    made, read = maxcsp.solve(workshop()), maxcsp.read(STORED / "model-2-tasks.json")
    assert made.cost == maxcsp.solve(read).cost == 19
    assert read.evaluate(made.assignment).cost_by_name == {"changeover": 10, "power": 9}


@pytest.mark.parametrize(("make", "file", "version"), [(clinic, "model-0.2.0.json", 1), (ward, "model-2.json", 2)])
def test_the_model_opens_whole(make, file, version):
    assert json.loads((STORED / file).read_bytes())["maxcsp_model"] == version
    made, read = make(), maxcsp.read(STORED / file)
    assert [(x.name, x.values) for x in read.variables] == [(x.name, x.values) for x in made.variables]
    assert [rule.name for rule in read.rules] == [rule.name for rule in made.rules]
    for values in itertools.product(*[x.values for x in made.variables]):
        assignment = {x.name: value for x, value in zip(made.variables, values, strict=True)}
        found, expected = read.evaluate(assignment), made.evaluate(assignment)
        assert (found.cost_by_name, found.cost_by_priority) == (expected.cost_by_name, expected.cost_by_priority)


def test_the_answer_opens_and_is_still_the_best(capsys):
    answer = json.loads((STORED / "answer-0.2.0.json").read_text())
    assert clinic().evaluate(answer["assignment"]).cost == answer["cost"] == maxcsp.solve(clinic()).cost
    assert main(["evaluate", str(STORED / "model-0.2.0.json"), str(STORED / "answer-0.2.0.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["violations"] == answer["violations"]
