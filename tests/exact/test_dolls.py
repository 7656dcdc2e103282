"""The look ahead of Russian-doll search in batches, which reads only some cells of a table with one charge."""

import itertools

import bare
import numpy as np
import pytest
from oracle import Case

import maxcsp


def mixed(seed, sizes, exhaustive):
    """Tables that are absent, have one charge, have several, or forbid; with few free cells or many."""
    case, rng = Case([range(size) for size in sizes], exhaustive=exhaustive), np.random.RandomState(seed)
    for pair in itertools.combinations(range(len(sizes)), 2):
        shape, kind = [sizes[x] for x in pair], rng.randint(8)
        charged = rng.random_sample(shape) < rng.choice([0.3, 0.6, 0.85, 0.95])
        charges = rng.randint(1, 4, shape if kind == 0 else None)
        if kind == 1 and seed % 2 and rng.rand() < 0.2:
            case.cost(pair, np.zeros(shape, int), charged & ~np.eye(*shape, dtype=bool), 1)
        elif kind != 2:
            case.cost(pair, charges * charged, np.zeros(shape, bool), 1)
    return case


@pytest.mark.parametrize("sizes", [[4] * 8, [5, 7, 6, 4, 9, 5], [16, 13, 11, 14]])
def test_mixed_tables_agree_with_brute_force(kernel, sizes):
    for seed in range(15):
        engine = bare.Bare("rds", mixed(seed, sizes, True))
        engine.search(seed, 200)
        assert engine.best == engine.optimum


@pytest.mark.parametrize("sizes", [[4] * 20, [5, 8, 7, 6] * 3, [16, 9, 15, 10, 4] * 2])
def test_mixed_tables_agree_with_edac(kernel, sizes):
    in_bytes = 0
    for seed in range(6):
        case = mixed(seed, sizes, False)
        best = maxcsp.solve(case.model, algorithm="edac")
        found = maxcsp.solve(case.model, algorithm="rds")
        assert (found.status, found.cost) == (best.status, best.cost)
        engine = bare.Bare("rds", case)
        if engine.recipe is not None and engine.recipe.bits == 8 and best.cost is not None:
            in_bytes += engine.search(seed, 50_000) > 150
            assert engine.best + engine.problem.shift == best.cost
    assert in_bytes
