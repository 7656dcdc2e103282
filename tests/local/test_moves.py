"""Moves of the walk, each on a model that it alone can improve."""

import itertools

import numpy as np
import pytest
import switches
from bare import no_poll

from maxcsp import Model
from maxcsp._local.walk.walk import Walk
from maxcsp._search.problem import Problem

MOVES = {"swap", "min-conflicts", "trade", "kempe", "exchange", "groups", "blocks"}


def lectures(clashes):
    """Each clashes with some others, has a period and a room, and would like the other of the first two periods."""
    model, places = Model(), list(itertools.product(range(3), range(4)))
    row = [model.add_variable(k, places) for k in range(6)]
    periods = [model.derive([x], lambda place: place[0]) for x in row]
    model.add_all_different(row)
    for a, b in clashes:
        model.add_all_different([periods[a], periods[b]])
    for k, period in enumerate(periods):
        model.add_cost([period], [[1, 0, 9], [0, 1, 9]][k % 2])
    return model, [places.index((k % 2, k // 2)) for k in range(6)]


@pytest.mark.parametrize(("move", "cost"), [("kempe", 0), ("exchange", 0), ("swap", 6)])
def test_two_periods_trade_places_along_a_chain_of_clashes(move, cost):
    model, start = lectures(itertools.pairwise(range(6)))
    flat = Problem(model, None).flatten(no_poll)
    with switches.without(*MOVES - {move}):
        walk = Walk(flat.network, flat.network.ceiling, 0, no_poll)
    walk.start(flat.lower(np.array(start)))
    walk.checks = True
    walk.run(10**9, 3000)
    assert (walk.upper, walk.faults) == (cost, 0)
