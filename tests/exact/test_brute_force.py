"""Every engine and reduction against brute force, and against toulbar2 on models too large for that."""

import itertools
import random

import bare
import cross_check
import numpy as np
import pytest
import switches
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import EDGES, LANE_COUNTS, Case, random_case, some_values

import maxcsp
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._engines import kernels
from maxcsp._presolve import cliques, reduction
from maxcsp._presolve.reduction import Reduction
from maxcsp._presolve.symmetry import symmetry
from maxcsp.generate import random_csp

seeds = st.integers(0, 2**31)
REGRESSIONS = [
    40,  # symmetry breaking alone closed the gap, and nobody said so
    *(80, 123),  # a sum of lanes was taken in the lanes' own width
    *(666, 2029, 5412),  # the bound crept up a unit at a time, among costs of very different sizes
]


@given(seeds)
def test_each_engine_alone_keeps_a_witness_and_finds_the_optimum(kernel, seed):
    cross_check.check_engines(seed)


@given(seeds)
def test_dominance_in_search_keeps_one_of_the_optima(kernel, seed):
    cross_check.check_ties(seed)


@given(seeds)
def test_solve_with_hints_fixed_values_threads_and_limits(kernel, seed):
    cross_check.check_solve(seed)


@pytest.mark.parametrize("seed", REGRESSIONS)
def test_models_that_once_failed(seed):
    cross_check.check_engines(seed)
    cross_check.check_solve(seed)


@settings(max_examples=40)
@given(seeds)
def test_against_toulbar2(seed):
    pytest.importorskip("pytoulbar2", reason="needs the bench extra")
    cross_check.check_against_toulbar2(seed)


def clique(sizes, top, seed):
    case, cells = Case([range(size) for size in sizes]), np.random.RandomState(seed)
    for pair in itertools.combinations(range(len(sizes)), 2):
        shape = [sizes[i] for i in pair]
        case.cost(pair, cells.randint(0, top + 1, shape, np.int64), np.zeros(shape, bool), 1)
    return case


@pytest.mark.parametrize("count", [lanes + step for lanes in LANE_COUNTS for step in (-1, 0, 1)])
def test_sizes_around_each_lane_count(kernel, count):
    many_variables = [2 if k in (0, 1, count // 2, count - 2, count - 1) else 1 for k in range(count)]
    for case in [clique(sizes, 3, count) for sizes in (many_variables, [count, 3, count])]:
        for engine in [bare.Bare(name, case) for name in bare.ENGINES if bare.takes(name, case)]:
            engine.search()
            assert engine.best == engine.optimum


@settings(max_examples=20)
@given(seeds)
def test_bucket_elimination_with_messages_of_many_blocks(kernel, seed):
    rng, cells = random.Random(seed), np.random.RandomState(seed)
    sizes = rng.choice(([2] * 15, [3] * 10, [2, 3, 4, 5] * 2 + [2], [17, 18, 19, 3, 2], [130, 129, 3]))
    case = Case([range(size) for size in sizes])
    for _ in range(len(sizes) ** 2):
        scope = rng.sample(range(len(sizes)), rng.choice((1, 2, 2, 2, 3)))
        shape, bans = [sizes[i] for i in scope], rng.choice((0, 0, 0.1))
        case.cost(scope, cells.randint(0, 9, shape, np.int64), cells.random_sample(shape) < bans, rng.randint(0, 2))
    engine = bare.Bare("buckets", case)
    engine.search(seed, rng.choice((30, 10**15)))
    assert engine.best == engine.optimum


def test_a_shared_table_with_an_axis_of_one_value():
    model, table = maxcsp.Model(), np.array([[[1, 0]], [[maxcsp.HARD, maxcsp.HARD]]])
    variables = [model.add_variable(k, range(size)) for k, size in enumerate([2, 2, 2, 2, 1, 1])]
    for scope in [(3, 5, 1), (2, 4, 0), (3, 4, 0), (3, 4, 1)]:
        model.add_cost([variables[k] for k in scope], table)
    result = maxcsp.solve(model)
    assert (result.status, result.cost) == ("optimal", 0)


@given(seeds)
def test_one_table_on_many_scopes_in_any_order_of_its_axes(kernel, seed):
    rng, cells = random.Random(seed), np.random.RandomState(seed)
    sizes = rng.sample(pool := [1, 1, 1, 2, 2, 2, 2, 3, 3, 3], len(pool))
    case, shape = Case([range(size) for size in sizes]), rng.sample(pool, rng.choice((2, 3, 3, 4)))
    costs, bans = cells.randint(0, 9, shape, np.int64), cells.random_sample(shape) < 0.05
    for _ in range(12):
        free = {size: rng.sample(own := [x for x in range(10) if sizes[x] == size], len(own)) for size in (1, 2, 3)}
        case.cost([free[size].pop() for size in shape], costs, bans, 1)
    for name in [name for name in bare.ENGINES if bare.takes(name, case)]:
        bare.Bare(name, case).search(seed)
    case.check(maxcsp.solve(case.model), {}, proved=True)


@pytest.mark.parametrize("optimum", [edge + step for edge in EDGES for step in (-1, 0, 1)])
def test_an_optimum_at_the_end_of_each_lane_width(kernel, optimum):
    case = Case([range(2)] * 3)
    for pair, extra in zip([(0, 1), (1, 2), (0, 2)], (1, 0, 2), strict=True):
        case.constraint(pair, ~np.eye(2, dtype=bool), optimum + extra)
    for name, slack in itertools.product([name for name in bare.ENGINES if bare.takes(name, case)], (None, 1)):
        engine = bare.Bare(name, case, slack)
        engine.search()
        assert engine.best == optimum


@pytest.mark.parametrize("algorithm", ["auto", "pefc3", "rds", "edac", "local"])
def test_all_kernels_search_alike(algorithm, monkeypatch):
    if len(kernels.available()) < 2:
        pytest.skip("this build has one kernel")
    for top in (1, 300, 10**6, 10**12):
        model, outcomes = clique([4, 9, 3, 5, 2, 17, 3], top, 1).model, set()
        for name in kernels.available():
            monkeypatch.setattr(kernels, "ACTIVE", name)
            result = maxcsp.solve(model, algorithm=algorithm, node_limit=200_000)
            assert result.stats.kernel == name
            outcomes.add((result.cost, tuple(result.indices), result.stats.nodes, result.stats.consistency_tests))
        assert len(outcomes) == 1


def test_a_sparse_proof_takes_about_as_many_nodes_whatever_the_unit_of_cost(kernel):
    def proof(unit, node_limit=None):
        model, cells = maxcsp.Model(), np.random.RandomState(1)
        for pair in itertools.combinations([model.add_variable(k, range(8)) for k in range(22)], 2):
            if cells.rand() < 0.33:
                model.add_cost(pair, unit * cells.randint(0, 100, (8, 8), np.int64))
        return maxcsp.solve(model, node_limit=node_limit)

    first = proof(1)
    for unit in (10**4, 10**8, 10**12):
        result = proof(unit, 3 * first.stats.nodes)
        assert (result.status, result.cost) == ("optimal", unit * first.cost)


@pytest.mark.parametrize(("shape", "engine"), [((16, 7, 0.8, 0.6), "rds"), ((40, 6, 0.16, 0.7), "batched")])
def test_a_few_hard_rules_do_not_change_the_leading_engine(shape, engine):
    model = random_csp(*shape, seed=1)
    for pair in itertools.pairwise(model.variables[:8]):
        model.add_all_different(pair)
    result = maxcsp.solve(model)
    assert (result.stats.algorithm, result.cost) == (engine, maxcsp.solve(model, algorithm="edac").cost)


def test_bucket_elimination_counts_no_more_nodes_than_the_limit():
    result = maxcsp.solve(random_csp(40, 3, 0.1, 0.6, seed=1), node_limit=1)
    assert (result.status, result.stats.algorithm, result.stats.nodes) == ("optimal", "buckets", 1)


def costs_of(net):
    every = [np.array(values, np.int64) for values in itertools.product(*map(range, net.size))]
    return every, [net.cost(values) for values in every]


@settings(max_examples=300)
@given(seeds)
def test_each_reduction_keeps_the_optimum_and_maps_every_answer_back(seed):
    view = Reduction(first := bare.network(random_case(seed, most=400)))
    costs = costs_of(first)[1]
    assert costs_of(view.merge(bare.no_poll, seed % 9))[1] == costs
    assert costs_of(cliques.as_cliques(view.network, bare.no_poll))[1] == costs
    for find in random.Random(seed).choices([*reduction.FINDERS, symmetry], k=5):
        view.take(find(view.network, bare.no_poll), bare.no_poll)
        every, reduced = costs_of(view.network)
        assert min(reduced) == min(costs), f"{find.__name__} lost the optimum"
        assert [first.cost(view.lift(values)) for values in every] == reduced
        if min(reduced) == FORBIDDEN:
            break


@given(seeds)
def test_solutions_are_all_there_once_and_in_order(seed):
    case = random_case(seed, most=100)
    fixed = some_values(case, random.Random(seed), 0.1)
    ranked = [case.shown(total) for total in case.ranked(fixed)]
    found = list(maxcsp.solutions(case.model, fixed=fixed))
    assert [result.cost for result in found] == ranked
    assert len({tuple(result.indices) for result in found}) == len(ranked)
    if ranked and abs(worst := ranked[len(ranked) // 2]) < 10**9:
        wanted = [cost for cost in ranked if case.sign * cost <= case.sign * worst]
        assert [result.cost for result in maxcsp.solutions(case.model, fixed=fixed, max_cost=worst)] == wanted


def can_hold(case, rules, fixed):
    model = case.model.copy()
    for rule in set(model.rules) - set(rules):
        model.remove(rule)
    domains = [[fixed[v.name]] if v.name in fixed else v.values for v in model.variables]
    names = [variable.name for variable in model.variables]
    return any(model.evaluate(dict(zip(names, values, strict=True))).feasible for values in itertools.product(*domains))


@settings(max_examples=200)
@given(seeds)
def test_a_conflict_cannot_hold_and_nothing_in_it_is_spare(seed):
    case = random_case(seed, most=100)
    fixed = some_values(case, random.Random(seed), 0.3)
    found = maxcsp.conflict(case.model, fixed=fixed)
    assert found.minimal and bool(found) == (case.optimum(fixed) is None)
    if found:
        assert not can_hold(case, found.rules, found.fixed)
        assert all(can_hold(case, set(found.rules) - {rule}, found.fixed) for rule in found.rules)
        assert all(can_hold(case, found.rules, dict(found.fixed.items() - {item})) for item in found.fixed.items())


@pytest.mark.parametrize(("values", "banned"), [(8, 0.1), (30, 0)])
def test_dense_problems_go_to_russian_dolls_with_hard_cells_or_many_values(values, banned):
    model, rng = maxcsp.Model(), np.random.default_rng(0)
    for pair in itertools.combinations([model.add_variable(k, range(values)) for k in range(16 - values // 5)], 2):
        costs = rng.integers(0, 10, (values, values))
        model.add_cost(pair, np.where(rng.random(costs.shape) < banned, maxcsp.HARD, costs))
    with switches.without("trws"):  # whose opening may be more work than the whole proof
        result = maxcsp.solve(model)
    assert (result.status, result.stats.algorithm) == ("optimal", "rds")
