"""Reports and plots, of results made by hand so that each case is exact."""

import io
import itertools
import math
import pickle
import sys
from html.parser import HTMLParser

import pytest

from maxcsp import Conflict, Model, ModelError, Result, Stats, Status, plot
from maxcsp._results.report import number, printable
from maxcsp._results.result import Point
from maxcsp._results.text import labels

AWKWARD = "<script>$\\frac$\x1b[2J\n"
STATS = Stats(1234, 0, 0.5, "edac", "plain")


def result_of(model, status=Status.FEASIBLE, bound=0):
    found = status in (Status.FEASIBLE, Status.OPTIMAL)
    evaluation = model.evaluate({v: v.values[0] for v in model.variables}) if found else None
    history = [Point(0.1, None, 0), Point(0.2, evaluation.cost + 2, 0)] if found else []
    return Result(evaluation, status, bound, history, STATS, {0: bound})


@pytest.fixture
def model():
    model = Model()
    scope = [model.add_variable(name, [AWKWARD, "b"]) for name in (AWKWARD, "y", "z", "w")]
    model.add_constraint(scope[:2], lambda a, b: a != b, weight=5, name=AWKWARD)
    model.add_constraint(scope[1:3], lambda a, b: a == b)
    model.add_all_different(scope[1:], weight=2)
    model.add_constraint(scope[3:], allowed=["b"])
    return model


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure", reason="needs the plot extra").Figure().add_subplot()


def test_the_report_lists_the_costliest_and_counts_the_rest():
    model = Model()
    model.add_variable("x", "ab")
    for weight in range(1, 26):
        model.add_constraint(["x"], allowed=["b"], weight=weight, name=f"wish {weight}")
    lines = str(result_of(model, bound=7)).splitlines()
    assert lines[:5] == [
        "feasible: cost 325, bound 7 (edac, 1,234 nodes, 0.500 s)",
        "25 rules gave way:",
        "  325  wish *: 25 rules",
        "the worst of each:",
        "   25  wish 25: x = a",
    ]
    assert lines[-2:] == ["   16  wish 16: x = a", "  and 15 more"]


@pytest.mark.parametrize("name", ["travel", "travel {k}", "travel: {word}", "{word} travels", None])
def test_many_of_one_kind_never_hide_another(name):
    model = Model()
    for k, letters in enumerate(itertools.product("abcdefg", repeat=2)):
        model.add_variable(k, ["off", "night"])
        model.add_constraint([k], allowed=[], weight=5.1, name=name and name.format(k=k, word="".join(letters)))
    model.add_count(range(49), "night", at_least=4, weight=2, name="cover")
    score = model.evaluate({k: "night" if k < 2 else "off" for k in range(49)})
    lines = str(score).splitlines()
    assert lines[0] == "feasible: cost 253.9" and lines[2].startswith("  249.9") and len(lines) < 20
    assert lines[3].strip() == "4  cover: 2 of at least 4" and score.cost_by_name["cover"] == 4
    if name == "travel":
        assert list(pickle.loads(pickle.dumps(score)).cost_by_name.items()) == [("travel", 249.9), ("cover", 4)]


@pytest.mark.parametrize(
    "add, how",
    [
        (lambda m: m.add_range(m.sum(range(5), {1: 7.5}), at_most=20.25, name="r"), "22.5 of at most 20.25"),
        (lambda m: m.add_count(range(5), [0, 2], at_least=3, name="r"), "2 of at least 3"),
        (lambda m: m.add_runs(range(5), 1, at_most=2, name="r"), "a run of 3 of at most 2 from 1"),
        (lambda m: m.add_all_different([0, 1, 2], name="r"), "1 = 1, 2 = 1"),
        (lambda m: m.add_keep({0: 0, 4: 0}, weight=math.inf, name="r"), "4 = 2"),
        (lambda m: m.add_no_overlap([0, 3, 4], [1, 2, 1], name="r"), "3 = 1, 4 = 2"),
        (lambda m: m.add_sequence(range(5), {(0, 0): 0, (0, 1): 0}, start=0, name="r"), "4 = 2"),
    ],
)
def test_a_broken_rule_says_how(add, how):
    model = Model()
    for k in range(5):
        model.add_variable(k, range(3))
    add(model)
    assert str(model.evaluate(dict(enumerate([0, 1, 1, 1, 2])))).splitlines()[2] == f"  hard  r: {how}"


def test_names_are_not_cut_where_they_differ():
    short = labels([f"{'a' * 200} {middle} {'z' * 200}" for middle in ("north", "south")])
    assert "north" in short[0] and "south" in short[1] and max(map(len, short)) < 120


def test_a_conflict_is_grouped_and_bounded():
    names = ("senior",) * 3 + tuple(f"rest {k}" for k in range(500))
    found = Conflict((), names, {("A", k): "off" for k in range(99)}, True, "28 are needed, and 25 can be had")
    assert str(found).splitlines()[1:] == [
        "  senior (3 rules)",
        "  rest * (500 rules)",
        "  ('A', 0), ('A', 1), ('A', 2), ('A', 3) and 95 more are fixed to off",
        "  28 are needed, and 25 can be had",
    ]


def test_evaluations_and_conflicts_keep_names_as_text(model):
    score = model.evaluate(dict.fromkeys(model.variables, AWKWARD))
    for thing in (score, Conflict((), (AWKWARD,), {AWKWARD: AWKWARD}, False, AWKWARD)):
        assert all(line.isprintable() for line in str(thing).split("\n"))
        assert "<script>" not in thing._repr_html_() and "&lt;script&gt;" in thing._repr_html_()


def test_the_grid_marks_cells_rows_and_columns(ax):
    model, people = Model(), [AWKWARD, "B", "C"]
    for day, who in itertools.product([3, 1, 0, 2], people):
        model.add_variable((who, day), [AWKWARD, "_on"])
    model.add_constraint([("B", 2)], allowed=["_on"])
    model.add_cost([("B", 0)], [-1, 0], name="a reward")
    model.add_count([(who, 1) for who in people], "_on", at_least=1, weight=1)
    model.add_range(model.count([("C", day) for day in range(4)], "_on"), at_least=1, weight=1)
    plot.grid(result_of(model), ax=ax).figure.savefig(io.BytesIO(), format="png")
    (box,) = next(c for c in ax.collections if c.get_label() == "a rule gave way here").get_paths()
    assert box.vertices[:4].mean(axis=0) == pytest.approx([2, 1])
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[3.5, 2]], [[1, 2.5]]]
    assert [text.get_text() for text in ax.get_xticklabels()] == list("0123")


def test_the_grid_of_a_timetable(model, ax):
    lessons = Model()
    for name in ("art", "law"):
        lessons.add_variable(name, itertools.product(["mon", "tue"], [9, 11]))
    assert [text.get_text() for text in plot.grid(result_of(lessons), ax=ax).texts] == ["art\nlaw"]
    with pytest.raises(ModelError, match=r"named \(row, column\)"):
        plot.grid(result_of(model), ax=ax)
    with pytest.raises(ModelError, match="no assignment"):
        plot.grid(result_of(lessons, Status.UNKNOWN), ax=ax)


def test_a_graph_too_large_to_read_becomes_bars(ax):
    model = Model()
    for k in range(600):
        model.add_constraint([model.add_variable(k, "ab")], [k >= 7, True], name=f"{AWKWARD} {k}")
    plot.constraint_graph(model, result_of(model), ax=ax).figure.savefig(io.BytesIO(), format="png")
    assert "too many for a graph" in ax.get_title() and ax.texts[0].get_text() == "7 of 600 gave way"


def test_reports_without_an_assignment(model):
    infeasible = result_of(model, Status.INFEASIBLE, math.inf)
    assert "conflict" in str(infeasible) and "conflict" in infeasible._repr_html_()
    assert str(result_of(model, Status.UNKNOWN)).startswith("unknown: stopped before")


def test_names_cannot_steer_a_terminal(model):
    lines = str(result_of(model)).split("\n")
    assert len(lines) == 5 and all(line.isprintable() for line in lines)
    assert printable("é\u00a0名\x9b\u202e\ud800\t") == "é\u00a0名\\x9b\\u202e\\ud800\\t"


def test_names_are_text_in_html(model):
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(result_of(model)._repr_html_())
    assert "table" in tags and "script" not in tags and printable(AWKWARD) in texts


def test_numbers_are_spelt_in_full():
    assert [number(x) for x in (2**55, 0.1, 3.0, 1e-9, 1e16)] == [str(2**55), "0.1", "3", "0.000000001", str(10**16)]


def test_history_plot(model, ax):
    cost, bound = plot.history(result_of(model, bound=3), ax=ax).lines
    assert list(cost.get_ydata()[1:]) == [14, 12] and list(bound.get_ydata()) == [0, 0, 3]


def test_the_graph_marks_broken_rules_and_keeps_names_as_text(model, ax):
    plot.constraint_graph(model, result_of(model), ax=ax)
    ax.figure.savefig(io.BytesIO(), format="png")  # "$\frac$" would raise here if it were read as mathematics
    drawn = {collection.get_label(): collection for collection in ax.collections}
    assert len(drawn["rule"].get_segments()) == 1 and len(drawn["gave way"].get_segments()) == 1 + 3
    assert len(drawn["its own rule gave way"].get_offsets()) == 1


def test_plots_of_nothing(model, ax):
    assert plot.constraint_graph(Model(), ax=ax) is ax
    infeasible = result_of(model, Status.INFEASIBLE, math.inf)
    assert plot.history(infeasible, ax=ax).get_title() == "infeasible"
    assert plot.constraint_graph(model, infeasible, ax=ax).get_title() == "infeasible"


def test_the_graph_refuses_another_models_result(model):
    with pytest.raises(ModelError, match="not of this model"):
        plot.constraint_graph(Model(), result_of(model))


def test_without_matplotlib_the_error_names_the_extra(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"maxcsp\[plot\]"):
        plot.history(result_of(model))
