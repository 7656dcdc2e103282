"""The quick ways of presolve and planning find just what their plain definitions do."""

import itertools
import random

import bare
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Case, random_case
from test_brute_force import costs_of
from test_wide_tables import wide_case

import maxcsp
from maxcsp._basics.costs import FORBIDDEN
from maxcsp._exact.buckets.plan import min_fill_order
from maxcsp._presolve.absorption import absorption
from maxcsp._presolve.dominance import dominance
from maxcsp._presolve.elimination import elimination
from maxcsp._presolve.functional import functional
from maxcsp._presolve.merge import levelled, merge
from maxcsp._presolve.reduction import Reduction
from maxcsp._presolve.symmetry import symmetry
from maxcsp._subsolvers import annealing

seeds = st.integers(0, 2**31)


def scopes(net):
    return [list(net.scope[net.start[f] : net.start[f + 1]]) for f in range(net.factors)]


@given(seeds)
def test_absorption_changes_no_total_and_leaves_no_table_within_another(seed):
    net = merge(bare.network(wide_case(seed, [2, 3, 4, 2, 3], 4 + seed % 12)), bare.no_poll)
    absorbed = absorption(net, bare.no_poll)
    assert costs_of(absorbed)[1] == costs_of(net)[1]
    assert not any(set(one) < set(other) for one, other in itertools.permutations(scopes(absorbed), 2))


def beats(net, kept, x, b, a):
    credit = net.unary[net.offset[x] + a] - net.unary[net.offset[x] + b]
    for f, scope in enumerate(scopes(net)):
        if x in scope:
            before, after = (net.tables[net.table[f]].array.take(value, scope.index(x)) for value in (a, b))
            if len(scope) == 2:
                before, after = (cells[sorted(kept[sum(scope) - x])] for cells in (before, after))
            if (after[before != FORBIDDEN] == FORBIDDEN).any():
                return False
            credit -= int((after - before).max(initial=0)) * net.weight[f]
    return credit >= 0


@settings(max_examples=300)
@given(seeds)
def test_dominance_drops_the_beaten_values_and_no_others(seed):
    net = bare.network(random_case(seed, most=3000))
    if not net.is_all_tables or net.floor == FORBIDDEN:
        return
    step = dominance(net, bare.no_poll)
    left = step.apply(bare.no_poll).size if step else net.size
    picks = [np.minimum(a, np.asarray(left) - 1) for a in range(net.max_size)]
    all_kept = [*map(set, zip(*(step.lift(pick) if step else pick for pick in picks), strict=True))]
    for x, kept in enumerate(all_kept):
        allowed = {a for a in range(net.size[x]) if net.unary[net.offset[x] + a] < FORBIDDEN}
        assert not any(beats(net, all_kept, x, b, a) for a, b in itertools.permutations(kept, 2))
        assert all(any(beats(net, all_kept, x, b, a) for b in kept) for a in allowed - kept)
    assert min(costs_of(step.apply(bare.no_poll) if step else net)[1]) == min(costs_of(net)[1])


@given(seeds)
def test_levelling_changes_no_total_and_never_lowers_the_floor(seed):
    net = bare.network(random_case(seed, most=400))
    level = levelled(net, bare.no_poll)
    costs = costs_of(net)[1]
    assert costs_of(level)[1] == costs and level.floor <= min(costs)
    assert net.floor <= level.floor or min(costs) == FORBIDDEN
    assert not any(table.array[table.array < FORBIDDEN].min(initial=FORBIDDEN) % FORBIDDEN for table in level.tables)


@pytest.mark.parametrize("algorithm", ["auto", "pefc3", "rds", "edac"])
def test_the_least_cell_of_a_table_counts_once(algorithm):
    case, cells = Case([range(3)] * 6), np.random.RandomState(0)
    for pair in itertools.combinations(range(6), 2):
        case.cost(pair, cells.randint(5, 9, (3, 3), np.int64), np.zeros((3, 3), bool), 2)
    case.check(maxcsp.solve(case.model, algorithm=algorithm), {}, proved=True)
    assert bare.network(case).floor >= 15 * 5 * 2


def duplex(seed, links, size):
    """Each link has a twin that follows it, and the same few tables join them all."""
    rng, cells = random.Random(seed), np.random.RandomState(seed % 2**32)
    case, same = Case([range(size)] * 2 * links), np.eye(size, dtype=bool)
    tables = [(cells.randint(0, 5, same.shape, np.int64), cells.random_sample(same.shape) < 0.05) for _ in range(2)]
    for x in range(links):
        case.constraint(rng.sample([x, links + x], 2), np.roll(same, rng.randint(0, 1), 0), maxcsp.HARD)
    for _ in range(6 * links):
        case.cost(rng.sample(range(2 * links), 2), *rng.choice(tables), rng.choice((0, 1, 2, 2, 6)))
    return case


@given(seeds)
def test_tables_that_come_to_share_a_scope_are_added_up(seed):
    first = bare.network(duplex(seed, 4, 3))
    view = Reduction(first)
    view.take(functional(view.merge(bare.no_poll), bare.no_poll), bare.no_poll)
    every, costs = costs_of(view.network)
    assert view.network.n <= 4 and len(set(map(tuple, scopes(view.network)))) == view.network.factors
    assert costs == [first.cost(view.lift(values)) for values in every]


@pytest.mark.parametrize(("links", "is_eliminated"), [(1, False), (8, True)])
def test_a_few_variables_are_not_worth_the_first_table_that_charges(links, is_eliminated):
    model = maxcsp.Model()
    core = [model.add_variable(k, range(2)) for k in range(20)]
    pairs = [(core[k], core[(k + step) % 20]) for k in range(20) for step in (1, 3)]
    for k in range(links):
        link = model.add_variable(("link", k), range(2))
        pairs += [(link, core[k]), (link, core[k + 10])]
    for pair in pairs:
        model.add_constraint(pair, lambda a, b: not (a and b), weight=maxcsp.HARD)
    for variable in model.variables:
        model.add_cost([variable], [3, 0])
    net = bare.Problem(model, None).flatten(bare.no_poll).network
    step = elimination(net, bare.no_poll)
    assert (step is not None) == is_eliminated
    assert not is_eliminated or any(table.high for table in step.apply(bare.no_poll).tables)


def test_an_elimination_that_costs_nothing_leaves_a_shared_table_shared():
    model = maxcsp.Model()
    *core, extra = [model.add_variable(k, range(4)) for k in range(6)]
    for weight, pair in enumerate([*itertools.combinations(core, 2), (extra, core[0]), (extra, core[1])], 2):
        model.add_constraint(pair, lambda a, b: a != b, weight=weight)
    rest = elimination(bare.Problem(model, None).flatten(bare.no_poll).network, bare.no_poll).apply(bare.no_poll)
    assert (rest.n, rest.factors, len(rest.tables)) == (5, 10, 1)


@pytest.mark.parametrize("is_beaten", [False, True])
def test_dominance_on_domains_past_its_work_keeps_the_optimum(is_beaten):
    """It gives up early where nothing goes, and late where much does."""
    size, cells = 900, np.random.RandomState(1)
    model, table = maxcsp.Model(), cells.randint(0, 50, (size, size))
    pair = [model.add_variable(k, range(size)) for k in range(2)]
    own = cells.randint(0, 60, (2, size)) * is_beaten
    model.add_cost(pair, table)
    for variable, costs in zip(pair, own, strict=True):
        model.add_cost([variable], costs)
    problem = bare.Problem(model, None)
    view = problem.flatten(bare.no_poll)
    view.take(dominance(view.network, bare.no_poll), bare.no_poll)
    assert (len(view.network.unary) < 2 * size) == is_beaten
    rows, columns = np.split(np.asarray(view.network.unary), [view.network.size[0]])
    totals = view.network.tables[0].array + rows[:, None] + columns + view.network.constant + problem.shift
    assert totals.min() == (table + own[0][:, None] + own[1]).min()


@pytest.mark.parametrize("size", [2, 30])
def test_a_tight_relaxation_needs_no_local_search(size, monkeypatch):
    """A grid whose neighbours want to agree, too wide for bucket elimination."""
    model, cells = maxcsp.Model(), np.random.RandomState(size)
    side, values = 20 if size == 2 else 6, np.arange(size)
    grid = {at: model.add_variable(at, range(size)) for at in itertools.product(range(side), repeat=2)}
    for (row, column), variable in grid.items():
        model.add_cost([variable], 2 * abs(values - cells.randint(size)))
        for other in sorted(grid.keys() & {(row + 1, column), (row, column + 1), (row + 1, column + 1)}):
            model.add_cost([variable, other], abs(values[:, None] - values))
    optimum = maxcsp.solve(model, algorithm="edac", node_limit=20_000)
    monkeypatch.setattr(annealing, "Annealer", None)
    result = maxcsp.solve(model)
    assert (result.status, result.stats.algorithm) == ("optimal", "trws")
    assert optimum.bound <= result.cost <= optimum.cost


@pytest.mark.parametrize("spoiled", [None, *itertools.product(range(3), repeat=2)])
@pytest.mark.parametrize("columns", [3, 4])
def test_one_cell_of_a_pair_table_breaks_a_symmetry(columns, spoiled):
    case = Case([range(3)] * 3 + [range(columns)])
    for pair in itertools.combinations(range(3), 2):
        case.constraint(pair, ~np.eye(3, dtype=bool), 1)
    cells = np.ones((3, columns), np.int64) * (np.arange(columns) if columns > 3 else 1)
    if spoiled:
        cells[spoiled] += 5
    case.cost([0, 3], cells, np.zeros(cells.shape, bool), 1)
    net = bare.network(case)
    step = symmetry(net, bare.no_poll)
    dropped = len(net.unary) - sum(reduced := step.apply(bare.no_poll).size) - (net.n - len(reduced)) if step else 0
    assert dropped == (3 if not spoiled else 1 if columns > 3 or spoiled[0] == spoiled[1] else 0)


@pytest.mark.parametrize(("count", "is_found"), [(50, True), (14_000, False)])
def test_symmetry_is_not_looked_for_among_more_counts_than_a_time_limit_allows(count, is_found):
    model = maxcsp.Model()
    row = [model.add_variable(k, range(2)) for k in range(count)]
    for pair, value in itertools.product(itertools.pairwise(row), range(2)):
        model.add_count(pair, value, at_most=1, weight=1)
    net = bare.Problem(model, None).flatten(bare.no_poll).network
    assert (symmetry(net, bare.no_poll) is not None) == is_found


@pytest.mark.parametrize("seed", range(12))
def test_each_variable_eliminated_adds_the_fewest_edges(seed):
    rng, model = random.Random(seed), maxcsp.Model()
    count = rng.choice((20, 70, 140))
    for x in range(count):
        model.add_variable(x, range(rng.randint(2, 3)))
    around = {x: set() for x in range(count)}
    hub = [(0, y) for y in range(1, count) if seed % 2]
    for x, y in hub + [rng.sample(range(count), 2) for _ in range(3 * count // 2)]:
        model.add_constraint([x, y], lambda a, b: a != b)
        around[x].add(y), around[y].add(x)
    net = bare.Problem(model, None).flatten(bare.no_poll).network

    def fill(x):
        if len(around[x]) > 64:
            return len(around[x]) ** 2, 0
        missing = sum(z not in around[y] for y, z in itertools.permutations(around[x], 2))
        return missing, sum(net.size[y] for y in around[x])

    for x in min_fill_order(net, 1e30, bare.no_poll)[0][::-1]:
        assert fill(x) == min(map(fill, around))
        for y in (neighbours := around.pop(x)):
            around[y] = (around[y] | neighbours) - {x, y}


def test_a_narrow_network_needs_no_local_search():
    model, rng = maxcsp.Model(), np.random.default_rng(0)
    row = [model.add_variable(k, range(3)) for k in range(60)]
    for x, y in itertools.combinations(range(60), 2):
        if y - x <= 3:
            model.add_cost([row[x], row[y]], rng.integers(0, 9, (3, 3)))
    result = maxcsp.solve(model)
    assert (result.status, result.stats.algorithm) == ("optimal", "buckets")
    assert result.stats.nodes <= 60
    assert result.cost == maxcsp.solve(model, algorithm="edac").cost


def test_absorption_leaves_a_table_that_very_many_share():
    model, wide = maxcsp.Model(), np.arange(16**3).reshape(16, 16, 16) % 7
    row = [model.add_variable(k, range(16)) for k in range(1200)]
    for k in range(len(row) - 2):
        model.add_cost(row[k : k + 3], wide)
        model.add_cost(row[k : k + 2], wide[0])
    net = bare.Problem(model, None).flatten(bare.no_poll).network
    assert absorption(net, bare.no_poll) is net
