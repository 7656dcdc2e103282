"""Seeded models in the shapes that rows, dives and task lists need, yet small enough for brute force."""

import itertools
import random

import maxcsp
from maxcsp import HARD


def rota(seed, people=2, days=4):
    rng, model = random.Random(seed), maxcsp.Model()
    cells = list(itertools.product(range(people), range(days)))
    for cell in rng.sample(cells, len(cells)):
        model.add_variable(cell, list(rng.choice(("oen", "oen", "oe", "on", "o"))))
        model.add_cost([cell], lambda _: rng.choice((0, 0, 1, 4)), weight=rng.choice((0, 1, 1)))
    work = [value for value in "en" if any(value in variable.values for variable in model.variables)]
    for row in ([(who, day) for day in range(days)] for who in range(people)):
        weight = lambda: rng.choice((HARD, HARD, 3, 0))  # noqa: E731
        model.add_runs(row, work or "o", at_least=2, at_most=rng.randint(2, 4), open_ends=seed % 2 > 0, weight=weight())
        hours, most = model.sum(row, lambda value: {"e": 2, "n": 3}.get(value, 0)), rng.randint(days, 2 * days)
        model.add_range(hours, at_least=rng.randint(0, 3), at_most=most, weight=weight())
        model.add_count(row, "o", at_least=rng.randint(0, days // 2), weight=weight())
        for pair in itertools.pairwise(row):
            model.add_constraint(pair, lambda a, b: (a, b) != ("n", "e"), weight=HARD)
        model.add_cost([model.derive(row[-2:], lambda a, b: a + b != "oo")], lambda worked: 2 * worked)
    for day, shift in itertools.product(range(days), work):
        need, everyone = rng.randint(0, (people + 1) // 2), [(who, day) for who in range(people)]
        model.add_count(everyone, shift, at_least=need, weight=rng.choice((10, 10, 10, 10, 10, HARD)))
        model.add_count(everyone, shift, at_most=need, weight=1)
    return model


def tasks(seed, count=4, horizon=7):
    rng, model = random.Random(seed), maxcsp.Model()
    lengths = [rng.randint(1, 3) for _ in range(count)]
    starts = [model.add_variable(k, range(rng.randint(0, 1), horizon, rng.choice((1, 1, 2)))) for k in range(count)]
    for i, j in itertools.combinations(range(count), 2):
        if rng.random() < 0.25:
            model.add_constraint([i, j], lambda a, b, i=i: a + lengths[i] <= b, weight=HARD)
    sizes = [rng.randint(1, 2) for _ in starts]
    model.add_no_overlap(starts, lengths, **rng.choice(({}, {"capacity": 2}, {"capacity": 3, "sizes": sizes})))
    end = model.max([start + length for start, length in zip(starts, lengths, strict=True)])
    model.add_cost([end], lambda time: time, weight=rng.choice((0, 3)))
    for start in rng.sample(starts, 2):
        model.add_cost([start], lambda time: abs(time - 2))
    return model


def optimum(model):
    """By the rules' plain evaluation, which the kit checks."""
    everything = itertools.product(*[variable.values for variable in model.variables])
    return min(model.evaluate(dict(zip(model.variables, values, strict=True))).cost for values in everything)
