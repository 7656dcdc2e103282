"""The vector that puts a row's variables in order."""

import numpy as np
import pytest

from maxcsp._network.fiedler import fiedler_vector


@pytest.mark.parametrize("seed", range(40))
def test_it_is_as_smooth_as_the_second_eigenvector(seed):
    rng = np.random.RandomState(seed)
    n = rng.choice([2, 3, 7, 40, 150])
    ties = rng.choice([0, 0, 1e-7, 0.25, 1], (n, n)) * (rng.random_sample((n, n)) < rng.choice([0.02, 0.2, 1]))
    ties += ties.T
    laplacian, vector = np.diag(ties.sum(axis=1)) - ties, fiedler_vector(ties)
    assert (vector.sum(), vector @ vector) == pytest.approx((0, 1), abs=1e-9)
    assert vector @ laplacian @ vector == pytest.approx(np.linalg.eigvalsh(laplacian)[1], rel=0.05, abs=1e-9)


@pytest.mark.parametrize("n", [3, 28, 600])
def test_it_lays_a_shuffled_path_out_from_end_to_end(n):
    path, ties = np.random.RandomState(n).permutation(n), np.zeros((n, n))
    ties[path[1:], path[:-1]] = ties[path[:-1], path[1:]] = 0.25
    assert fiedler_vector(ties).argsort().tolist() in (path.tolist(), path[::-1].tolist())


@pytest.mark.parametrize("tie", [0.0, 1.0])
def test_variables_that_are_all_tied_alike_keep_their_order(tie):
    assert fiedler_vector(np.full((9, 9), tie)).argsort().tolist() == list(range(9))
