"""Along real searches, P-EFC3's incremental gradient and its choices are those of `labeling` from scratch."""

import bare
import numpy as np
import pytest

import maxcsp
from maxcsp import labeling
from maxcsp._exact import setups
from maxcsp._search.problem import Problem
from maxcsp.generate import random_csp


def levels(model, heuristic):
    """What `inspect` shows each time that the search has just gone down a level."""
    view = Problem(model, None).flatten(bare.no_poll, as_given=True)
    engine = setups.pefc3(view, view.network.ceiling, heuristic, bare.no_poll).build(2**40, 0, None, bare.no_poll)
    depth = -1
    while engine.nodes < 300 and not engine.idle:
        engine.run(1)
        state = engine.inspect()
        if len(state[0]) > depth and not engine.idle:
            yield state
        depth = len(state[0])


@pytest.mark.parametrize("heuristic", ["highest_weight", "lowest_support", "largest_mean"])
@pytest.mark.parametrize("n, m", [(6, 4), (15, 3), (17, 5), (33, 2)])
def test_gradient_weights_and_choices(kernel, heuristic, n, m):
    model = random_csp(n, m, 0.8, (0.3, 0.9), seed=n)
    r, seen = labeling.compatibility(model), 0
    for past, chosen, order, rows in levels(model, heuristic):
        p, future = labeling.uniform(model), sorted(rows)
        p[list(past)] = np.eye(m)[list(past.values())]
        support, q = labeling.support(r, p), labeling.gradient(r, p)
        q_past, weights = 2 * support[:, list(past)].sum(axis=1), labeling.relaxation_step(r, p)
        if heuristic != "largest_mean":
            for x in future:
                np.testing.assert_allclose(rows[x], (q_past[x], q[x] - q_past[x], weights[x]), atol=1e-9)
        merit = {"highest_weight": weights.max(1), "lowest_support": -q.sum(1), "largest_mean": -q_past.sum(1)}
        assert merit[heuristic][chosen] == pytest.approx(merit[heuristic][future].max())
        assert sorted(order) == list(range(m))
        assert (np.diff((q_past if heuristic == "largest_mean" else q)[chosen, order]) < 1e-9).all()
        seen += 1
    assert seen >= n


def test_highest_weight_needs_fewer_tests_than_largest_mean():
    models = [random_csp(10, 10, 0.6, 0.8, seed=seed) for seed in range(10)]
    weight, mean = (
        sum(maxcsp.solve(model, algorithm="pefc3", heuristic=name).stats.consistency_tests for model in models)
        for name in ("highest_weight", "largest_mean")
    )
    assert 0 < weight < mean / 2
