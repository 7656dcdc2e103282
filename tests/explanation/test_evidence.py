"""What `conflict` reads off a proof, before it drops any rule."""

import itertools
import random
from unittest import mock

import maxcsp
from maxcsp import HARD
from maxcsp._explanation.evidence import Evidence
from maxcsp._explanation.shortage import shortage
from maxcsp._scheduler.budget import Budget
from maxcsp._search.problem import Problem

WORK = 10**9


def evidence(model, fixed=None):
    return Evidence(Problem(model, fixed), Budget(None))


def names(items):
    return sorted(str(item.name) for item in items)


def ward(people, nights):
    model = maxcsp.Model()
    for who in range(people):
        row = [model.add_variable((who, day), ["off", "day", "night"]) for day in range(28)]
        model.add_runs(row, ["day", "night"], at_most=5, name="runs")
        model.add_count(row, "night", at_most=nights, name="nights")
        for pair in itertools.pairwise(row):
            model.add_constraint(pair, forbidden=[("night", "day")], weight=HARD, name="rest")
    for day in range(28):
        model.add_count([(who, day) for who in range(people)], "day", at_least=2, name="day cover")
    return model


def test_propagation_names_a_chain_and_leaves_the_rest():
    rng, model = random.Random(0), maxcsp.Model()
    for task in range(60):
        model.add_variable(task, range(100))
    for first in range(0, 50, 10):
        model.add_constraint([first, first + 10], lambda a, b: a + 15 <= b, weight=HARD, name="chain")
    for _ in range(100):
        pair = sorted(rng.sample([task for task in range(60) if task % 10], 2))
        model.add_constraint(pair, lambda a, b: a < b, weight=HARD, name="other")
    assert names(evidence(model, {0: 10, 50: 80, 7: 20}).failed(WORK)) == ["0", "50", *["chain"] * 5]
    assert not evidence(model, {0: 10, 50: 85}).failed(WORK)


def test_propagation_names_a_count_and_what_narrowed_it():
    model = ward(4, 7)
    found = evidence(model, {(0, 8): "night", (1, 8): "night", (2, 9): "off", (3, 20): "off"}).failed(WORK)
    assert names(found) == ["(0, 8)", "(1, 8)", "(2, 9)", "day cover", "rest", "rest"]


def test_prices_name_the_rules_of_a_shortage_by_one():
    model = ward(24, 7)
    for day in range(28):
        model.add_count([(who, day) for who in range(24)], "night", at_least=6 + (day == 3), name="night cover")
    assert names(evidence(model).priced(WORK, False)) == ["night cover"] * 28 + ["nights"] * 24
    found = maxcsp.conflict(model)
    assert found.minimal and "night cover (28 rules) need 169, and nights (24 rules) allow 168" in str(found)


def test_a_shortage_that_only_rows_show_names_their_rules():
    model = ward(8, 28)
    assert not evidence(model).priced(WORK, True)
    for day in range(28):
        model.add_count([(who, day) for who in range(8)], ["day", "night"], at_least=7, name="nearly all in")
    assert not evidence(model).priced(WORK, False)
    assert {"runs", "nearly all in"} <= set(names(evidence(model).priced(WORK, True)))


def test_a_rule_that_narrows_thousands_of_variables_is_read_once():
    model = maxcsp.Model()
    row = [model.add_variable(k, (0, 1)) for k in range(3000)]
    model.add_count(row, 1, at_most=2, name="few")
    model.add_count(row[2:], 1, at_least=1, name="one more")
    with mock.patch.object(Evidence, "_revised", autospec=True, side_effect=Evidence._revised) as revised:
        assert names(evidence(model, {0: 1, 1: 1}).failed(WORK)) == ["0", "1", "few", "one more"]
    assert revised.call_count == 2


def test_a_shortage_over_many_unnamed_rules_is_told_in_numbers():
    model = maxcsp.Model()
    for who in range(2):
        model.add_count([model.add_variable((who, day), (0, 1)) for day in range(450)], 1, at_most=224 + who)
    for day in range(450):
        model.add_count([(0, day), (1, day)], 1, at_least=1)
    problem = Problem(model, None)
    assert "need 450" in (numbers := shortage(problem, model.rules, {}, Budget(None))) and "allow 449" in numbers
    told = maxcsp.Conflict(model.rules, tuple(rule.name for rule in model.rules), {}, True)
    assert str(told).splitlines()[1:] == ["  unnamed count (452 rules)"]
