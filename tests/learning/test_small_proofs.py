"""Small models that no specialist fits. Each is settled within a limit on nodes."""

import io
import itertools
import operator
import random

import pytest

import maxcsp
from benchmarks.kinds import tasks
from maxcsp import Model
from maxcsp._learning.cores import Cores, hidden_by_views
from maxcsp._learning.encoding import Encoding
from maxcsp._search.problem import Problem


def settled(model, nodes=300_000):
    result = maxcsp.solve(model, node_limit=nodes)
    assert result.status in ("optimal", "infeasible")
    return result.cost


def numbers(model, count, values):
    return [model.add_variable(k, values) for k in range(count)]


@pytest.mark.parametrize("schedule", [tasks.job_shop(8, 8, 0), tasks.project(25, 0)])
def test_a_small_shop_or_project_has_the_optimum_of_a_peer(schedule):
    cp_model = pytest.importorskip("ortools.sat.python.cp_model", reason="needs the bench extra")
    schedule.program(program := cp_model.CpModel())
    assert (solver := cp_model.CpSolver()).solve(program) == cp_model.OPTIMAL
    assert settled(schedule.model(), 3_000_000) == solver.objective_value


@pytest.mark.parametrize("width", [200_000, 10**12])
def test_a_chain_on_a_wide_range(width):
    model = Model()
    for a, b in itertools.pairwise(chain := numbers(model, 6, range(width))):
        model.add_range(b - a, at_least=7)
    model.add_cost(model.max(chain))
    assert settled(model) == 35


@pytest.mark.parametrize(("weight", "cost"), [(maxcsp.HARD, None), (1, 5)])
def test_a_circle_of_precedences(weight, cost):
    model = Model()
    circle = numbers(model, 5, range(43_200))
    for a, b in itertools.pairwise(circle + circle[:1]):
        model.add_range(b - a, at_least=1, weight=weight)
    assert settled(model) == cost


def test_no_number_of_shifts_comes_to_the_hours():
    model = Model()
    hours = model.sum(numbers(model, 28, ["off", "early", "late"]), {"early": 7.5, "late": 7.5})
    model.add_range(hours, at_least=160, at_most=160, weight=1)
    assert settled(model) == 2.5


def test_a_fair_spread():
    model = Model()
    jobs = numbers(model, 31, range(5))
    loads = [model.count(jobs, who) for who in range(5)]
    model.add_cost(model.max(loads) - model.min(loads))
    assert settled(model, 3_000_000) == 1


def test_six_equations():
    model, rng = Model(), random.Random(1)
    unknowns, planted = numbers(model, 6, range(1000)), [rng.randrange(1000) for _ in range(6)]
    for _ in unknowns:
        factors = [rng.choice([-1, 1]) * rng.randint(1, 9) for _ in unknowns]
        model.add(sum(map(operator.mul, factors, unknowns)) == sum(map(operator.mul, factors, planted)))
    assert settled(model, 3_000_000) == 0


@pytest.mark.parametrize("head", ["", "soft: ;\n[3] "])
def test_a_pseudo_boolean_constraint_with_large_coefficients(head):
    row = " ".join(f"+{size} x{k + 1}" for k, size in enumerate(random.Random(1).sample(range(10**4, 10**5), 40)))
    assert settled(maxcsp.read(io.StringIO(f"{head}{row} >= 900000 ;\n"), format="opb")) == 0


@pytest.mark.parametrize(("spare", "cost"), [(60, 415), (-1, None)])
def test_the_load_of_one_machine(spare, cost):
    lengths, model = [31, 47, 12, 58, 25, 40, 19, 36, 53, 22, 44, 28], Model()
    starts = [model.add_variable(k, range(416 + spare - length)) for k, length in enumerate(lengths)]
    model.add_no_overlap(starts, lengths)
    model.add_cost(model.max(map(operator.add, starts, lengths)))
    assert settled(model) == cost


def test_a_billion_values_are_never_listed():
    model = Model()
    a, b = numbers(model, 2, range(10**9))
    model.add(3 * a + 5 * b >= 1_000_000_007)
    model.add_cost(2 * a + 3 * b)
    assert settled(model) == 600_000_005 and a.values == range(10**9)
    assert model.add_variable("listed", range(5000)).values == tuple(range(5000))
    with pytest.raises(maxcsp.ModelError, match="over the limit"):
        model.add_cost([a], abs)
    with pytest.raises(maxcsp.ModelError, match="too wide"):
        maxcsp.solve(model, algorithm="edac")


def test_arithmetic_on_wide_numbers():
    model = Model()
    a, b = numbers(model, 2, range(2, 10**7))
    model.add((a * b == 1_022_117) & (a <= b))
    model.add_cost(a % 1000 + abs(b // 10 - 200))
    assert settled(model) == 9 + 99


def test_cores_see_lessons_by_their_periods_alone():
    """Five lessons want three periods. The rooms are of no account to that, and would hide it."""
    model, places = Model(), list(itertools.product(range(6), range(8)))
    lessons = numbers(model, 5, places)
    periods = [model.derive([lesson], operator.itemgetter(0)) for lesson in lessons]
    model.add_all_different(lessons)
    model.add_all_different(periods)
    for period in periods:
        model.add_cost([period], lambda at: 4 * (at >= 3))
        model.add_count([period, periods[0]][: 1 + (period is not periods[0])], 5, at_most=1)
    network = Problem(model, None).flatten(lambda: None).network
    cores = Cores(Encoding(network, hidden := hidden_by_views(network, lambda: None)))
    list(cores.search())
    assert (hidden, cores.bound) == (set(range(5)), 8)
