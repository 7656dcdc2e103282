import pytest
from format_helpers import assert_costs, costs, parse

from maxcsp import HARD, FormatError


def test_names_values_constants_and_scope_order():
    model = parse("demo 2 3 3 99  2 -3  0 5 0  0 0 1 2  2 1 0 1 2  2 0 7  0 1 0")
    assert model.name == "demo"
    assert [(v.name, v.values) for v in model.variables] == [("x0", (0, 1)), ("x1", (0, 1, 2))]
    assert_costs(model, lambda x, y: 7 + {(0, 2): 7, (1, 0): 0}.get((x, y), 1))


def test_shared_tables():
    model = parse("p 3 2 3 99  2 2 2  -1 0 0 1 1 4  -2 0 1 1 1 0 1 9  2 2 1 1 -2")
    assert_costs(model, lambda x, y, z: 4 * x + (9 if (x, y) == (0, 1) else 1) + (9 if (z, y) == (0, 1) else 1))


def test_the_bound_forbids_cells_and_totals():
    model = parse("p 2 3 2 10  3 2  1 0 0 2 1 6 2 10  1 1 3 1 1 4")
    assert costs(model) == {(0, 0): 3, (0, 1): 4, (1, 0): 9, (1, 1): HARD, (2, 0): HARD, (2, 1): HARD}


def test_a_bound_that_cannot_bind_is_dropped():
    assert parse("p 1 2 1 10  2  1 0 9 1 1 10")._limit is None


@pytest.mark.parametrize("top", [2**57 + 5, 2**63 - 1, 10**30])
def test_large_costs_are_exact(top):
    assert list(costs(parse(f"p 1 3 1 {top}  3  1 0 1 2  1 {2**56 + 1}  2 {top}")).values()) == [1, 2**56 + 1, HARD]


def test_a_large_table_with_unusual_rows():
    model = parse("p 2 200 1 99  200 200  2 1 0 2 3  199 0 4\n# note\n+3 5 99  7 7 0")
    cells = [(0, 199), (5, 3), (7, 7), (199, 0)]
    assert [model.evaluate({"x0": x, "x1": y}).cost for x, y in cells] == [4, HARD, 0, 2]


def test_a_repeated_variable_gives_the_diagonal():
    assert costs(parse("p 1 2 1 99  2  2 0 0 0 2  1 1 5  0 1 7")) == {(0,): 0, (1,): 5}


def test_the_last_of_two_equal_tuples_counts():
    assert costs(parse("p 1 2 1 99  2  1 0 0 2  1 5  1 7")) == {(0,): 0, (1,): 7}


def gap(amount):
    return max(amount, 0) if amount <= 2 else HARD


def special(x, y):
    if x > 3 or y > 4 or (x < 3 and y < 4 and not (x >= y + 2 or y >= x + 1)):
        return HARD
    return 5 * (x == 3) + 7 * (y == 4)


@pytest.mark.parametrize(
    ("words", "formula"),
    [
        (">= 1 2", lambda x, y: gap(y + 1 - x)),
        ("> 1 2", lambda x, y: gap(y + 2 - x)),
        ("<= -1 2", lambda x, y: gap(x + 1 - y)),
        ("< 1 2", lambda x, y: gap(x - y)),
        ("= 1 2", lambda x, y: gap(abs(y + 1 - x))),
        ("disj 1 2 6", lambda x, y: 0 if x >= y + 2 or y >= x + 1 else 6),
        ("disj 1 2 UB", lambda x, y: 0 if x >= y + 2 or y >= x + 1 else HARD),
        ("sdisj 1 2 3 4 5 7", special),
    ],
)
def test_arithmetic_keywords(words, formula):
    assert_costs(parse(f"p 2 6 1 99  -5 -6  2 0 1 -1 {words}"), formula)


def pairs(*values):
    return sum(a == b for i, a in enumerate(values) for b in values[:i])


@pytest.mark.parametrize(
    ("words", "formula"),
    [
        ("var 3", lambda *v: 3 * (4 - len(set(v)))),
        ("dec 3", lambda *v: 3 * pairs(*v)),
        ("decbi 3", lambda *v: 3 * pairs(*v)),
        ("var 99", lambda *v: HARD if pairs(*v) else 0),
    ],
)
def test_salldiff(words, formula):
    assert_costs(parse(f"p 4 4 1 99  2 3 4 4  4 0 1 2 3 -1 salldiff {words}"), formula)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 0 0 2\n0 1\n", "line 4: expected a value index in tuple 2 of 2.*end of the file"),
        ("1 0 0 2\n0 1\n2 1\n", r"line 5: expected a value index in tuple 2 of 2 \(0 to 1\), found '2'"),
        ("1 0 0 1\n0 -1\n", "line 4: expected the cost of tuple 1"),
        ("1 0 0 1\n0 1.5\n", "line 4: .*found '1.5'"),
        ("1 2 0 0\n", "line 3: expected a variable index"),
        ("1 0 0 0\n1 1 0 0\n", "line 4: expected the end of the file after the header's 1 cost functions"),
        ("1 0 0 -1\n", "line 3: shared table 1 is not defined"),
        ("2 0 1 -1 smaxdp 1 0\n", "line 3: .*'smaxdp' is not supported"),
        ("1 0 -1 disj 1 1 1\n", "line 3: disj needs 2 variables"),
        (f"1 0 0 1\n0 {2**57}\n", r"line 4: .*2\^57"),
    ],
)
def test_faults_are_placed(body, message):
    with pytest.raises(FormatError, match=f"<file>, {message}"):
        parse(f"p 2 2 1 {2**62}\n2 2\n{body}")


def test_a_domain_past_the_headers_size_is_reported():
    with pytest.warns(UserWarning, match="line 2: variable 0 has 3 values"):
        assert len(parse("p 1 2 0 1\n3").variables[0].values) == 3
