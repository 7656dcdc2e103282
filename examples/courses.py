"""Solves a course timetable in the .ctt format of the 2007 International Timetabling Competition, track 3."""

import argparse
import itertools
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from reading import BadInput, text_of, whole

import maxcsp

SECTIONS = ("COURSES:", "ROOMS:", "CURRICULA:", "UNAVAILABILITY_CONSTRAINTS:", "END.")
COUNTS = ("courses", "rooms", "curricula", "constraints", "days", "periods_per_day")


class Course(NamedTuple):
    teacher: str
    lectures: int
    least_days: int
    students: int


@dataclass
class College:
    counts: dict[str, int] = field(default_factory=dict)
    courses: dict[str, Course] = field(default_factory=dict)
    seats: dict[str, int] = field(default_factory=dict)
    curricula: dict[str, list[str]] = field(default_factory=dict)
    barred: list[tuple[str, int, int]] = field(default_factory=list)

    def take(self, section: str, words: list[str]) -> None:
        match section, words:
            case "", _ if words[0].lower().startswith("name:"):
                pass
            case "", _ if ":" in (line := "".join(words).lower()):
                key, _, count = line.partition(":")
                self.counts[key] = whole(count)
            case "COURSES:", [course, teacher, *numbers] if len(numbers) == 3 and course not in self.courses:
                self.courses[course] = Course(teacher, *map(whole, numbers))
            case "ROOMS:", [room, seats] if room not in self.seats:
                self.seats[room] = whole(seats)
            case "CURRICULA:", [name, count, *members] if name not in self.curricula:
                if not whole(count) == len(set(members)) == len(members):
                    raise BadInput(f"expected {count} different courses, not {' '.join(members)}")
                self.curricula[name] = list(map(self.course, members))
            case "UNAVAILABILITY_CONSTRAINTS:", [course, day, hour] if (whole(day), whole(hour)) in self.periods():
                self.barred.append((self.course(course), int(day), int(hour)))
            case _:
                raise BadInput(f"this line is repeated, or does not fit {section or 'the header'}")

    def course(self, name: str) -> str:
        if name not in self.courses:
            raise BadInput(f"unknown course {name!r}")
        return name

    def periods(self) -> list[tuple[int, int]]:
        return list(itertools.product(*(range(self.counts.get(key, 0)) for key in ("days", "periods_per_day"))))


def read_college(path: Path) -> College:
    college, section = College(), ""
    for number, line in enumerate(text_of(path).split("\n"), 1):
        try:
            if line.strip().upper() in SECTIONS:
                section = line.strip().upper()
            elif words := line.partition("#")[0].split():
                college.take(section, words)
        except BadInput as error:
            raise BadInput(f"{path}, line {number}: {error}") from None
    if missing := [key for key in COUNTS if key not in college.counts]:
        raise BadInput(f"{path}: the header does not give {missing[0]}")
    for key, found in zip(COUNTS, (college.courses, college.seats, college.curricula, college.barred), strict=False):
        if college.counts[key] != len(found):
            raise BadInput(f"{path}: the header says {college.counts[key]} {key}, but there are {len(found)}")
    return college


def build_model(college: College) -> maxcsp.Model:
    """A variable for each lecture, whose value is (period, room). A period is (day, hour)."""
    model = maxcsp.Model("courses")
    periods = {name: add_course(model, college, name) for name in college.courses}
    model.add_all_different(model.variables, name="one lecture to a room")
    for teacher in dict.fromkeys(course.teacher for course in college.courses.values()):
        taught = [at for name, course in college.courses.items() if course.teacher == teacher for at in periods[name]]
        model.add_all_different(taught, name=f"teacher: {teacher}")
    for curriculum, members in college.curricula.items():
        attended = [at for name in members for at in periods[name]]
        model.add_all_different(attended, name=f"curriculum: {curriculum}")
        for _, day in itertools.groupby(college.periods(), lambda period: period[0]):
            busy = [model.count(attended, period, name=f"day {period[0]}, hour {period[1]}") for period in day]
            model.add_runs(busy, 1, at_least=2, weight=2, name=f"lone lectures: {curriculum}")
    return model


def add_course(model: maxcsp.Model, college: College, name: str) -> list[maxcsp.Term]:
    """Add its lectures and its own wishes, and return the lectures' periods."""
    course, barred = college.courses[name], set(college.barred)
    places = [(period, room) for period in college.periods() if (name, *period) not in barred for room in college.seats]
    lectures = [model.add_variable(f"{name} {number + 1}", places) for number in range(course.lectures)]
    standing = [max(0, course.students - college.seats[room]) for _, room in places]
    for lecture in lectures:
        model.add_cost([lecture], standing, name=f"seats: {name}")
    periods = [model.derive([lecture], lambda place: place[0]) for lecture in lectures]
    days = model.distinct([model.derive([period], lambda at: at[0]) for period in periods])
    rooms = model.distinct([model.derive([lecture], lambda place: place[1]) for lecture in lectures])
    model.add_range(days, at_least=course.least_days, weight=5, name=f"days: {name}")
    model.add_range(rooms, at_most=1, weight=1, name=f"rooms: {name}")
    return periods


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=Path(__file__).parent / "data" / "courses.ctt")
    parser.add_argument("--picture", help="save the timetable in this image file (needs matplotlib)")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds (default: 10)")
    args = parser.parse_args()
    try:
        model = build_model(read_college(args.file))
    except (BadInput, OSError, maxcsp.ModelError) as error:
        sys.exit(str(error))
    result = maxcsp.solve(model, time_limit=args.time_limit)
    if result.assignment:
        for lecture, ((day, hour), room) in sorted(result.assignment.items(), key=lambda entry: entry[1]):
            print(f"day {day}, hour {hour}, {room}: {lecture}")
        if args.picture:
            maxcsp.plot.grid(result).figure.savefig(args.picture, dpi=150)
    print(result)


if __name__ == "__main__":
    main()
