"""Files that release 0.2.0 wrote. Neither they nor the model below may change."""

import datetime
import itertools
import json
import math
from pathlib import Path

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


def test_the_model_opens_whole():
    made, read = clinic(), maxcsp.read(STORED / "model-0.2.0.json")
    assert [(x.name, x.values) for x in read.variables] == [(x.name, x.values) for x in made.variables]
    assert [rule.name for rule in read.rules] == [rule.name for rule in made.rules]
    for values in itertools.product(*[x.values for x in made.variables]):
        assignment = {x.name: value for x, value in zip(made.variables, values, strict=True)}
        assert read.evaluate(assignment).cost_by_name == made.evaluate(assignment).cost_by_name


def test_the_answer_opens_and_is_still_the_best(capsys):
    answer = json.loads((STORED / "answer-0.2.0.json").read_text())
    assert clinic().evaluate(answer["assignment"]).cost == answer["cost"] == maxcsp.solve(clinic()).cost
    assert main(["evaluate", str(STORED / "model-0.2.0.json"), str(STORED / "answer-0.2.0.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["violations"] == answer["violations"]
