"""Drives the walk and the prices by themselves, on one network."""

import itertools
import random

import numpy as np
from bare import no_poll

from maxcsp._basics.costs import FORBIDDEN
from maxcsp._engines.incumbent import Incumbent
from maxcsp._local.walk.walk import Walk
from maxcsp._network.rows import find_rows
from maxcsp._prices.branching import Branching
from maxcsp._prices.cutting import Cutting
from maxcsp._prices.dives import Dives
from maxcsp._prices.generation import Generation
from maxcsp._prices.relaxation import Relaxation

WRONG_PRICES = (0, 0.3, -2, 50, -1e7, 1e18, -1e300, np.inf, -np.inf, np.nan)


def walk(net, seed):
    """Every kind of move, with all that the evaluator keeps counted afresh after each. Returns the costs reported."""
    if not net.n or net.floor >= net.ceiling:
        return []
    engine, costs = Walk(net, net.ceiling, seed, no_poll), []
    engine.follow_rows([row.variables for row in find_rows(net, no_poll)])
    engine.checks, engine.good_enough = True, -1
    engine.focus, engine.weight_gain, engine.drift = 0.3, 0.5, 0.1
    for temperature in (1e18, 3, 0):
        engine.temperature, engine.upper = temperature, net.ceiling
        engine.run(10**9, 150)
        if (values := engine.take_solution()) is not None:
            assert net.cost(values) == engine.upper < FORBIDDEN
            costs.append(engine.upper)
    assert engine.faults == 0
    return costs


def finish(steps):
    for _ in steps:
        pass


def relaxed(net):
    relaxation = Relaxation(net)
    finish(relaxation.set_up(no_poll))
    return relaxation


def price(net, optimum, seed):
    """No bound passes `optimum`, whatever the prices; and the tree by itself finds it and proves it."""
    if not net.n or net.floor >= net.ceiling:
        return
    rng, relaxation, best = random.Random(seed), relaxed(net), Incumbent(0, net.ceiling)
    root = Generation(relaxation, best)
    for _ in range(3):
        wrong = Generation(relaxation, best)
        kinds = rng.sample(WRONG_PRICES, 3)
        wrong.resume(np.array([rng.choice(kinds) for _ in range(relaxation.couplings.count)], float))
        finish(wrong.solve(3, 0))
        assert optimum == FORBIDDEN or wrong.bound <= optimum
    finish(itertools.chain(root.solve(20, 1e-3), root.try_shortage()))
    assert optimum == FORBIDDEN or root.bound <= optimum
    if relaxation.rows and rng.random() < 0.5:
        dives = Dives(relaxation, best, seed)
        finish(itertools.chain(dives.first_answer(), dives.settle(None, iter((0, 0.5, 1)).__next__)))
        finish(
            itertools.chain(dives.dive_from(root, np.inf), itertools.islice(dives.redive(root.master.prices, 1), 200))
        )
    if not relaxation.rows and root.bound < best.upper and rng.random() < 0.5:
        cutting = Cutting(root, no_poll)
        finish(cutting.take_round(0))
        root = cutting.generation
    tree = Branching(root, 0)
    while tree.bound() < best.upper and tree.nodes < 300:
        finish(tree.search_node())
        assert min(tree.bound(), best.upper) <= optimum
    assert best.values is None or net.cost(best.values) == best.upper
