"""A staff rota with cover, rest, days off and fairness, and too few people to satisfy them all.

The staff and their requests are generated. Day 1 is a Monday.
"""

import argparse
import itertools
import math
import random
from collections import Counter

import maxcsp

SHIFTS = ["off", "early", "late", "night"]
SHARE_NEEDED = {"early": 0.33, "late": 0.26, "night": 0.16}  # of the staff, every day
TOO_LITTLE_REST = [("night", "early"), ("night", "late"), ("late", "early")]
CHANGES = list(itertools.permutations(SHIFTS[1:], 2))

Days = list[maxcsp.Variable]


def build_model(people: int = 30, days: int = 28, seed: int = 0) -> maxcsp.Model:
    model = maxcsp.Model("rota")
    rng = random.Random(seed)
    staff = [f"nurse {number + 1}" for number in range(people)]
    rota = {who: [model.add_variable(f"{who}, day {day + 1}", SHIFTS) for day in range(days)] for who in staff}
    for day, (shift, share) in itertools.product(range(days), SHARE_NEEDED.items()):
        everyone = [rota[who][day] for who in staff]
        needed = math.ceil(share * people)
        model.add_count(everyone, shift, at_least=needed, weight=20, name=f"cover: {needed} on {shift}, day {day + 1}")
    for who, row in rota.items():
        add_rest(model, who, row)
        add_fairness(model, who, row)
        for day in rng.sample(row, days // 7):
            model.add_constraint([day], allowed=["off"], weight=rng.randint(2, 9), name=f"day off: {day.name}")
    return model


def add_rest(model: maxcsp.Model, who: str, row: Days) -> None:
    for pair in itertools.pairwise(row):
        model.add_constraint(pair, forbidden=TOO_LITTLE_REST, weight=maxcsp.HARD, name=f"rest: {who} between shifts")
        model.add_constraint(pair, forbidden=CHANGES, weight=1, name=f"routine: {who} stays on one shift")
    for first in range(len(row) - 5):
        model.add_count(row[first : first + 6], "off", at_least=1, name=f"rest: {who} works five days running at most")


def add_fairness(model: maxcsp.Model, who: str, row: Days) -> None:
    weekends = [variable for day, variable in enumerate(row) if day % 7 >= 5]
    model.add_count(row, "off", at_least=2 * len(row) // 7, weight=12, name=f"fairness: {who}'s days off")
    model.add_count(row, "night", at_most=math.ceil(len(row) / 6), weight=6, name=f"fairness: {who}'s nights")
    model.add_count(weekends, "off", at_least=len(weekends) // 3, weight=4, name=f"fairness: {who}'s weekends")


def show(result: maxcsp.Result, days: int) -> None:
    letters = ["." if shift == "off" else shift[0].upper() for shift in (result.assignment or {}).values()]
    for first in range(0, len(letters), days):
        print(f"nurse {first // days + 1:<3}", *letters[first : first + days])
    print()
    for kind, count in Counter(violation.name.split(":")[0] for violation in result.violations).most_common():
        print(f"{kind}: {count} gave way")
    print(result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=30)
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds (default: 10)")
    args = parser.parse_args()
    if min(args.people, args.days) < 1:
        parser.error("there must be at least one person and one day")
    show(maxcsp.solve(build_model(args.people, args.days), time_limit=args.time_limit), args.days)


if __name__ == "__main__":
    main()
