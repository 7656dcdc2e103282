"""How listed tuples reach the network."""

import itertools

import bare
import pytest

import maxcsp
from maxcsp._search.problem import Problem


@pytest.mark.parametrize("weight", [1, maxcsp.HARD])
def test_listed_rows_with_the_same_endings_share_their_states(weight):
    model = maxcsp.Model()
    cells = [model.add_variable(k, range(2)) for k in range(24)]
    rows = [tuple(int(k in ones) for k in range(24)) for ones in itertools.combinations(range(24), 3)]
    model.add_constraint(cells, allowed=rows, weight=weight)
    for k, cell in enumerate(cells):
        model.add_cost([cell], [0, 0.01 * (k + 1)])
    (machine,) = Problem(model, None).flatten(bare.no_poll).network.machines
    assert len(machine.__reduce__()[1][-1]) <= 4 * 24
    assert maxcsp.solve(model).cost == pytest.approx(0.06)
