"""Knapsacks and cuts."""

import itertools
import random

import driven
import packings
import pytest
from bare import no_poll
from hypothesis import given, settings
from hypothesis import strategies as st

import maxcsp
from benchmarks.kinds import jobs
from maxcsp._engines.incumbent import Incumbent
from maxcsp._exact.knapsacks.bins import are_bins, are_knapsacks
from maxcsp._prices.cutting import Cutting
from maxcsp._prices.generation import Generation
from maxcsp._search.problem import Problem


def network(model):
    return Problem(model, None).flatten(no_poll).network


@pytest.mark.parametrize("check", [packings.check_knapsacks, packings.check_cuts])
@settings(max_examples=150)
@given(st.integers(0, 2**31))
def test_against_brute_force(check, seed):
    check(seed)


def test_the_random_models_need_branches_and_cuts(kernel):
    assert sum(map(packings.check_knapsacks, range(40))) > 10
    assert sum(map(packings.check_cuts, range(10))) > 10


def test_cuts_close_odd_cycles():
    """Half of each item fits the relaxation, which is then short by a half for each ring."""
    model = maxcsp.Model()
    for ring, place in itertools.product(range(8), range(5)):
        model.add_cost([model.add_variable((ring, place), (0, 1))], [1, 0])
    for ring, place in itertools.product(range(8), range(5)):
        model.add_count([(ring, place), (ring, (place + 1) % 5)], 1, at_most=1)
    root = Generation(driven.relaxed(network(model)), Incumbent(0, 30))
    driven.finish(root.solve(60, 1e-4))
    cutting = Cutting(root, no_poll)
    driven.finish(cutting.take_round(0))
    assert (root.bound, cutting.bound) == (20, 24)


@pytest.mark.parametrize("seed", range(3))
def test_jobs_are_proved_at_the_optimum_of_a_peer(seed):
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    schedule, solver = jobs.generate(4, 20, seed), cp_model.CpSolver()
    schedule.program(program := cp_model.CpModel())
    solver.parameters.num_workers = 8
    assert solver.solve(program) == cp_model.OPTIMAL
    result = maxcsp.solve(schedule.model())
    assert (result.status, result.cost) == ("optimal", round(solver.objective_value))


def test_repacking_alone_reaches_the_optimum_within_a_node_limit():
    model = jobs.generate(5, 60, 1).model()
    result = maxcsp.solve(model, algorithm="local", node_limit=1_000_000)
    assert result.cost == maxcsp.solve(model).cost and result.stats.nodes <= 1_000_000


@pytest.mark.parametrize(
    "spoil",
    [
        lambda model: model.add_count(model.variables, 0, at_most=5),
        lambda model: model.add_range(model.sum(model.variables, {3: 1, 4: 2}), at_most=5),
        lambda model: model.add_constraint([0, 1], lambda a, b: a != b),
        lambda model: model.add_cost([0], lambda value: value << 30),
        lambda model: model.add_count(model.variables, 3, sizes=range(10**6, 10**6 + 12), at_most=5 * 10**6),
    ],
    ids=["a literal in two sums", "a variable twice in one", "a table", "a huge cost", "a huge load"],
)
def test_other_networks_are_left_to_other_engines(spoil):
    rng, model = random.Random(0), maxcsp.Model()
    for job in range(12):
        model.add_variable(job, range(5))
    for place in range(3):
        model.add_count(model.variables, place, sizes=[rng.randint(1, 9) for _ in range(12)], at_most=15)
    assert are_knapsacks(network(model))
    spoil(model)
    assert not are_bins(network(model))
