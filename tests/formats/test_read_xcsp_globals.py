"""Each global constraint against its plain meaning: on every assignment, and through the solver."""

import pytest
from format_helpers import assert_costs, costs, parse

from maxcsp import HARD, FormatError, Limits, solve
from maxcsp._formats.xcsp import problem
from maxcsp._formats.xcsp3 import linking

VARIABLES = '<variables><array id="x" size="[4]">0..2</array><var id="y">-1 0 1 3</var></variables>'
GOAL = '<objectives><maximize type="sum"><list>x[] y</list><coeffs>3 -2 5 1 -1</coeffs></maximize></objectives>'


def tag(name, attributes="", **parts):
    inner = "".join(f"<{key.rstrip('_')}>{text}</{key.rstrip('_')}>" for key, text in parts.items())
    return f"<{name}{attributes}>{inner}</{name}>"


def instance(constraint, goal=""):
    return f"<instance>{VARIABLES}<constraints>{constraint}</constraints>{goal}</instance>"


def peak(starts, lengths, heights):
    tasks = list(zip(starts, lengths, heights, strict=True))
    return max(sum(h for s, n, h in tasks if s <= time < s + n) for time in range(-1, 6))


def inverse(xs, ys):
    return all(0 <= j < len(ys) and ys[j] == i for i, j in enumerate(xs))


CASES = [
    (tag("sum", list="x[]", condition="(le,3)"), lambda x, y: sum(x) <= 3),
    (tag("sum", list="x[0..1]", coeffs="2 -3", condition="(gt,y)"), lambda x, y: 2 * x[0] - 3 * x[1] > y),
    (tag("sum", list="x[0..1]", coeffs="x[2..3]", condition="(ne,y)"), lambda x, y: x[0] * x[2] + x[1] * x[3] != y),
    (tag("sum", list="x[] y eq(y,0)", condition="(in,3..4)"), lambda x, y: 3 <= sum(x) + y + (y == 0) <= 4),
    (tag("sum", list="x[] y", condition="(notin,3..4)"), lambda x, y: not 3 <= sum(x) + y <= 4),
    (tag("sum", list="x[]", condition="(in,{1,5})"), lambda x, y: sum(x) in (1, 5)),
    (tag("sum", list="x[]", condition="(gt,8)"), lambda x, y: False),
    (tag("count", list="x[]", values="0 2 9", condition="(eq,y)"), lambda x, y: 4 - x.count(1) == y),
    (tag("count", list="x[]", values="y", condition="(ge,2)"), lambda x, y: x.count(y) >= 2),
    (tag("nValues", list="x[]", condition="(eq,y)"), lambda x, y: len(set(x)) == y),
    (tag("nValues", list="x[] y", except_="0 3", condition="(lt,2)"), lambda x, y: len({*x, y} - {0, 3}) < 2),
    (
        tag("cardinality", list="x[]", values="0 1", occurs="1..2 y"),
        lambda x, y: 0 < x.count(0) < 3 and x.count(1) == y,
    ),
    (
        '<cardinality><list>x[]</list><values closed="true">0 y</values><occurs>1..3x2</occurs></cardinality>',
        lambda x, y: set(x) <= {0, y} and all(1 <= x.count(v) <= 3 for v in (0, y)),
    ),
    (tag("minimum", list="x[0..2] 1", condition="(eq,y)"), lambda x, y: min(*x[:3], 1) == y),
    (tag("maximum", list="x[]", condition="(le,y)"), lambda x, y: max(x) <= y),
    ("<allEqual>x[]</allEqual>", lambda x, y: len(set(x)) == 1),
    (tag("element", list="x[0..2]", index="y", value="x[3]"), lambda x, y: 0 <= y < 3 and x[y] == x[3]),
    (tag("element", list="x[]", value="y"), lambda x, y: y in x),
    (
        '<element><list startIndex="1">2 0 1</list><index>y</index><condition>(lt,x[0])</condition></element>',
        lambda x, y: y >= 1 and (2, 0, 1)[y - 1] < x[0],
    ),
    (
        tag("element", matrix="(x[2],1)(0,x[3])", index="x[0] x[1]", value="y"),
        lambda x, y: max(x[:2]) < 2 and ((x[2], 1), (0, x[3]))[x[0]][x[1]] == y,
    ),
    (
        tag("element", matrix="(3,1,0)(0,-1,1)", index="x[0] x[1]", value="y"),
        lambda x, y: x[0] < 2 and ((3, 1, 0), (0, -1, 1))[x[0]][x[1]] == y,
    ),
    ("<channel>x[0..2] y</channel>", lambda x, y: inverse([*x[:3], y], [*x[:3], y])),
    (tag("channel", list="x[0..1]", list_="x[2..3]"), lambda x, y: inverse(x[:2], x[2:])),
    (tag("channel", list="x[0..1]", list_="x[2..3] y"), lambda x, y: inverse(x[:2], [*x[2:], y])),
    (tag("channel", list="x[]", value="y"), lambda x, y: y >= 0 and x[y] == 1 == x.count(1)),
    (tag("ordered", list="x[]", operator="ge"), lambda x, y: list(x) == sorted(x, reverse=True)),
    (tag("ordered", list="x[0..2]", lengths="y 0", operator="lt"), lambda x, y: x[0] + y < x[1] < x[2]),
    (tag("lex", list="x[0..2]", list_="x[3] y 1", operator="lt"), lambda x, y: x[:3] < (x[3], y, 1)),
    (tag("lex", matrix="(x[0],x[1])(x[2],x[3])", operator="ge"), lambda x, y: x[:2] >= x[2:] and x[::2] >= x[1::2]),
    (
        tag("regular", list="x[]", transitions="(a,0,a)(a,1,a)(a,1,b)(b,0,c)(b,2,c)", start="a", final="c"),
        lambda x, y: 2 not in x[:2] and x[2] == 1 != x[3],
    ),
    (
        tag("mdd", list="x[0] y", transitions="(r,0,a)(r,2,b)(a,-1,t)(b,3,t)(b,0,t)"),
        lambda x, y: (x[0], y) in ((0, -1), (2, 3), (2, 0)),
    ),
    (tag("noOverlap", origins="x[0..1] y", lengths="2 0 1"), lambda x, y: peak([*x[:2], y], [2, 0, 1], [1] * 3) < 2),
    (tag("noOverlap", origins="x[0..1]", lengths="x[2..3]"), lambda x, y: peak(x[:2], x[2:], [1, 1]) < 2),
    (tag("noOverlap", ' zeroIgnored="false"', origins="x[0] y", lengths="2 0"), lambda x, y: y != x[0] + 1),
    (
        tag("noOverlap", ' zeroIgnored="false"', origins="x[0] y", lengths="x[1] 1"),
        lambda x, y: x[0] + x[1] <= y or y < x[0],
    ),
    (
        tag("cumulative", origins="x[0..1]", lengths="x[2] 2", heights="2 x[3]", condition="(le,2)"),
        lambda x, y: peak(x[:2], [x[2], 2], [2, x[3]]) < 3,
    ),
    (
        tag("cumulative", origins="x[]", lengths="2 1 1 2", heights="1 2 1 1", condition="(lt,3)"),
        lambda x, y: peak(x, [2, 1, 1, 2], [1, 2, 1, 1]) < 3,
    ),
    (
        tag("cumulative", origins="x[0..1]", lengths="x[2] 2", heights="2 x[3]", condition="(le,y)"),
        lambda x, y: peak(x[:2], [x[2], 2], [2, x[3]]) <= y,
    ),
    ("<intension>ne(x[0],x[1],y)</intension>", lambda x, y: len({*x[:2], y}) == 3),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("constraint", "holds"), CASES, ids=range(len(CASES)))
def test_it_costs_one_when_broken_and_is_hard_beside_an_objective(constraint, holds):
    soft, hard = parse(instance(constraint)), parse(instance(constraint, GOAL))
    assert_costs(soft, lambda *v: int(not holds(v[:4], v[4])))
    assert_costs(hard, lambda a, b, c, d, y: 3 * a - 2 * b + 5 * c + d - y if holds((a, b, c, d), y) else -HARD)
    assert solve(soft).cost == min(costs(soft).values())
    assert solve(hard).bound == max(costs(hard).values())


@pytest.mark.parametrize(
    ("kind", "formula"),
    [("minimum", min), ("maximum", max), ("nValues", lambda v: len(set(v))), ("product", lambda v: v[0] * v[1] * v[2])],
)
def test_objectives(kind, formula):
    goal = f'<objectives><minimize type="{kind}"><list>x[0..1] y</list><coeffs>1 2 -1</coeffs></minimize></objectives>'
    assert_costs(parse(instance("", goal)), lambda a, b, c, d, y: formula([a, 2 * b, -y]))


@pytest.mark.parametrize(
    "template",
    [
        "<intension>eq(add(mul(x[0],x[1]),x[2],neg(x[3])),y)</intension>",
        "<intension>or(lt(x[0],x[1]),and(eq(x[1],x[2],x[3]),ge(y,3000)),gt(dist(y,x[2]),max(x[0],x[1],x[3])))</intension>",
        "<intension>xor(ne(x[0],x[1],x[2],y),lt(x[3],y),eq(x[0],1))</intension>",
        "<extension><list>x[] y</list><supports>(0,1,2,0,0)(1,1,1,1,3000)(5,5,5,5,-7)</supports></extension>",
        "<extension><list>x[] y x[0]</list><conflicts>(0,1,2,0,0,0)(1,1,1,1,0,2)</conflicts></extension>",
        "<extension><list>x[] y</list><supports>(0,*,2,0,0)(*,1,1,1,3000)</supports></extension>",
        "<extension><list>x[] y</list><conflicts>(0,*,2,0,0)(*,1,1,1,3000)</conflicts></extension>",
    ],
)
def test_what_is_too_large_for_a_table_means_the_same(template):
    small = instance(template).replace("-1 0 1 3", "0 1 3000")
    large = parse(small.replace("0..2", "0..39").replace("0 1 3000", "0..9 3000"), limits=Limits(table_cells=20_000))
    names = [variable.name for variable in large.variables]
    for values, cost in costs(parse(small)).items():
        assert large.evaluate(dict(zip(names, values, strict=True))).cost == cost


@pytest.mark.parametrize("goal", ["", GOAL])
def test_a_long_element_means_the_same_as_a_short_one(goal, monkeypatch):
    text = instance(tag("element", list="x[0] 2 x[1]", index="y", condition="(gt,x[3])"), goal)
    short = parse(text)
    monkeypatch.setattr(linking, "_MOST_CASE_CELLS", 0)
    assert costs(parse(text)) == costs(short)


def test_tasks_of_variable_length_and_height_are_one_rule():
    text = instance(tag("cumulative", origins="x[0..1]", lengths="x[2] 2", heights="2 x[3]", condition="(le,2)"), GOAL)
    assert [rule._kind for rule in parse(text).rules if rule._is_hard()] == ["no overlap"]


def test_a_long_all_different_means_the_same_as_its_pairs(monkeypatch):
    text = instance(tag("allDifferent", list="x[] add(y,1) x[0]", except_="0 4"))
    pairs = costs(parse(text))
    monkeypatch.setattr(problem, "_MOST_PAIRS", 0)
    assert len(parse(text).rules) == 1
    assert costs(parse(text)) == pairs


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (tag("noOverlap", origins="(x[0],x[1])", lengths="(1,1)"), "more than one dimension"),
        (tag("cumulative", origins="y", lengths="1", heights="1", condition="(ge,1)"), "operator ge is not supported"),
        (tag("sum", list="x[]", coeffs="1 2", condition="(le,1)"), "expected 4 items in <coeffs>"),
        (tag("sum", list="x[]"), "expected <condition> in <sum>"),
        (tag("maximum", list="x[]", index="y"), "<index> in <maximum> is not supported"),
        (tag("sum", list="div(1,y)", condition="(le,1)"), "can be undefined"),
    ],
)
def test_the_rest_is_refused_by_name(constraint, message):
    with pytest.raises(FormatError, match=message):
        parse(instance(constraint))
