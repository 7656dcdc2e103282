"""A joinery's day: orders go through the saws, the sander and the spray booth, around lunch, and some are late."""

import argparse
from datetime import datetime, timedelta
from itertools import pairwise

import maxcsp

MINUTE = timedelta(minutes=1)
OPENS = datetime(2027, 3, 1, 8)
HOURS = [(OPENS, OPENS.replace(hour=12)), (OPENS.replace(hour=12, minute=30), OPENS.replace(hour=18))]
ORDERS = {  # the hour when it is due, its colour, and the minutes of each step on each machine that can do it
    "table": (12, "oak", [{"bench saw": 70, "panel saw": 45}, {"sander": 60}, {"booth": 50}]),
    "shelves": (11, "white", [{"panel saw": 55}, {"sander": 30}, {"booth": 40}]),
    "door": (14, "white", [{"bench saw": 40, "panel saw": 30}, {"sander": 75}, {"booth": 60}]),
    "bench": (13, "oak", [{"bench saw": 90}, {"sander": 45}, {"booth": 35}]),
}
STEPS = ["cut", "sand", "spray"]


def cleaning(before: tuple[str, str], after: tuple[str, str]) -> timedelta:
    return 25 * MINUTE * (ORDERS[before[0]][1] != ORDERS[after[0]][1])


def build_model() -> maxcsp.Model:
    model = maxcsp.Model("workshop")
    for order, (due, _, steps) in ORDERS.items():
        lengths = [{machine: minutes * MINUTE for machine, minutes in step.items()} for step in steps]
        tasks = [model.add_task((order, step), own, earliest=OPENS) for step, own in zip(STEPS, lengths, strict=True)]
        for first, then in pairwise(tasks):
            model.add(first.end <= then.start, name="steps in order")
        model.add_range(tasks[-1].end, at_most=OPENS.replace(hour=due), weight=1, name="minutes late")
    for machine in ("bench saw", "panel saw", "sander"):
        model.add_resource(model.tasks, on=machine, hours=HOURS, name=machine)
    booth = model.add_resource(model.tasks, on="booth", hours=HOURS, gaps=cleaning, name="booth")
    model.add_cost(booth.gaps, weight=0.5, name="cleaning the booth")
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", help="save a Gantt chart in this image file (needs matplotlib)")
    args = parser.parse_args()
    model = build_model()
    result = maxcsp.solve(model, time_limit=10)
    for task in sorted(model.tasks, key=lambda task: result[task].start):
        start, end, machine = result[task]
        print(f"{start:%H:%M} to {end:%H:%M}  {machine:9}  {task.name[1]} the {task.name[0]}")
    print(f"\n{result}")
    if args.picture:
        maxcsp.plot.gantt(result).figure.savefig(args.picture, dpi=150)


if __name__ == "__main__":
    main()
