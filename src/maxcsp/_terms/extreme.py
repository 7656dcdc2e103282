"""`Model.max` and `Model.min`, of any values that have an order."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections import deque
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._basics.tuning import TUNING
from .._lowering.lowering import Lowering
from .._lowering.views import View
from .domain import VOID, Domain, shared_domain
from .quantity import Answer, Quantity, Term, comparable

_Ranked = tuple[View, Cells]  # an input, and the rank of each of its values


class Extreme(Term):
    """Its values have ranks, from 0 for the least extreme, or for void. `_ranks` has them for each input."""

    def __init__(
        self, kind: str, inputs: tuple[Quantity, ...], ignored: tuple[Hashable, ...], name: str | None
    ) -> None:
        self._kind, self._inputs, self.ignored, self._given_name = kind, inputs, ignored, name
        if not inputs:
            raise ModelError("the scope is empty")
        domains = tuple(comparable(inputs))
        key = (kind, domains, *map(key_of, ignored))
        self._domain, self._own, ranks = domains[0].remembered(key, lambda: _ranking(kind, domains, ignored))
        self._ranks = tuple([ranks[part._domain] for part in inputs])
        self._is_voidable = self._domain.has_void

    def _evaluate(self, answer: Answer) -> Any:
        rank = max(map(np.ndarray.item, self._ranks, map(answer.position, self._inputs)))
        return self._domain.values[self._own.tolist().index(rank)]

    def _define(self, out: Lowering) -> View:
        own, ranked = self._own, list(zip(map(out.view, self._inputs), self._ranks, strict=True))
        if self._size <= TUNING.counted_ranks:
            winner = out.equation(out.by_variable(_by_counts(out, ranked, self._size)), own, self._domain)
        elif self._size <= TUNING.tabled_ranks:
            winner = self._by_tables(out, ranked)
        else:
            winner = out.equation(out.by_variable(_by_knock_out(out, ranked)), own, self._domain)
        if self._size > 2 and not self._is_voidable:
            self._imply_bounds(out, winner, ranked)
        return winner

    def _by_tables(self, out: Lowering, ranked: list[_Ranked]) -> View:
        """A knock-out, in which each winner has its values."""
        own, players = self._own, deque(ranked)
        while True:
            views, ranks = zip(*[players.popleft() for _ in range(min(2, len(players)))], strict=True)
            cells = out.remembered(("greater", id(own), *map(id, ranks)), _greater, own, *ranks)
            winner = out.function(views, cells, self._domain)
            if not players:
                return winner
            players.append((winner, own))

    def _imply_bounds(self, out: Lowering, winner: View, ranked: list[_Ranked]) -> None:
        """No input passes it. Said in the numbers themselves where there are any, that makes a good relaxation."""
        heights, by_rank = out.remembered(("heights", self._kind, self._domain, id(self._own)), self._heights)
        for view, ranks in ranked:
            needs = out.remembered(("needs", id(by_rank), id(ranks)), lambda own: -by_rank[own], ranks)
            out.sum(out.by_variable([(view, needs), (winner, heights)]), 0, None, FORBIDDEN, True)

    def _heights(self) -> tuple[Cells, Cells]:
        """By its values, and by rank."""
        heights = self._own
        with contextlib.suppress(ModelError):
            heights = self._domain.numbers().cells * (1 if self._kind == "max" else -1)
        return heights, np.sort(heights)


def _ranking(
    kind: str, domains: tuple[Domain, ...], ignored: tuple[Hashable, ...]
) -> tuple[Domain, Cells, dict[Domain, Cells]]:
    """Its domain, the ranks of its own values, and those of the values of each input's domain."""
    skipped = {VOID, *map(key_of, ignored)}
    orders = {
        d: [None if k in skipped else (key_of(v, False),) for v, k in zip(d.values, d.keys, strict=True)]
        for d in domains
    }
    values = {key: value for d, own in orders.items() for key, value in zip(own, d.values, strict=True) if key}
    try:
        keys = sorted(values)
        if not all(a < b for a, b in itertools.pairwise(keys)):
            raise TypeError("two of them are neither less nor greater than each other")
    except TypeError as error:
        advice = "; ignore=None leaves None out" * ((None,) in values)
        raise ModelError(f"the values have no order ({error}){advice}") from None
    rising = [None, *(keys if kind == "max" else keys[::-1])]
    ranks = {key: rank for rank, key in enumerate(rising)}
    least = max(min(ranks[key] for key in own) for own in orders.values())
    own: list[Any] = [key for key in keys if ranks[key] >= least] + [None] * (not least)
    first, *cells = [np.array([max(ranks[key] - least, 0) for key in row], np.int64) for row in [own, *orders.values()]]
    return shared_domain([values[key] if key else VOID for key in own]), first, dict(zip(orders, cells, strict=True))


def _greater(own: Cells, *ranks: Cells) -> Cells:
    """For each pair of values, where the greater of their ranks stands in `own`."""
    return np.argsort(own)[functools.reduce(np.maximum, np.ix_(*ranks))]


def _by_counts(out: Lowering, ranked: list[_Ranked], size: int) -> list[_Ranked]:
    """Parts that add up to the greatest rank: 1 for each rank that some input reaches."""
    parts = []
    for rank in range(1, size):
        each = [(view, out.remembered(("reach", id(own), rank), _reaching, own, rank)) for view, own in ranked]
        marks = [(view, cells) for view, cells in each if cells is not None]
        counts = np.arange(len(marks) + 1)
        parts.append((out.equation(out.by_variable(marks), counts), np.minimum(counts, 1)))
    return parts


def _reaching(ranks: Cells, rank: int) -> Cells | None:
    return (ranks >= rank).astype(np.int64) if ranks.max() >= rank else None


def _by_knock_out(out: Lowering, ranked: list[_Ranked]) -> list[_Ranked]:
    """The same, where the greater of a and b is b plus what a is above b."""
    players = deque(ranked)
    while len(players) > 1:
        (a, a_ranks), (b, b_ranks) = players.popleft(), players.popleft()
        negated, gaps, above, ranks = out.remembered(("match", id(a_ranks), id(b_ranks)), _match, a_ranks, b_ranks)
        parts = [(b, b_ranks), (out.equation(out.by_variable([(a, a_ranks), (b, negated)]), gaps), above)]
        if not players:
            return parts
        players.append((out.equation(out.by_variable(parts), ranks), ranks))
    return list(players)


def _match(a: Cells, b: Cells) -> tuple[Cells, Cells, Cells, Cells]:
    gaps = np.arange(a.min() - b.max(), a.max() - b.min() + 1)
    return -b, gaps, np.maximum(gaps, 0), np.arange(max(a.min(), b.min()), max(a.max(), b.max()) + 1)
