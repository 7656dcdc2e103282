"""What the examples share for reading files, however a person or a spreadsheet saved them."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path


class BadInput(ValueError):
    """The message says where, and why."""


def text_of(path: Path) -> str:
    data = path.read_bytes()
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = data.decode("utf-16")
    elif b"\0" in data:
        raise BadInput(f"{path}: this is not a text file; save it as CSV or plain text, in UTF-8")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return re.sub("[\ufeff\u200b\x1a]", "", unicodedata.normalize("NFKC", re.sub(r"\r+\n?", "\n", text)))


def plain(text: str) -> str:
    """For comparing words whatever their case and spacing."""
    return " ".join(text.replace("_", " ").casefold().split())


def table_of(path: Path, headings: Sequence[str]) -> list[tuple[int, list[str]]]:
    """The numbered rows of a CSV file that are not empty, from the first that has all the `headings`."""
    text = text_of(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
        except csv.Error as error:
            raise BadInput(f"{path}, line {reader.line_num}: {error}") from None
        for at, (_, row) in enumerate(rows):
            if set(headings) <= set(map(plain, row)):
                return [(line, cells) for line, cells in rows[at:] if any(cells) and not cells[0].startswith("#")]
    raise BadInput(f"{path}: no row has the headings {', '.join(headings)}")


def days_of(cells: Sequence[str]) -> list[datetime.date]:
    """Days that follow each other. That they do tells 01/02 in February from 01/02 in January."""
    for order in ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%b %d %Y", "%d %b %y", ""):
        try:
            days = [_day(cell, order) for cell in cells]
        except (ValueError, OverflowError):
            continue
        if len(days) > 1 and [(day - days[0]).days for day in days] == list(range(len(days))):
            return days
    raise BadInput(f"expected two or more days in a row, such as 2027-03-01 and 2027-03-02, not {', '.join(cells)}")


def _day(cell: str, order: str) -> datetime.date:
    if not order:  # a spreadsheet's own number for the day
        if not 30_000 < int(cell) < 80_000:
            raise ValueError(cell)
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(cell))
    words = re.findall(r"\d+|[a-z]+", re.sub(r"[ T]0?0:00.*", "", cell).lower())
    words = [word if word.isdigit() else word[:3] for word in words]
    kept = [word for word in words if word not in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")]
    return datetime.datetime.strptime(" ".join(kept), order).date()


def whole(text: str) -> int:
    if not re.fullmatch("[0-9]+|-0", text):  # one of the public rotas has a -0
        raise BadInput(f"expected a whole number, not {text!r}")
    return int(text)
