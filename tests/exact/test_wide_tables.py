"""The engines for tables of three or more variables, on models that are large enough to make them search."""

import itertools
import random
import threading
from unittest import mock

import bare
import numpy as np
import pytest
from oracle import Case, random_case

import maxcsp
from maxcsp._basics.tuning import TUNING

WIDE = [name for name in bare.ENGINES if name.startswith(("chains", "andor"))]


def wide_case(seed, sizes, rules, reach=None, exhaustive=True):
    """Random tables and gates. With `reach`, each lies within that many neighbouring variables."""
    rng, cells = random.Random(seed), np.random.RandomState(seed)
    case, n = Case([range(size) for size in sizes], exhaustive=exhaustive), len(sizes)
    top, hardness = rng.choice((1, 3, 1000, 2**35, 2**45 if exhaustive else 50)), rng.choice((0, 0.05, 0.15))
    for _ in range(rules):
        first = rng.randrange(n - (reach or n) + 1)
        scope = rng.sample(range(first, first + (reach or n)), rng.choice((1, 2, 3, 3, 3, 4)))
        shape = [sizes[i] for i in scope]
        forbidden = cells.random_sample(shape) < hardness
        if len(scope) == 3 and rng.random() < hardness:
            forbidden = ~np.eye(shape[2], dtype=bool)[cells.randint(0, shape[2], shape[:2])]
        case.cost(scope, cells.randint(0, top + 1, shape, np.int64), forbidden, rng.choice((0, 1, 1, 1, 2)))
    return case


def check_wide_engines(seed):
    rng = random.Random(seed)
    sizes = rng.choice(([2] * 15, [3] * 9, [2, 3, 4] * 3 + [2, 2], [7, 2, 8, 3, 9, 5], [17, 3, 2, 16, 4, 3]))
    case = wide_case(seed, sizes, rng.randint(5, 60), rng.choice((None, 4, 6)))
    for name in WIDE:
        bare.Bare(name, case, rng.choice((None, 1, 2))).search(seed, rng.choice((30, 1000, 10**15)))


@pytest.mark.parametrize("seed", range(100))
def test_each_keeps_a_witness_and_finds_the_optimum(seed):
    check_wide_engines(seed)


@pytest.mark.parametrize("cells", [1024, 4096, 2**16])
@pytest.mark.parametrize("seed", range(20))
def test_large_mini_buckets_keep_a_witness_and_find_the_optimum(seed, cells):
    case = wide_case(seed, ([2] * 16, [2, 3] * 6, [4, 5, 3, 6, 4, 5, 3])[seed % 3], 70)
    bare.Bare(f"andor:{cells}", case).search(seed, 1000)


@pytest.mark.parametrize("seed", range(6))
def test_they_agree_with_bucket_elimination_past_the_reach_of_brute_force(seed):
    case = wide_case(seed, [2, 2, 3] * 15, 90, 12, exhaustive=False)
    engines = [bare.Bare(name, case) for name in ("buckets", *WIDE)]
    for engine in engines:
        engine.search(seed, 10**6)
    assert len({engine.best for engine in engines}) == 1


def noisy_or(causes, findings, seed):
    """Each finding is a chain of gates, one for each of its causes, and must end up on."""
    model, rng = maxcsp.Model(), random.Random(seed)
    for cause in range(causes):
        model.add_cost([model.add_variable(cause, range(2))], [0, rng.randint(400, 900)])
    for finding in range(findings):
        chain = [model.add_variable((finding, step), range(2)) for step in range(13)]
        model.add_cost(chain[:1], [0, 2000])
        model.add_cost(chain[-1:], [maxcsp.HARD, 0])
        for cause, (before, after) in zip(rng.sample(range(causes), 12), itertools.pairwise(chain), strict=True):
            gate = [[[0, maxcsp.HARD], [rng.randint(1, 90), rng.randint(1, 300)]], [[maxcsp.HARD, 0]] * 2]
            model.add_cost([before, cause, after], gate)
    return model


@pytest.mark.parametrize("workers", [1, 2])
def test_chains_of_gates_are_proved_by_message_passing(workers):
    result = maxcsp.solve(noisy_or(120, 45, 1), workers=workers)
    assert (result.status, result.stats.algorithm) == ("optimal", "chains")


@pytest.mark.parametrize("labels", [5, 8, 11])
def test_an_image_with_full_tables_is_proved_with_little_branching(labels):
    case, cells, side = Case([range(labels)] * 64, exhaustive=False), np.random.RandomState(labels), 8
    for x in range(side * side):
        case.cost([x], cells.randint(0, 100, labels, np.int64), np.zeros(labels, bool), 1)
        if x % side < side - 1 and x + side < side * side:
            for y in (x + 1, x + side):
                case.constraint([x, y], np.eye(labels, dtype=bool), int(cells.randint(5, 25)))
            case.cost(
                [x, x + 1, x + side], cells.randint(0, 9, [labels] * 3, np.int64), np.zeros([labels] * 3, bool), 1
            )
    chains, andor = bare.Bare("chains", case), bare.Bare("andor:16", case)
    assert chains.search() < 10
    andor.search()
    assert chains.best == andor.best


@pytest.mark.parametrize("work", [1, 3000])
@pytest.mark.parametrize("seed", range(15))
def test_solutions_are_the_same_when_probes_give_up(seed, work):
    case = random_case(seed, most=60)
    with mock.patch.object(TUNING, "probe_work", work):
        found = list(maxcsp.solutions(case.model))
    assert [result.cost for result in found] == [case.shown(total) for total in case.ranked()]
    assert len({tuple(result.indices) for result in found}) == len(found)


def test_solutions_stop_when_told():
    model, stop = maxcsp.Model(), threading.Event()
    for name in range(5):
        model.add_variable(name, range(3))
    found = maxcsp.solutions(model, stop=stop)
    assert next(found).cost == 0
    stop.set()
    with pytest.raises(TimeoutError, match="stop"):
        next(found)
    with pytest.raises(maxcsp.ModelError, match="stop"):
        maxcsp.solutions(model, stop=True)
