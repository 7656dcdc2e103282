"""Parts of local search that only long runs reach through `solve`, against the network's own costs."""

import itertools

import bare
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_case

import maxcsp
from benchmarks.kinds import loads
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._engines import kernels
from maxcsp._engines.tuning import TUNING
from maxcsp._local.annealing import PairSchedule, WalkSchedule
from maxcsp._local.levels import Levels
from maxcsp._presolve.reduction import Reduction
from maxcsp._search.problem import Problem


def loose_round(net, seed):
    """The costs that one round reports, each checked."""
    bits = kernels.narrowest(net.ceiling - net.constant, 32)
    engine, costs = kernels.load("pairs", bits).Pairs(net, net.ceiling, seed, bare.no_poll), []
    engine.run(20_000)
    engine.set_loose(True)
    engine.heat(8)
    for step in range(30):
        engine.upper, engine.uphill_share = net.ceiling, 0.3 * (1 - step / 30)
        if engine.slices:
            engine.temperature, engine.leaning = engine.dearest / (8 + 10 * step), 1 - step / 30
        engine.run(3000)
        engine.tighten(engine.temperature, step / 100, step > 20)
        if step == 26:
            engine.set_loose(False)
        if (values := engine.take_solution()) is not None:
            assert net.cost(values) == engine.upper < FORBIDDEN
            costs.append(engine.upper)
    return costs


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


def test_a_round_by_slices_starts_at_a_temperature_that_follows_the_costs():
    heats = []
    for scale in (1, 1000):
        schedule = PairSchedule(timetable(9, scale), 1, None, bare.no_poll)
        schedule.engine.set_loose(True)
        for work in schedule._melt(10**8):
            schedule.engine.run(work)
        schedule.engine.run(200_000)
        assert schedule.engine.mobility() == pytest.approx(TUNING.melted_mobility, abs=0.15)
        heats.append(schedule.engine.temperature / scale)
    assert heats[0] == pytest.approx(heats[1], rel=0.5)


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
