"""Conditions, priorities, elements and history, as a user meets them. `tests/rules` has them against brute force."""

import copy
import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from switches import alone

import maxcsp
from maxcsp import HARD, Model, ModelError, Status, solve
from maxcsp._basics.tuning import TUNING
from maxcsp._local.definitions import definitions
from maxcsp._search.problem import Problem

SHIFTS = ["off", "day", "night"]


def row_of(model, days, values=SHIFTS, who="a"):
    return [model.add_variable((who, day), values) for day in range(days)]


def network_of(model):
    return Problem(model, None).flatten(lambda: None).network


def test_a_sum_of_comparisons_counts():
    model = Model()
    row = row_of(model, 5)
    model.add(sum(x == "night" for x in row) >= 3)
    model.add_cost(model.count(row, "night"), weight=2)
    result = solve(model)
    assert (result.status, result.cost) == (Status.OPTIMAL, 6)


def test_conditions_on_one_variable_make_the_network_that_counts_do():
    networks = []
    for with_conditions in (False, True):
        model = Model()
        row = row_of(model, 28)
        if with_conditions:
            model.add(sum(x == "night" for x in row) <= 5)
            model.add_range(sum(x != "off" for x in row), at_least=18, weight=3)
        else:
            model.add_count(row, "night", at_most=5)
            model.add_count(row, {"day", "night"}, at_least=18, weight=3)
        net = network_of(model)
        networks.append((net.n, net.factors, [*net.entry_variable], [*net.entry_value], [*net.entry_size]))
    assert networks[0] == networks[1]
    assert networks[0][:2] == (28, 0)


def test_equal_terms_are_made_once():
    sizes = []
    for times in (1, 4):
        model = Model()
        row = row_of(model, 12, range(5))
        for _ in range(times):
            model.add_cost([model.max(row), model.count(row, 2)], lambda most, twos: most * twos)
        sizes.append(network_of(model).n)
    assert sizes[0] == sizes[1]


def test_a_hard_rule_narrows_a_count_before_it_is_listed():
    model = Model()
    row = row_of(model, 30, range(40))
    model.add_all_different(row)
    model.add_runs([model.count(row, hour) for hour in range(9)], 1, at_most=2, weight=1)
    assert set(network_of(model).size[30:]) == {2}


SLIPS = [
    (lambda m, x, y: m.add_constraint([x], x == 1), r"model\.add\("),
    (lambda m, x, y: m.add_constraint(x == 1, lambda v: v), r"model\.add"),
    (lambda m, x, y: m.add_range(x < y), r"model\.add"),
    (lambda m, x, y: 1 if x else 0, "no truth value"),
    (lambda m, x, y: (x > 0) and (y > 0), r"& \| and ~"),
    (lambda m, x, y: 0 < x < 2, r"\(a < x\) & \(x < b\)"),
    (lambda m, x, y: max([x, y]), r"model\.max"),
    (lambda m, x, y: m.add(x), "not a condition"),
    (lambda m, x, y: m.add(lambda v: v), "add_constraint"),
    (lambda m, x, y: m.add(x == [0, 1]), "isin"),
    (lambda m, x, y: m.max([x, 0]), "For a constant"),
    (lambda m, x, y: x / 2, "write //"),
    (lambda m, x, y: 6 // x, "divisor can be 0"),
    (lambda m, x, y: m.element(x, [y, y]), "no option for the value 2"),
    (lambda m, x, y: m.add(x > 0, priority=0.5), "whole number"),
    (lambda m, x, y: sum([m.max([x], ignore=0), y]), r"model\.sum"),
]


@pytest.mark.parametrize(("slip", "advice"), SLIPS)
def test_a_slip_is_told_what_to_write(slip, advice):
    model = Model()
    with pytest.raises(ModelError, match=advice):
        slip(model, model.add_variable("x", range(3)), model.add_variable("y", range(3)))
    assert not model.rules


def test_a_constant_may_come_first_and_an_index_may_be_a_name():
    model = Model()
    k, x = model.add_variable("k", [1, 2, 3]), model.add_variable("x", range(9))
    model.add((7 // k == 2) & (7 % k == 1))
    model.add(model.element("k", {1: 0, 2: x, 3: x + 1}) == 5)
    result = solve(model)
    assert (result[k], result[x]) == (3, 4)


def test_variables_serve_as_keys_and_in_lists():
    x, y, z = row_of(Model(), 3)
    assert {x: 1, y: 2}[y] == 2
    assert [x, y].index(y) == 1
    assert z not in [x, y]


def ranked_model(levels):
    """Each wish shuts out all those of lower priority, which are heavier."""
    model = Model()
    x = model.add_variable("x", range(levels))
    for level in range(levels):
        model.add(x == level, weight=10**9 - level, priority=level)
    return model


@pytest.mark.parametrize("again", [lambda m: m, copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_twelve_priorities_need_no_large_weights(again):
    result = solve(again(ranked_model(12)))
    assert (result.status, result["x"]) == (Status.OPTIMAL, 11)
    assert result.cost_by_priority == {11: 0, **{level: 10**9 - level for level in range(11)}}


def test_priorities_with_threads_and_an_executor():
    assert solve(ranked_model(4), workers=2)["x"] == 3
    with ThreadPoolExecutor(2) as pool:
        assert solve(ranked_model(4), executor=pool)["x"] == 3


def test_a_rule_with_a_condition_is_free_while_that_is_false():
    model = Model()
    row, senior = row_of(model, 4), model.add_variable("senior", [False, True])
    model.add_count(row, "night", at_most=1, when=senior)
    model.add_count(row, "night", at_least=4, weight=2)
    model.add(senior, weight=7)
    assert (solve(model).cost, solve(model)[senior]) == (6, True)
    model.add(senior)
    model.add_count(row, "night", at_least=2)
    assert len(maxcsp.conflict(model).rules) == 3


def test_an_overrun_in_the_past_leaves_this_month_feasible():
    model = Model()
    row = row_of(model, 3, ["off", "night"])
    model.add_runs(row, "night", at_most=2, before=["night"] * 5)
    model.add_count(row, "night", at_least=3, weight=1)
    result = solve(model)
    assert (result.cost, [result[x] for x in row]) == (1, ["off", "night", "night"])


def test_a_run_goes_round_a_rotating_rota():
    model = Model()
    row = row_of(model, 6, [0, 1])
    model.add_runs(row, 1, at_most=2, cyclic=True)
    found = {tuple(answer[x] for x in row) for answer in maxcsp.solutions(model)}
    rows = itertools.product([0, 1], repeat=6)
    assert found == {own for own in rows if not any(own[k] & own[k - 1] & own[k - 2] for k in range(6))}


def ward(seed, patients, rooms, nurses):
    """Each patient needs a skill of the nurse of their room, and each nurse has so much time."""
    rng, model = random.Random(seed), Model()
    skill = [rng.randrange(3) for _ in range(nurses)]
    nurse = row_of(model, rooms, range(nurses), "nurse")
    room = row_of(model, patients, range(rooms), "room")
    carers = [model.element(own, nurse) for own in room]
    for carer in carers:
        model.add_range(model.element(carer, skill), at_least=rng.randrange(3), weight=rng.randint(1, 5))
    for k in range(rooms):
        model.add_count(room, k, at_most=-(-patients // rooms), weight=HARD)
    for k in range(nurses):
        model.add_count(carers, k, at_most=-(-patients // nurses), weight=2)
    return model


def test_local_search_works_an_element_out_and_never_has_to_guess_it():
    model = ward(0, 40, 10, 6)
    assert (definitions(network_of(model), lambda: None)[0] < 0).sum() == 50


def test_an_answer_that_is_found_while_a_round_melts_is_kept():
    model = ward(0, 5, 3, 3)
    assert {solve(model, algorithm="local", node_limit=20_000, seed=seed).cost for seed in range(60)} == {0}


def workloads(seed):
    """Each of three patients brings an amount of work to one of eight carers."""
    rng, model = random.Random(seed), Model()
    amounts, carers = row_of(model, 3, [1, 2, 4], "amount"), row_of(model, 3, range(8), "carer")
    for own in (*amounts, *carers):
        model.add_cost([own], [rng.randrange(9) for _ in own.values])
    for k in range(8):
        load = model.sum([amount * (carer == k) for amount, carer in zip(amounts, carers, strict=True)])
        model.add_range(load, at_most=rng.randrange(3), weight=rng.randint(1, 5))
    return model


@pytest.mark.parametrize("seed", range(2))
def test_many_terms_of_one_pair_share_a_variable(seed, monkeypatch):
    model = workloads(seed)
    names, domains = zip(*[(own.name, own.values) for own in model.variables], strict=True)
    best = min(model.evaluate(dict(zip(names, own, strict=True))).cost for own in itertools.product(*domains))
    result, joined = solve(model), network_of(model).n
    assert (result.status, result.cost) == (Status.OPTIMAL, best)
    monkeypatch.setattr(TUNING, "off", frozenset({"joints"}))
    assert joined < network_of(model).n


@pytest.mark.parametrize("seed", range(4))
def test_local_search_and_the_provers_agree_on_elements(seed):
    model = ward(seed, 5, 3, 3)
    names = [variable.name for variable in model.variables]
    answers = [model.evaluate(dict(zip(names, own, strict=True))) for own in itertools.product(range(3), repeat=8)]
    best = min(answer.cost for answer in answers if answer.feasible)
    assert solve(model, algorithm="local", target=best, time_limit=20).cost == best
    with alone("edac"):
        result = solve(model)
    assert (result.status, result.cost) == (Status.OPTIMAL, best)
