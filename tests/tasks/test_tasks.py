"""Tasks as users meet them."""

import io
import itertools
import json
import pickle
import zoneinfo
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
import switches

import maxcsp
from benchmarks.kinds import mixes, tasks
from maxcsp import Model, ModelError

HOUR, MONDAY = timedelta(hours=1), datetime(2027, 3, 1)


def best(model, **options):
    result = maxcsp.solve(model, node_limit=1_000_000, **options)
    assert result.status == "optimal"
    return result


def workshop():
    model = Model()
    lengths = {"axle": {"lathe": 40, "mill": 55}, "bush": {"lathe": 30, "mill": 20}, "cam": {"lathe": 50}}
    jobs = [model.add_task(name, own) for name, own in lengths.items()]
    machines = [model.add_resource(jobs, on=machine) for machine in ("lathe", "mill")]
    model.add_cost(model.max([job.end for job in jobs]), name="last finish")
    return model, jobs, machines


def test_a_choice_of_machine():
    model, jobs, (lathe, mill) = workshop()
    result = best(model)
    assert result.cost == 75 and [result[job].on for job in jobs] == ["mill", "mill", "lathe"]
    assert result[lathe] == [jobs[2]] and set(result[mill]) == set(jobs[:2]) and result["cam"] == (0, 50, "lathe")
    assert list(result.assignment) == ["axle", "bush", "cam"] and not model.variables and not len(result.indices)
    assert pickle.loads(pickle.dumps(result))[mill] == result[mill]


def test_a_task_that_is_left_out_binds_nothing():
    model = Model()
    late, early = model.add_task("late", 10, earliest=100, optional=True), model.add_task("early", 10, latest=50)
    model.add(late.end <= early.start)
    model.add(late.present, weight=7)
    model.add_cost(model.max([late.end, early.end]))
    result = best(model)
    assert (result.cost, result[late], result[late.end], result[early]) == (17, None, None, (0, 10, None))
    with pytest.raises(ModelError, match=r"model\.sum"):
        sum(task.end for task in (late, early))


PLACES = {"depot": 0, "boiler": 20, "roof": 35, "drain": -30}
APART = {(a, b): abs(PLACES[a] - PLACES[b]) for a, b in itertools.permutations(PLACES, 2)}
NESTED = {a: {b: APART.get((a, b), 0) for b in PLACES} for a in PLACES}


@pytest.mark.parametrize("gaps", [lambda a, b: APART[a, b], APART, NESTED, pd.Series(APART), pd.DataFrame(NESTED)])
def test_a_round_from_home(gaps):
    model = Model()
    visits = [model.add_task(name, 60, optional=True) for name in ("boiler", "roof", "drain")]
    day = model.add_resource(visits, gaps=gaps, home="depot", hours=[(480, 700)])
    for visit in visits:
        model.add(visit.present, weight=500)
    model.add_cost(day.gaps)
    result = best(model)
    assert (result.cost, result[day.gaps], {visit.name for visit in result[day]}) == (570, 70, {"boiler", "roof"})


def week():
    model = Model()
    days = [model.add_task(k, 8 * HOUR, earliest=MONDAY) for k in range(5)]
    model.add_resource(days, hours=[(MONDAY + (24 * d + 8) * HOUR, MONDAY + (24 * d + 17) * HOUR) for d in range(7)])
    model.add_range(last := model.max([day.end for day in days]), at_most=date(2027, 3, 5), weight=1, name="late")
    return model, days, last


def test_by_the_clock():
    model, days, last = week()
    result = best(model)
    assert (result.cost, result[last], result[days[0].length]) == (960, datetime(2027, 3, 5, 16), 8 * HOUR)
    assert result[last - MONDAY] == 112 * HOUR and result[last + HOUR >= MONDAY] is True
    assert "2027-03-05 16:00:00, of at most 2027-03-05 00:00:00" in str(result)
    assert model.evaluate(json.loads(json.dumps(result.to_dict()))["assignment"]).cost == 960
    maxcsp.write(model, file := io.StringIO(), format="json")
    assert str(maxcsp.read(io.StringIO(file.getvalue())).evaluate(result)) == str(model.evaluate(result))


def test_time_is_real_elapsed_time_when_the_clocks_go_forward():
    model, midnight = Model(), datetime(2027, 3, 28, tzinfo=zoneinfo.ZoneInfo("Europe/London"))
    model.add_cost((task := model.add_task("bake", 3 * HOUR, earliest=midnight)).end - midnight)
    assert (result := best(model)).cost == 180 and result[task].end == midnight.replace(hour=4)
    with pytest.raises(ModelError, match="time zone"):
        model.add(task.end <= MONDAY)


def test_hints_fixed_tasks_and_keeping():
    model, jobs, _ = workshop()
    before = best(model)
    assert best(model, fixed={jobs[0]: (5, 45, "lathe")}, hint=before).cost == 95
    assert best(model, fixed={jobs[1].on: "lathe"}).cost == 80
    model.add_keep(before, weight=100, name="moved")
    model.add(jobs[2].start >= 10)
    assert best(model).cost_by_name == {"moved": 100, "last finish": 75}


def test_threads_and_executors():
    model = tasks.job_shop(6, 6, 1).model()
    with ThreadPoolExecutor(2) as executor:
        assert best(model).cost == best(model, workers=2).cost == best(model, executor=executor).cost


def test_a_broken_resource_names_its_tasks_and_times():
    model, _, _ = workshop()
    report = str(model.evaluate({"axle": (0, 40, "lathe"), "bush": (0, 20, "mill"), "cam": (30, 80, "lathe")}))
    assert "lathe: axle and cam overload it from 30 to 40" in report


def test_a_circle_of_precedences_names_its_tasks():
    model = Model()
    steps = [model.add_task(name, 5) for name in ("cut", "weld", "paint", "pack")]
    for a, b in [*itertools.pairwise(steps), (steps[2], steps[0])]:
        model.add(a.end <= b.start, name="in order")
    assert maxcsp.solve(model).status == "infeasible"
    told = str(found := maxcsp.conflict(model))
    assert len(found.rules) == 3 and all(name in told for name in ("cut", "weld", "paint")) and "pack" not in told


def test_a_task_that_is_paid_to_wait_for_ever_is_refused():
    model = Model(maximize=True)
    model.add_cost(model.add_task("idle", 1).start)
    with pytest.raises(ModelError, match="'idle' starts, the better"):
        maxcsp.solve(model)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda m, t: m.add_task("x", 5, earliest=9, latest=8), "'x'.*window is too short"),
        (lambda m, t: m.add_task("x", -1), "negative"),
        (lambda m, t: m.add_task("x", 1.5), "whole number"),
        (lambda m, t: m.add_task("x", timedelta(seconds=90)), "time_step"),
        (lambda m, t: m.add_task("x", MONDAY), "length of time"),
        (lambda m, t: m.add_task("x", 5, on="Ada"), r"\['Ada'\]"),
        (lambda m, t: m.add_task("x", 5, on=[]), "no choices"),
        (lambda m, t: m.add_task("x", 5, on=["Ada", "Ada"]), "repeated"),
        (lambda m, t: m.add_task("x", {"Ada": 5}, on=["Ben"]), "no length for the choice 'Ben'"),
        (lambda m, t: m.add_task("axle", 5), "task of that name"),
        (lambda m, t: m.add_variable("axle", [1]), "task of that name"),
        (lambda m, t: m.add_resource(t, on="Lathe"), "one has 'lathe'"),
        (lambda m, t: m.add_resource(t + t[:1]), "'axle' is in the list twice"),
        (lambda m, t: m.add_resource([Model().add_task("axle", 1)]), "not a task of this model"),
        (lambda m, t: m.add_resource(t, gaps={("axle", "bush"): 1}), "no gap from 'axle' to 'cam'"),
        (lambda m, t: m.add_resource(t, gaps=lambda a, b: None), "gap from 'axle' to 'bush' is missing"),
        (lambda m, t: m.add_resource(t, gaps=lambda a, b: HOUR, capacity=2), "capacity of 1"),
        (lambda m, t: m.add_resource(t, home="depot"), "needs gaps"),
        (lambda m, t: m.add_resource(t, hours=(MONDAY, MONDAY + HOUR)), "list of pairs"),
        (lambda m, t: m.add_resource(t, hours=[(MONDAY + HOUR, MONDAY)]), "end before they begin"),
        (lambda m, t: m.add_resource(t, sizes=[1, 2]), "2 sizes for 3"),
        (lambda m, t: m.add_count(t, "lathe", at_most=1), r"task\.on"),
        (lambda m, t: m.add_cost([t[0].end], abs), "latest start|over the limit"),
        (lambda m, t: m.add(t[0].start >= 10**10), r"2\^31"),
        (lambda m, t: m.evaluate({"axle": (0, 41, "lathe")}), "takes 40, not 41"),
        (lambda m, t: m.evaluate({"axle": None}), "not optional"),
        (lambda m, t: m.evaluate({"axle": (0, 40, "lathe")}), "no value for task 'bush'"),
    ],
)
def test_a_slip_is_named_and_changes_nothing(slip, words):
    model, jobs, _ = workshop()
    with pytest.raises(ModelError, match=words):
        slip(model, jobs)
    assert best(model)[jobs[2]] == (0, 50, "lathe") and len(model.rules) == 3


def test_only_json_holds_tasks():
    with pytest.raises(maxcsp.FormatError, match=r"need \.json"):
        maxcsp.write(workshop()[0], io.StringIO(), format="wcsp")


@pytest.mark.parametrize(
    ("search", "mix"),
    [
        ("tabu", mixes.shop(5, 4, 0, choices=2)),
        ("lists", mixes.Mix([mixes.Job({0: 3 + k}, due=20 + k, rates=(2, 3)) for k in range(5)], 1, 0, pays="dues")),
        ("breeding", tasks.project(14, 0)),
        ("lateness", mixes.Mix([mixes.Job({0: 3 + k, 1: 9 - k}, due=2 * k) for k in range(7)], 2, 0, pays="dues")),
        ("routes", mixes.Mix([mixes.Job({0: 3 + k % 4}, k, 2 * k + 4, worth=5 + k) for k in range(9)], 1, 0, pays="")),
    ],
)
def test_each_task_search_reaches_the_optimum_by_itself(search, mix):
    optimum = best(model := mix.model()).cost
    with switches.alone(search):
        assert maxcsp.solve(model, algorithm="local", node_limit=100_000, target=optimum).cost == optimum


def test_tables_that_say_a_precedence_or_a_deadline_are_not_listed():
    model = Model()
    a, b = starts = [model.add_variable(k, [*range(50), *range(70, 300)]) for k in range(2)]
    model.add_no_overlap(starts, 30)
    model.add_constraint([a, b], lambda a, b: a + 55 <= b, weight=maxcsp.HARD)
    model.add_cost([b], lambda start: 3 * max(0, start - 40))
    model.add_cost([a], lambda start: 7 * (start < 20))
    assert (result := best(model)).cost == 97 and result.stats.algorithm in ("learning", "cores")
