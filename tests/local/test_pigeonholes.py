"""The lower end of an equation is left out of local search only where the other ends imply it."""

import itertools
import random

import driven
import numpy as np
import pytest
from bare import no_poll

import maxcsp
from maxcsp._local.pigeonholes import pigeonholes
from maxcsp._search.problem import Problem


def network(model):
    return Problem(model, None).flatten(no_poll).network


def slots(seed):
    """Counts of each value over a few scopes, which mostly ask for just as many as there are."""
    rng, model = random.Random(seed), maxcsp.Model()
    variables = [model.add_variable(k, rng.sample(range(3), rng.choice((2, 3, 3)))) for k in range(6)]
    for _ in range(2):
        scope = rng.sample(variables, rng.choice((3, 4, 6)))
        taken = [rng.choice(x.values) for x in scope]
        for value in rng.sample(range(3), rng.choice((2, 3, 3, 3))):
            if able := [x for x in scope if value in x.values]:
                need = taken.count(value) + rng.choice((0, 0, 0, 0, 0, 1))
                model.add_count(able, value, at_least=need, at_most=need)
    return network(model)


def loads(net, values):
    holds = np.asarray(values)[np.asarray(net.entry_variable)] == net.entry_value
    return np.bincount(net.entry_linear, holds * np.asarray(net.entry_size), net.linears)


def test_no_assignment_is_let_in():
    found = 0
    for seed in range(300):
        net = slots(seed)
        is_found = np.asarray(pigeonholes(net, no_poll))[: net.linears] == 1
        found += is_found.any()
        for values in itertools.product(*map(range, net.size)) if is_found.any() else ():
            own = loads(net, values)
            is_allowed = not np.asarray(net.unary)[np.asarray(net.offset)[:-1] + values].any()
            if is_allowed and (own <= net.high)[is_found].all():
                assert (own >= net.low)[is_found].all(), seed
    assert 30 < found < 290


@pytest.mark.parametrize("seed", range(40))
def test_the_walk_keeps_count(seed):
    assert set(driven.walk(slots(seed), seed)) <= {0}


def test_each_team_plays_once_in_each_slot():
    model = maxcsp.Model()
    games = {pair: model.add_variable(pair, range(5)) for pair in itertools.combinations(range(6), 2)}
    for team, slot in itertools.product(range(6), range(5)):
        model.add_count([x for pair, x in games.items() if team in pair], slot, at_least=1, at_most=1)
    assert sum(pigeonholes(network(model), no_poll)) == 30
