"""From a spreadsheet of staff and wishes to a rota, a new plan after a sick call, and a week that cannot be staffed.

The sheet is a CSV or .xlsx file with a row a person: name, hours (the most in a week), senior (yes or no), and a column
a day. A day's cell is empty, "leave", or a wish: "off", "early", "late" or "night".
It needs pandas, and openpyxl for .xlsx.
"""

import argparse
import datetime
import itertools
import re
import sys
from pathlib import Path
from typing import NamedTuple

from reading import BadInput, days_of, plain, table_of

import maxcsp

HOURS = {"early": 7.5, "late": 7.5, "night": 10}
SHIFTS = ["off", *HOURS]
NEEDED = {"early": 1, "late": 1, "night": 1}
TOO_LITTLE_REST = [("night", "early"), ("night", "late"), ("late", "early")]
HEADINGS = ("name", "hours", "senior")
ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0", ""), False)


class Person(NamedTuple):
    hours: float
    senior: bool
    wishes: dict[datetime.date, str]


def read_staff(path: Path) -> tuple[dict[str, Person], list[datetime.date]]:
    (line, header), *rows = table_of(path, HEADINGS)
    staff: dict[str, Person] = {}
    try:
        columns = [[plain(cell) for cell in header].index(heading) for heading in HEADINGS]
        dated = [at for at, cell in enumerate(header) if re.search(r"\d", cell) and not cell.startswith("Unnamed")]
        days = days_of([header[at] for at in dated])
        width = max(at for at, cell in enumerate(header, 1) if cell)
        for line, row in rows:  # noqa: B007  (an error gives the line)
            if any(row[width:]):
                raise BadInput("the row has more cells than there are headings")
            name, hours, senior = (row[at] for at in columns)
            if row == header or plain(name) == "total":
                continue
            if not name or plain(name) in map(plain, staff):
                raise BadInput(f"{name} is listed twice" if name else "the name is empty")
            staff[name] = read_person(hours, senior, {day: row[at] for day, at in zip(days, dated, strict=True)})
        if not staff:
            raise BadInput("there is nobody under the headings")
    except BadInput as error:
        raise BadInput(f"{path}, line {line}: {error}") from None
    return staff, days


def read_person(hours: str, senior: str, cells: dict[datetime.date, str]) -> Person:
    if not re.fullmatch(r"\d+([.,]\d\d?0*)?", hours):
        raise BadInput(f"the hours must be a number such as 37.5, not {hours!r}")
    if plain(senior) not in ANSWERS:
        raise BadInput(f"senior must be yes or no, not {senior!r}")
    wishes = {day: plain(cell) for day, cell in cells.items() if plain(cell) not in ("", "-")}
    for day, wish in wishes.items():
        if wish not in (*SHIFTS, "leave"):
            raise BadInput(f"{day} has {cells[day]!r}; leave it empty, or write leave, {', '.join(SHIFTS)}")
    return Person(float(hours.replace(",", ".")), ANSWERS[plain(senior)], wishes)


def build_model(staff: dict[str, Person], days: list[datetime.date]) -> maxcsp.Model:
    model = maxcsp.Model("ward")
    for who, person in staff.items():
        row = [model.add_variable((who, day), SHIFTS) for day in days]
        for day, wish in person.wishes.items():
            if wish == "leave":
                model.add_constraint([(who, day)], allowed=["off"], weight=maxcsp.HARD, name=f"{who} is on leave")
            else:
                model.add_constraint([(who, day)], allowed=[wish], weight=2, name="wishes")
        for pair in itertools.pairwise(row):
            model.add_constraint(pair, forbidden=TOO_LITTLE_REST, weight=maxcsp.HARD, name="rest between shifts")
        for first in range(0, len(days), 7):
            week = row[first : first + 7]
            model.add_range(model.sum(week, HOURS), at_most=person.hours, name=f"hours of {who}")
            model.add_count(week, "night", at_most=2, weight=3, name="two nights a week")
    seniors = [who for who, person in staff.items() if person.senior]
    for day in days:
        for shift, needed in NEEDED.items():
            model.add_count([(who, day) for who in staff], shift, at_least=needed, name=f"{shift} cover on {day}")
        model.add_count([(who, day) for who in seniors], list(HOURS), at_least=1, name=f"a senior on {day}")
    return model


def show(result: maxcsp.Result, staff: dict[str, Person], days: list[datetime.date]) -> None:
    width = max(map(len, staff))
    print(" " * width, *(f"{day:%a %d}" for day in days), sep="  ")
    for who in staff:
        print(f"{who:{width}}", *(f"{result[who, day]:6}" for day in days), sep="  ")
    print(result)


def replan(model: maxcsp.Model, published: maxcsp.Result, sick: str, today: datetime.date, seconds: float) -> None:
    """The past stays as it was. A change outweighs any number of wishes, so the changes are the fewest."""
    changed = model.copy()
    changed.add_keep(published, weight=10 * len(model.variables), name="changes")
    fixed = {(who, day): shift for (who, day), shift in published.assignment.items() if day < today}
    fixed[sick, today] = "off"
    result = maxcsp.solve(changed, hint=published, fixed=fixed, time_limit=seconds)
    if result.assignment is None:
        explain(changed, fixed, seconds)
        return
    for (who, day), (before, after) in maxcsp.compare(published, result).moved.items():
        print(f"  {who}, {day}: {before} becomes {after}")


def explain(model: maxcsp.Model, fixed: dict[tuple[str, datetime.date], str], seconds: float) -> None:
    try:
        print(maxcsp.conflict(model, fixed=fixed, time_limit=seconds))
    except TimeoutError:
        print("neither a rota nor a reason was found in time; raise --time-limit")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sheet", nargs="?", type=Path, default=Path(__file__).parent / "data" / "ward.csv")
    parser.add_argument("--picture", help="save the rota in this image file (needs matplotlib)")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each search (default: 10)")
    args = parser.parse_args()
    try:
        staff, days = read_staff(args.sheet)
    except (BadInput, OSError) as error:
        sys.exit(str(error))
    model = build_model(staff, days)
    result = maxcsp.solve(model, time_limit=args.time_limit)
    if result.assignment is None:
        explain(model, {}, args.time_limit)
        sys.exit(1)
    show(result, staff, days)
    if args.picture:
        maxcsp.plot.grid(result).figure.savefig(args.picture, dpi=150)

    today = days[len(days) // 2]
    shifts = [result[who, today] for who in staff]
    sick = next(who for who in staff if result[who, today] == min(HOURS, key=shifts.count))  # where cover is thinnest
    print(f"\n{sick} calls in sick on {today}:")
    replan(model, result, sick, today, args.time_limit)

    print(f"\nIf every senior goes on a course on {today}:")
    explain(model, {(who, today): "off" for who, person in staff.items() if person.senior}, args.time_limit)


if __name__ == "__main__":
    main()
