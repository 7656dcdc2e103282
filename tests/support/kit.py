"""The checks that every kind of rule and term goes through. Each takes a seed, and the kinds of rule to draw."""

import contextlib
import itertools
import pickle
import random
from unittest import mock

import bare
import driven
import numpy as np
import shapes
import switches
from mixed import Mixed, exact
from oracle import some_values

import maxcsp
from maxcsp import HARD
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._basics.tuning import TUNING
from maxcsp._exact import setups
from maxcsp._lowering import lowering
from maxcsp._rules import listed
from maxcsp._search.problem import Problem
from maxcsp._terms import domain


@contextlib.contextmanager
def past_thresholds(seed):
    """Small models take the paths of large ones."""
    rng = random.Random(~seed)
    with (
        switches.hurried(rng),
        mock.patch.multiple(TUNING, row_budget=rng.choice((1, 10**7)), prices_trial=rng.choice((0, 10**7))),
        mock.patch.multiple(TUNING, window=(1, 2, 56)[seed % 3], corridor=(1, 16)[seed % 2]),
        mock.patch.object(lowering, "_MOST_DEFINING_CELLS", rng.choice((0, 30, 10**6))),
        mock.patch.object(lowering, "_MOST_TABLE_CELLS", rng.choice((0, 10**6))),
        switches.tuned(condition_cells=rng.choice((0, 1024)), compared_totals=rng.choice((1, 10**4, 10**4))),
        switches.tuned(counted_ranks=rng.choice((0, 0, 8)), tabled_ranks=rng.choice((0, 32))),
        switches.tuned(few_suspects=rng.choice((2, 8)), conflict_work=(rng.choice((1000, 10**8)), 4)),
        switches.tuned(pricing_work=(10**8 * (seed % 4 > 0), 5000), suspect_work=(10_000, 10**8)),
        mock.patch.object(domain, "WIDE", wide := rng.choice((1, 32))),
        switches.tuned(outlined_values=wide, spelt_values=rng.choice((2, 64)), long_stretch=rng.choice((1, 16))),
        switches.tuned(cost_steps=rng.choice((0, 32)), folded_cells=rng.choice((1, 4096, 4096))),
        switches.tuned(joint_uses=rng.choice((1, 5))),
        mock.patch.multiple(listed, **rng.choice(({"_SMALL_TABLE": 0, "_CELLS_AN_ENTRY": 0}, {"_SMALL_TABLE": 4096}))),
    ):
        yield rng


def check_meaning(seed, rules=None):
    """The plain evaluation and the network both give every assignment the cost that the rule's definition does."""
    with past_thresholds(seed):
        case = Mixed(seed, rules, most=60)
        problem = Problem(case.model, None)
        view = problem.flatten(bare.no_poll)
    places = itertools.product(*[range(len(variable.values)) for variable in case.variables])
    for at, indices in zip(case.everything(), places, strict=True):
        score, evaluation = case.score(at), case.model.evaluate(dict(zip(case.variables, at, strict=True)))
        assert case.sign * evaluation.cost == float(score)
        assert all(exact(evaluation[part]) == meaning(at) for part, meaning in case.meaning.items())
        cost = view.network.cost(view.lower(np.array(indices, np.int64)))
        assert cost == (FORBIDDEN if score == HARD else score * 10**problem.places - problem.shift)
        assert cost == FORBIDDEN or view.network.floor <= cost < view.network.ceiling


def check_exact_engine(seed, rules=None):
    """EDAC by itself, with no presolve and no first answer, and its open subproblems taken out at every pause."""
    with past_thresholds(seed) as rng:
        case = Mixed(seed, rules)
        problem = Problem(case.model, None)
        view = problem.flatten(bare.no_poll)
    best, net = None, view.network
    if net.floor < net.ceiling:
        view.merge(bare.no_poll)
        engine = setups.edac(view, net.ceiling, "auto", bare.no_poll).build(net.ceiling, 0, None, bare.no_poll)
        stack = []
        while stack or not engine.idle:
            engine.explore(stack, rng.choice((300, 10**5)))
            if (values := engine.take_solution()) is not None:
                best = problem.score_of(problem.checked(view.lift(values), engine.upper + problem.shift))
            if engine.ready and rng.random() < 0.1:
                stack, engine.idle = stack + engine.open_subproblems(), True
    assert best == next((score * 10**problem.places for score in case.ranked()), None)


def check_solve(seed, rules=None):
    with past_thresholds(seed) as rng:
        case = Mixed(seed, rules)
        model = rng.choice((lambda m: m, maxcsp.Model.copy, lambda m: pickle.loads(pickle.dumps(m))))(case.model)
        if rng.random() < 0.3:
            model.remove(gone := rng.choice(list(case.charges)))
            del case.charges[gone]
        algorithm, fixed = rng.choice(("auto", "auto", "edac", "local")), some_values(case, rng, rng.choice((0, 0.2)))
        options = {"hint": some_values(case, rng, rng.choice((0, 0.5, 1))), "workers": rng.choice((1, 1, 2))}
        nodes = rng.randint(0, 3000) if algorithm == "local" or rng.random() < 0.1 else None
        result = maxcsp.solve(model, algorithm=algorithm, fixed=fixed, seed=seed, node_limit=nodes, **options)
    case.check(pickle.loads(pickle.dumps(result)), fixed, proved=nodes is None)


def check_learning(seed, rules=None):
    """Each of its two searches with all else off, on the network or on the outline."""
    with past_thresholds(seed) as rng, switches.alone(rng.choice(("learning", "learning", "cores"))):
        case = Mixed(seed, rules)
        fixed, hint = some_values(case, rng, rng.choice((0, 0.2))), some_values(case, rng, rng.choice((0, 0, 1)))
        with switches.without("projection"):
            result = maxcsp.solve(case.model, algorithm="learning", fixed=fixed, hint=hint)
    case.check(result, fixed, proved=True)


def check_solutions(seed, rules=None):
    with past_thresholds(seed):
        case = Mixed(seed, rules, most=24)
        found = list(maxcsp.solutions(case.model))
    assert [case.sign * result.cost for result in found] == list(map(float, case.ranked()))
    assert len({tuple(result.indices) for result in found}) == len(found)


def check_priorities(seed, rules=None):
    """By weights or by budgets, with strata or without, to the end or cut short."""
    with past_thresholds(seed) as rng, mock.patch.object(TUNING, "strata_apart", rng.choice((0, 2, 2, 1000))):
        case = Mixed(seed, rules, most=rng.choice((12, 100)), priorities=rng.choice(((0,), (0, 1), (-3, 0, 2, 7))))
        fixed, seen = some_values(case, rng, rng.choice((0, 0.2))), []
        nodes = rng.randint(0, 300) if rng.random() < 0.2 else None
        options = {"hint": some_values(case, rng, rng.choice((0, 1))), "workers": rng.choice((1, 1, 2))}
        result = maxcsp.solve(case.model, fixed=fixed, seed=seed, node_limit=nodes, on_solution=seen.append, **options)
        kept = [(case.variables.index(x), value) for x, value in fixed.items()]
        legal = [at for at in case.everything() if case.score(at) < HARD and all(at[k] == a for k, a in kept)]
        ranked = [list(map(float, scores)) for scores in sorted(map(case.by_priority, legal))]
        listed = list(maxcsp.solutions(case.model, fixed=fixed)) if len(ranked) < 13 else None

    def scores(by_priority):
        return [case.sign * cost for cost in by_priority.values()]

    found = [scores(one.cost_by_priority) for one in seen]
    assert found == sorted(found, reverse=True) and (
        listed is None or [scores(one.cost_by_priority) for one in listed] == ranked
    )
    for one in [*seen, result] if ranked else ():
        assert all(bound <= best for bound, best in zip(scores(one.bound_by_priority), ranked[0], strict=True))
    if result.cost is not None:
        at = tuple(result[x] for x in case.variables)
        assert scores(result.cost_by_priority) == list(map(float, case.by_priority(at))) == found[-1]
    if nodes is None or result.status in ("optimal", "infeasible"):
        assert result.status == ("optimal" if ranked else "infeasible")
        assert not ranked or scores(result.cost_by_priority) == scores(result.bound_by_priority) == ranked[0]


def check_conflict(seed, rules=None):
    with past_thresholds(seed) as rng:
        case = Mixed(seed, rules, most=60)
        fixed = some_values(case, rng, 0.3)
        found = maxcsp.conflict(case.model, fixed=fixed)

    def can_hold(rules, values):
        kept = (at for at in case.everything() if all(at[int(name[1:])] == a for name, a in values))
        return any(case.score(at, rules) < HARD for at in kept)

    assert found.minimal and bool(found) == (not case.ranked(fixed))
    if found:
        assert not can_hold(found.rules, found.fixed.items())
        assert all(can_hold(set(found.rules) - {rule}, found.fixed.items()) for rule in found.rules)
        assert all(can_hold(found.rules, found.fixed.items() - {item}) for item in found.fixed.items())


def check_walk(seed, rules=None):
    with past_thresholds(seed) as rng:
        view = Problem(Mixed(seed, rules, most=10**6).model, None).flatten(bare.no_poll)
    if rng.random() < 0.5:
        view.simplify(bare.no_poll)
    driven.walk(view.network, seed)


def check_prices(seed, rules=None):
    with past_thresholds(seed) as rng:
        case = Mixed(seed, rules)
        problem = Problem(case.model, None)
        view = problem.flatten(bare.no_poll)
    if rng.random() < 0.5:
        view.simplify(bare.no_poll)
    best = next((score * 10**problem.places - problem.shift for score in case.ranked()), FORBIDDEN)
    with past_thresholds(seed):
        driven.price(view.network, best, seed)


def check_shape(seed):
    """A rota or a set of tasks: the engines by themselves, and then `solve`."""
    model = shapes.tasks(seed) if seed % 3 == 0 else shapes.rota(seed)
    best, problem = shapes.optimum(model), Problem(model, None)
    with past_thresholds(seed) as rng:
        view = problem.flatten(bare.no_poll)
        if rng.random() < 0.7:
            view.simplify(bare.no_poll)
        driven.price(view.network, FORBIDDEN if best == HARD else best - problem.shift, seed)
        costs = driven.walk(view.network, seed)
        result = maxcsp.solve(model, seed=seed, workers=rng.choice((1, 2)))
    assert all(cost + problem.shift >= best for cost in costs)
    assert (result.status, result.bound) == ("optimal" if best < HARD else "infeasible", best)


CHECKS = [check_meaning, check_exact_engine, check_walk, check_prices, check_solve, check_solutions, check_conflict]
CHECKS += [check_priorities, check_learning]
