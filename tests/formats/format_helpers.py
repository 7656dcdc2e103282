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
