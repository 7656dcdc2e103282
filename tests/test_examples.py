import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_timetable_prints_a_schedule_and_what_gave_way(run):
    schedule, report = run("timetable.py").split("\n\n")
    assert [line.count(",") for line in schedule.splitlines()] == [1] * 5
    assert report.startswith("optimal") and "gave way" in report


def test_exams_from_a_file(run, tmp_path):
    (tmp_path / "tiny.stu").write_text("0001 0002\n0001 0002 0003\n\n")
    out = run("exams.py", tmp_path / "tiny.stu", 3)
    assert "cost 48, or 24.00 a student (optimal)" in out  # 1 and 2 at the ends: 2 * 8 + 16 + 16
    assert "exams 1 and 2" in out


def test_exams_with_too_few_periods(run, tmp_path):
    (tmp_path / "tiny.stu").write_text("1 2 3\n")
    assert run("exams.py", tmp_path / "tiny.stu", 2).startswith("infeasible")


def test_exams_generated(run):
    out = run("exams.py", "--time-limit", 1)
    placed = [exam for line in out.splitlines() if line.startswith("period") for exam in line.split(":")[1].split()]
    assert sorted(map(int, placed)) == list(range(1, 121))


def test_rota_keeps_the_rest_rules_and_reports_the_others(run):
    grid, report = run("rota.py", "--people", 8, "--days", 14, "--time-limit", 1).split("\n\n")
    rows = ["".join(line.split()[2:]) for line in grid.splitlines()]
    assert [len(row) for row in rows] == [14] * 8
    assert not any(pair in row for row in rows for pair in ("NE", "NL", "LE"))
    assert max(len(stretch) for row in rows for stretch in row.split(".")) <= 5
    assert "gave way" in report


def test_repair_moves_little_or_says_why_it_cannot(run):
    annex, hall = run("repair.py").split("If the hall closes:")
    assert "logic moves" in annex and "Latin moves" not in annex and "upset: 9 (optimal)" in annex
    assert "the hall is closed" in hall and "seats" in hall
