"""What an outline keeps whole: constraints on integers, which are told by their bounds.

A variable is a listed one, of the outline's network. Integers are numbered apart from those.
"""

from __future__ import annotations

from typing import NamedTuple

from .._basics.costs import Cells

Guard = tuple[int, Cells]
"""A variable, and 1 for each of its values at which a constraint is in force."""


class Form(NamedTuple):
    """A sum of the sizes of variables' values, of integers times factors, and of a constant."""

    sizes: dict[int, Cells]
    factors: dict[int, int]
    constant: int = 0

    def plus(self, integer: int, factor: int) -> Form:
        return self._replace(factors={**self.factors, integer: self.factors.get(integer, 0) + factor})

    def times(self, factor: int, divisor: int = 1) -> Form:
        """The divisor divides every part of the product."""
        if factor == divisor:
            return self
        sizes = {x: cells * factor // divisor for x, cells in self.sizes.items()}
        return Form(
            sizes, {i: k * factor // divisor for i, k in self.factors.items()}, self.constant * factor // divisor
        )


class Linear(NamedTuple):
    """The weight is paid for each unit by which the sum is out of range; or with `once`, for being so at all."""

    form: Form
    low: int | None
    high: int | None
    weight: int
    once: bool = False
    when: tuple[Guard, ...] = ()


class Windows(NamedTuple):
    """The integer lies in one of these ranges, which have both their ends, rise, and do not touch."""

    integer: int
    ranges: tuple[tuple[int, int], ...]
    when: tuple[Guard, ...] = ()


class Maximum(NamedTuple):
    """The result is the greatest of the inputs that are in force, of which one always is. A sign of -1 is the least."""

    result: int
    sign: int
    inputs: list[tuple[Form, tuple[Guard, ...]]]


class Use(NamedTuple):
    """One way in which a task may hold a resource. No two of one task are in force together."""

    task: int  # its place among the resource's
    integer: int  # it starts at this plus the offset
    offset: int
    length: int
    size: int
    when: tuple[Guard, ...]


class Route(NamedTuple):
    """The uses that are in force, in the order of their starts, ends and tasks, and the total of the gaps along it."""

    uses: list[Use]
    gaps: Cells  # from one task to the next. The last row and column are for home
    total: int


class Resource(NamedTuple):
    """With a route, each gap must fit between its two tasks, or between a task and an end of the day."""

    uses: list[Use]
    capacity: int
    excess: int | None = None  # the integer that is the load over capacity, summed over time; with none it is 0
    route: Route | None = None
    day: tuple[int | None, int | None] = (None, None)
    when: tuple[Guard, ...] = ()
