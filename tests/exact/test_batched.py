"""The engines that search many nodes at once, on trees that are large enough to fill their lanes."""

import itertools
import random

import bare
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Case

import maxcsp
from maxcsp import HARD
from maxcsp._engines import kernels
from maxcsp._exact.recipes import fits_batched
from maxcsp._search.problem import Problem
from maxcsp.generate import random_csp

SHAPES = [[2] * 17, [3] * 11, [4] * 8, [1, 2, 3, 4] * 3, [5, 6, 7, 8, 2, 4, 9], [9, 12, 15, 16, 3], [32, 31, 17, 6]]


def frustrated(seed, sizes=None, top=None, exhaustive=True):
    """Tables that the relaxation cannot satisfy, some of them shared, weighted or hard."""
    rng, cells = random.Random(seed), np.random.RandomState(seed % 2**32)
    sizes = sizes or rng.sample(shape := rng.choice(SHAPES), len(shape))
    case = Case([range(size) for size in sizes], exhaustive=exhaustive)
    top, hardness = top or rng.choice((1, 1, 3, 12, 60, 250, 5000, 10**5)), rng.choice((0, 0, 0.1)) * exhaustive
    unit = rng.choice((1, 1, 7, 10**9)) if exhaustive else 1
    for pair in itertools.combinations(range(len(sizes)), 2):
        shape = [sizes[i] for i in pair]
        if rng.random() < 0.2:
            case.constraint(
                pair, ~np.eye(*shape, dtype=bool), HARD if rng.random() < hardness else unit * rng.randint(0, top)
            )
        elif rng.random() < 6 / len(sizes):
            costs = (cells.random_sample(shape) < 0.7) * cells.randint(top // 2, top + 1, shape, np.int64)
            case.cost(pair, costs, cells.random_sample(shape) < hardness, unit * rng.choice((1, 1, 2)))
    for i in rng.sample(range(len(sizes)), 3):
        case.cost([i], cells.randint(0, top + 1, sizes[i], np.int64), cells.random_sample(sizes[i]) < hardness, unit)
    return case


@pytest.mark.parametrize("name", ["batched", "rds", "trws"])
@settings(max_examples=100)
@given(st.integers(0, 2**31))
def test_each_keeps_a_witness_and_finds_the_optimum(kernel, name, seed):
    case, rng = frustrated(seed), random.Random(seed)
    if bare.takes(name, case):
        bare.Bare(name, case, rng.choice((None, 1, 2))).search(seed, rng.choice((30, 10**15)))


def coloured(seed, count, size, exhaustive=True):
    """Some or all of the values can trade places everywhere."""
    rng, case = random.Random(seed), Case([range(size)] * count, exhaustive=exhaustive)
    kinds = np.array([rng.choice((0, 0, 0, 0, 1, 2)) * (seed % 2) for _ in range(size)])
    same, cells = np.eye(size, dtype=bool), np.random.RandomState(seed % 2**32)
    for pair in itertools.combinations(range(count), 2):
        if rng.random() < 0.2:
            by_kind = cells.randint(0, 4, (3, 3))[np.ix_(kinds, kinds)]
            case.cost(pair, by_kind + rng.choice((-2, 3)) * same, np.zeros_like(same), 1)
        elif rng.random() < 0.8:
            case.constraint(pair, ~same, HARD if rng.random() < 0.05 * exhaustive else rng.randint(0, 5))
    return case


@settings(max_examples=150)
@given(st.integers(0, 2**31), st.sampled_from([(14, 2), (11, 3), (8, 4), (7, 5), (6, 7), (5, 11)]))
def test_one_value_stands_for_those_that_are_alike(kernel, seed, shape):
    case, rng = coloured(seed, *shape), random.Random(seed)
    bare.Bare("batched", case, rng.choice((None, 1, 2))).search(seed, rng.choice((30, 10**15)))


@pytest.mark.parametrize("seed", range(4))
def test_values_that_are_alike_shorten_the_search_and_change_no_optimum(seed):
    case = coloured(seed, 17, 4, exhaustive=False)
    aware, blind = bare.Bare("batched", case), bare.Bare("batched", case)
    assert aware.recipe.arguments[-1].bit_count() > 1
    blind.recipe = blind.recipe._replace(arguments=(*blind.recipe.arguments[:-1], 0))
    assert aware.search() < blind.search()
    assert aware.best == blind.best == maxcsp.solve(case.model, algorithm="edac").cost - aware.problem.shift


@pytest.mark.parametrize("top", [1, 200, 10**5])
@pytest.mark.parametrize("sizes", [[2] * 44, [3] * 36, [4] * 30, [5, 8, 7, 6] * 4, [11, 16] * 5])
def test_all_kernels_search_alike_and_agree_with_edac(sizes, top, monkeypatch):
    case, outcomes = frustrated(len(sizes) + top, sizes, top, exhaustive=False), set()
    for name in kernels.available():
        monkeypatch.setattr(kernels, "ACTIVE", name)
        engine = bare.Bare("batched", case)
        outcomes.add((engine.search(1, 20_000), engine.best + engine.problem.shift))
    ((nodes, cost),) = outcomes
    assert nodes > 16 and cost == maxcsp.solve(case.model, algorithm="edac").cost


@pytest.mark.parametrize("shape", [(32, 2, 1, 0.4), (16, 5, 1, 0.6), (13, 7, 1, 0.7), (10, 16, 0.9, 0.85)])
@pytest.mark.parametrize("is_heavy", [False, True])
def test_batches_of_dolls_search_alike_on_all_kernels_and_agree_with_the_paper_s_engine(shape, is_heavy, monkeypatch):
    """With heavy tables the counts still fit a byte, and their sums do not."""
    count, size, density, tightness = shape
    weight = 255 // (count * (3 if size == 2 else 1)) if is_heavy else 1  # three Booleans are fused
    case, cells, outcomes = Case([range(size)] * count, exhaustive=False), np.random.RandomState(1), set()
    for pair in itertools.combinations(range(count), 2):
        case.constraint(pair, cells.random_sample((size, size)) > tightness, weight * (cells.rand() < density))
    for name in kernels.available():
        monkeypatch.setattr(kernels, "ACTIVE", name)
        engine = bare.Bare("rds", case)
        outcomes.add((engine.search(3, 50_000), engine.best + engine.problem.shift, engine.recipe.bits))
    ((nodes, cost, bits),) = outcomes
    assert (cost, bits) == (maxcsp.solve(case.model, algorithm="pefc3").cost, 8) and nodes > 1000


@pytest.mark.parametrize("bits", [16, 32])
def test_costs_that_fill_a_lane(kernel, bits):
    """One table is nearly all that its variables can cost, so a value that is gone comes closest to counting."""
    for top, seed in itertools.product([(1 << bits - 5) - 9, (1 << bits - 5) // 3], range(20)):
        case, cells = Case([range(3)] * 7), np.random.RandomState(seed)
        for pair in itertools.combinations(range(7), 2):
            high = top if pair in [(0, 1), (2, 5), (3, 4)] else 1
            case.cost(pair, high * (cells.random_sample((3, 3)) < 0.6), np.zeros((3, 3), bool), 1)
        engine = bare.Bare("batched", case)
        engine.search(seed, 30)
        assert (engine.recipe.bits, engine.best) == (bits, engine.optimum)


@pytest.mark.parametrize("name", ["batched", "rds"])
@pytest.mark.parametrize("limit", [1, 15, 17, 1000, 20_001])
def test_each_stops_at_the_node_limit(name, limit):
    case = frustrated(1, [4] * 90, 1, exhaustive=False)
    recipe = bare.Bare(name, case).recipe
    engine = recipe.build(recipe.network.ceiling, 0, None, bare.no_poll)
    engine.run(10**15, limit)
    assert engine.nodes == limit


def test_the_bound_of_a_search_that_is_cut_short_rises_past_the_root():
    model = random_csp(150, 3, 0.07, 0.5, seed=1)
    result = maxcsp.solve(model, node_limit=6_000_000)
    bounds = sorted({point.bound for point in result.history})
    assert result.status == "feasible" and bounds[-1] > bounds[1] + 5


def test_a_network_whose_stack_could_take_gigabytes_is_not_searched_in_batches():
    models = [random_csp(count, 4, 4 / count, 0.5, seed=1) for count in (300, 1500)]
    networks = [Problem(model, None).flatten(bare.no_poll).network for model in models]
    assert [fits_batched(net) for net in networks] == [True, False]
