"""The search for an answer at the floor."""

import bare
from mixed import Mixed

from maxcsp._engines.incumbent import Incumbent
from maxcsp._search import setups
from maxcsp._search.hunch import Hunch
from maxcsp._search.problem import Problem
from maxcsp._search.proof import Proof


def test_it_finds_an_answer_at_the_floor_or_proves_that_there_is_none():
    outcomes = set()
    for seed in range(300):
        case = Mixed(seed)
        problem = Problem(case.model, None)
        view = problem.flatten(bare.no_poll)
        net = view.merge(bare.no_poll)
        if net.floor + 1 >= net.ceiling:
            continue
        recipe = setups.edac(view, net.ceiling, "auto", bare.no_poll)
        hunch, incumbent = Hunch(Proof(view, recipe, seed, 1, bare.no_poll), net.floor), Incumbent(0, net.ceiling)
        while hunch.is_due(10**15, 1, incumbent):
            hunch.begin(incumbent)
            hunch.run(300, 10**9)
            hunch.end(incumbent)
        reaches = [score * 10**problem.places - problem.shift for score in case.ranked()[:1]] == [net.floor]
        assert (incumbent.values is not None, incumbent.lower) == (reaches, net.floor + (not reaches)), seed
        if reaches:
            problem.checked(incumbent.values, net.floor + problem.shift)
        outcomes.add(reaches)
    assert outcomes == {False, True}
