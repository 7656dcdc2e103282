"""Staff rotas with the rules of Curtois and Qu's benchmark."""

from __future__ import annotations

import itertools
import random
from dataclasses import dataclass
from typing import Any

import maxcsp
from examples import shifts
from examples.shifts import OFF

from .kind import Choice, Reader, above, choice, chosen


@dataclass
class Rota:
    data: shifts.Rota

    def model(self) -> maxcsp.Model:
        return shifts.build_model(self.data)

    def program(self, cp: Any) -> Reader:
        data, rows = self.data, {}
        for who, contract in data.staff.items():
            able = [shift for shift in data.minutes if contract.caps.get(shift) != 0]
            rows[who] = [choice(cp, [OFF, *able * ((who, day) not in data.leave)]) for day in range(data.days)]
            self._contract(cp, contract, rows[who])
        paid = []
        for who, day, shift, wanted, weight in data.requests:
            works = rows[who][day].get(shift, 0)
            paid.append(weight * (1 - works if wanted else works))
        for day, shift, need, under, over in data.cover:
            short, spare = cp.new_int_var(0, need, ""), cp.new_int_var(0, len(rows), "")
            cp.add(sum(row[day].get(shift, 0) for row in rows.values()) == need - short + spare)
            paid += [under * short, over * spare]
        cp.minimize(sum(paid))
        return chosen([day for row in rows.values() for day in row])

    def _contract(self, cp: Any, contract: shifts.Contract, row: list[Choice]) -> None:
        data, rests = self.data, [day[OFF] for day in row]
        for (today, tomorrow), shift in itertools.product(itertools.pairwise(row), data.minutes):
            barred = [tomorrow[after] for before, after in data.barred if before == shift and after in tomorrow]
            if barred and shift in today:
                cp.add_at_most_one(today[shift], *barred)
        for shift, cap in contract.caps.items():
            cp.add(sum(day.get(shift, 0) for day in row) <= cap)
        minutes = sum(length * day.get(shift, 0) for day in row for shift, length in data.minutes.items())
        cp.add_linear_constraint(minutes, contract.least_minutes, contract.most_minutes)
        for first in range(len(row) - contract.longest_run):
            cp.add_bool_or(rests[first : first + contract.longest_run + 1])
        for run, least in ((rests, contract.shortest_rest), ([~rest for rest in rests], contract.shortest_run)):
            for first in range(1, len(run)):
                for later in run[first + 1 : first + least]:
                    cp.add_bool_or(run[first - 1], ~run[first], later)
        worked = []
        for saturday in range(5, len(row), 7):
            worked.append(above(cp, 1 - rests[saturday], 1))
            cp.add(worked[-1] >= 1 - rests[min(saturday + 1, len(row) - 1)])
        cp.add(sum(worked) <= contract.most_weekends)


def generate(people: int, weeks: int, kinds: int, seed: int) -> Rota:
    """Shifts are in the order of the day, and none may follow a later one. Demand is a little over supply."""
    rng, data = random.Random(seed), shifts.Rota(7 * weeks)
    data.minutes = {f"s{k}": rng.choice([480, 480, 600]) for k in range(kinds)}
    data.barred = [(later, earlier) for earlier, later in itertools.combinations(data.minutes, 2)]
    for who in (f"p{number}" for number in range(people)):
        caps = {shift: rng.choice([0, weeks, 2 * weeks, data.days, data.days]) for shift in data.minutes}
        caps[rng.choice(list(caps))] = data.days
        most = weeks * rng.choice([2160, 2160, 1680, 1200])
        data.staff[who] = shifts.Contract(caps, most, most - 960, rng.randint(5, 6), 2, 2, (weeks + 1) // 2)
        data.leave |= {(who, day) for day in rng.sample(range(data.days), max(1, weeks // 2))}
        for day in rng.sample(range(data.days), 2 * weeks):
            data.requests.append((who, day, rng.choice(list(caps)), rng.random() < 0.6, rng.randint(1, 3)))
    daily = sum(own.most_minutes for own in data.staff.values()) / data.days / sum(data.minutes.values())
    for day, shift in itertools.product(range(data.days), data.minutes):
        data.cover.append((day, shift, round(daily * rng.uniform(0.7, 1.3)), 100, 1))
    return Rota(data)
