"""What the tests of the file formats share."""

import datetime
import io
import itertools
from pathlib import Path

import maxcsp
from maxcsp._formats import read

DATA = Path(__file__).parent / "data"


def parse(text, format=None, **options):
    return read(io.BytesIO(text.encode() if isinstance(text, str) else text), format=format, **options)


def costs(model):
    """The cost of every assignment, keyed by its values."""
    names = [variable.name for variable in model.variables]
    tuples = itertools.product(*(variable.values for variable in model.variables))
    return {values: model.evaluate(dict(zip(names, values, strict=True))).cost for values in tuples}


def assert_costs(model, formula):
    found = costs(model)
    assert found == {values: formula(*values) for values in found}


def outline(model):
    """Everything but the costs. `repr` tells 1 from True and from "1"."""
    variables = [repr((variable.name, variable.values)) for variable in model.variables]
    rules = [
        (rule.name, rule._kind, [v.name for v in rule.scope], getattr(rule, "count", None)) for rule in model.rules
    ]
    return model.name, model.maximize, model._decimals, variables, rules


def stored_model():
    """The model in data/stored-0.1.0.cfn. Neither may change."""
    model = maxcsp.Model("spring term", decimals=2)
    slots = [("mon", 9), ("mon", 14), ("tue", 9)]
    exams = [model.add_variable(name, slots) for name in ("algèbre I", 'the "long" one', 7, ("lab", 2))]
    day = model.add_variable("day", [datetime.date(2026, 5, 4), "1", 1, None])
    model.add_constraint(exams[:2], lambda a, b: a != b, weight=maxcsp.HARD, name="same room")
    model.add_constraint(exams[2:], lambda a, b: a != b, weight=1.25, name="same room")
    model.add_cost([day], [0, -2.5, 3, maxcsp.HARD], name="fee: #1 {a/b}")
    model.add_cost([], 4)
    model.add_all_different(exams, weight=0.5, name="spread")
    model.add_all_different([exams[0], exams[3]])
    model.add_count(exams, ("mon", 9), at_least=20, at_most=45, sizes=[30, 20, 10, 25], weight=0.1, name="seats")
    model.add_count(exams, ("tue", 9), at_most=2)
    return model


def written(model, format):
    file = io.StringIO()
    maxcsp.write(model, file, format=format)
    return file.getvalue()


def stored_rota():
    """The model in data/stored-1.json. Neither may change."""
    model = maxcsp.Model("ward A", decimals=2)
    days = [datetime.date(2026, 5, day) for day in (4, 5, 6)]
    row = [model.add_variable(("Zoë", day), ["off", "early", "night"]) for day in days]
    starts = [model.add_variable(f"talk {k}", range(3)) for k in range(2)]
    hours = model.sum(row, {"early": 7.5, "night": 12}, name="hours")
    model.add_range(hours - starts[0], at_least=14.5, at_most=30, weight=0.25, name="contract")
    model.add_runs(row, {"early", "night"}, at_least=2, open_ends=True, weight=3)
    model.add_count([model.derive(row[:2], lambda a, b: a == b)], True, at_most=0, weight=2)
    model.add_count(row, "night", at_most=2)
    model.add_cost([model.distinct(row), model.max(starts)], lambda kinds, last: kinds * last / 10)
    model.add_constraint([row[0], starts[1]], forbidden=[("off", 0)], weight=4)
    steps = {(state, value): value == "night" for state in (False, True) for value in ("off", "early", "night")}
    model.add_sequence(row, steps, start=False, accept=[False], costs={(True, "early"): 1.5})
    model.add_no_overlap(starts, [2, 1], sizes=[0.5, 0.75], weight=2)
    model.add_all_different(starts, weight=1)
    model.add_keep({"talk 0": 1, "talk 1": 7})
    return model
