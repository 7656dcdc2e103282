"""What the examples share for reading files, however a person or a spreadsheet saved them."""

import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from charset_normalizer import from_bytes

ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
Rows = list[tuple[int, list[str]]]


class BadInput(ValueError):
    """The message says where, and why."""


def text_of(path: Path) -> str:
    data = path.read_bytes()
    # These files are not prose. With no sample to judge, what decodes counts, and not how it reads.
    found = from_bytes(data, steps=1, chunk_size=0, cp_isolation=ENCODINGS, preemptive_behaviour=False).best()
    if found is None or "\0" in str(found):
        raise BadInput(f"{path}: this is not a text file; save it as CSV or plain text, in UTF-8")
    return _tidied(re.sub(r"\r+\n?", "\n", str(found)))


def _tidied(text: str) -> str:
    return re.sub("[\ufeff\u200b\x1a]", "", unicodedata.normalize("NFKC", text))


def plain(text: str) -> str:
    """For comparing words whatever their case and spacing."""
    return " ".join(text.replace("_", " ").casefold().split())


def table_of(path: Path, headings: Sequence[str]) -> Rows:
    """The numbered rows of a CSV or .xlsx file that are not empty, from the first that has all the `headings`."""
    is_workbook, tables = zipfile.is_zipfile(path), []
    for cells in _sheets(path) if is_workbook else _splittings(path):
        rows = [(number, [" ".join(_tidied(cell).split()) for cell in row]) for number, row in enumerate(cells, 1)]
        first = next((at for at, (_, row) in enumerate(rows) if set(headings) <= set(map(plain, row))), None)
        if first is not None:
            tables.append([(number, row) for number, row in rows[first:] if any(row) and not row[0].startswith("#")])
            if not is_workbook:
                break
    if len(tables) != 1:
        where = "more than one sheet" if tables else "no row"
        raise BadInput(f"{path}: {where} has the headings {', '.join(headings)}")
    return tables[0]


def _splittings(path: Path) -> Iterator[list[list[str]]]:
    """The cells of a text file, by each delimiter that it has."""
    import pandas as pd

    text, failure = text_of(path), None
    for delimiter in filter(text.__contains__, ",;\t|"):
        width = 1 + max(line.count(delimiter) for line in text.split("\n"))
        options = {"dtype": str, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
        try:
            yield pd.read_csv(io.StringIO(text), sep=delimiter, names=range(width), **options).to_numpy().tolist()
        except pd.errors.ParserError as error:
            failure = failure or error
    if failure:
        raise BadInput(f"{path}: {failure}")


def _sheets(path: Path) -> Iterator[list[list[str]]]:
    """The cells of each sheet of a workbook. A merged cell counts for all that it covers."""
    import pandas as pd

    try:
        book = pd.ExcelFile(path, engine="openpyxl", engine_kwargs={"read_only": False})
    except (KeyError, OSError, ValueError, zipfile.BadZipFile):
        raise BadInput(f"{path}: this is not an .xlsx workbook; save it as one, or as CSV") from None
    with book:
        for sheet in book.book.worksheets:
            frame = pd.read_excel(book, sheet.title, header=None, dtype=object, na_filter=False)
            for area in sheet.merged_cells.ranges:
                if area.min_row <= len(frame) and area.min_col <= len(frame.columns):
                    first = frame.iat[area.min_row - 1, area.min_col - 1]
                    frame.iloc[area.min_row - 1 : area.max_row, area.min_col - 1 : area.max_col] = first
            yield [list(map(str, row)) for row in frame.to_numpy()]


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
