"""Parts of local search that only long runs reach through `solve`, against the network's own costs."""

import itertools

import bare
import kit
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_case

import maxcsp
from benchmarks.kinds import loads
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._basics.tuning import TUNING
from maxcsp._engines import kernels
from maxcsp._engines.incumbent import Incumbent
from maxcsp._local.annealing import PairSchedule, Round, Style, WalkSchedule
from maxcsp._local.levels import Levels
from maxcsp._presolve.reduction import Reduction
from maxcsp._search.problem import Problem
from maxcsp._subsolvers.last_round import LastRound


def paced(schedule, style, length, **more):
    engine = schedule.engine
    return Round(style, length, lambda: engine.work, engine.work, length, **more)


def costs_of(schedule, net, runs):
    """Those that the engine reports after each run, each checked."""
    engine, costs = schedule.engine, []
    engine.take_solution()
    for work in itertools.chain(runs, [1, 3000]):
        engine.upper = net.ceiling
        engine.run(max(work, 1))
        if (values := engine.take_solution()) is not None:
            assert net.cost(values) == engine.upper < FORBIDDEN
            costs.append(engine.upper)
        if engine.idle:
            break
    return costs


def loose_round(net, seed, length=100_000):
    schedule = PairSchedule(net, seed, None, bare.no_poll)
    schedule.engine.run(20_000)
    return costs_of(schedule, net, schedule.cool(paced(schedule, Style("loose", *TUNING.loose), length)))


@given(st.integers(0, 2**31))
def test_loose_annealing_reports_true_costs(kernel, seed):
    net = Reduction(bare.network(random_case(seed, binary=seed % 3 > 0))).merge(bare.no_poll)
    if net.n and net.floor < net.ceiling:
        loose_round(net, seed)


def timetable(periods, scale=1):
    model, rng = maxcsp.Model(), np.random.RandomState(periods)
    apart = abs(np.subtract.outer(range(periods), range(periods)))
    costs = np.where(apart == 0, maxcsp.HARD, np.maximum(4 - apart, 0))
    exams = [model.add_variable(k, range(periods)) for k in range(25)]
    for pair in itertools.combinations(exams, 2):
        if rng.rand() < min(0.25, periods / 30):
            model.add_cost(pair, costs, weight=scale * int(rng.randint(1, 9)))
    return Problem(model, None).flatten(bare.no_poll).network


@pytest.mark.parametrize("periods", [5, 8, 9, 33, 64, 65])
def test_all_kernels_anneal_a_timetable_alike(periods, monkeypatch):
    net, rounds = timetable(periods), set()
    for name in kernels.available():
        monkeypatch.setattr(kernels, "ACTIVE", name)
        rounds.add(tuple(loose_round(net, 1)))
    assert len(rounds) == 1 and rounds.pop()


def test_a_round_by_slices_does_as_well_at_any_scale_of_costs():
    plain, scaled = (sum(min(loose_round(timetable(9, k), seed, 10**6)) for seed in range(5)) / k for k in (1, 1000))
    assert scaled == pytest.approx(plain, rel=0.15)


def test_a_reheat_starts_from_the_best_answer(monkeypatch):
    """So cold a one stays near it, and is far too short to get there afresh."""
    monkeypatch.setattr(TUNING, "reheat_from", 3)
    net = timetable(9)
    best = Incumbent(net.floor, net.ceiling)
    first = PairSchedule(net, 1, None, bare.no_poll)
    for work in first.cool(paced(first, Style("warm", *TUNING.warm), 10**7)):
        first.engine.run(work)
        best.offer(first.engine.take_solution(), first.engine.upper)
    second = PairSchedule(net, 2, None, bare.no_poll)
    second.engine.run(5000)
    second.hear(best)
    again = second.cool(paced(second, Style("loose", 0, 1), 20_000, is_reheat=True))
    assert costs_of(second, net, again)[0] <= 1.1 * best.upper < min(loose_round(net, 2, 20_000))


def test_a_race_is_called_once_and_its_tries_fill_the_time():
    race, style = LastRound(), Style("loose", 1, 1)
    race.call(style, 1000, 600, tries=3)
    race.call(style, 1000, 5, tries=1)
    rounds = race.join()
    assert [round_.is_reheat for round_ in rounds] == [False, False, False, True]
    assert rounds[-1].start + rounds[-1].span - rounds[0].start == pytest.approx(600)


def test_a_thread_that_is_behind_goes_on_from_the_leader(monkeypatch):
    adopted, model = [], maxcsp.generate.random_csp(150, 10, 0.3, 0.6, seed=1)
    monkeypatch.setattr(PairSchedule, "adopt", lambda self, values: adopted.append(self.engine.start(values)))
    maxcsp.solve(model, algorithm="local", time_limit=1)
    assert not adopted
    result = maxcsp.solve(model, algorithm="local", time_limit=2, workers=2)
    assert len(adopted) > 1 and model.evaluate(result.assignment).cost == result.cost


def test_moves_that_are_dropped_between_levels_leave_the_evaluator_right():
    """It takes many moves to learn that the levels of a maximum take nothing off."""
    net = Problem(loads.Loads(12, 4, 0, 1).model(), None).flatten(bare.no_poll).network
    schedule = WalkSchedule(net, 1, None, bare.no_poll)
    engine = schedule.engine
    engine.run(10**5)
    engine.steer(Levels(net).costs(engine.take_solution())[0])
    engine.temperature = 0.3
    engine.run(10**12, 200_000)
    engine.checks = True
    engine.run(10**12, 300)
    assert engine.faults == 0 and engine.nodes > 200_000


def test_a_variable_with_many_cheap_tables_can_still_be_melted():
    """A move changes many costs at once, so it takes a temperature above the dearest."""
    net = Problem(maxcsp.generate.random_csp(200, 2, 0.5, 0.5, seed=1), None).flatten(bare.no_poll).network
    engine = PairSchedule(net, 1, None, bare.no_poll).engine
    engine.heat(20)
    engine.uphill_share = TUNING.hot[0]
    engine.run(10**7)
    assert engine.temperature > 2 * engine.dearest


def test_a_node_limit_ends_a_walk_that_has_no_move_to_make():
    kit.check_solve(502877858, ["listed"])
