"""Seeded jobs in bins and sets to pack or cover, and the checks of knapsacks and cuts on them against brute force."""

import itertools
import random

import bare
import driven
import numpy as np
from kit import past_thresholds

import maxcsp
from maxcsp import HARD
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._engines.engine import whole
from maxcsp._engines.incumbent import Incumbent
from maxcsp._exact import recipes
from maxcsp._exact.knapsacks.bins import are_bins
from maxcsp._local.neighbourhoods import DoubtedJobs
from maxcsp._prices.cutting import Cutting
from maxcsp._prices.generation import Generation
from maxcsp._prices.parity import Parity
from maxcsp._search.problem import Problem


def bins(seed):
    """Some bins have floors, some are soft, and some values are in none. Costs reach past what a lane holds."""
    rng, model = random.Random(seed), maxcsp.Model()
    places, dearest, largest = rng.randint(2, 4), rng.choice((0, 3, 30, 30, 4_000_000)), rng.choice((2, 9, 9, 300))
    jobs = [
        model.add_variable(job, rng.sample(range(places), rng.choice((places, places, places, 2))))
        for job in range(rng.randint(3, {2: 11, 3: 7, 4: 6}[places]))
    ]
    for job in jobs:
        model.add_cost([job], [HARD if rng.random() < 0.03 else rng.randint(0, dearest) for _ in job.values])
    for place in range(places - (rng.random() < 0.3)):
        takers = [job for job in jobs if place in job.values]
        sizes = [rng.randint(0, largest) for _ in takers]
        most = round(sum(sizes) * rng.uniform(0.6, 1.5) / places)
        least, weight = rng.choice((0, 0, rng.randint(0, most))), rng.choice((HARD, HARD, HARD, 0, 2, 4_000_000))
        if takers:
            model.add_count(takers, place, sizes=sizes, at_least=least, at_most=most, weight=weight)
    return model


def sets(seed):
    """Hard caps, floors and equations on few variables each, whose relaxation is mostly fractional."""
    rng, model = random.Random(seed), maxcsp.Model()
    values = rng.choice((2, 2, 3))
    items = [model.add_variable(k, range(values)) for k in range(rng.randint(5, 11 if values == 2 else 7))]
    is_cover = rng.random() < 0.4
    for item in items:
        worth = rng.randint(0, 9)
        model.add_cost([item], [worth * ((value > 0) == is_cover) + rng.randint(0, 1) for value in item.values])
    for _ in range(rng.randint(4, 16)):
        scope, value = rng.sample(items, rng.choice((2, 2, 3, 4))), rng.randrange(1, values)
        sizes, end = rng.choice(([1] * len(scope), [rng.randint(1, 3) for _ in scope])), rng.choice((1, 1, 3))
        ends = {"at_least" if is_cover else "at_most": min(end, sum(sizes))}
        if rng.random() < 0.05:
            ends = {"at_least": sizes[0], "at_most": sizes[0]}
        model.add_count(scope, value, sizes=sizes, weight=rng.choice((HARD,) * 8 + (0, 4)), **ends)
    return model


def listed(model):
    """Its network, the literals of every assignment, their costs, and what the model's own costs are above those."""
    problem = Problem(model, None)
    net = problem.flatten(bare.no_poll).network
    everything = np.array(list(itertools.product(*map(range, net.size))), np.int64).reshape(-1, net.n)
    costs = np.array([net.cost(values) for values in everything])
    return net, everything + np.asarray(net.offset)[:-1], costs, problem.shift


def check_solve(model, seed, optimum, shift):
    with past_thresholds(seed) as rng:
        result = maxcsp.solve(model, seed=seed, workers=rng.choice((1, 2)))
    expected = ("infeasible", None) if optimum == FORBIDDEN else ("optimal", optimum + shift)
    assert (result.status, result.cost) == expected


def check_knapsacks(seed):
    """The engine keeps an optimum in reach at every pause, and repacking reports true costs. Returns the nodes."""
    rng, model = random.Random(seed), bins(seed)
    net, literals, costs, shift = listed(model)
    optimum, witness = costs.min(), literals[costs.argmin()] - np.asarray(net.offset)[:-1]
    check_solve(model, seed, optimum, shift)
    if not are_bins(net) or net.floor >= net.ceiling:
        return 0
    upper = rng.choice((net.ceiling, min(optimum + rng.randint(1, 3), net.ceiling)))
    recipe, stack, found, nodes = recipes.knapsacks(net, upper), [whole(net.floor)], FORBIDDEN, 0
    engine = recipe.build(upper, 0, None, bare.no_poll)
    engine.idle = True
    while stack or not engine.idle:
        engine.explore(stack, rng.choice((1, 3000, 10**6)))
        if (values := engine.take_solution()) is not None:
            found = net.cost(values)
            assert found == engine.upper
        subproblems = stack + engine.open_subproblems()
        assert found == optimum or any(
            subproblem[0] <= optimum and bare.holds(subproblem, witness) for subproblem in subproblems
        )
        if engine.ready and engine.nodes > nodes and rng.random() < 0.3:
            stack, engine.idle, nodes = rng.sample(subproblems, len(subproblems)), True, engine.nodes
    assert found == optimum
    if engine.ready:
        bounds = engine.root_bounds()[literals[costs < FORBIDDEN]].max(axis=1, initial=0)
        assert (bounds <= (costs[costs < FORBIDDEN] - net.constant) * recipe.arguments[0]).all()
    if optimum < FORBIDDEN:
        best, worst = Incumbent(net.floor, net.ceiling), np.where(costs < FORBIDDEN, costs, -1).argmax()
        best.offer(literals[worst] - np.asarray(net.offset)[:-1], int(costs[worst]))
        jobs = DoubtedJobs(net, best.upper, seed, bare.no_poll)
        while not jobs.engine.ready and not jobs.engine.idle:
            driven.finish(jobs.run(best, 1))
        for _ in range(5 * jobs.engine.ready):
            driven.finish(jobs.improve(best, 1))
        assert net.cost(best.values) == best.upper and (best.upper == optimum or jobs.engine.ready)
    return engine.nodes


def check_cuts(seed):
    """Every cut holds for every legal assignment, whatever mixture it was found from. Returns how many there were."""
    rng, model = np.random.default_rng(seed), sets(seed)
    net, literals, costs, shift = listed(model)
    check_solve(model, seed, costs.min(), shift)
    if net.floor >= net.ceiling:
        return 0
    root = Generation(driven.relaxed(net), Incumbent(0, net.ceiling))
    driven.finish(root.solve(20, 1e-3))
    cutting, cuts = Cutting(root, bare.no_poll), []
    for _ in range(3):
        if cutting.bound < root.best.upper:
            driven.finish(cutting.take_round(0))
        relaxation = cutting.generation.relaxation
        wrong = rng.choice([0, 0, 0.5, 0.5, 1, -3, np.nan], len(net.unary))
        any_values = rng.integers(0, net.size)
        cuts += relaxation.cuts + Parity(net, relaxation.couplings, wrong, any_values).cuts(5, bare.no_poll)
    for members, sizes, cap in cuts:
        size_of = np.zeros(len(net.unary), np.int64)
        size_of[members] = sizes
        assert min(sizes) > 0 and (size_of[literals[costs < FORBIDDEN]].sum(axis=1) <= cap).all()
    assert min(cutting.bound, root.best.upper) <= costs.min()
    return len(cuts)
