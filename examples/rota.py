"""A month's rota with contracts, cover, rest and requests, and too few people to satisfy them all.

The staff and their requests are generated. Day 1 is a Monday.
"""

import argparse
import itertools
import random

import maxcsp

HOURS = {"early": 7.5, "late": 7.5, "night": 10}
SHARE_NEEDED = {"early": 0.27, "late": 0.2, "night": 0.1}  # of the staff, every day
TOO_LITTLE_REST = [("night", "early"), ("night", "late"), ("late", "early")]


def build_model(people: int = 30, days: int = 28, seed: int = 0) -> maxcsp.Model:
    model, rng = maxcsp.Model("rota"), random.Random(seed)
    staff, month = [f"nurse {number + 1}" for number in range(people)], range(1, days + 1)
    for who in staff:
        row = [model.add_variable((who, day), ["off", *HOURS]) for day in month]
        add_contract(model, who, row, rng.choice([22.5, 30, 37.5, 37.5, 37.5]))
        for day in rng.sample(row, days // 7):
            model.add_constraint([day], allowed=["off"], weight=rng.randint(2, 9), name="day off, as asked")
    for day, (shift, share) in itertools.product(month, SHARE_NEEDED.items()):
        everyone = [(who, day) for who in staff]
        model.add_count(everyone, shift, at_least=round(share * people), weight=20, name=f"{shift} cover, day {day}")
    return model


def add_contract(model: maxcsp.Model, who: str, row: list[maxcsp.Variable], weekly_hours: float) -> None:
    model.add_range(model.sum(row, HOURS), at_most=weekly_hours * len(row) / 7 // 1, name="contract hours")
    model.add_runs(row, set(HOURS), at_least=2, at_most=5, open_ends=True, name="days running")
    model.add_runs(row, "off", at_least=2, open_ends=True, name="days off together")
    for pair in itertools.pairwise(row):
        model.add_constraint(pair, forbidden=TOO_LITTLE_REST, weight=maxcsp.HARD, name="rest between shifts")
    weekends = [model.derive(row[d : d + 2], lambda *both: set(both) != {"off"}) for d in range(5, len(row), 7)]
    model.add_count(weekends, True, at_most=(len(weekends) + 1) // 2, weight=12, name=f"every other weekend: {who}")


def show(result: maxcsp.Result) -> None:
    for who, cells in itertools.groupby((result.assignment or {}).items(), lambda item: item[0][0]):
        print(f"{who:9}", *("." if shift == "off" else shift[0].upper() for _, shift in cells))
    print(f"\n{result}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=30)
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--time-limit", type=float, default=5, help="seconds (default: 5)")
    args = parser.parse_args()
    if min(args.people, args.days) < 1:
        parser.error("there must be at least one person and one day")
    print(f"Planning {args.days} days for {args.people} people, for {args.time_limit:g} s at most.", flush=True)
    show(maxcsp.solve(build_model(args.people, args.days), time_limit=args.time_limit))


if __name__ == "__main__":
    main()
