"""Car sequencing: an order for a day's cars in which no option comes too often in any stretch."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator
from typing import Any

import maxcsp

from .kind import Reader, above, choice, chosen

RATIOS = [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5)]  # at most so many, in so many running


class Cars:
    def __init__(self, cars: int, seed: int) -> None:
        rng, options = random.Random(seed), []
        for most, window in RATIOS:
            having = round(cars * most / window * rng.uniform(0.88, 0.99))
            options.append(rng.sample([1] * having + [0] * (cars - having), cars))
        self.cars, self.demand = cars, Counter(zip(*options, strict=True))

    def _stretches(self) -> Iterator[tuple[slice, list[Any], int]]:
        for option, (most, window) in enumerate(RATIOS):
            for first in range(self.cars - window + 1):
                yield slice(first, first + window), [car for car in self.demand if car[option]], most

    def model(self) -> maxcsp.Model:
        model = maxcsp.Model()
        line = [model.add_variable(place, list(self.demand)) for place in range(self.cars)]
        for car, count in self.demand.items():
            model.add_count(line, car, at_least=count, at_most=count)
        for stretch, cars, most in self._stretches():
            model.add_count(line[stretch], cars, at_most=most, weight=1)
        return model

    def program(self, cp: Any) -> Reader:
        line = [choice(cp, self.demand) for _ in range(self.cars)]
        for car, count in self.demand.items():
            cp.add(sum(place[car] for place in line) == count)
        loads = [
            sum(at[car] for at in line[stretch] for car in cars) - most for stretch, cars, most in self._stretches()
        ]
        cp.minimize(sum(above(cp, load, 5) for load in loads))
        return chosen(line)
