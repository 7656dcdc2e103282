"""The load of a resource bounds the last finish, also where tasks choose their modes within a budget."""

import itertools
import random

import pytest
import switches

import maxcsp
from maxcsp import Model


def project(seed, count):
    """Quick modes spend the budget. Returns the model and the least load of any choice within it."""
    rng, model = random.Random(seed), Model()
    modes = [
        [(rng.randint(1, 3), rng.randint(1, 2), 5), (rng.randint(4, 6), rng.randint(2, 3), 1)] for _ in range(count)
    ]
    tasks = [model.add_task(k, {m: mode[0] for m, mode in enumerate(own)}) for k, own in enumerate(modes)]
    sizes, spends = (
        [model.element(t.on, [m[i] for m in own]) for t, own in zip(tasks, modes, strict=True)] for i in (1, 2)
    )
    model.add_resource(tasks, capacity=4, sizes=sizes)
    model.add(model.sum(spends) <= 2 * count)
    model.add_cost(model.max([task.end for task in tasks]))
    savings = sorted((slow[0] * slow[1] - quick[0] * quick[1] for quick, slow in modes), reverse=True)
    return model, sum(own[1][0] * own[1][1] for own in modes) - sum(itertools.islice(savings, count // 4))


@pytest.mark.parametrize("seed", range(20))
def test_it_keeps_the_optimum(seed):
    model, load = project(seed, 5)
    with switches.without("loads", "edge finding"):
        plain = maxcsp.solve(model, algorithm="learning")
    result = maxcsp.solve(model, algorithm="learning")
    assert (result.status, result.cost) == ("optimal", plain.cost)
    assert 4 * result.cost >= load


def test_the_bound_sees_the_budget():
    model, load = project(0, 40)
    assert maxcsp.solve(model, algorithm="learning", node_limit=4000).bound >= 0.97 * load / 4
    with switches.without("loads"):
        assert maxcsp.solve(model, algorithm="learning", node_limit=4000).bound < 0.8 * load / 4
