import pytest
from format_helpers import assert_costs, costs, parse

from maxcsp import HARD, FormatError


def cfn(functions, bound="<100.0", variables="a: [u v] b: 3"):
    return parse(f"{{problem: {{name: p, mustbe: {bound}}}\nvariables: {{{variables}}}\nfunctions: {{\n{functions}}}}}")


@pytest.mark.parametrize(
    "text",
    [
        '{"problem": {"name": "p", "mustbe": "<9.0"}, "variables": {"a": ["u", "v"]},'
        ' "functions": {"f": {"scope": ["a"], "costs": ["1.5", -2]}}}',
        "# [\n[problem [name p mustbe <9.0] variables [a {u v}]\n# }\nfunctions [f [scope {0} costs {1.5 -2}]]]",
        "{{p <9.0} {a [u v]} {f {[a] [1.5 -2]}}}",
        "{{p <9.0} {a [u v]} {f {[a] -2 [u 1.5]}}}",
    ],
)
def test_spellings(text):
    model = parse(text)
    assert (model.name, model.variables[0].name, model.rules[0].name) == ("p", "a", "f")
    assert costs(model) == {("u",): 1.5, ("v",): -2}


def test_unnamed_variables():
    model = parse("{{p <9} [[a b] 2 -3] []}")
    assert [(v.name, v.values) for v in model.variables] == [("x0", ("a", "b")), ("x1", (0, 1)), ("x2", (0, 1, 2))]


def test_dense_order_and_sparse_rows():
    assert list(costs(cfn("{scope: [b a] costs: [0 1 2 3 4 5]}")).values()) == [0, 2, 4, 1, 3, 5]
    model = cfn("{scope: [a b] defaultcost: 0.5 costs: [u 2 inf, 1 0 -3]}")
    assert list(costs(model).values()) == [0.5, 0.5, HARD, -3, 0.5, 0.5]


def test_a_shared_table_may_come_later():
    model = cfn("g: {scope: [b a] costs: f} f: {scope: [a b] costs: [0 1 5 0]}", variables="a: 2 b: 2")
    assert_costs(model, lambda a, b: 6 * (a != b))


def test_maximisation():
    model = cfn("{scope: [a] costs: [1 -4]} {scope: [b] costs: [2 -1 inf]}", ">-5")
    assert model.maximize
    assert list(costs(model).values()) == [3, 0, -HARD, -2, -HARD, -HARD]


def test_a_negative_cost_can_make_up_for_one_past_the_bound():
    model = cfn("{scope: [a] costs: [12 15]} {scope: [b] costs: [-5 -3 0]}", "<10")
    assert list(costs(model).values()) == [7, 9, HARD, HARD, HARD, HARD]


def test_costs_do_not_pass_through_floats():
    assert cfn("{scope: [] costs: [9007199254740993]}", f"<{10**20}").evaluate({"a": "u", "b": 0}).cost == 2**53 + 1


def test_digits_past_the_bounds_are_cut_with_a_warning():
    with pytest.warns(UserWarning, match="line 4: costs such as 1.26 are cut to the 1 decimal"):
        assert set(costs(cfn("{scope: [a] costs: [1.26 -1.26]}")).values()) == {1.2, -1.2}


def test_keywords_compare_indices():
    model = cfn("{scope: [a b] type: salldiff params: {metric: dec cost: 0.7}} {scope: [a b] type: >= params: [0 1]}")
    assert list(costs(model).values()) == [0.7, 1, HARD, 0, 0.7, 1]


def test_a_missing_last_bracket_is_reported():
    with pytest.warns(UserWarning, match="last closing bracket is missing"):
        assert costs(parse("{{p <9} {a 1} {{[a] [4]}}")) == {(0,): 4}


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ("{scope: [a] costs: [1]}", "line 4: expected 2 costs, found 1"),
        ("{scope: [a] costs: [1 2 3]}", "line 4: expected 2 costs, found more"),
        ("{scope: [a] costs: [1\n1e3]}", "line 5: expected a cost.*'1e3'"),
        ("{scope: [c] costs: [1]}", "line 4: expected a declared variable.*'c'"),
        ("{scope: [b] defaultcost: 0 costs: [0 1\n3 1]}", r"line 5: .*\(0 to 2\), found '3'"),
        ("{scope: [b] defaultcost: 0 costs: [0 1 2]}", "line 4: expected tuples of 1 values and a cost"),
        ("{scope: [a] costs: g}", "line 4: expected the name of a function"),
        ("{scope: [a] costs: g} g: {scope: [b] costs: [1 2 3]}", "line 4: the domain sizes differ"),
        ("\n{scope: [a] type: sgrammar params: {starts: [[0]]}}", "line 5: .*'sgrammar' is not supported"),
        ("{scope: [a] costs: [1 2] weight: 2}", "line 4: expected a bracket that closes the function"),
    ],
)
def test_faults_are_placed(functions, message):
    with pytest.raises(FormatError, match=message):
        cfn(functions)
