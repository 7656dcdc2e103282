"""toulbar2's global functions, in both of its formats, against their plain meaning."""

import pytest
from format_helpers import assert_costs, parse

from maxcsp import HARD, FormatError


def must(holds):
    return 0 if holds else HARD


def out(number, low, high):
    return max(low - number, number - high, 0)


def changes(v):
    """To make a row of zeros and then ones."""
    return min(sum(a != (i >= cut) for i, a in enumerate(v)) for cut in range(5))


CASES = [
    ("alldiff 1 0 0", "exceptedvalues [0] deltacosts []", lambda v: must(v.count(1) < 2 and v.count(2) < 2)),
    ("salldiffdp var 3", "metric var cost 3", lambda v: 3 * (4 - len(set(v)))),
    ("walldiff quad 2", "quad 2", lambda v: sum(2 * out(v.count(a), 0, 1) ** 2 for a in range(3))),
    ("gcc 1 2 1 2 0", "bounds [[2 1 2]] deltaCosts []", lambda v: must(1 <= v.count(2) <= 2)),
    (
        "sgcc var 2 2 0 2 2 1 0 1",
        "var 2 [[0 2 2] [1 0 1]]",
        lambda v: 2 * max(out(v.count(0), 2, 4), out(v.count(0), 0, 2) + out(v.count(1), 0, 1)),
    ),
    ("sgcc wdec 1 1 0 1 2 5 7", "wdec 1 [[0 1 2 5 7]]", lambda v: 5 * (0 not in v) + 7 * out(v.count(0), 0, 2)),
    ("wgcc hard 4 2 0 2 2 1 0 1", "hard 4 [[0 2 2] [1 0 1]]", lambda v: 4 * ((v.count(0) != 2) + (v.count(1) > 1))),
    ("samong var 3 1 2 2 0 2", "var 3 min 1 max 2 values [0 2]", lambda v: 3 * out(4 - v.count(1), 1, 2)),
    ("wamong quad 3 1 1 3 4", "quad 3 values [1] min 3 max 4", lambda v: 3 * out(v.count(1), 3, 4) ** 2),
    (
        "ssame 3 2 2 0 3 1 2",
        "3 vars1 [a d] vars2 [b c]",
        lambda v: 3 * min((v[0] != p) + (v[3] != q) for p, q in (v[1:3], v[2:0:-1])),
    ),
    ("wvaramong hard 5 1 1", "hard 5 [1]", lambda v: 5 * (v[:3].count(1) != v[3])),
    ("wsum lin 2 < 4", 'lin 2 comparator "<" to 4', lambda v: 2 * out(sum(v), 0, 3)),
    ("wsum quad 2 != 4", "quad 2 != 4", lambda v: 2 * (sum(v) == 4)),
    ("wvarsum hard 99 ==", "hard inf ==", lambda v: must(sum(v[:3]) == v[3])),
    (
        "clique 1 1 0 2 1 2 0 1 1",
        "rhs 1 values [[0] [1 2] [] [1]]",
        lambda v: must((v[0] == 0) + (v[1] > 0) + (v[3] == 1) < 2),
    ),
    (
        "knapsackv 2 3 0 1 3 1 2 -1 3 0 2",
        "2 [[a v 3] [1 2 -1] [d 0 2]]",
        lambda v: must(3 * (v[0] == 1) - (v[1] == 2) + 2 * (v[3] == 0) >= 2),
    ),
    (
        "sregular var 2 2 1 0 2 0 1 3 0 0 0 0 1 1 1 1 1",
        "var 2 2 [0] [0 1] [[0 0 0] [0 1 1] [1 1 1]]",
        lambda v: 2 * changes(v),
    ),
    (
        "wregular 2 2 0 1 1 6 1 1 2 3 0 0 0 3 0 0 1 0 1 1 1 1",
        "nb_states 2 starts [[0 1] [1 6]] ends [[1 2]] transitions [[0 0 0 3] [0 0 1 0] [1 1 1 1]]",
        lambda v: HARD if changes(v) else 12 if 0 not in v else 3 * v.count(0) + v.count(1),
    ),
]


def wcsp(words, size=3):
    return parse(f"p 4 {size} 1 99 {f'{size} ' * 4} 4 0 1 2 3 -1 {words}")


def cfn(keyword, parameters, bound="<99"):
    variables = "a [u v w] b 3 c [w v u] d 3"
    return parse(f"{{{{p {bound}}} {{{variables}}} {{{{[a b c d] type {keyword} params {{{parameters}}}}}}}}}")


def by_index(formula):
    return lambda a, b, c, d: formula(("uvw".index(a), b, "wvu".index(c), d))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("words", "parameters", "formula"), CASES, ids=[case[0][:12] for case in CASES])
def test_meaning(words, parameters, formula):
    assert_costs(wcsp(words), lambda *v: formula(v))
    assert_costs(cfn(words.split()[0], parameters), by_index(formula))


def test_a_cfn_may_have_or_lack_the_fields_of_propagation():
    sizes = "capacity 3 weightedvalues [[0 1 3] [1 2 3]] deltacosts [] lb {} assigneddeltas 0"
    assert_costs(cfn("knapsackv", sizes.format(0)), by_index(lambda v: must(v[0] == 1 or v[1] == 2)))
    assert_costs(cfn("gcc", "bounds [[2 1 2]]"), by_index(lambda v: must(1 <= v.count(2) <= 2)))
    for keyword, parameters in [("knapsackv", sizes.format(1)), ("alldiff", "exceptedvalues [] removedvalues [1]")]:
        with pytest.raises(FormatError, match="dumped after propagation"):
            cfn(keyword, parameters)


def test_knapsacks():
    assert_costs(wcsp("knapsack 3 2 -1 4 1", 2), lambda a, b, c, d: must(2 * a - b + 4 * c + d >= 3))
    pairs = "3  1 1 2  2 0 1 1 -1  0  1 0 2"
    assert_costs(wcsp(f"knapsackp {pairs}", 2), lambda a, b, c, d: must(2 * a - 2 * b - 2 * d >= 0))
    assert_costs(wcsp(f"knapsackc {pairs} 1 2 0 1 2 0", 2), lambda a, b, c, d: must(a >= b + d and a <= c))


def test_an_automaton_may_gain_in_either_direction():
    steps = "1 [[0 -0.5]] [[0 0]] [[0 0 0 -2] [0 1 0 1.5] [0 2 0 0]]"
    for bound in ("<99.0", ">-99.0"):
        assert_costs(cfn("wregular", steps, bound), by_index(lambda v: 1.5 * v.count(1) - 2 * v.count(0) - 0.5))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("alldiff 0 1 0 5", "deltacosts"),
        ("knapsack 1 1 1 1 1", "variables of two values"),
        ("sgcc cubic 1 0", "var or dec or wdec as the metric of sgcc"),
        ("wamong lin 1 3 0", "the value of wamong, found the end of the file"),
        ("sgrammar var 1", "'sgrammar' is not supported"),
    ],
)
def test_faults(words, message):
    with pytest.raises(FormatError, match=message):
        wcsp(words)
