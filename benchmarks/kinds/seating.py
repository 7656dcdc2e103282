"""Seating: guests at tables, with friends together, rivals apart, and each table mixed."""

from __future__ import annotations

import operator
import random
from typing import Any

import maxcsp

from .kind import Reader, above, choice, chosen

SEATS, MOST_OF_A_SIDE, LOPSIDED = 8, 5, 4


class Seating:
    def __init__(self, tables: int, seed: int) -> None:
        rng, self.tables, self.guests = random.Random(seed), range(tables), range(SEATS * tables - 3)
        pairs = sorted({tuple(sorted(rng.sample(self.guests, 2))) for _ in range(4 * len(self.guests))})
        self.wishes = [(pair, rng.random() < 0.75, rng.randint(1, 9)) for pair in pairs]
        self.sides = [self.guests[::2], self.guests[1::2]]

    def model(self) -> maxcsp.Model:
        model = maxcsp.Model()
        guests = [model.add_variable(guest, self.tables) for guest in self.guests]
        for table in self.tables:
            model.add_count(guests, table, at_most=SEATS)
            for side in self.sides:
                model.add_count(side, table, at_most=MOST_OF_A_SIDE, weight=LOPSIDED)
        for pair, together, weight in self.wishes:
            model.add_constraint(pair, operator.eq if together else operator.ne, weight=weight)
        return model

    def program(self, cp: Any) -> Reader:
        guests, paid = [choice(cp, self.tables) for _ in self.guests], []
        for table in self.tables:
            cp.add(sum(guest[table] for guest in guests) <= SEATS)
            for side in self.sides:
                paid.append(LOPSIDED * above(cp, sum(guests[k][table] for k in side) - MOST_OF_A_SIDE, SEATS))
        for (first, second), together, weight in self.wishes:
            paid.append(weight * (broken := cp.new_bool_var("")))
            for table in self.tables:
                cp.add_bool_or(
                    broken, ~guests[first][table], guests[second][table] if together else ~guests[second][table]
                )
        cp.minimize(sum(paid))
        return chosen(guests)
