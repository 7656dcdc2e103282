"""Small schedules that need a particular strength, each with its right value. Limits are in nodes."""

import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import driven
import numpy as np
import pytest
import shapes
import switches
from bare import no_poll

import maxcsp
from maxcsp import HARD, Model
from maxcsp._basics.tuning import TUNING
from maxcsp._executor import remote
from maxcsp._search.legal import seconds_for
from maxcsp._search.problem import Problem
from maxcsp._subsolvers.annealing import Annealing

SHIFTS = ["off", "early", "late", "night"]


def proved(model, nodes=3_000_000):
    result = maxcsp.solve(model, node_limit=nodes)
    assert result.status in ("optimal", "infeasible")
    return result.cost


def short_staffed(weight):
    model = maxcsp.Model()
    for who in range(5):
        week = [model.add_variable((who, day), ["off", "day", "night"]) for day in range(7)]
        model.add_count(week, "off", at_least=2, name="days off")
    for day, shift in itertools.product(range(7), ["day", "night"]):
        model.add_count([(who, day) for who in range(5)], shift, at_least=2, weight=weight, name="cover")
    return model


def test_a_shortage_is_proved_and_told_in_its_numbers():
    assert (proved(short_staffed(HARD)), proved(short_staffed(1))) == (None, 3)
    found = maxcsp.conflict(short_staffed(HARD))
    assert found.minimal and found.names.count("cover") == 13
    assert "cover (14 rules) need 28, and days off (5 rules) allow 25" in str(found)


def test_more_guests_than_seats():
    model = maxcsp.Model()
    guests = [model.add_variable(guest, range(4)) for guest in range(17)]
    for table in range(4):
        model.add_count(guests, table, at_most=4, name="seats")
    assert proved(model) is None
    assert "the variables need 17, and seats (4 rules) allow 16" in str(maxcsp.conflict(model))


def test_hours_are_told_in_shifts():
    model = maxcsp.Model()
    for who in "AB":
        row = [model.add_variable((who, day), ["off", "on"]) for day in range(7)]
        model.add_range(model.sum(row, {"on": 7.5}), at_most=25, name="hours")
    for day in range(7):
        model.add_count([(who, day) for who in "AB"], "on", at_least=1, name="cover")
    assert "smallest part: cover (7 rules) need 7, and hours (2 rules) allow 6" in str(maxcsp.conflict(model))


def test_sizes_are_told_in_the_users_units():
    model = maxcsp.Model()
    groups = [model.add_variable(size, "AB") for size in (30, 60, 90)]
    for room in "AB":
        model.add_count(groups, room, sizes=[30, 60, 90], at_most=85, name="seats")
    assert "in numbers: the variables need 180, and seats (2 rules) allow 170" in str(maxcsp.conflict(model))


def test_a_month_that_is_one_shift_short():
    model = maxcsp.Model()
    for who in range(11):
        model.add_count([model.add_variable((who, day), SHIFTS) for day in range(28)], SHIFTS[1:], at_most=20)
    for day, (shift, need) in itertools.product(range(28), zip(SHIFTS[1:], (3, 3, 2), strict=True)):
        model.add_count([(who, day) for who in range(11)], shift, at_least=need * ((day, shift) != (0, "early")))
    assert proved(model) is None


def test_a_conflict_that_is_no_shortage_has_no_numbers():
    model = maxcsp.Model()
    for pair in itertools.combinations([model.add_variable(name, "ab") for name in "xyz"], 2):
        model.add_constraint(pair, lambda a, b: a != b, weight=HARD)
    assert len(found := str(maxcsp.conflict(model)).splitlines()) == 4 and "numbers" not in found[-1]


def test_three_rules_are_found_among_thousands():
    model, staff, seniors = maxcsp.Model(), range(40), range(0, 40, 4)
    for who in staff:
        row = [model.add_variable((who, day), SHIFTS) for day in range(28)]
        for first in range(23):
            model.add_count(row[first : first + 6], "off", at_least=1)
    for day, shift in itertools.product(range(28), SHIFTS[1:]):
        model.add_count([(who, day) for who in staff], shift, at_least=7)
        model.add_count([(who, day) for who in seniors], shift, at_least=1, name=f"senior {day}")
    found = maxcsp.conflict(model, fixed={(who, 9): "off" for who in seniors[2:]})
    assert found.minimal and found.names == ("senior 9",) * 3 and len(found.fixed) == 8
    assert "need 3, and the variables allow 2" in str(found)


def test_a_conflict_among_tables_that_mix_costs_and_hard_cells():
    model, rng, band = maxcsp.Model(), np.random.default_rng(0), np.arange(60) % 3
    for i, j in itertools.combinations([model.add_variable(k, range(60)).name for k in range(10)], 2):
        hard = (rng.random((60, 60)) < 0.02) | ((band[:, None] == band) & (i > 5))
        model.add_cost([i, j], np.where(hard, HARD, rng.integers(0, 5, (60, 60))))
    assert {variable.name for rule in maxcsp.conflict(model).rules for variable in rule.scope} == {6, 7, 8, 9}


def test_a_stop_ends_a_conflict():
    (stop := threading.Event()).set()
    with pytest.raises(TimeoutError, match="stop"):
        maxcsp.conflict(short_staffed(HARD), stop=stop)


def test_ranked_choices_with_partners():
    rng, model = random.Random(0), maxcsp.Model()
    popular = [rng.random() for _ in range(30)]
    for student in range(120):
        order = sorted(range(30), key=lambda project: popular[project] + rng.random())
        model.add_cost([model.add_variable(student, range(30))], [order.index(p) + 1 for p in range(30)])
    for project in range(30):
        model.add_count(range(120), project, at_most=4)
    for k in range(15):
        model.add_constraint([2 * k, 2 * k + 1], lambda a, b: a == b, weight=HARD)
        model.add_all_different([2 * k, 119 - k])
    assert proved(model) == 631


def test_a_plain_assignment():
    rng, model = random.Random(0), maxcsp.Model()
    for job in range(100):
        model.add_cost([model.add_variable(job, range(100))], [rng.randrange(10000) for _ in range(100)])
    model.add_all_different(range(100))
    assert proved(model) == 13592
    assert maxcsp.solve(model, algorithm="local", node_limit=10_000_000, target=13592 * 1.01).cost <= 13592 * 1.01


def test_appointments_close_up():
    model = maxcsp.Model()
    for start in (starts := [model.add_variable(k, range(1440)) for k in range(12)]):
        model.add_cost([start], abs(np.arange(1440) - 600))
    model.add_no_overlap(starts, 30)
    assert maxcsp.solve(model, node_limit=10_000_000, target=1080).cost == 1080


def test_the_heaviest_load_is_levelled():
    rng, model = random.Random(0), maxcsp.Model()
    jobs = {model.add_variable(job, range(6)): rng.randint(5, 60) for job in range(50)}
    loads = [sum(model.sum([job], {place: size}) for job, size in jobs.items()) for place in range(6)]
    model.add_range(model.max(loads), at_most=0, weight=1)
    even = -(-sum(jobs.values()) // 6)
    assert maxcsp.solve(model, algorithm="local", node_limit=3_000_000, target=even).cost == even


def test_a_site_with_a_fixed_cost_is_closed_whole():
    rng, model = random.Random(0), maxcsp.Model()
    items = [model.add_variable(item, range(8)) for item in range(30)]
    costs, fees = np.array([[rng.randint(1, 30) for _ in range(8)] for _ in items]), rng.sample(range(300, 400), 8)
    for item, own in zip(items, costs, strict=True):
        model.add_cost([item], own)
    for site, fee in enumerate(fees):
        model.add_cost([model.count(items, site)], [0] + [fee] * 30)
    sets = [list(sites) for size in (1, 2, 3) for sites in itertools.combinations(range(8), size)]
    best = min(costs[:, sites].min(axis=1).sum() + sum(fees[site] for site in sites) for sites in sets)
    assert maxcsp.solve(model, algorithm="local", node_limit=100_000).cost == best


def test_a_table_over_views_of_wide_variables_stays_small():
    model = maxcsp.Model()
    early = [model.derive([model.add_variable(k, range(500))], lambda minute: minute < 9) for k in range(6)]
    model.add_cost(early, lambda *flags: abs(sum(flags) - 4))
    model.add_cost([model.derive(early, lambda *flags: flags[0] and flags[5])], [1, 0])
    assert proved(model) == 0


@pytest.mark.parametrize("loses", [False, True])
def test_an_executor_runs_rounds_and_a_lost_one_costs_only_itself(monkeypatch, loses):
    model, search_round, costs = shapes.rota(1, people=12, days=14), remote.search_round, []
    stop = threading.Event()

    def watched(*arguments):
        if loses and not costs:
            costs.append(None)
            raise ConnectionError
        outcome = search_round(*arguments)
        costs.append(outcome.cost)
        if len(costs) > 3:
            stop.set()
        return outcome

    monkeypatch.setattr(remote, "search_round", watched)
    monkeypatch.setattr(TUNING, "remote_round", (0.02, 0.05))
    with ThreadPoolExecutor(2) as pool:
        result = maxcsp.solve(model, algorithm="local", executor=pool, stop=stop, time_limit=60)
    assert stop.is_set() and result.cost == model.evaluate(result.assignment).cost


@pytest.mark.parametrize("work_a_byte", [0, 10**9])
def test_an_executor_turns_to_rounds_when_the_proof_is_out_of_reach(monkeypatch, work_a_byte):
    """Whether or not the proof was ever lent."""
    stop, sent = threading.Event(), []

    class Watched(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            sent.append(task)
            if task is remote.search_round:
                stop.set()
            return super().submit(task, *arguments)

    monkeypatch.setattr(TUNING, "work_a_byte", work_a_byte)
    monkeypatch.setattr(TUNING, "remote_round", (0.02, 0.05))
    with Watched(2) as pool:
        maxcsp.solve(maxcsp.generate.random_csp(150, 10, 0.1, 0.7, seed=1), executor=pool, stop=stop, time_limit=60)
    assert stop.is_set()
    assert (remote.search_subproblems in sent) == (work_a_byte == 0)


def test_an_executor_can_share_its_workers_between_rounds_and_the_proof(monkeypatch):
    model, sent = maxcsp.generate.random_csp(28, 8, 0.25, 0.75, seed=1), []

    class Watched(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            sent.append(task)
            return super().submit(task, *arguments)

    optimum = proved(model)
    monkeypatch.setattr(Annealing, "weight", lambda _: 1.5)
    monkeypatch.setattr("maxcsp._basics.tuning.TUNING.fair_try", 1)
    monkeypatch.setattr(TUNING, "work_a_byte", 0)
    monkeypatch.setattr(TUNING, "remote_round", (0, 20))
    with Watched(2) as pool:
        result = maxcsp.solve(model, executor=pool)
    assert (result.status, result.cost) == ("optimal", optimum)
    assert set(sent) == {remote.search_round, remote.search_subproblems}


def test_rows_of_terms_are_priced():
    """A variable a shift, whose value is a person. Each of them can work all but every sixth day."""
    model, staff = Model(), [f"P{k}" for k in range(10)]
    days = [[model.add_variable((day, k), [None, *staff]) for k in range(12)] for day in range(28)]
    model.add_count(model.variables, None, at_most=0, weight=1)
    for who in staff:
        at_work = [model.count(day, who) for day in days]
        for count in at_work:
            model.add_range(count, at_most=1)
        model.add_runs(at_work, 1, at_most=5)
    with switches.alone("prices"):
        result = maxcsp.solve(model, node_limit=2000)
    assert (result.status, result.cost) == ("optimal", 28 * 12 - 10 * 24)


@pytest.mark.parametrize(("weight", "rows"), [(1, 0), (maxcsp.HARD, 4)])
def test_only_a_hard_rule_makes_a_row_of_terms(weight, rows):
    model = Model()
    events = [model.add_variable(k, range(9)) for k in range(8)]
    for own in (events[:5], events[1:6], events[2:7], events[3:]):
        model.add_runs([model.count(own, hour) for hour in range(9)], 1, at_most=2, weight=weight)
    relaxation = driven.relaxed(Problem(model, None).flatten(no_poll).network)
    assert (len(relaxation.rows), relaxation.has_rows_of_terms) == (rows, bool(rows))


@pytest.mark.parametrize("is_on", [True, False])
def test_light_costs_are_made_least_where_the_rest_could_not_be_lowered(is_on):
    rng, model, heard = random.Random(0), Model(), []
    row = [model.add_variable(k, range(12)) for k in range(12)]
    model.add_all_different(row)
    for k, x in enumerate(row):
        model.add_cost([x], [rng.randrange(100) for _ in row])
        model.add_range(model.count(row, k) * model.count(row, (k + 1) % 12), at_most=1, weight=1)
    with (
        switches.tuned(many_rules=0, checking=1e-12, effort_a_value=6),
        switches.without("matching", *["light costs"] * (not is_on)),
        mock.patch.object(Problem, "groups", autospec=True, side_effect=Problem.groups) as groups,
    ):
        best = maxcsp.solve(model, time_limit=60, on_solution=lambda one: heard.append((one.cost, groups.call_count)))
    assert ((best.cost, 1) in heard) == is_on  # before the whole was asked for its groups of rules


@pytest.mark.parametrize("left", [1, 9.9, 10.1, 11, 12.6, 20, 1000])
def test_the_light_costs_get_a_useful_time_however_nearly_lowering_fits(left):
    seconds, is_all = seconds_for(10 * TUNING.checking, left)
    assert seconds == left if is_all else 0.6 < seconds < left - 10
