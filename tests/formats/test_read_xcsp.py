import itertools

import pytest
from format_helpers import DATA, assert_costs, costs, parse

from maxcsp import HARD, FormatError

XYZ = '<var id="x"> -3..3 </var> <var id="y" as="x"/>'
ROW = '<array id="x" size="[4]"> 0..2 </array>'


def xcsp3(constraints, variables=ROW, objective=""):
    goal = f"<objectives>{objective}</objectives>" if objective else ""
    return parse(
        f'<instance format="XCSP3" type="{"COP" if objective else "CSP"}">\n<variables>{variables}</variables>\n'
        f"<constraints>\n{constraints}</constraints>{goal}</instance>"
    )


def test_arrays_with_others_holes_and_aliases():
    model = xcsp3(
        "<allDifferent> h[] </allDifferent>",
        '<array id="a" size="[2][2]"><domain for="others">5</domain><domain for="a[][1]">1 3..4</domain></array>'
        '<array id="b" size="[2][2]" as="a"/><array id="h" size="[3]"><domain for="h[0] h[2]">0</domain></array>',
    )
    domains = {variable.name: variable.values for variable in model.variables}
    assert (domains["a[1][0]"], domains["a[1][1]"], domains["b[0][1]"]) == ((5,), (1, 3, 4), (1, 3, 4))
    assert [variable.name for variable in model.rules[0].scope] == ["h[0]", "h[2]"]


def test_tables():
    model = xcsp3(
        '<extension id="c"><list>x[0..1]</list><supports id="t">(0,*) ( 2 , 1 )(7,7)</supports></extension>'
        '<extension><list>x[3] x[2]</list><conflicts as="t"/></extension>'
        "<extension><list>x[0]</list><supports>1..5</supports></extension>"
        "<extension><list>x[1] x[1]</list><conflicts>(1,1)(0,2)</conflicts></extension>"
        "<extension><list>x[]</list><supports/></extension>"
    )
    assert model.rules[0].name == "c"
    listed = {(0, 0), (0, 1), (0, 2), (2, 1)}
    assert_costs(model, lambda a, b, c, d: ((a, b) not in listed) + ((d, c) in listed) + (a == 0) + (b == 1) + 1)


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("eq(div(x,y),-1)", lambda x, y: y != 0 and int(x / y) == -1),
        ("ne(mod(x,y),-1)", lambda x, y: y != 0 and x - y * int(x / y) != -1),
        ("or(eq(y,0),gt(div(x,y),0))", lambda x, y: y == 0 or int(x / y) > 0),
        ("not(and(ne(y,0),gt(div(x,y),0)))", lambda x, y: y == 0 or int(x / y) <= 0),
        ("imp(ne(y,0),eq(mod(x,y),0))", lambda x, y: y == 0 or x % y == 0),
        ("eq(if(eq(y,0),1,div(x,y)),1)", lambda x, y: y == 0 or int(x / y) == 1),
        ("le(pow(x,abs(y)),sqr(neg(y)))", lambda x, y: x ** abs(y) <= y * y),
        ("eq(add(x,y,1),mul(x,y,2),min(x,y,0))", lambda x, y: x + y + 1 == 2 * x * y == min(x, y, 0)),
        ("ge(dist(x,y),max(sub(x,1),2))", lambda x, y: abs(x - y) >= max(x - 1, 2)),
        ("xor(lt(x,0),lt(y,0),lt(x,y))", lambda x, y: (x < 0) ^ (y < 0) ^ (x < y)),
        ("iff( in(x, set(1,2)), notin(y, set(x)) )", lambda x, y: (x in (1, 2)) == (y != x)),
        ("eq(add(gt(x,0),gt(y,0)),2)", lambda x, y: x > 0 and y > 0),
        ("lt(1,0)", lambda x, y: False),
    ],
)
def test_expressions(text, holds):
    assert_costs(xcsp3(f"<intension>{text}</intension>", XYZ), lambda x, y: int(not holds(x, y)))


def test_a_table_larger_than_one_slab():
    model = xcsp3("<intension>eq(mul(x[0],x[1]),x[2])</intension>", '<array id="x" size="[3]">0..79</array>')
    kept = {tuple(cell) for cell in zip(*(model.rules[0]._table.cells == 0).nonzero(), strict=True)}
    assert kept == {(a, b, a * b) for a in range(80) for b in range(80) if a * b < 80}


def test_a_large_linear_intension_is_not_tabulated():
    gaps = "".join(f"<intension>le(add(x[0],{gap}),x[1])</intension>" for gap in range(1, 61))
    model = xcsp3(gaps, '<array id="x" size="[2]">0..1330</array>')
    assert model.evaluate({"x[0]": 3, "x[1]": 63}).cost == 0 != model.evaluate({"x[0]": 3, "x[1]": 62}).cost


def test_groups_and_blocks():
    model = xcsp3(
        '<block><group id="g"><intension><function>eq(%0,add(%...))</function></intension>'
        "<args>x[0] x[1..3]</args><args>2 x[1] x[1]</args></group></block>"
    )
    assert [rule.name for rule in model.rules] == ["g[0]", "g[1]"]
    assert_costs(model, lambda a, b, c, d: (a != b + c + d) + (b != 1))


@pytest.mark.parametrize(
    ("opening", "windows"),
    [
        ("<slide><list>x[]</list>", [(0, 1), (1, 2), (2, 3)]),
        ('<slide circular="true"><list collect="2">x[]</list>', [(0, 1), (1, 2), (2, 3), (3, 0)]),
        ('<slide><list offset="2">x[]</list>', [(0, 1), (2, 3)]),
        ("<slide><list>x[0..1]</list><list>x[2..3]</list>", [(0, 2), (1, 3)]),
    ],
)
def test_slides(opening, windows):
    model = xcsp3(f"{opening}<intension>lt(%0,%1)</intension></slide>")
    assert_costs(model, lambda *x: sum(x[i] >= x[j] for i, j in windows))


def equal_pairs(values):
    return sum(a == b for a, b in itertools.combinations(values, 2))


@pytest.mark.parametrize(
    ("content", "formula"),
    [
        ("x[]", lambda *x: equal_pairs(x)),
        ("<list>x[]</list><except>0</except>", lambda *x: equal_pairs([v for v in x if v])),
        ("x[0] add(x[1], 1) x[2]", lambda a, b, c, d: equal_pairs([a, b + 1, c])),
        ("<matrix>(x[0],x[1])(x[2],x[3])</matrix>", lambda a, b, c, d: (a == b) + (c == d) + (a == c) + (b == d)),
    ],
)
def test_all_different_costs_one_a_pair(content, formula):
    assert_costs(xcsp3(f"<allDifferent>{content}</allDifferent>"), formula)


def test_instantiation_costs_one_a_variable():
    model = xcsp3("<instantiation><list>x[]</list><values>1x2 * 9</values></instantiation>")
    assert_costs(model, lambda a, b, c, d: (a != 1) + (b != 1) + 1)


def test_symbolic_values():
    model = xcsp3(
        "<intension>ne(x,red)</intension><extension><list>x y</list><supports>(blue,red)</supports></extension>",
        '<var id="x" type="symbolic">red blue</var><var id="y" as="x"/>',
    )
    assert_costs(model, lambda x, y: (x == "red") + ((x, y) != ("blue", "red")))


@pytest.mark.parametrize(
    ("objective", "formula"),
    [
        ('<minimize type="sum">x[]</minimize>', lambda *x: sum(x)),
        ('<maximize type="sum"><list>x[1..2]</list><coeffs>3 -2</coeffs></maximize>', lambda a, b, c, d: 3 * b - 2 * c),
        ("<minimize>sub(x[0],add(mul(x[1],x[2]),4))</minimize>", lambda a, b, c, d: a - b * c - 4),
        ("<maximize>x[3]</maximize>", lambda a, b, c, d: d),
    ],
)
def test_objectives_keep_constraints_hard(objective, formula):
    model = xcsp3("<intension>ne(x[0],x[1])</intension>", objective=objective)
    broken = -HARD if "maximize" in objective else HARD
    assert_costs(model, lambda *x: formula(*x) if x[0] != x[1] else broken)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ("\n<circuit>x[]</circuit>", "line 5: the constraint <circuit> is not supported"),
        ('<intension reifiedBy="b">x[0]</intension>', "line 4: reifiedBy='b' in <intension> is not supported"),
        ("<intension>__import__(os)</intension>", "line 4: the operator '__import__' is not supported"),
        ("<intension>eq(x[4],0)</intension>", r"line 4: the variable 'x\[4\]' is not declared"),
        ("<intension>eq(x[0],0</intension>", "line 4: expected a comma or a closing bracket"),
        ("<intension>pow(add(x[0],9),99)</intension>", r"line 4: pow can reach 2\^62"),
        ("<allDifferent>x[2..4]</allDifferent>", r"line 4: expected an index .*\(2 to 3\)"),
        ("<extension><list>x[0..1]</list><supports>(0,1)\n(0,1,2)</supports></extension>", "line 5: expected a tuple"),
        ("<group><intension>eq(%0,%1)</intension>\n<args>x[0]</args></group>", "line 5: expected 2 arguments"),
        ("<allDifferent><list>x[0]</list><list>x[1]</list></allDifferent>", "line 4: more than one <list>"),
    ],
)
def test_xcsp3_faults_are_placed(constraints, message):
    with pytest.raises(FormatError, match=message):
        xcsp3(constraints)


WEIGHTED = (DATA / "small2.xml").read_text()


def xcsp2(presentation, relation):
    return parse(
        f'<instance><presentation {presentation}/><agents><agent name="A"/></agents>'
        '<domains><domain name="D">0..1</domain></domains>'
        '<variables><variable name="P" domain="D"/><variable name="Q" domain="D"/></variables>'
        f'<relations><relation name="R" arity="2" {relation}</relation></relations><constraints>'
        '<constraint name="c" scope="P Q" reference="R"/><constraint name="d" scope="P Q" reference="R"/>'
        "</constraints></instance>"
    )


def test_xcsp2_weighted():
    def formula(a, b, c):
        total = 2 + {(1, 2): 1, (2, 4): 1, (4, 1): 20}.get((a, b), 3) + c * c
        return total if total < 20 and a < c and len({a, b, c}) == 3 else HARD

    model = parse(WEIGHTED)
    assert [rule.name for rule in model.rules] == ["initialCost", "c0", "c1", "c2", "c3", "c4"]
    assert_costs(model, formula)


def test_xcsp2_constraints_cost_one_each():
    assert list(costs(xcsp2("", 'semantics="supports">0 1|1 1')).values()) == [2, 0, 2, 0]
    assert list(costs(xcsp2("", 'semantics="conflicts">0 1')).values()) == [0, 2, 0, 0]


def test_frodo():
    model = xcsp2('maximize="true"', 'semantics="soft" defaultCost="-infinity">2.5: 0 1 |1 1 |-3:1 0')
    assert model.maximize
    assert list(costs(model).values()) == [-HARD, 5, -6, 5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('nbTuples="3"', 'nbTuples="4"', "line 10: expected 4, as nbTuples in <relation> says, found 3"),
        ('nbVariables="3"', 'nbVariables="2"', "line 4: expected 2, as nbVariables"),
        ("|2 4|", "|\n2|", "line 11: expected a tuple of 2 values"),
        ('scope="A B" ', 'scope="A Z" ', "line 26: expected a declared variable, found 'Z'"),
        ("global:allDifferent", "global:cumulative", "line 30: .*'global:cumulative' is not supported"),
        ('type="WCSP"', 'type="QCSP"', "line 2: .*'QCSP' is not supported"),
    ],
)
def test_xcsp2_faults_are_placed(old, new, message):
    with pytest.raises(FormatError, match=message):
        parse(WEIGHTED.replace(old, new))
