import numpy as np
import pytest

from maxcsp import ModelError
from maxcsp.generate import random_csp
from maxcsp.labeling import compatibility


def tightnesses(model):
    conflicts = (compatibility(model) < 0).mean(axis=(2, 3))
    return np.array([conflicts[tuple(int(v.name[1:]) for v in rule.scope)] for rule in model.rules])


def test_names_and_values():
    model = random_csp(3, 4, 1, 0.5, seed=0)
    assert [(v.name, v.values) for v in model.variables] == [(f"x{i}", (0, 1, 2, 3)) for i in range(3)]
    assert len(model.rules) == 3


def test_the_seed_decides_the_model():
    first, again, other = (compatibility(random_csp(6, 4, 0.7, 0.5, seed=seed)) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


def test_fixed_tightness():
    model = random_csp(40, 20, 0.6, 0.7, seed=0)
    assert len(model.rules) / 780 == pytest.approx(0.6, abs=0.06)
    assert tightnesses(model).mean() == pytest.approx(0.7, abs=0.01)
    assert tightnesses(model).std() < 0.04


def test_variable_tightness():
    found = tightnesses(random_csp(30, 20, 1, (0.2, 0.8), seed=0))
    assert np.quantile(found, [0.1, 0.5, 0.9]) == pytest.approx([0.26, 0.5, 0.74], abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-1, 2, 1, 1), "n must"),
        ((2, 0, 1, 1), "m must"),
        ((2, 2, 60, 1), "p1 must"),
        ((2, 2, 1, float("nan")), "p2 must"),
        ((2, 2, 1, (0.8, 0.2)), "low <= high"),
        ((2, 90_000, 1, 1), "over the limit"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ModelError, match=cause):
        random_csp(*arguments, seed=0)
