"""Runs the reductions in turn until none of them pays, and maps answers through them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Poll
from .._network.network import Network
from .cliques import as_pairs
from .dominance import dominance
from .elimination import elimination
from .functional import functional
from .merge import levelled, merge
from .totals import totals

_MOST_ROUNDS = 40


class Step(Protocol):
    def apply(self, poll: Poll) -> Network: ...
    def lift(self, values: Indices) -> Indices: ...
    def lower(self, values: Indices) -> Indices: ...


FINDERS: tuple[Callable[[Network, Poll], Step | None], ...] = (functional, dominance, elimination)


class Reduction:
    """A network, and the steps that led to it from another."""

    def __init__(self, network: Network, *steps: Step) -> None:
        self.network = network
        self._steps = list(steps)

    def copy(self) -> Reduction:
        return Reduction(self.network, *self._steps)

    def take(self, step: Step | None, poll: Poll) -> None:
        if step is not None:
            self.network = merge(step.apply(poll), poll)
            self._steps.append(step)

    def merge(self, poll: Poll, most_members: int = 0, most_values: int = FORBIDDEN) -> Network:
        """One factor a scope, with the all-different rules up to that size as pairs."""
        self.network = merge(as_pairs(self.network, most_members, most_values, poll), poll)
        return self.network

    def level(self, poll: Poll) -> Network:
        self.network = levelled(self.network, poll)
        return self.network

    def tidy(self, poll: Poll) -> Network:
        return self.merge(poll, *TUNING.small_all_different)

    def simplify(self, poll: Poll, shrinks: bool = True) -> None:
        self.tidy(poll)
        if shrinks:
            self._shrink(poll)
        self.level(poll)

    def carry_totals(self, poll: Poll) -> None:
        if is_on("soft totals") and self.network.floor < FORBIDDEN and (step := totals(self.network, poll)) is not None:
            self.take(step, poll)
            self.level(poll)

    def _shrink(self, poll: Poll) -> None:
        """On pairs, dominance runs to its own end, so only a variable that goes calls for another round."""
        for _ in range(_MOST_ROUNDS):
            before = self.network
            for find in FINDERS:
                if self.network.floor == FORBIDDEN:
                    return
                if is_on(find.__name__):
                    self.take(find(self.network, poll), poll)
            removed = len(before.unary) - len(self.network.unary)
            if removed <= TUNING.lean_round * len(before.unary) or (
                self.network.n == before.n and before.max_arity <= 2
            ):
                return

    def lift(self, values: Indices) -> Indices:
        """An assignment of `network` as one of the first network, at the same cost."""
        for step in reversed(self._steps):
            values = step.lift(values)
        return values

    def lower(self, values: Indices) -> Indices:
        """What is left of a partial assignment of the first network; -1 marks no value."""
        for step in self._steps:
            values = step.lower(values)
        return values
