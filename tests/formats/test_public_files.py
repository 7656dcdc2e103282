"""Files written by other tools, with known optima. They are kept outside the repository."""

import csv
import re
from pathlib import Path

import pytest

import maxcsp
from maxcsp._formats import read

FOLDER = Path(__file__).parents[3] / "shared" / "formats"
if not FOLDER.is_dir():
    pytest.skip(f"the public files are not in {FOLDER}", allow_module_level=True)
ROWS = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
LONG_PROOFS = ("Nonogram", "staff-1")

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(self-loop|last closing bracket|of shared table|annotations|more warnings)"
)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_known_optimum(row):
    colors, optimum = re.search(r"colors=(\d+)", row["note"]), float(row["optimum"])
    model = read(FOLDER / row["file"], colors=colors and int(colors[1]))
    if any(name in row["file"] for name in LONG_PROOFS):
        result = maxcsp.solve(model, time_limit=0.5)
        assert result.bound <= optimum <= (maxcsp.HARD if result.cost is None else result.cost)
        return
    result = maxcsp.solve(model, time_limit=60)
    expected = pytest.approx(optimum, abs=0.0005) if "to three places" in row["note"] else optimum
    assert (result.status, result.cost) == ("optimal", expected)


CASES = FOLDER.parent / "cases" / "files"
VALUED = [row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines()) if row["right"].isdigit()]


@pytest.mark.filterwarnings("ignore:.*comes after the functions")
@pytest.mark.parametrize("row", VALUED, ids=lambda row: row["file"])
def test_unusual_files(row):
    result = maxcsp.solve(read(CASES / row["file"]))
    assert (result.status, result.cost) == ("optimal", int(row["right"]))
