"""`maxcsp.cpsat`, beside CP-SAT itself."""

import gzip
import itertools
import random
import threading

import pytest

import maxcsp
from maxcsp._cli import main

cp_model = pytest.importorskip("ortools.sat.python.cp_model")

import protos  # noqa: E402
import switches  # noqa: E402

from maxcsp._cpsat.check import fault_of  # noqa: E402
from maxcsp._cpsat.conversion import Conversion  # noqa: E402
from maxcsp._cpsat.statements import Statements  # noqa: E402
from maxcsp.cpsat import CpSolver, to_model  # noqa: E402


@pytest.mark.parametrize(
    ("check", "seeds"), [(protos.check_solver, 500), (protos.check_listing, 120), (protos.check_model, 120)]
)
def test_random_models_get_what_cpsat_gets(check, seeds):
    for seed in range(seeds):
        check(seed)


def week(days=7):
    model = cp_model.CpModel()
    on = {(who, day): model.new_bool_var(f"{who} {day}") for who in "ABC" for day in range(days)}
    for day in range(days):
        model.add_exactly_one(on[who, day] for who in "ABC").with_name("cover")
        for who in "ABC" * (day > 0):
            model.add(on[who, day] == 0).only_enforce_if(on[who, day - 1]).with_name("rest")
    model.maximize(
        sum(liking * on[who, day] for who, liking in zip("ABC", (5, 2, 1), strict=True) for day in range(days)) + 0.5
    )
    return model, on


def golomb(marks=14):
    """Far too hard to prove."""
    model = cp_model.CpModel()
    x = [model.new_int_var(0, marks**2 * 2, "") for _ in range(marks)]
    gaps = [model.new_int_var(1, marks**2 * 2, "") for _ in itertools.combinations(x, 2)]
    for gap, (a, b) in zip(gaps, itertools.combinations(x, 2), strict=True):
        model.add(gap == b - a)
    model.add_all_different(gaps)
    model.minimize(x[-1])
    return model


def test_one_line_changes():
    (model, on), solver = week(), CpSolver()
    assert solver.solve(model) == cp_model.OPTIMAL and solver.status_name() == "OPTIMAL"
    assert (solver.objective_value, solver.best_objective_bound) == (26.5, 26.5)
    assert solver.value(sum(on["A", day] for day in range(7))) == 4 and not solver.boolean_value(~on["A", 0])
    assert solver.wall_time > 0 and "OPTIMAL" in solver.response_stats()


def test_a_callback_sees_each_answer_and_may_stop_the_search():
    class Callback(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            seen.append((self.objective_value, self.value(last), self.best_objective_bound, self.wall_time))
            self.stop_search()

    model, solver, seen = golomb(), CpSolver(), []
    last = model.get_int_var_from_proto_index(13)
    assert solver.solve(model, Callback()) == cp_model.FEASIBLE
    ((objective, value, bound, seconds),) = seen
    assert objective == value >= solver.objective_value > bound and seconds > 0


def test_limits_end_the_search():
    model, solver = golomb(), CpSolver()
    threading.Timer(0.3, solver.stop_search).start()
    assert solver.solve(model) in (cp_model.FEASIBLE, cp_model.UNKNOWN)
    assert protos.outcome(solver, model, max_time_in_seconds=0)[0] == "UNKNOWN"
    assert protos.outcome(CpSolver(), model, stop_after_first_solution=True)[0] == "FEASIBLE"
    assert protos.outcome(solver, model, relative_gap_limit=1)[0] == "OPTIMAL"
    assert solver.best_objective_bound < solver.objective_value


def test_parameters_are_honoured_ignored_or_refused():
    (model, on), solver, lines = week(), CpSolver(), []
    model.add_hint(on["C", 0], 1)
    solver.log_callback = lines.append
    given = {"linearization_level": 2, "log_search_progress": True, "log_to_stdout": False}
    assert protos.outcome(solver, model, fix_variables_to_their_hinted_value=True, **given) == ("OPTIMAL", 22.5)
    assert "objective 22.5" in lines[-2] and "OPTIMAL" in lines[-1]
    with pytest.raises(maxcsp.ModelError, match="stop_after_presolve"):
        protos.outcome(solver, model, stop_after_presolve=True)


def test_a_core_has_only_the_assumptions_that_clash():
    (model, on), solver = week(), CpSolver()
    model.add_assumptions([on["B", 5], on["A", 1], ~on["C", 4], on["A", 2]])
    assert solver.solve(model) == cp_model.INFEASIBLE
    assert solver.sufficient_assumptions_for_infeasibility() == [on["A", 1].index, on["A", 2].index]


def test_an_invalid_model_says_why():
    model, solver = cp_model.CpModel(), CpSolver()
    model.new_int_var(3, 1, "backwards")
    assert solver.solve(model) == cp_model.MODEL_INVALID and "backwards" in solver.solution_info()
    with pytest.raises(maxcsp.ModelError, match="not valid"):
        to_model(model)
    with pytest.raises(maxcsp.ModelError, match="expected an OR-Tools CpModel"):
        solver.solve(maxcsp.Model())


def test_a_huge_domain_is_narrowed_by_the_rows_or_else_refused():
    model = cp_model.CpModel()
    a, b = (model.new_int_var(-(2**55), 2**55, "") for _ in range(2))
    model.add(a + b >= 7)
    model.add(b <= a)
    model.minimize(a)
    with pytest.raises(maxcsp.ModelError, match=r"variable \d can pass 2\^50"):
        CpSolver().solve(model)
    model.add(3 * a <= 100)
    assert protos.outcome(CpSolver(), model) == ("OPTIMAL", 4)


def test_the_check_sees_a_wrong_answer():
    (model, on), solver = week(), CpSolver()
    solver.solve(model)
    values, statements = list(solver.response_proto.solution), Statements(model.proto, lambda: None)
    assert fault_of(statements, values) is None
    values[on["C", 0].index] = 1
    assert fault_of(statements, values) == "constraint 0 (exactly_one)"


def test_a_model_keeps_its_names():
    model, _ = week(3)
    converted = to_model(model)
    assert maxcsp.solve(converted).cost == 12.5 and converted.variables[0].name == "A 0"
    assert maxcsp.conflict(converted, fixed={"A 0": 1, "A 1": 1}).names == ("rest",)


@pytest.mark.parametrize("name", ["week.pb", "week.pb.txt", "week.pbtxt", "week.pb.gz"])
def test_a_saved_model_is_solved(name, tmp_path, capsys):
    path = tmp_path / name
    week()[0].export_to_file(plain := str(path).removesuffix(".gz"))
    if name.endswith("gz"):
        path.write_bytes(gzip.compress((tmp_path / plain).read_bytes()))
    assert main(["solve", str(path)]) == 0 and "26.5" in capsys.readouterr().out


def test_a_damaged_file_names_its_line(tmp_path):
    (path := tmp_path / "bad.pbtxt").write_text("variables { domain: [0, 1] }\nconstraint { }\n")
    with pytest.raises(maxcsp.FormatError, match=r"line 2.*constraint"):
        maxcsp.read(path)


def converted(model):
    return Conversion(Statements(model.proto, lambda: None), lambda: None, False, {}).model


def test_a_group_is_one_variable():
    assert [len(x.values) for x in converted(week()[0]).variables] == [3] * 7


def test_alternatives_are_one_task_with_a_choice():
    model, machines, ends = cp_model.CpModel(), [[], []], []
    for lengths in ((3, 5), (4, 2), (6, 7)):
        start, size, end = (model.new_int_var(0, 50, "") for _ in range(3))
        model.new_interval_var(start, size, end, "")
        model.add_exactly_one(picks := [model.new_bool_var("") for _ in lengths])
        for machine, length, pick in zip(machines, lengths, picks, strict=True):
            own_start, own_end = (model.new_int_var(0, 50, "") for _ in range(2))
            machine.append(model.new_optional_interval_var(own_start, length, own_end, pick, ""))
            for a, b in ((start, own_start), (size, length), (end, own_end)):
                model.add(a == b).only_enforce_if(pick)
        ends.append(end)
    for machine in machines:
        model.add_no_overlap(machine)
    model.add_max_equality(last := model.new_int_var(0, 50, ""), ends)
    model.minimize(last)
    assert len(converted(model)._variables) == 6 and protos.outcome(CpSolver(), model) == ("OPTIMAL", 7)


def test_a_circuit_is_a_route():
    model, places = cp_model.CpModel(), [0, 9, 2, 7, 4]
    arcs = {pair: model.new_bool_var("") for pair in itertools.permutations(range(5), 2)}
    model.add_circuit([(*pair, b) for pair, b in arcs.items()])
    model.minimize(sum(abs(places[a] - places[b]) * taken for (a, b), taken in arcs.items()))
    assert len(converted(model).rules) == 2 and protos.outcome(CpSolver(), model) == ("OPTIMAL", 18)


def timetable(seed, periods=5):
    """A Boolean for each course, period and room, and one for each course and period. Some periods have one room."""
    rng, model = random.Random(seed), cp_model.CpModel()
    rooms = {p: range(rng.choice((1, 2, 2))) if seed % 2 else range(2) for p in range(periods)}
    x = {(c, p, r): model.new_bool_var("") for c in range(3) for p in rooms for r in rooms[p]}
    at = {(c, p): model.new_bool_var("") for c in range(3) for p in rooms}
    for (c, p), held in at.items():
        model.add_exactly_one([~held, *[x[c, p, r] for r in rooms[p]]])
    for c in range(3):
        model.add(sum(at[c, p] for p in rooms) == rng.randint(1, 2))
    for p in rooms:
        model.add_at_most_one(at[c, p] for c in rng.sample(range(3), 2))
        for r in rooms[p]:
            model.add_at_most_one(x[c, p, r] for c in range(3))
    model.minimize(sum(rng.randint(-5, 9) * one for one in [*x.values(), *at.values()]))
    return model


def test_sums_that_share_out_a_group_are_a_view():
    views = 0
    for seed in range(40):
        model, theirs, ours = timetable(seed), cp_model.CpSolver(), CpSolver()
        theirs.parameters.num_workers = ours.parameters.num_workers = 1
        with switches.tuned(least_view_values=2, few_of_many=2):
            assert (ours.solve(model), ours.objective_value) == (theirs.solve(model), theirs.objective_value), seed
            made = Conversion(Statements(model.proto, lambda: None), lambda: None, False, {}).model
        views += any(str(term.values[0]).startswith("sum") for term in made._terms if term._kind == "derived")
    assert views > 30


def test_stop_search_ends_a_listing():
    class Stopper(cp_model.CpSolverSolutionCallback):
        count = 0

        def on_solution_callback(self):
            self.count += 1
            self.stop_search()

    (model, _), solver, stopper = week(), CpSolver(), Stopper()
    model.clear_objective()
    solver.parameters.enumerate_all_solutions = True
    assert (solver.solve(model, stopper), stopper.count) == (cp_model.FEASIBLE, 1)


def test_a_bound_is_never_below_what_the_domains_allow():
    cp, rng = cp_model.CpModel(), random.Random(0)
    lates = [cp.new_int_var(0, 900, "") for _ in range(20)]
    starts = [cp.new_int_var(0, 900, "") for _ in lates]
    sizes = [cp.new_int_var(rng.randint(5, 40), 300, "") for _ in lates]
    cp.add_no_overlap(map(cp.new_interval_var, starts, sizes, [late + 300 for late in lates], [""] * 20))
    cp.minimize(sum(lates))
    solver, bounds = CpSolver(), []
    solver.parameters.stop_after_first_solution, solver.parameters.num_workers = True, 1
    solver.best_bound_callback = bounds.append
    solver.solve(cp)
    assert min([*bounds, solver.best_objective_bound]) >= 0
