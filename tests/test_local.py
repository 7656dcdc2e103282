"""Loose annealing, which only large models reach through `solve`, against the network's own costs."""

import itertools

import bare
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_case

import maxcsp
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._engines import kernels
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


@pytest.mark.parametrize("periods", [5, 8, 9, 33, 64, 65])
def test_all_kernels_anneal_a_timetable_alike(periods, monkeypatch):
    model, rng = maxcsp.Model(), np.random.RandomState(periods)
    apart = abs(np.subtract.outer(range(periods), range(periods)))
    costs = np.where(apart == 0, maxcsp.HARD, np.maximum(4 - apart, 0))
    exams = [model.add_variable(k, range(periods)) for k in range(25)]
    for pair in itertools.combinations(exams, 2):
        if rng.rand() < min(0.25, periods / 30):
            model.add_cost(pair, costs, weight=int(rng.randint(1, 9)))
    net, rounds = Problem(model, None).flatten(bare.no_poll).network, set()
    for name in kernels.available():
        monkeypatch.setattr(kernels, "ACTIVE", name)
        rounds.add(tuple(loose_round(net, 1)))
    assert len(rounds) == 1 and rounds.pop()
