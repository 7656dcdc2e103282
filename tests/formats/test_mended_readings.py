"""Ordinary files with something unusual in them, and small files that could cost much."""

import lzma

import pytest
from format_helpers import assert_costs, costs, parse, written

from maxcsp import HARD, FormatError, Limits, Model, solve


def cfn(functions, after="", variables='"a": 2'):
    head = '{"problem": {"name": "a//b", "mustbe": "<100"}, "variables": {'
    return head + variables + '},\n"functions": {\n' + functions + "\n}" + after + "}"


F = '"f": {"scope": ["a"], "costs": [3, 5]}'


@pytest.mark.parametrize(
    "functions",
    [
        f"// a remark\n{F}",
        f"//{F},\n{F} // {F}",
        "f {scope [a] costs [3// 7 ]\n5]}",
        '"f": {"scope": ["a"], "defaultcost": 3, "costs": ["v1", 5]}',
    ],
)
def test_cfn_comments_and_implied_value_names(functions):
    model = parse(cfn(functions))
    assert (model.name, costs(model)) == ("a//b", {(0,): 3, (1,): 5})


def test_a_field_after_the_functions_is_skipped_unless_it_is_one():
    with pytest.warns(UserWarning, match="'comment' comes after the functions"):
        assert len(parse(cfn(F, ', "comment": "mine"')).rules) == 1
    with pytest.raises(FormatError, match="a bracket that closes the file, found 'f'"):
        parse(cfn(F, f", {F}"))


def test_a_written_cfn_can_be_edited_upward():
    model = Model()
    model.add_cost([model.add_variable("x", list("abc"))], [1, 3, HARD])
    text = written(model, "cfn")
    assert list(costs(parse(text.replace("[1, 3,", "[5000, 7000,"))).values()) == [5000, 7000, HARD]
    tight = text.replace("1000000000000", "4").replace("[1, 3,", "[5, 7,")
    with pytest.warns(UserWarning, match=r"can reach the bound \(mustbe <4\)"):
        assert solve(parse(tight)).status == "infeasible"
    with pytest.warns(UserWarning, match="4 was written for what is forbidden"):
        assert list(costs(parse(tight.replace("<4", "<99"))).values()) == [5, 7, 4]


@pytest.mark.parametrize(("arity", "default"), [(2, 1), (4, 5)])
def test_a_shared_table_reused_with_another_default(arity, default):
    scope = f"{arity} {' '.join(map(str, range(arity)))}"
    with pytest.warns(UserWarning, match=f"differs from the 1 of shared table 1; as in toulbar2, {default} is used"):
        model = parse(f"p {arity} 2 2 99 {'2 ' * arity} -{scope} 1 1 {'0 ' * arity} 9 {scope} 5 -1")
    assert_costs(model, lambda *v: 1 + default if any(v) else 18)


def test_odd_spellings():
    assert_costs(parse("p 2 2 1 9 2 2 2 0 1-1salldiff decbi 3"), lambda a, b: 3 * (a == b))
    assert_costs(parse("p edge 2 1\nx SEED 3\nd 2 L2\nv 0.1 0.2\ne 1 2", colors=2), lambda a, b: a == b)
    filters = [{"id": lzma.FILTER_LZMA1, "dict_size": 4096, "lc": 2}]
    assert len(parse(lzma.compress(cfn(F).encode(), lzma.FORMAT_ALONE, filters=filters)).rules) == 1


def test_xcsp_odds_and_ends():
    model = parse(
        '<instance><variables><array id="x" size="[2]"><domain id="d" for="x[0]">1 2</domain>'
        '<domain for="x[1]" as="d"/></array></variables><constraints>'
        "<group><intension>ne(%0,1)</intension><args>x[0] x[1]</args></group>"
        '<instantiation type="solution"><list>x[1]</list><values>1</values></instantiation></constraints></instance>'
    )
    assert costs(model) == {(1, 1): 1, (1, 2): 2, (2, 1): 0, (2, 2): 1}
    model = parse(
        '<instance><domains><domain name="D">0</domain></domains><variables><variable name="A" domain="D"/>'
        '<variable name="B" domain="D"/></variables><constraints>'
        '<constraint scope="A B" reference="global:allDifferent"><parameters/></constraint></constraints></instance>'
    )
    assert costs(model) == {(0, 0): 1}


def test_an_expression_is_measured_before_it_is_parsed():
    text = f"<instance><variables/><constraints><intension>add({'0,' * 2000}(</intension></constraints></instance>"
    with pytest.raises(FormatError, match="length of an expression"):
        parse(text, limits=Limits(file_items=1000))


@pytest.mark.parametrize(("default", "paid"), [("7", 7), ("0", 0), ("100", HARD)])
def test_a_huge_sparse_table_is_kept_as_a_list(default, paid):
    rows = "1 2 3 9  4 5 6 0  7 8 9 100  1 2 3 2"
    function = f"f {{scope [a b c] defaultcost {default} costs [{rows}]}}"
    for text in (f"p 3 900 1 100 900 900 900 3 0 1 2 {default} 4 {rows}", cfn(function, "", "a 900 b 900 c 900")):
        model = parse(text)
        found = [model.evaluate(dict(zip(model.variables, range(k, k + 3), strict=True))).cost for k in (0, 1, 4, 7)]
        assert found == [paid, 2, 0, HARD]


def test_many_sparse_functions_over_a_large_domain_take_bounded_memory():
    model = parse(cfn(" ".join(f"{{[a] 0 [{k} 1]}}" for k in range(1000)), "", "a 200000"))
    assert model._context.tables._cells < 20_000_000
    assert [model.evaluate({"a": value}).cost for value in (3, 999, 1000)] == [1, 1, 0]
