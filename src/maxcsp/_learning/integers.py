"""The integers of an outline in the learner, with their linear constraints, windows and maxima."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._lowering.forms import Form, Guard, Linear, Maximum, Windows
from .._lowering.outline import Outline
from .._network.network import Network
from .encoding import Encoding
from .variables import FALSE, TRUE, Affine, Literal, at_most, negated


class Integers(Encoding):
    """Its answers are for the model's variables, as positions of their values."""

    def __init__(self, net: Network, outline: Outline, horizon: int) -> None:
        super().__init__(net)
        self.outline, self.horizon = outline, horizon
        self.views: list[int] = []  # by integer
        self._guards: dict[tuple[int, int], Literal] = {}
        self._parts: dict[tuple[int, int], Affine] = {}

    def add_integer(self, low: int, high: int) -> None:
        self.views.append(view := self.learner.variable(low, max(low, min(high, self.horizon))))
        self.wide.add(view >> 1)

    def condition(self, when: Sequence[Guard]) -> Literal:
        """A literal on a Boolean: that all the guards hold."""
        literals = []
        for x, truths in when:
            if (key := (x, id(truths))) not in self._guards:
                self._guards[key] = self.member(x, truths > 0)
            literals.append(self._guards[key])
        return self.both(*literals)

    def parts(self, form: Form, sign: int = 1) -> list[Affine]:
        parts = [Affine(self.views[i] ^ (k < 0), abs(k), 0) for i, k in form.factors.items()]
        for x, cells in form.sizes.items():
            if (key := (x, id(cells))) not in self._parts:
                self._parts[key] = self.shifted(x, cells)
            parts.append(self._parts[key])
        parts.append(Affine(0, 0, form.constant))
        return parts if sign > 0 else [Affine(view ^ 1, factor, -offset) for view, factor, offset in parts]

    def encode_linear(self, linear: Linear) -> None:
        condition, weight = self.condition(linear.when), linear.weight
        if linear.once and weight != FORBIDDEN:
            condition, weight = self.both(condition, at_most(self.cost(1, weight), 0)), FORBIDDEN
        self.in_range(self.parts(linear.form), linear.low, linear.high, weight, condition)

    def encode_windows(self, windows: Windows) -> None:
        view, unless, ranges = self.views[windows.integer], negated(self.condition(windows.when)), windows.ranges
        self.learner.clause([unless, (view, ranges[0][0]) if ranges else FALSE])
        self.learner.clause([unless, at_most(view, ranges[-1][1]) if ranges else FALSE])
        for (_, last), (first, _) in itertools.pairwise(ranges):
            self.learner.clause([unless, at_most(view, last), (view, first)])

    def encode_maximum(self, maximum: Maximum) -> None:
        """It is at least each input, and at most one of them."""
        greatest, reached = self.views[maximum.result] ^ (maximum.sign < 0), []
        for form, when in maximum.inputs:
            parts, condition = [*self.parts(form, maximum.sign), Affine(greatest ^ 1, 1, 0)], self.condition(when)
            reached.append(is_it := self.boolean())
            self.in_range(parts, None, 0, FORBIDDEN, condition)
            self.in_range(parts, 0, None, FORBIDDEN, is_it)
            self.learner.clause([negated(is_it), condition])
            self.learner.leave_to_the_end(is_it[0])
        self.learner.leave_to_the_end(greatest)
        self.learner.clause(reached)

    def answer(self) -> Indices:
        found, outline = self.learner.values(), self.outline
        values = self.decoded(found, len(outline.variables))
        for x, integer in outline.wide_variables.items():
            values[x] = outline.variables[x]._domain.position(found.item(self.views[integer]))
        return values

    def encoded(self, values: Indices) -> list[Literal]:
        listed, literals = np.array(values), []
        for x, integer in self.outline.wide_variables.items():
            if (position := listed.item(x)) >= 0:
                value, listed[x] = self.outline.variables[x]._domain.at(position), -1
                literals += [(self.views[integer], value), at_most(self.views[integer], value)]
        return literals + super().encoded(listed)

    def is_sure(self, literal: Literal) -> bool:
        return literal == TRUE or self.learner.least(literal[0]) >= literal[1]
