import bz2
import gzip
import lzma
import math

import pytest
from format_helpers import DATA, assert_costs, costs, parse

from maxcsp import HARD, FormatError, read


@pytest.mark.parametrize(
    "text",
    [
        "c old\np wcnf 3 5 10\n10 1 2 0\n3 -1 0 4 -2\n3 3 0\n2 0\n7 1 -1 0\n",
        "c new\nh 1 2 0\n3 -1 0\n4 -2 3 0\nc between\n2 0\n",
    ],
)
def test_both_styles_of_wcnf(text):
    assert_costs(parse(text), lambda a, b, c: 3 * a + 4 * (b and not c) + 2 if a or b else HARD)


def test_cnf_with_a_long_clause_and_satlibs_ending():
    model = parse("p cnf 9 2\n1 2 3 4 5 6 7 8 -9 0\n-1 0\n%\n0\n")
    assert_costs(model, lambda *x: x[0] + (x[8] and not any(x[:8])))


def test_opb():
    model = read(DATA / "small.opb")
    assert [variable.name for variable in model.variables] == ["x1", "x2", "x3", "x10"]
    assert_costs(model, lambda a, b, c, d: 2 * a - 3 * b * (1 - c) + 0.5 * d if a + 2 * (1 - b) + c * d >= 2 else HARD)


def test_opb_with_no_objective_pays_for_each_broken_constraint():
    model = parse("+5 x1 +3 x2 >= 7;\n+1 x1 x2 ~x3 x4 x5 +1 x1 ~x1 = 1 ;")
    assert_costs(model, lambda a, b, c, d, e: (5 * a + 3 * b < 7) + ((a, b, c, d, e) != (1, 1, 0, 1, 1)))


def test_wbo_forbids_a_total_of_its_top():
    model = parse("soft: 6 ;\n[2] +3 x1 >= 3 ;\n[4] +1 x2 +1 x3 = 1 ;\n-1 x1 -1 x2 >= -1 ;")
    assert_costs(model, lambda a, b, c: HARD if a + b > 1 or (not a and b == c) else 2 * (1 - a) + 4 * (b == c))


@pytest.mark.parametrize("evidence", [None, "", "0", "1\n0\n", "1 1 2", "1\n1 1 2\n", "1\n1 2\n"])
@pytest.mark.parametrize("name", ["n.uai", "n.uai.gz"])
def test_uai_with_the_evidence_beside_it(name, evidence, tmp_path):
    data = (DATA / "small.uai").read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    if evidence is not None:
        (tmp_path / "n.uai.evid").write_text(evidence)
    for (a, b), cost in costs(read(tmp_path / name)).items():
        chance = (0.25, 0.75)[a] * ((0.5, 0, 0.5), (0.1, 0.2, 0.7))[a][b] * ("2" not in (evidence or "") or b == 2)
        assert cost == (pytest.approx(-math.log(chance), abs=1e-6) if chance else HARD)


def test_a_chance_too_small_for_a_float_is_not_zero():
    assert costs(parse("MARKOV\n1 2 1 1 0 2 1e-400 2")) == {(0,): 921.034037, (1,): -0.693147}


@pytest.mark.parametrize(("evidence", "message"), [("2\n1 0 1\n0\n", "several samples"), ("1 1 3", "a value of x1")])
def test_bad_evidence_is_named(evidence, message, tmp_path):
    (tmp_path / "n.uai").write_bytes((DATA / "small.uai").read_bytes())
    (tmp_path / "n.uai.evid").write_text(evidence)
    with pytest.raises(FormatError, match=rf"n\.uai\.evid, line 1: .*{message}"):
        read(tmp_path / "n.uai")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.cnf", "p cnf 2 2\n1 2 0\n", "expected the 2 clauses"),
        ("a.cnf", "p cnf 2 1\n1 3 0\n", "line 2: variable 3 is past"),
        ("a.cnf", "1 2 0\n", "p cnf VARIABLES"),
        ("a.wcnf", "h 1 0\n3 2", "line 2: expected a literal, or the 0"),
        ("a.wcnf", "7 1 2 1 9\n", "expected a literal, or the 0"),
        ("a.wcnf", "h 1 0\n3 2\n4 -2\n", "expected a literal, or the 0"),
        ("a.wcnf", "h 1 0\n3 2 h\n", "expected a literal, or the 0"),
        ("a.wcnf", "h 1 0\n0\n3 2 0\n", "line 2: found a lone 0"),
        ("a.cnf", "p cnf 2 2\n1 0\n0\n2 0\n", "line 3: found a lone 0"),
        ("a.cnf", "p cnf 2 3\n1 0\n2\n", "expected a literal, or the 0"),
        ("a.cnf", "", "p cnf VARIABLES"),
        ("a.opb", "", "the file is empty"),
        ("a.uai", "MARKOV 1 2 1 1 0\n3 1 1 1", "line 2: expected 2 entries"),
        ("a.uai", "MARKOV 1 2 1 1 0 2 1 -1", "a probability"),
        ("a.uai", "ID 1 2 1 1 0 2 1 1", "'ID' is not supported"),
        ("a.wcsp", "MARKOV\n1\n2\n1\n1 0\n2 1", "2 entries in a table"),
        ("a.LG", "MARKOV\n1\n2\n1\n1 0\n2 0 1", r"\.lg files are not supported"),
        ("a.txt", "2 1\n1 2 5\n", "cannot tell the format"),
        ("a.opb", "min: 1 x1;\n+1 x1 >= 1", "line 2: expected ';'"),
        ("a.opb", "* #variable= 1 #constraint= 2\n+1 x1 >= 1;", "expected the 2 constraints"),
        ("a.opb", "[2] +1 x1 >= 1;", "soft: TOP"),
        ("a.opb", "min: 1 x1;\n1e3 x1 >= 1;", "a coefficient"),
    ],
)
def test_faults(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(FormatError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize(
    "a, b",
    [("p-1", "p-2"), ("y1.1", "y1.2"), ("x[1]", "x[2]"), ("x{1,2}", "x{1,-2}"), ("a-b", "f(1)[2]"), ("p", "p-1")],
)
def test_opb_names_are_whole(a, b):
    model = parse(f"min: 3 {a} 5 {b} ;\n1 {a} 1 ~{b}>=1;\n")
    assert [variable.name for variable in model.variables] == [a, b]
    assert_costs(model, lambda x, y: 3 * x + 5 * y if x >= y else HARD)
    assert_costs(parse(f"1 {a} +1 {b} >= 2 ;"), lambda x, y: x + y < 2)


def test_a_product_of_names_that_end_in_numbers():
    assert_costs(parse("min: 2 p-1 p-2 -1 p-1 ;"), lambda a, b: 2 * a * b - a)
    assert_costs(parse("min: 2 x1+3 x2- 1 x3 ;"), lambda a, b, c: 2 * a + 3 * b - c)


@pytest.mark.parametrize("text", ["min: 1 x1-2 x2 ;", "min: 1 a-2*b ;", "min: 1 x1 ;\n1 x1-1 >= 0 ;"])
def test_a_sign_that_may_be_part_of_a_name_is_refused(text):
    with pytest.raises(FormatError, match="put a space before the sign"):
        parse(text)


PACK = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress, ".GZ": gzip.compress}
NETWORK = b"MARKOV\n1\n2\n1\n1 0\n2\n1 1\n"


@pytest.mark.parametrize("stem", ["n.1.uai.evid", "n.1.evid", "n.1.EVID"])
@pytest.mark.parametrize("packing", PACK)
@pytest.mark.parametrize("own", ["", ".xz"])
def test_evidence_however_it_is_named_and_packed(own, packing, stem, tmp_path):
    (tmp_path / f"n.1.uai{own}").write_bytes(PACK[own](NETWORK))
    (tmp_path / f"{stem}{packing}").write_bytes(PACK[packing](b"1 0 1\n"))
    assert costs(read(tmp_path / f"n.1.uai{own}")) == {(0,): HARD, (1,): 0}


def test_evidence_that_cannot_be_used_is_not_passed_over(tmp_path):
    for name, data in {"n.uai": NETWORK, "n.evid": b"1 0 1", "n.uai.evid": b"1\n1 0 1\n"}.items():
        (tmp_path / name).write_bytes(data)
    assert costs(read(tmp_path / "n.uai")) == {(0,): HARD, (1,): 0}
    (tmp_path / "n.evid").write_text("1 0 0")
    with pytest.raises(FormatError, match="differ; keep only one"):
        read(tmp_path / "n.uai")
    (tmp_path / "n.evid.zip").write_bytes(b"PK\3\4\x14\0\0\0")
    with pytest.raises(FormatError, match=r"n\.evid\.zip.*packed in an unsupported way"):
        read(tmp_path / "n.uai")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["\n", "\nc end\n", "\n0\n", " 0\n0\n", " 0\n0", " 0\n0\n0\n", " 0\n%\n0\n"])
@pytest.mark.parametrize("start", ["p cnf 2 2\n1 0\n", "p wcnf 2 2\n1 1 0\n1 ", "p wcnf 2 2 9\n1 1 0\n1 ", "1 1 0\n1 "])
def test_the_end_of_the_last_clause(start, end):
    assert_costs(parse(f"{start}-1 2{end}"), lambda a, b: (not a) + (a and not b))


def test_an_empty_clause_that_the_header_counts_is_always_broken():
    assert costs(parse("p cnf 1 2\n1 0\n0\n")) == {(0,): 2, (1,): 1}


@pytest.mark.parametrize("text", ["", " \n", "c nothing\n"])
def test_an_empty_wcnf(text, tmp_path):
    (tmp_path / "a.wcnf").write_text(text)
    assert costs(read(tmp_path / "a.wcnf")) == costs(parse(text, "wcnf")) == {(): 0}
