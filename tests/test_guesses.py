"""Searches below a guessed upper bound."""

import random

import bare
import pytest
from oracle import random_case

from maxcsp._engines.engine import whole
from maxcsp._search.guesses import guess


@pytest.mark.parametrize("name", ["edac:weighted_degree", "trws"])
def test_a_guess_proves_only_what_is_true_and_leaves_the_engine_whole(kernel, name):
    outcomes = set()
    for seed in range(250):
        case = random_case(seed, binary=name == "trws")
        driver = bare.Bare(name, case)
        if driver.recipe is None or driver.optimum is None:
            continue
        floor = driver.recipe.network.floor
        engine = driver.recipe.build(driver.upper, 0, None, bare.no_poll)
        while not engine.ready and not engine.idle:
            engine.run(1)
        if engine.idle:  # the root's own answer met its bound
            assert engine.upper == driver.optimum
            continue
        start, engine.idle = random.Random(seed).choice((floor, max(floor, driver.optimum - 1))), True
        lower = guess(engine, start, random.Random(seed).choice((100, 10**9)), 10**9)
        assert start <= lower <= driver.optimum <= engine.upper
        outcomes.add("solved" if lower == engine.upper else "raised" if lower > start else "nothing")
        engine.explore([whole(floor)], 10**15)
        assert driver.first.cost(driver.view.lift(engine.take_solution())) == engine.upper == driver.optimum
    assert outcomes == {"solved", "raised", "nothing"}
