"""A network's variables in the learner: as integers, as a Boolean for each value, or as both, as is asked for."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import Cells
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .learner import Learner

Literal = tuple[int, int]
"""That a view is at least a bound. A variable's view v has the negation v ^ 1."""

TRUE: Literal = (0, 0)
FALSE: Literal = (1, 1)


def negated(literal: Literal) -> Literal:
    return literal[0] ^ 1, 1 - literal[1]


def at_most(view: int, bound: int) -> Literal:
    return view ^ 1, -bound


class Affine(NamedTuple):
    """`factor` times the view, plus `offset`. The factor is never negative."""

    view: int
    factor: int
    offset: int


class Variables:
    def __init__(self, sizes: Sequence[int]) -> None:
        self.learner, self.sizes = Learner(), sizes
        self.python_work = 0  # beside what the learner counts
        self._integers: dict[int, int] = {}
        self._equals: dict[int, list[Literal]] = {}
        self._made: dict[Hashable, Literal] = {}
        self._numbers: dict[Hashable, int] = {}

    def boolean(self) -> Literal:
        return self.learner.variable(0, 1), 1

    def both(self, *booleans: Literal) -> Literal:
        """A literal on a Boolean: that all of these are true."""
        if len(own := sorted(set(booleans) - {TRUE})) < 2:
            return own[0] if own else TRUE
        if (key := tuple(own)) not in self._made:
            self._made[key] = literal = self.boolean()
            self.learner.clause([literal, *map(negated, own)])
            for one in own:
                self.learner.clause([negated(literal), one])
        return self._made[key]

    def integer(self, x: int) -> int:
        """The view that is the position of x's value."""
        if x not in self._integers:
            self._integers[x] = self.learner.variable(0, self.sizes[x] - 1)
            if x in self._equals:
                self._channel(x)
        return self._integers[x]

    def equals(self, x: int) -> list[Literal]:
        """By value, that x takes it."""
        if x not in self._equals:
            if self.sizes[x] <= 2:
                view = self.integer(x)
                self._equals[x] = [at_most(view, 0), (view, 1)][: self.sizes[x]]
            else:
                self._equals[x] = own = [self.boolean() for _ in range(self.sizes[x])]
                self.learner.clause(own)
                self.at_most_one(own)
                if x in self._integers:
                    self._channel(x)
        return self._equals[x]

    def at_most_one(self, booleans: Sequence[Literal]) -> None:
        if len(booleans) <= 4:
            for a, b in itertools.combinations(booleans, 2):
                self.learner.clause([negated(a), negated(b)])
        else:
            self.learner.linear([(view, 1) for view, _ in booleans], 1)

    def _channel(self, x: int) -> None:
        for a, literal in enumerate(self._equals[x]):
            self._tie(literal, self._integers[x], a, a)

    def _tie(self, literal: Literal, view: int, low: int, high: int) -> None:
        """The literal is true exactly when the view is in this range."""
        self.learner.clause([negated(literal), (view, low)])
        self.learner.clause([negated(literal), at_most(view, high)])
        self.learner.clause([literal, at_most(view, low - 1), (view, high + 1)])

    def member(self, x: int, marks: NDArray[np.bool_]) -> Literal:
        """A literal on a Boolean: that x takes a marked value."""
        self.python_work += 5000
        if not marks[0]:
            key = (x, np.packbits(marks).tobytes())
            if key not in self._made:
                self._made[key] = self._new_member(x, marks)
            return self._made[key]
        return negated(self.member(x, ~marks))

    def _new_member(self, x: int, marks: NDArray[np.bool_]) -> Literal:
        inside, size = np.flatnonzero(marks).tolist(), self.sizes[x]
        if not inside:
            return FALSE
        if size > TUNING.spelt_values and x not in self._equals and inside[-1] - inside[0] == len(inside) - 1:
            self._tie(literal := self.boolean(), self.integer(x), inside[0], inside[-1])
            return literal
        own, outside = self.equals(x), np.flatnonzero(~marks).tolist()
        if len(inside) == 1 or len(outside) == 1:
            return own[inside[0]] if len(inside) == 1 else negated(own[outside[0]])
        literal = self.boolean()
        for side, values in ((literal, inside), (negated(literal), outside)):
            if size <= TUNING.spelt_values or 2 * len(values) <= size:
                self.learner.clause([negated(side), *[own[a] for a in values]])
                for a in values:
                    self.learner.clause([negated(own[a]), side])
        return literal

    def affine(self, x: int, sizes: Cells) -> Affine:
        """The size of x's value."""
        first, steps, self.python_work = int(sizes[0]), np.diff(sizes), self.python_work + 15_000
        if not steps.any():
            return Affine(0, 0, first)
        if (steps == steps[0]).all():
            return Affine(self.integer(x) ^ int(steps[0] < 0), abs(int(steps[0])), first)
        low, high = int(sizes.min()), int(sizes.max())
        if ((sizes == low) | (sizes == high)).all():
            return counted(self.member(x, sizes == high), high - low, low)
        unit = int(np.gcd.reduce(steps))
        return Affine(self._number(x, (sizes - low) // unit), unit, low)

    def shifted(self, x: int, sizes: Cells) -> Affine:
        """The same, with a factor of 1."""
        own, low = self.affine(x, sizes), int(sizes.min())
        return own._replace(factor=1) if own.factor <= 1 else Affine(self._number(x, sizes - low), 1, low)

    def _number(self, x: int, sizes: Cells) -> int:
        """A view of its own for sizes that start at 0. Its bounds are always sizes that x can still have."""
        if (key := (x, sizes.tobytes())) in self._numbers:
            return self._numbers[key]
        self._numbers[key] = view = self.learner.variable(0, int(sizes.max()))
        steps, clause = np.diff(sizes), self.learner.clause
        if (steps >= 0).all() or (steps <= 0).all():
            position, turned = self.integer(x), view ^ int(steps.min() < 0)
            rising = (-sizes if steps.min() < 0 else sizes).tolist()
            for a in np.flatnonzero(steps).tolist():
                clause([at_most(position, a), (turned, rising[a + 1])])
                clause([(position, a + 1), at_most(turned, rising[a])])
            return view
        takers: dict[int, list[Literal]] = {}
        for size, literal in zip(sizes.tolist(), self.equals(x), strict=True):
            takers.setdefault(size, []).append(literal)
            clause([negated(literal), (view, size)])
            clause([negated(literal), at_most(view, size)])
        levels = [-1, *sorted(takers), int(sizes.max()) + 1]
        for below, size, above in zip(levels, levels[1:], levels[2:], strict=False):
            clause([at_most(view, below), (view, above), *takers[size]])
        return view

    def decoded(self, answer: Indices, count: int) -> Indices:
        """The positions of the values of the first so many variables, from the learner's values."""
        values, found = np.zeros(count, np.int64), answer.tolist()
        for x, view in self._integers.items():
            if x < count:
                values[x] = found[view]
        for x, own in self._equals.items():
            if x < count and x not in self._integers:
                values[x] = found[own[0][0] : own[-1][0] + 1 : 2].index(1)
        return values

    def encoded(self, values: Indices) -> list[Literal]:
        """Literals that give the first variables these values, where those are not -1."""
        literals = []
        for x, a in enumerate(values.tolist()):
            if a < 0:
                continue
            if x in self._integers:
                literals += [(self._integers[x], a), at_most(self._integers[x], a)]
            elif x in self._equals:
                literals.append(self._equals[x][a])
        return literals


def counted(boolean: Literal, size: int, offset: int = 0) -> Affine:
    """`size` while a literal on a Boolean is true."""
    return Affine(boolean[0], size, offset + size * (1 - boolean[1]))
