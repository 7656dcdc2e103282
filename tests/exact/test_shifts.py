"""Russian-doll search with cost moved between tables and values, which must change its work and nothing else."""

import itertools

import bare
import numpy as np
import pytest
from oracle import Case

import maxcsp
from maxcsp._exact.rds.shifts import shifts
from maxcsp.generate import random_csp

SMALL = [[2] * 16, [3] * 10, [4] * 8, [5, 2, 6, 3, 1, 4, 5, 4]]
WEIGHTS = [1, 1, 3, 9, 20, 700, 3000, 2**20, 2**25, 2**38, 2**47]


def dense(seed, sizes, exhaustive=True):
    """Costs that no variable can dodge; in some also a few spikes, forbidden cells, or costs on single values."""
    case, rng = Case([range(size) for size in sizes], exhaustive=exhaustive), np.random.RandomState(seed)
    weight, top = WEIGHTS[seed % len(WEIGHTS)], rng.choice([2, 2, 3])
    spikes, hard, own = rng.choice([0, 0, 0.03]) * (weight < 2**30), rng.choice([0, 0, 0.02]), rng.choice([0, 3, 40])
    for pair in itertools.combinations(range(len(sizes)), 2):
        shape = [sizes[x] for x in pair]
        cells = (rng.random_sample(shape) < 0.7) * rng.randint(1, top, shape) + 50 * (rng.random_sample(shape) < spikes)
        if rng.rand() < 0.9:
            case.cost(pair, cells, rng.random_sample(shape) < hard * (min(shape) > 1), weight * (rng.rand() < 0.97))
    for x, size in enumerate(sizes if own else ()):
        case.cost([x], rng.randint(0, own, size), rng.random_sample(size) < 4 * hard * (size > 1), weight // 4 + 1)
    return case


def scale_of(recipe):
    """0 where nothing is moved."""
    return 0 if recipe is None or recipe.arguments[-1] is None else recipe.arguments[-2]


def unshifted(recipe):
    return recipe._replace(arguments=(*recipe.arguments[:-2], 1, None))


def test_agrees_with_brute_force_at_every_scale_and_width(kernel):
    seen = set()
    for seed in range(132):
        engine = bare.Bare("rds", dense(seed, SMALL[seed % 4]), slack=(None, 1, 2)[seed % 3])
        engine.search(seed, 200)
        assert engine.best == engine.optimum
        if scale := scale_of(engine.recipe):
            seen |= {f"scale {scale}", f"{engine.recipe.bits} bits", f"hard: {engine.recipe.network.hard}"}
    assert len(seen) == 4 + 4 + 2, seen


def test_nothing_is_found_below_the_optimum(kernel):
    for seed in range(24):
        engine = bare.Bare("rds", dense(seed, SMALL[seed % 4]), slack=0)
        if engine.recipe is not None:
            tree = engine.recipe.build(engine.upper, 0, None, bare.no_poll)
            tree.run(10**15)
            assert tree.idle and tree.take_solution() is None


@pytest.mark.parametrize("sizes", [[2] * 30, [4] * 14, [3, 7, 2, 5] * 4])
def test_larger_ones_agree_with_edac(sizes):
    shifted = 0
    for seed in range(9):
        case = dense(seed, sizes, exhaustive=False)
        best, found = (maxcsp.solve(case.model, algorithm=name) for name in ("edac", "rds"))
        assert (found.status, found.cost) == (best.status, best.cost)
        shifted += scale_of(bare.Bare("rds", case).recipe) > 0
        for nodes in (30, 300, 3000):
            assert maxcsp.solve(case.model, algorithm="rds", node_limit=nodes).bound <= best.bound
    assert shifted > 4


def recipe_for(model):
    view = bare.Problem(model, None).flatten(bare.no_poll)
    return bare.setups.rds(view, view.network.ceiling, bare.no_poll)


@pytest.mark.parametrize("shape", [(42, 2, 1, 0.4), (22, 4, 1, 0.6)])
def test_it_saves_most_nodes(shape):
    recipe = recipe_for(random_csp(*shape, seed=1))
    engines = [one.build(one.network.ceiling, 0, None, bare.no_poll) for one in (recipe, unshifted(recipe))]
    for engine in engines:
        engine.run(10**15)
    assert engines[0].upper == engines[1].upper
    assert 2 * engines[0].nodes < engines[1].nodes


@pytest.mark.parametrize("shape", [(18, 10, 1, 0.25), (25, 5, 1, 0.12), (300, 4, 0.3, 0.6)])
def test_costs_that_can_be_dodged_and_large_networks_are_left_alone(shape):
    assert not scale_of(recipe_for(random_csp(*shape, seed=1)))


def test_narrower_lanes_get_a_coarser_scale_or_none():
    recipe = recipe_for(random_csp(22, 4, 1, 0.6, seed=1))
    net, order = recipe.network, recipe.arguments[0]
    found = [shifts(net, order, net.ceiling, most) for most in range(1, 256)]
    scales = [0 if moved is None else scale for scale, moved in found]
    assert scales == sorted(scales) and set(scales) == {0, 1, 2, 3, 4}


def planted(count, density, share):
    """Pairs of Booleans, where a share of the tables favour one assignment."""
    rng, model = np.random.RandomState(1), maxcsp.Model()
    variables, hidden = [model.add_variable(i, range(2)) for i in range(count)], rng.randint(0, 2, count)
    for i, j in itertools.combinations(range(count), 2):
        if rng.rand() < density:
            cells = (rng.rand(2, 2) < 0.6) * 1
            cells[hidden[i], hidden[j]] *= rng.rand() >= share
            model.add_cost([variables[i], variables[j]], cells)
    return model


@pytest.mark.parametrize(("shape", "engine"), [((70, 0.45, 0), "rds"), ((300, 0.3, 0.4), "batched")])
def test_dolls_lead_on_heavy_costs_only_where_they_can_finish(shape, engine):
    result = maxcsp.solve(planted(*shape), node_limit=20_000_000)
    assert (result.status, result.stats.algorithm) == ("optimal", engine)
