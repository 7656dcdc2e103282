import pytest
from format_helpers import assert_costs, parse

from maxcsp import FormatError


@pytest.mark.parametrize("declared", [2, 4])
def test_an_edge_listed_twice_counts_once(declared):
    model = parse(f"c path\np edge 3 {declared}\ne 1 2\ne 2 1\nc more\ne 3 2\ne 2 3\n", colors=2)
    assert [(v.name, v.values) for v in model.variables] == [("v1", (0, 1)), ("v2", (0, 1)), ("v3", (0, 1))]
    assert_costs(model, lambda a, b, c: (a == b) + (b == c))


def test_a_self_loop_is_dropped_with_a_warning():
    with pytest.warns(UserWarning, match="line 2: the self-loop on vertex 1"):
        assert not parse("p edge 1 1\ne 1 1", colors=2).rules


@pytest.mark.parametrize(
    ("text", "colors", "message"),
    [
        ("p edge 2 1\ne 1 2", None, "needs the number of colours"),
        ("p edge 2 1\ne 1 2", 0, "needs the number of colours"),
        ("p edge 2 1\ne 1 3", 2, r"line 2: expected a vertex \(1 to 2\)"),
        ("p edge 3 2\ne 1 2\n", 2, "line 2: expected the 2 edges"),
        ("p edge 2 1\nn 1 5\ne 1 2", 2, "line 2: 'n' lines"),
        ("p max 2 1\na 1 2 0", 2, "line 1: .*'max' is not supported"),
        ("p 1 1 0 1 1", 2, "colors is for DIMACS"),
    ],
)
def test_faults(text, colors, message):
    with pytest.raises(FormatError, match=message):
        parse(text, colors=colors)
