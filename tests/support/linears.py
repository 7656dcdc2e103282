"""Small models of Booleans, totals and slacks beside other rules, as people write them by hand."""

import itertools
import random

from switches import tuned

import maxcsp
from maxcsp import HARD


def random_model(rng):
    model = maxcsp.Model(maximize=rng.random() < 0.3)
    bits = [
        model.add_variable(("b", k), rng.choice([[0, 1], range(2), [True, False]])) for k in range(rng.randint(3, 5))
    ]
    numbers = [
        model.add_variable(("n", k), range(low := rng.randint(-1, 1), low + rng.randint(2, 4))) for k in range(2)
    ]
    shift = model.add_variable("shift", ["off", "day", "night"])
    sign = -1 if model.maximize else 1

    def literal():
        return rng.choice(bits) == rng.randint(0, 1)

    def total():
        extras = [shift == "day", model.max(bits[:2]), bits[0] * bits[1], rng.choice(numbers)]
        parts = rng.sample(bits, rng.randint(1, 3)) + [one for one in extras if rng.random() < 0.15]
        return sum(rng.choice([1, 1, 1, -1, 2]) * part for part in parts)

    def options(weights=(HARD, HARD, HARD, 1, 2.5)):
        return {"weight": rng.choice(weights), "priority": rng.random() < 0.1, "when": rng.random() < 0.85 or literal()}

    makers = [
        lambda o: model.add(sum(rng.sample(bits, 3)) == 1, **o),
        lambda o: model.add_count(rng.sample(bits, 3), 1, at_most=1, **o),
        lambda o: model.add(rng.choice(numbers + bits) == total(), **o),
        lambda o: model.add(total() <= rng.choice(numbers + bits), **o),
        lambda o: model.add(total() != 1, **o),
        lambda o: model.add_range(total() + numbers[0] - numbers[1], at_least=1, at_most=1, **o),
        lambda o: model.add_range(0.5 * total(), at_most=0.7, **o),
        lambda o: model.add(literal() | literal(), **o),
        lambda o: model.add_constraint(rng.sample(bits, 2), forbidden=[(1, rng.randint(0, 1))], **o),
        lambda o: model.add_all_different([numbers[0], bits[0] + 1], **o),
    ]
    for _ in range(rng.randint(2, 4)):
        given = options()
        rng.choice(makers)({**given, "priority": int(given["priority"])})
    for x in rng.sample(bits + numbers, 4):
        model.add_cost(x, weight=sign * rng.choice([1, 1, 3, 0.5, -1]))
    model.add_cost([shift], [rng.randint(0, 3) for _ in range(3)])
    return model


def check(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    some = {x.name: rng.choice(x.values) for x in model.variables}
    fixed = dict(rng.sample(sorted(some.items(), key=repr), rng.random() < 0.2))
    choices = [[fixed[x.name]] if x.name in fixed else x.values for x in model.variables]
    scored = [model.evaluate(dict(zip(model.variables, values, strict=True))) for values in itertools.product(*choices)]
    best = (max if model.maximize else min)(
        [list(e.cost_by_priority.values()) for e in scored if e.feasible], default=[]
    )
    heard = []
    with tuned(tiny_bits=0, least_recovered=0):
        result = maxcsp.solve(model, fixed=fixed, hint=some if seed % 3 == 0 else None, on_solution=heard.append)
    assert (result.status, list(result.cost_by_priority.values())) == ("optimal" if best else "infeasible", best), seed
    assert not best or result.bound_by_priority == result.cost_by_priority, seed
    assert all(model.evaluate(one).cost == one.cost and fixed.items() <= one.assignment.items() for one in heard), seed
    assert best or not result.closest.feasible, seed
