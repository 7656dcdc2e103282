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


@pytest.mark.filterwarnings("ignore:.*(self-loop|last closing bracket)")
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_known_optimum(row):
    colors = re.search(r"colors=(\d+)", row["note"])
    refusal = re.search(r"may be refused, naming (?:the )?(\w+(?: size)?)", row["note"])
    if refusal:
        with pytest.raises(maxcsp.FormatError, match=rf"line \d+: .*{refusal[1]}"):
            read(FOLDER / row["file"])
        return
    result = maxcsp.solve(read(FOLDER / row["file"], colors=colors and int(colors[1])), time_limit=60)
    assert (result.status, result.cost) == ("optimal", float(row["optimum"]))
