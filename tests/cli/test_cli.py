import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import maxcsp
from maxcsp._cli import answers as _answers
from maxcsp._cli import commands as _cli
from maxcsp.generate import random_csp

STORED = Path(__file__).parents[1] / "stored" / "answer-1.json"
COMMAND = [sys.executable, "-m", "maxcsp"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture(autouse=True)
def week(tmp_path, monkeypatch):
    """week.cfn, whose one optimum is the stored answer."""
    monkeypatch.chdir(tmp_path)
    model = maxcsp.Model("week")
    a, b, c = (model.add_variable(name, ["mon", "tue"]) for name in ("algèbre", "biology", "a=b"))
    model.add_constraint([a, b], lambda x, y: x != y, weight=maxcsp.HARD, name="one room")
    model.add_constraint([b, c], lambda x, y: x != y, weight=5, name="one teacher")
    model.add_constraint([a, c], lambda x, y: x != y, name="shared students")
    model.add_cost([a], [0, 2], name="early")
    maxcsp.write(model, "week.cfn")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert _cli.main(shlex.split(line)) == status
        return capsys.readouterr()

    return run


def test_version(capsys):
    with pytest.raises(SystemExit):
        _cli.main(["--version"])
    assert capsys.readouterr().out == f"maxcsp {maxcsp.__version__}\n"


def test_solve_reports(run):
    out, err = run("solve week.cfn")
    assert out.startswith("optimal: cost 1, bound 1") and "shared students" in out and "  biology = tue\n" in out
    assert not err


def test_the_answer_file_keeps_the_stored_ones_keys(run):
    printed = json.loads(run("solve week.cfn --json --output answer.json").out)
    stored = json.loads(STORED.read_text())
    assert printed == json.loads(Path("answer.json").read_text())
    assert printed["stats"].keys() >= stored.pop("stats").keys() and len(printed["history"][-1]) == 3
    del stored["history"]
    assert {key: printed[key] for key in stored} == stored


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_stored_answer_is_read_however_it_was_saved(run, encoding):
    Path("saved.json").write_text(STORED.read_text().replace("\\u00e8", "è"), encoding, newline="\r\n")
    assert run("evaluate week.cfn saved.json").out.startswith("feasible: cost 1\n")
    assert json.loads(run("solve week.cfn --hint saved.json -t 0 --json").out)["cost"] == 1


def test_evaluate_an_assignment_that_breaks_a_hard_rule(run):
    Path("bare.json").write_text(json.dumps({"algèbre": "mon", "biology": "mon", "a=b": "tue"}))
    assert "hard  one room" in run("evaluate week.cfn bare.json").out
    score = json.loads(run("evaluate week.cfn bare.json --json").out)
    assert (score["feasible"], score["cost"], score["violations"][0]["cost"]) == (False, None, None)


def test_names_and_values_that_json_lacks_come_back():
    model = maxcsp.Model()
    for name, values in ((1, ["1", 1]), ("1", [(0, "a"), (1, "b")]), (("day", 2), [None, frozenset([3])])):
        model.add_cost([model.add_variable(name, values)], [1, 0])
    result = maxcsp.solve(model)
    Path("answer.json").write_text(_answers.as_json(result))
    assert {v.name: value for v, value in _answers.read_assignment("answer.json", model).items()} == result.assignment


def test_every_option_reaches_the_solver(run, monkeypatch):
    seen = {}
    monkeypatch.setattr(_cli, "solve", lambda model, **options: seen.update(options) or maxcsp.solve(model, **options))
    line = "--algorithm pefc3 --heuristic lowest_support -t 5 --node-limit 99 --target 3 --seed 7 --workers -1"
    run(f"solve week.cfn {line} --fix a=b=tue")
    assert [(v.name, value) for v, value in seen.pop("fixed").items()] == [("a=b", "tue")]
    assert list(seen.values()) == ["pefc3", "lowest_support", 5, 99, 3, 7, -1, None, False]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run("solve week.cfn")
    assert seen["progress"]


def test_an_infeasible_report_gives_the_command_that_explains_it(run):
    suggested = run("solve week.cfn --fix algèbre=mon --fix biology=mon").out.split("`")[1].removeprefix("maxcsp ")
    assert "one room" in run(suggested).out
    fixed = {"algèbre": "mon", "biology": "mon"}
    expected = {"conflict": True, "rules": ["one room"], "fixed": fixed, "minimal": True}
    assert json.loads(run(f"{suggested} --json").out) == expected
    assert not json.loads(run("conflict week.cfn --json").out)["conflict"]


def test_generate_convert_and_solve_agree(run):
    Path("piped").write_text(run("generate 6 3 1 0.4 0.9 --seed 3").out)
    err = run("convert piped random.wcsp.gz").err
    assert all(line.startswith("maxcsp: warning: ") for line in err.splitlines())
    best = maxcsp.solve(random_csp(6, 3, 1, (0.4, 0.9), seed=3)).cost
    assert json.loads(run("solve random.wcsp.gz -o -").out)["cost"] == best > 0


def test_colors(run):
    Path("triangle.col").write_text("p edge 3 3\ne 1 2\ne 2 3\ne 1 3\n")
    assert run("solve triangle.col --colors 2").out.startswith("optimal: cost 1,")


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("", 2, "required"),
        ("solve week.cfn --seed x", 2, "--seed"),
        ("solve week.cfn --limit depth=3", 2, "table_cells"),
        ("solve 'no\nfile.cfn'", 1, "no\\nfile.cfn"),
        ("solve .", 1, "."),
        ("solve week.cfn --format wcsp", 1, "week.cfn"),
        ("solve week.cfn --limit variables=2", 1, "--limit variables=N"),
        ("solve week.cfn --algorithm magic", 1, "pefc3"),
        ("solve week.cfn --fix biology", 1, "NAME=VALUE"),
        ("solve week.cfn --fix art=mon", 1, "unknown variable 'art'"),
        ("solve week.cfn --fix biology=sun", 1, "'sun' is not a value"),
        ("solve week.cfn --fix biology=mon --fix biology=tue", 1, "two values"),
        ("solve week.cfn --hint none.json", 1, "none.json"),
        ("generate 5 5 60 0.5", 1, "p1"),
    ],
)
def test_an_error_is_one_line(run, line, status, cause):
    out, err = run(line, status)
    assert not out and err.count("\n") == 1 and cause in err and "internal" not in err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{\n]", "line 2: not JSON"),
        ("[]", "expected an answer file"),
        pytest.param("[" * 200_000, "not an answer file", id="deep"),
        ('{"maxcsp_answer": 2, "assignment": {}}', "up to version 1"),
        ('{"maxcsp_answer": 1, "status": "unknown", "assignment": null}', "no assignment"),
        ('{"art": "mon"}', "unknown variable 'art'"),
        ('{"biology": ["mon"]}', "not a value"),
        ('{"biology": "mon"}', "no value for"),
    ],
)
def test_bad_answer_files(run, text, cause):
    Path("answer.json").write_text(text)
    err = run("evaluate week.cfn answer.json", 1).err
    assert err.startswith("maxcsp: answer.json") and cause in err


@pytest.mark.parametrize("output", ["missing/answer.json", ".", "week.cfn", "''", "new/"])
def test_a_bad_output_is_refused_before_the_search(run, monkeypatch, output):
    monkeypatch.setattr(_cli, "solve", lambda *_, **__: pytest.fail("the search started"))
    assert run(f"solve week.cfn -o {output}", 1).err.count("\n") == 1
    assert os.listdir() == ["week.cfn"]


def test_a_failed_save_keeps_the_old_file_and_prints_the_answer(run, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    Path("answer.json").write_text("old")
    monkeypatch.setattr(os, "replace", disk_full)
    out, err = run("solve week.cfn -o answer.json", 1)
    assert "biology = tue" in out and "answer.json" in err and "No space" in err
    assert Path("answer.json").read_text() == "old" and sorted(os.listdir()) == ["answer.json", "week.cfn"]


def test_out_of_memory(run, monkeypatch):
    monkeypatch.setattr(_cli, "solve", lambda *_, **__: bytes(2**62))
    assert run("solve week.cfn", 1).err == "maxcsp: out of memory\n"


def test_standard_input_and_an_ascii_terminal():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    problem = Path("week.cfn").read_bytes()
    done = subprocess.run([*COMMAND, "solve", "-"], input=problem, env=environment, capture_output=True, check=True)
    assert b"alg\\xe8bre = mon" in done.stdout


@posix
@pytest.mark.parametrize("arguments", ["solve week.cfn", "generate 20 10 1 0.5"])
def test_a_closed_pipe(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 141 and done.stderr.count(b"\n") == 1


@posix
def test_ctrl_c_prints_and_saves_the_best_answer(run, monkeypatch):
    def press(_):
        signal.raise_signal(signal.SIGINT)

    maxcsp.write(random_csp(40, 10, 1, 0.5, seed=0), "hard.cfn")
    monkeypatch.setattr(_cli, "solve", lambda model, **options: maxcsp.solve(model, on_solution=press, **options))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    try:
        out = run("solve hard.cfn -o answer.json -t 20", 130).out
    finally:
        signal.signal(signal.SIGINT, previous)
    assert out.startswith(f"feasible: cost {json.loads(Path('answer.json').read_text())['cost']},")


def test_an_answer_can_be_typed_in_place(run):
    typed = shlex.quote('{"algèbre": "tue", "biology": "mon", "a=b": "tue"}')
    assert "cost 3" in run(f"evaluate week.cfn {typed}").out
    assert json.loads(run(f"solve week.cfn --json --target 3 --hint {typed}").out)["cost"] <= 3
    assert "<inline answer>: unknown variable 'x'" in run("""evaluate week.cfn '{"x": 1}'""", 1).err
    assert "the hint is not used" in run("""solve week.cfn --hint '{"x": 1}'""").err
    assert "not JSON" in run("solve week.cfn --hint {x", 1).err


def test_every_command_takes_a_json_model(run):
    run("convert week.cfn week.json.gz")
    run("solve week.json.gz -o answer.json")
    assert "cost 1" in run("evaluate week.json.gz answer.json").out
    assert json.loads(run("conflict week.json.gz --json").out)["conflict"] is False
    assert json.loads(run("generate 3 2 1 0.5 --to json").out)["maxcsp_model"] == 2
    assert "this is an answer" in run("solve answer.json", 1).err
