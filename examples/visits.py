"""A day of repair visits for two fitters, with more calls than they can make. Driving counts, and so does a miss."""

import argparse
import math
from datetime import datetime, timedelta
from typing import NamedTuple

import maxcsp

DAY = datetime(2027, 3, 1)


class Call(NamedTuple):
    place: tuple[int, int]  # kilometres east and north of the depot
    minutes: int
    window: tuple[int, int]  # the hours between which it may begin
    worth: int
    fitters: tuple[str, ...] = ("Ada", "Ben")


CALLS = {
    "boiler": Call((12, 5), 120, (8, 10), 300, ("Ada",)),
    "gas leak": Call((-9, 3), 60, (8, 9), 500),
    "radiator": Call((14, 9), 75, (9, 14), 90),
    "shower": Call((-4, -13), 90, (10, 13), 120),
    "thermostat": Call((3, 16), 30, (13, 15), 60),
    "drain": Call((-15, -6), 105, (9, 12), 150, ("Ben",)),
    "tap": Call((21, -14), 45, (11, 14), 50),
    "water heater": Call((6, -4), 150, (11, 13), 200),
    "pump": Call((-7, 12), 80, (12, 14), 110),
}
SHIFTS = {"Ada": (8, 16), "Ben": (8, 15)}


def at(hour: int) -> datetime:
    return DAY + timedelta(hours=hour)


def driving(a: str, b: str) -> timedelta:
    places = [(0, 0) if name == "depot" else CALLS[name].place for name in (a, b)]
    return timedelta(minutes=math.ceil(1.5 * math.dist(*places)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", help="save a Gantt chart in this image file (needs matplotlib)")
    args = parser.parse_args()

    model = maxcsp.Model("visits")
    for name, (_, minutes, (first, last), worth, fitters) in CALLS.items():
        length = timedelta(minutes=minutes)
        visit = model.add_task(name, length, on=fitters, earliest=at(first), latest=at(last), optional=True)
        model.add(visit.present, weight=worth, name="visit not made")
    days = {}
    for who, (first, last) in SHIFTS.items():
        hours = [(at(first), at(last))]
        days[who] = model.add_resource(model.tasks, on=who, gaps=driving, home="depot", hours=hours, name=who)
        model.add_cost(days[who].gaps, weight=0.5, name="driving")

    result = maxcsp.solve(model, time_limit=10)
    for who, day in days.items():
        print(f"{who}:", ", ".join(f"{result[task].start:%H:%M} {task.name}" for task in result[day]))
    print(f"\n{result}")
    if args.picture:
        maxcsp.plot.gantt(result).figure.savefig(args.picture, dpi=150)


if __name__ == "__main__":
    main()
