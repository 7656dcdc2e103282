"""Solves a staff rota in the format of Curtois and Qu's shift scheduling benchmark (Instance1.txt and the others)."""

import argparse
import itertools
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from reading import BadInput, text_of, whole

import maxcsp

OFF = "."
SECTIONS = ("HORIZON", "SHIFTS", "STAFF", "DAYS_OFF", "SHIFT_ON_REQUESTS", "SHIFT_OFF_REQUESTS", "COVER")


class Contract(NamedTuple):
    caps: dict[str, int]
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    most_weekends: int


@dataclass
class Rota:
    days: int = 0
    minutes: dict[str, int] = field(default_factory=dict)
    barred: list[tuple[str, str]] = field(default_factory=list)
    staff: dict[str, Contract] = field(default_factory=dict)
    leave: set[tuple[str, int]] = field(default_factory=set)
    requests: list[tuple[str, int, str, bool, int]] = field(default_factory=list)
    cover: list[tuple[int, str, int, int, int]] = field(default_factory=list)

    def take(self, section: str, cells: list[str]) -> None:
        match section, cells:
            case "HORIZON", [days]:
                self.days = whole(days)
            case "SHIFTS", [shift, minutes, *after] if len(after) < 2 and shift not in (OFF, *self.minutes):
                self.minutes[shift] = whole(minutes)
                self.barred += [(shift, other.strip()) for other in "".join(after).split("|") if other]
            case "STAFF", [who, caps, *numbers] if len(numbers) == 6 and who not in self.staff:
                pairs = [cap.partition("=") for cap in caps.split("|")]
                most = {self.shift(shift.strip()): whole(count.strip()) for shift, _, count in pairs}
                self.staff[who] = Contract(most, *map(whole, numbers))
            case "DAYS_OFF", [who, *days]:
                self.leave |= {(self.person(who), self.day(day)) for day in days}
            case "SHIFT_ON_REQUESTS" | "SHIFT_OFF_REQUESTS", [who, day, shift, weight]:
                wanted = section == "SHIFT_ON_REQUESTS"
                self.requests.append((self.person(who), self.day(day), self.shift(shift), wanted, whole(weight)))
            case "COVER", [day, shift, need, under, over]:
                self.cover.append((self.day(day), self.shift(shift), whole(need), whole(under), whole(over)))
            case _:
                raise BadInput(f"this line is repeated, or does not fit SECTION_{section}")

    def day(self, text: str) -> int:
        if whole(text) >= self.days:
            raise BadInput(f"day {text} is past the horizon of {self.days} days, which count from 0")
        return int(text)

    def shift(self, name: str) -> str:
        if name not in self.minutes:
            raise BadInput(f"unknown shift {name!r}")
        return name

    def person(self, name: str) -> str:
        if name not in self.staff:
            raise BadInput(f"unknown person {name!r}")
        return name


def read_rota(path: Path) -> Rota:
    rota, sections = Rota(), []
    for number, line in enumerate(text_of(path).split("\n"), 1):
        cells = [cell.strip() for cell in line.partition("#")[0].strip().rstrip(",").split(",")]
        try:
            if cells[0].upper().startswith("SECTION_"):
                sections.append(cells[0].upper().removeprefix("SECTION_"))
            elif any(cells) and not sections:
                raise BadInput("expected SECTION_HORIZON")
            elif any(cells):
                rota.take(sections[-1], cells)
        except BadInput as error:
            raise BadInput(f"{path}, line {number}: {error}") from None
    if missing := [section for section in SECTIONS if section not in sections]:
        raise BadInput(f"{path}: there is no SECTION_{missing[0]}")
    if unknown := [shift for _, shift in rota.barred if shift not in rota.minutes]:
        raise BadInput(f"{path}: SECTION_SHIFTS bars the unknown shift {unknown[0]!r}")
    return rota


def build_model(rota: Rota) -> maxcsp.Model:
    model = maxcsp.Model("shifts")
    rows = {}
    for who, contract in rota.staff.items():
        shifts = [OFF, *(shift for shift in rota.minutes if contract.caps.get(shift) != 0)]
        days = [[OFF] if (who, day) in rota.leave else shifts for day in range(rota.days)]
        rows[who] = [model.add_variable((who, day), values) for day, values in enumerate(days)]
    for who, row in rows.items():
        add_contract(model, rota, who, row)
    for who, day, shift, wanted, weight in rota.requests:
        listed = {"allowed" if wanted else "forbidden": [shift]}
        model.add_constraint([(who, day)], **listed, weight=weight, name=f"requests {'on' if wanted else 'off'}")
    for day, shift, need, under, over in rota.cover:
        everyone = [row[day] for row in rows.values()]
        model.add_count(everyone, shift, at_least=need, weight=under, name=f"too few: {shift} on day {day}")
        model.add_count(everyone, shift, at_most=need, weight=over, name=f"too many: {shift} on day {day}")
    return model


def add_contract(model: maxcsp.Model, rota: Rota, who: str, row: list[maxcsp.Variable]) -> None:
    own, barred = rota.staff[who], set(rota.barred)
    for pair in itertools.pairwise(row):
        model.add_constraint(pair, lambda *both: both not in barred, weight=maxcsp.HARD, name=f"rest: {who}")
    for shift, cap in own.caps.items():
        if 0 < cap < len(row):
            model.add_count(row, shift, at_most=cap, name=f"{shift} shifts: {who}")
    minutes = model.sum(row, rota.minutes)
    model.add_range(minutes, at_least=own.least_minutes, at_most=own.most_minutes, name=f"minutes: {who}")
    runs = {"at_least": own.shortest_run, "at_most": own.longest_run}
    model.add_runs(row, list(rota.minutes), **runs, open_ends=True, name=f"days running: {who}")
    model.add_runs(row, OFF, at_least=own.shortest_rest, open_ends=True, name=f"days off together: {who}")
    weekends = [model.derive(row[day : day + 2], lambda *days: set(days) != {OFF}) for day in range(5, len(row), 7)]
    model.add_count(weekends, True, at_most=own.most_weekends, name=f"weekends: {who}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=Path(__file__).parent / "data" / "shifts.txt")
    parser.add_argument("--picture", help="save the rota in this image file (needs matplotlib)")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds (default: 10)")
    args = parser.parse_args()
    try:
        rota = read_rota(args.file)
        model = build_model(rota)
    except (BadInput, OSError, maxcsp.ModelError) as error:
        sys.exit(str(error))
    result = maxcsp.solve(model, time_limit=args.time_limit)
    if result.assignment:
        width = max(map(len, [OFF, *rota.minutes]))
        for who in rota.staff:
            print(f"{who:4}", *(f"{result[who, day]:{width}}" for day in range(rota.days)))
        if args.picture:
            maxcsp.plot.grid(result).figure.savefig(args.picture, dpi=150)
    print(result)


if __name__ == "__main__":
    main()
