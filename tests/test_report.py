"""Reports and plots, of results made by hand so that each case is exact."""

import io
import math
import sys
from html.parser import HTMLParser

import pytest

from maxcsp import Model, ModelError, Result, Stats, Status, plot
from maxcsp._results.report import number, printable
from maxcsp._results.result import Point

AWKWARD = "<script>$\\frac$\x1b[2J\n"
STATS = Stats(1234, 0, 0.5, "edac", "plain")


def result_of(model, status=Status.FEASIBLE, bound=0):
    found = status in (Status.FEASIBLE, Status.OPTIMAL)
    evaluation = model.evaluate({v: v.values[0] for v in model.variables}) if found else None
    history = [Point(0.1, None, 0), Point(0.2, evaluation.cost + 2, 0)] if found else []
    return Result(model.variables, evaluation, status, bound, history, STATS)


@pytest.fixture
def model():
    model = Model()
    scope = [model.add_variable(name, [AWKWARD, "b"]) for name in (AWKWARD, "y", "z", "w")]
    model.add_constraint(scope[:2], lambda a, b: a != b, weight=5, name=AWKWARD)
    model.add_constraint(scope[1:3], lambda a, b: a == b)
    model.add_all_different(scope[1:], weight=2)
    model.add_cost(scope[3:], [1, 0])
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
    assert lines[:3] == [
        "feasible: cost 325, bound 7 (edac, 1,234 nodes, 0.500 s)",
        "25 rules gave way:",
        "  25  wish 25: x = a",
    ]
    assert lines[-2:] == ["  16  wish 16: x = a", "  and 15 more"]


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
