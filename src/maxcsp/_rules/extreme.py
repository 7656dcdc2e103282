"""`Model.max` and `Model.min`, of any values that have an order."""

from __future__ import annotations

import contextlib
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .quantity import Answer, Domain, Quantity, Term, View, comparable

if TYPE_CHECKING:
    from .lowering import Lowering


class Extreme(Term):
    def __init__(self, kind: str, inputs: tuple[Quantity, ...], name: str | None) -> None:
        self._kind, self._inputs, self._given_name = kind, inputs, name
        if not inputs:
            raise ModelError("the scope is empty")
        orders = {domain: [key_of(value, False) for value in domain.values] for domain in comparable(inputs)}
        values = {key: value for domain, own in orders.items() for key, value in zip(own, domain.values, strict=True)}
        try:
            keys = sorted(values)
            if not all(a < b for a, b in itertools.pairwise(keys)):
                raise TypeError("two of them are neither less nor greater than each other")
        except TypeError as error:
            raise ModelError(f"the values have no order ({error})") from None
        if kind == "max":
            keys = keys[keys.index(max(map(min, orders.values()))) :]
        else:
            keys = keys[: keys.index(min(map(max, orders.values()))) + 1]
        self._domain = Domain([values[key] for key in keys])
        places, never = {key: place for place, key in enumerate(keys)}, 0 if kind == "max" else len(keys) - 1
        self._places = {domain: np.array([places.get(key, never) for key in own]) for domain, own in orders.items()}

    def _evaluate(self, answer: Answer) -> Any:
        places = [self._places[part._domain][answer.position(part)] for part in self._inputs]
        return self._domain.values[(max if self._kind == "max" else min)(places)]

    def _define(self, out: Lowering) -> View:
        """A knock-out between ranks, in which the greater of a and b is b plus what a is above b."""
        size, ranked = self._size, []
        order = np.arange(size) if self._kind == "max" else np.arange(size)[::-1].copy()
        for part in self._inputs:
            ranked.append((out.view(part), order[self._places[part._domain]]))
        players = list(ranked)
        while len(players) > 1:
            (a, a_ranks), (b, b_ranks), *players = players
            gaps = np.arange(a_ranks.min() - b_ranks.max(), a_ranks.max() - b_ranks.min() + 1)
            gap = out.equation([(a, a_ranks), (b, -b_ranks)], gaps)
            ranks = np.arange(max(a_ranks.min(), b_ranks.min()), max(a_ranks.max(), b_ranks.max()) + 1)
            parts = [(b, b_ranks), (gap, np.maximum(gaps, 0))]
            players.append(
                (out.equation(parts, ranks), ranks) if players else (out.equation(parts, order, self._domain), order)
            )
        winner = players[0][0] if len(ranked) > 1 else out.equation(ranked, order, self._domain)
        self._imply_bounds(out, winner, ranked, order)
        return winner

    def _imply_bounds(self, out: Lowering, winner: View, ranked: list[tuple[View, Cells]], order: Cells) -> None:
        """No input passes it. Said in the numbers themselves where there are any, that makes a good relaxation."""
        by_rank = np.arange(self._size)
        with contextlib.suppress(ModelError):
            by_rank = self._domain.numbers().cells[order] * (1 if self._kind == "max" else -1)
        for view, ranks in ranked:
            out.sum(out.by_variable([(view, -by_rank[ranks]), (winner, by_rank[order])]), 0, None, FORBIDDEN, True)
