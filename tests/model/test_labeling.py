import itertools

import numpy as np
import pytest

from maxcsp import HARD, Model, ModelError, labeling
from maxcsp.generate import random_csp
from maxcsp.labeling import average_local_consistency as consistency

N, M = 5, 3


@pytest.fixture(params=range(4))
def model(request):
    return random_csp(N, M, 0.8, 0.6, seed=request.param)


@pytest.fixture
def r(model):
    return labeling.compatibility(model)


@pytest.fixture
def p():
    return np.random.default_rng(0).dirichlet(np.ones(M), N)


def test_the_maxima_of_a_are_the_assignments_that_break_fewest(model, r):
    assignments = list(itertools.product(range(M), repeat=N))
    broken = np.array([model.evaluate(dict(zip(model.variables, a, strict=True))).cost for a in assignments])
    heights = np.array([consistency(r, np.eye(M)[list(a)]) for a in assignments])
    assert (heights == N * (N - 1) - 4 * broken).all()
    ambiguous = np.random.default_rng(1).dirichlet(np.full(M, 0.2), (50, N))
    assert max(consistency(r, p) for p in ambiguous) <= heights.max() + 1e-9


def test_support_is_equation_1(r, p):
    s = labeling.support(r, p)
    for i, j, a in itertools.product(range(N), range(N), range(M)):
        assert s[i, j, a] == pytest.approx(0 if i == j else sum(r[i, j, a, b] * p[j, b] for b in range(M)))


def test_the_gradient_is_the_slope_of_a(r, p):
    q, moved = labeling.gradient(r, p), p.copy()
    moved[2] += [1e-4, -1e-4, 0]
    assert (consistency(r, moved) - consistency(r, p)) / 1e-4 == pytest.approx(q[2, 0] - q[2, 1], abs=1e-6)


def test_relaxation_from_uniform_is_equation_6(model, r):
    p = labeling.uniform(model)
    q = labeling.gradient(r, p)
    assert labeling.relaxation_step(r, p) == pytest.approx((2 * N + q) / (2 * N * M + q.sum(axis=1, keepdims=True)))


@pytest.mark.parametrize(
    "step", [labeling.relaxation_step, labeling.gradient_step, labeling.ascend, labeling.round_labeling]
)
def test_steps_climb_and_stay_labelings(r, p, step):
    before = p.copy()
    after = step(r, p)
    assert (p == before).all() and (after >= 0).all() and after.sum(axis=1) == pytest.approx(1)
    assert consistency(r, after) > consistency(r, p)


def test_ascent_ends_with_weight_only_on_the_best_supported_values(r, p):
    top = labeling.ascend(r, p)
    q = labeling.gradient(r, top)
    assert (top * q).sum(axis=1) == pytest.approx(q.max(axis=1), abs=1e-5)


def test_rounding_is_unambiguous_and_never_lowers_a(r):
    for p in np.random.default_rng(2).dirichlet(np.full(M, 0.1), (50, N)):
        rounded = labeling.round_labeling(r, p)
        assert set(rounded.flat) == {0, 1} and consistency(r, rounded) >= consistency(r, p) - 1e-9


def test_lowest_support_without_the_future_is_largest_mean(model, r):
    for past_values in itertools.product(range(M), repeat=2):
        p = labeling.uniform(model)
        p[:2] = np.eye(M)[list(past_values)]
        q_past = 2 * labeling.support(r, p)[2:, :2].sum(axis=1)
        counts = sum(r[2:, j, :, b] < 0 for j, b in enumerate(past_values))
        assert (q_past == 2 * (2 - 2 * counts)).all()
        assert q_past.sum(axis=1).argmin() == counts.mean(axis=1).argmax()


@pytest.mark.parametrize("sign", [1, -1])
def test_costs_and_unequal_domains(sign):
    model = Model(maximize=sign < 0)
    x, y = model.add_variable("x", "ab"), model.add_variable("y", "abc")
    model.add_cost([y, x], sign * np.array([[0, 1], [2, 4], [HARD, 0]]), weight=0.5)
    r, p = labeling.compatibility(model), labeling.uniform(model)
    assert r[0, 1].tolist() == [[1, 0, -1], [0.5, -1, 1], [-1, -1, -1]]
    assert p[0].tolist() == [0.5, 0.5, 0]
    assert labeling.ascend(r, p)[0, 2] == labeling.round_labeling(r, p)[0, 2] == 0


def test_all_different_is_its_pairs():
    model = Model()
    model.add_all_different([model.add_variable("x", "ab"), model.add_variable("y", list("ba"))])
    assert labeling.compatibility(model)[0, 1].tolist() == [[1, -1], [-1, 1]]


def test_bad_input(model, r, p):
    with pytest.raises(ModelError, match="shape"):
        labeling.gradient(r, p[1:])
    with pytest.raises(ModelError, match="sum to 1"):
        labeling.gradient(r, 2 * p)
    model.add_cost(["x0"], [0, 1, 2], name="early")
    with pytest.raises(ModelError, match="early"):
        labeling.compatibility(model)
