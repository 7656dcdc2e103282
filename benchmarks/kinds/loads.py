"""Balanced loads: work shared among machines, and a degree's courses among its terms. The heaviest load is paid."""

from __future__ import annotations

import operator
import random
from typing import Any

import maxcsp

from .kind import Reader, choice, chosen


class Loads:
    """A task's size depends on where it goes. With `ordered`, that many pairs of tasks must go in order."""

    def __init__(self, tasks: int, places: int, ordered: int, seed: int) -> None:
        rng, self.places = random.Random(seed), range(places)
        bases = [rng.randint(2, 9 if ordered else 60) for _ in range(tasks)]
        self.sizes = [[base + (0 if ordered else rng.randint(0, 20)) for _ in self.places] for base in bases]
        pairs = [sorted(rng.sample(range(tasks), 2)) for _ in range(20 * ordered)]
        self.pairs = [(a, b) for a, b in pairs if a * places // tasks < b * places // tasks][:ordered]

    def model(self) -> maxcsp.Model:
        model = maxcsp.Model()
        tasks = [model.add_variable(task, self.places) for task in range(len(self.sizes))]
        for pair in self.pairs:
            model.add_constraint(pair, operator.lt, weight=maxcsp.HARD)
        loads = [
            sum(model.sum([task], {place: sizes[place]}) for task, sizes in zip(tasks, self.sizes, strict=True))
            for place in self.places
        ]
        model.add_range(model.max(loads), at_most=0, weight=1)
        return model

    def program(self, cp: Any) -> Reader:
        tasks = [choice(cp, self.places) for _ in self.sizes]
        where = [sum(place * flag for place, flag in task.items()) for task in tasks]
        for first, second in self.pairs:
            cp.add(where[first] < where[second])
        heaviest = cp.new_int_var(0, sum(map(max, self.sizes)), "")
        for place in self.places:
            cp.add(sum(sizes[place] * task[place] for task, sizes in zip(tasks, self.sizes, strict=True)) <= heaviest)
        cp.minimize(heaviest)
        return chosen(tasks)
