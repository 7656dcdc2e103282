import datetime
import re
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.syspath_prepend(EXAMPLES)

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
    rows = ["".join(line.split()[2:]) for line in grid.splitlines()[1:]]
    assert [len(row) for row in rows] == [14] * 8
    assert not any(pair in row for row in rows for pair in ("NE", "NL", "LE"))
    assert max(len(stretch) for row in rows for stretch in row.split(".")) <= 5
    assert "gave way" in report


def test_repair_moves_little_or_says_why_it_cannot(run):
    annex, hall = run("repair.py").split("If the hall closes:")
    assert "logic moves" in annex and "Latin moves" not in annex and "upset: 9 (optimal)" in annex
    assert "the hall is closed" in hall and "seats" in hall


def test_the_ward_is_planned_replanned_and_explained(run):
    rota, sick, course = run("ward.py").split("\n\n")
    assert "optimal: cost 2" in rota and sum(line.startswith("nurse") for line in rota.splitlines()) == 7
    assert "2027-03-04: " in sick and "becomes off" in sick and "2027-03-03" not in sick
    assert len({line.split(",")[0] for line in sick.splitlines()[1:]}) > 1
    assert "a senior on 2027-03-04" in course and course.count("is fixed to off") == 3


def test_the_workshop_keeps_to_its_hours(run):
    plan, report = run("workshop.py").split("\n\n")
    spans = [line.split()[:3:2] for line in plan.splitlines()]
    assert len(spans) == 12 and all(end <= "12:00" or start >= "12:30" for start, end in spans)
    assert report.startswith("optimal") and "minutes late" in report


def test_the_visits_that_do_not_fit_are_named(run):
    routes, report = run("visits.py").split("\n\n")
    assert "boiler" in routes.splitlines()[0] and "tap" not in routes
    assert report.startswith("optimal") and "visit not made, tap" in report


@pytest.mark.parametrize("program", ["ward.py", "workshop.py", "visits.py"])
def test_pictures(run, tmp_path, monkeypatch, program):
    pytest.importorskip("matplotlib", reason="needs the plot extra")
    monkeypatch.setenv("MPLBACKEND", "agg")
    run(program, "--picture", tmp_path / "ward.png")
    assert (tmp_path / "ward.png").read_bytes().startswith(b"\x89PNG")


SAVED = {
    "semicolons": lambda text: text.replace(",", ";").replace(".5", ",5").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a title and gaps": lambda text: ("Ward 3\n\n" + text.replace("\n", ",,\n,,,\n")).encode(),
    "typed": lambda text: text.replace(",", " , ").replace("off", "OFF").replace("name", "Name").encode(),
    "utf-32": lambda text: text.encode("utf-32"),
    "short rows": lambda text: re.sub(",+\n", "\n", text).encode(),
    "day first": lambda text: re.sub(r"2027-03-(\d\d)", r"\1/03/2027", text).encode(),
    "month first": lambda text: re.sub(r"2027-03-0(\d)", r"3/\1/27", text).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_ward_is_read_however_it_was_saved(run, tmp_path, form):
    read, sample = runpy.run_path(str(EXAMPLES / "ward.py"))["read_staff"], EXAMPLES / "data" / "ward.csv"
    (tmp_path / "ward.csv").write_bytes(SAVED[form](sample.read_text()))
    assert read(tmp_path / "ward.csv") == read(sample)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_the_wards_names_keep_their_letters(run, tmp_path, encoding):
    read = runpy.run_path(str(EXAMPLES / "ward.py"))["read_staff"]
    text = "name,hours,senior,2027-03-01,2027-03-02\nZoë,30,yes,,\nNA,20,no,,off\n007,20,no,,\n"
    (tmp_path / "ward.csv").write_bytes(text.encode(encoding))
    assert list(read(tmp_path / "ward.csv")[0]) == ["Zoë", "NA", "007"]


def test_the_ward_from_a_workbook(run, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    read, sample = runpy.run_path(str(EXAMPLES / "ward.py"))["read_staff"], EXAMPLES / "data" / "ward.csv"
    header, *rows = (line.split(",") for line in sample.read_text().splitlines())
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("March")
    for row in (["Ward 3"], [], [*header[:3], *map(datetime.date.fromisoformat, header[3:])]):
        sheet.append(row)
    for name, hours, senior, *wishes in rows:
        sheet.append([name, float(hours), senior == "yes", *(wish or None for wish in wishes)])
    sheet.merge_cells("G9:H9")  # two days of leave
    book.save(path := tmp_path / "ward.xlsx")
    assert read(path) == read(sample)
    sheet["D5"] = "laeve"
    book.save(path)
    with pytest.raises(SystemExit, match="line 5: 2027-03-01 has 'laeve'"):
        run("ward.py", path)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(SystemExit, match="more than one sheet"):
        run("ward.py", path)


@pytest.mark.parametrize(
    "program, sample, old, new, cause",
    [
        ("ward.py", "ward.csv", "leave", "laeve", "line 3: 2027-03-03 has 'laeve'"),
        ("ward.py", "ward.csv", "nurse 2", "Nurse 1", "line 3.*twice"),
        ("shifts.py", "shifts.txt", "C,5,E", "C,7,E", "line 26: day 7 is past"),
        ("courses.py", "courses.ctt", "studio 30\n", "", "says 2 rooms, but there are 1"),
    ],
)
def test_a_slip_in_a_file_is_named(run, tmp_path, program, sample, old, new, cause):
    (tmp_path / sample).write_text((EXAMPLES / "data" / sample).read_text().replace(old, new, 1))
    with pytest.raises(SystemExit, match=cause):
        run(program, tmp_path / sample)


def test_the_public_formats(run):
    assert "optimal: cost 2," in run("shifts.py")
    timetable = run("courses.py")
    assert "optimal: cost 19," in timetable and "days: drama: 2 of at least 3" in timetable
