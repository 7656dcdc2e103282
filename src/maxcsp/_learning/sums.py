"""Sums in the learner, and the objective, which is one of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .variables import FALSE, TRUE, Affine, Literal, Variables, at_most, counted, negated

Terms = list[tuple[int, int]]
"""Views on distinct variables, each with a positive factor."""


class Sums(Variables):
    """A cost is a variable that is at least what its rule charges, so an answer may cost less than `objective` says."""

    def __init__(self, sizes: Sequence[int]) -> None:
        super().__init__(sizes)
        self.objective: list[Affine] = []
        self.wide: set[int] = set()  # the variables whose differences are worth knowing as such, whatever is added

    def gathered(self, parts: Iterable[Affine]) -> tuple[Terms, int]:
        """Their sum, as terms and a constant."""
        factors: dict[int, int] = {}
        constant, least = 0, self.learner.least
        for view, factor, offset in parts:
            constant += offset
            if least(view) == -least(view ^ 1):
                constant += factor * least(view)
            else:
                factors[view & ~1] = factors.get(view & ~1, 0) + (-factor if view & 1 else factor)
        return [(view ^ (factor < 0), abs(factor)) for view, factor in factors.items() if factor], constant

    def extent(self, terms: Terms) -> tuple[int, int]:
        least = self.learner.least
        return sum([k * least(view) for view, k in terms]), -sum([k * least(view ^ 1) for view, k in terms])

    def cap(self, terms: Terms, most: int) -> None:
        """The sum is at most this, by the simplest constraint that says so."""
        learner, (low, high), least = self.learner, self.extent(terms), self.learner.least
        if most >= high:
            return
        if most < low:
            return learner.clause([])
        unit = math.gcd(*[factor for _, factor in terms])
        terms, most, high = [(view, factor // unit) for view, factor in terms], most // unit, high // unit
        if len(terms) == 1:
            return learner.clause([at_most(terms[0][0], most)])
        if high - most <= min(factor for _, factor in terms):  # any one below its greatest is enough
            return learner.clause([(view ^ 1, least(view ^ 1) + 1) for view, _ in terms])
        if len(terms) <= 3:
            *switches, (a, a_factor), (b, b_factor) = sorted(terms, key=lambda term: -term[1])
            if a_factor == b_factor == 1 and not switches:
                return learner.difference(a, b ^ 1, -most, TRUE)
            if a_factor == b_factor == 1 and high - most <= switches[0][1]:  # it holds unless the switch is at its most
                ((switch, factor),) = switches
                top = -least(switch ^ 1)
                return learner.difference(a, b ^ 1, factor * top - most, (switch, top))
        return learner.linear(terms, most)

    def in_range(
        self, parts: Iterable[Affine], low: int | None, high: int | None, penalty: int, condition: Literal = TRUE
    ) -> None:
        """While the condition is true, each unit outside costs the penalty."""
        terms, constant = self.gathered(parts)
        for sign, end in ((1, high), (-1, low)):
            if end is None:
                continue
            own = terms if sign > 0 else [(view ^ 1, factor) for view, factor in terms]
            (least, greatest), most = self.extent(own), sign * (end - constant)
            if greatest <= most:
                continue
            ends = [term for term in own if len(own) == 2 or term[0] >> 1 in self.wide]
            if penalty != FORBIDDEN and len(own) == 1 and least >= most and condition == TRUE:
                self.objective.append(Affine(own[0][0], own[0][1] * penalty, -most * penalty))
                continue
            if penalty != FORBIDDEN:
                own = [*own, (self.cost(greatest - most, penalty) ^ 1, 1)]
            if [factor for _, factor in ends] == [1, 1]:
                self._cap_difference(ends, [term for term in own if term not in ends], most, condition)
            else:
                self._cap_while(own, most, condition)

    def _cap_while(self, terms: Terms, most: int, condition: Literal) -> None:
        if len(terms) <= 1 and condition != TRUE:
            holds = at_most(terms[0][0], most // terms[0][1]) if terms else FALSE
            self.learner.clause([negated(condition), holds])
        elif condition != TRUE:  # while it is false, it takes off as much as the sum can be over
            over = self.extent(terms)[1] - most
            terms, constant = self.gathered([*[Affine(*term, 0) for term in terms], counted(condition, over)])
            self.cap(terms, most + over - constant)
        else:
            self.cap(terms, most)

    def _cap_difference(self, ends: Terms, rest: Terms, most: int, condition: Literal) -> None:
        """So that a cycle of such is found at once."""
        extra = rest[0][0] if rest else 0
        if rest and (rest[1:] or rest[0][1] > 1):
            self.learner.leave_to_the_end(extra := self.learner.variable(*self.extent(rest)))
            self.cap([*rest, (extra ^ 1, 1)], 0)
        if condition != TRUE and condition[0] >> 1 in (extra >> 1, ends[0][0] >> 1, ends[1][0] >> 1):
            self.learner.clause([negated(condition), condition := self.boolean()])
        self.learner.difference(ends[0][0], ends[1][0] ^ 1, -most, condition, extra)

    def cost(self, most: int, weight: int) -> int:
        """A new view from 0 to `most`, which is paid."""
        self.objective.append(Affine(view := self.learner.variable(0, most), weight, 0))
        return view

    def costs(self, levels: Sequence[int], weight: int) -> dict[int, Literal]:
        """For one cost that has these levels above 0, in rising order: by level, that at least so much is paid."""
        if len(levels) > TUNING.cost_steps:
            view = self.cost(levels[-1], weight)
            return {level: (view, level) for level in levels}
        paid = [(self.cost(1, weight * (level - below)), 1) for below, level in itertools.pairwise([0, *levels])]
        for lower, higher in itertools.pairwise(paid):
            self.learner.clause([negated(higher), lower])
        return dict(zip(levels, paid, strict=True))

    def pairs(self, booleans: Sequence[Literal], penalty: int) -> None:
        """Each pair that is true costs the penalty."""
        terms, constant = self.gathered([counted(literal, 1) for literal in booleans])
        beyond = [(self.cost(1, penalty * k), 1) for k in range(1, len(booleans))]
        for lower, higher in itertools.pairwise(beyond):
            self.learner.clause([negated(higher), lower])
        self.cap(terms + [(view ^ 1, 1) for view, _ in beyond], 1 - constant)
