"""Course timetables with the rules of the 2007 International Timetabling Competition, track 3."""

from __future__ import annotations

import itertools
import random
from dataclasses import dataclass
from typing import Any

import maxcsp
from examples import courses

from .kind import Reader, above


@dataclass
class Timetable:
    data: courses.College

    def model(self) -> maxcsp.Model:
        return courses.build_model(self.data)

    def program(self, cp: Any) -> Reader:
        """A course's lectures are alike, so it has a Boolean for each place and none for a lecture."""
        data, periods, barred = self.data, self.data.periods(), set(self.data.barred)
        places, meets, paid = {}, {}, []
        for name, course in data.courses.items():
            meets[name] = {period: cp.new_bool_var("") for period in periods if (name, *period) not in barred}
            places[name] = {place: cp.new_bool_var("") for place in itertools.product(meets[name], data.seats)}
            paid += self._course(cp, course, meets[name], places[name])
        for place in itertools.product(periods, data.seats):
            cp.add_at_most_one(own[place] for own in places.values() if place in own)
        for teacher, period in itertools.product(sorted({own.teacher for own in data.courses.values()}), periods):
            taught = [meets[name] for name, course in data.courses.items() if course.teacher == teacher]
            cp.add_at_most_one(own[period] for own in taught if period in own)
        for members in data.curricula.values():
            busy = {period: [meets[name][period] for name in members if period in meets[name]] for period in periods}
            for (day, hour), flags in busy.items():
                cp.add_at_most_one(flags)
                neighbours = [*busy.get((day, hour - 1), ()), *busy.get((day, hour + 1), ())]
                paid.append(2 * above(cp, sum(flags) - sum(neighbours), 1))
        cp.minimize(sum(paid))
        return lambda found: [place for own in places.values() for place, flag in own.items() if found.value(flag)]

    def _course(self, cp: Any, course: courses.Course, meets: dict[Any, Any], places: dict[Any, Any]) -> list[Any]:
        seats = self.data.seats
        uses = {room: cp.new_bool_var("") for room in seats}
        days = [cp.new_bool_var("") for _ in range(self.data.counts["days"])]
        cp.add(sum(meets.values()) == course.lectures)
        for period, flag in meets.items():
            cp.add_exactly_one(~flag, *(places[period, room] for room in seats))
        for (_, room), flag in places.items():
            cp.add_implication(flag, uses[room])
        for day, used in enumerate(days):
            cp.add_bool_or(~used, *(flag for period, flag in meets.items() if period[0] == day))
        cp.add_bool_or(uses.values())
        standing = [
            (course.students - seats[room]) * flag
            for (_, room), flag in places.items()
            if course.students > seats[room]
        ]
        return [*standing, 5 * above(cp, course.least_days - sum(days), course.least_days), sum(uses.values()) - 1]


def generate(count: int, seed: int) -> Timetable:
    """Five days of five periods, with rooms three quarters full."""
    rng, data = random.Random(seed), courses.College({"days": 5, "periods_per_day": 5})
    for number in range(count):
        lectures, name = rng.randint(2, 5), f"c{number}"
        teacher, students = f"t{rng.randrange(count * 3 // 4)}", int(rng.lognormvariate(4, 0.6))
        data.courses[name] = courses.Course(teacher, lectures, min(lectures, rng.randint(2, 4)), students)
        data.barred += [(name, *period) for period in rng.sample(data.periods(), rng.randint(0, 10))]
    sizes = sorted(course.students for course in data.courses.values())
    rooms = round(sum(course.lectures for course in data.courses.values()) / 25 / 0.75)
    data.seats = {f"r{k}": sizes[(k + 1) * count // rooms - 1] for k in range(rooms)}
    names = list(data.courses)
    for number in range(count * 2 // 3):
        first = rng.randrange(count - 11)
        data.curricula[f"q{number}"] = rng.sample(names[first : first + 12], rng.randint(3, 4))
    return Timetable(data)
