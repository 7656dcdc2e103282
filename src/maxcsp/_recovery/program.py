"""An integer program: numbered variables, linear rows, a few global constraints, and a total to make least.

A variable with a definition is computed from others.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from .rows import Box, Expression, Row, count_of, number, row_of, single, variable_of

Terms = dict[int, int]
"""A factor for each variable."""
Holes = tuple[tuple[int, int], ...]
"""Ranges, with both their ends, that are left out."""


def is_true(literal: int, values: Sequence[int]) -> bool:
    return bool(values[literal]) if literal >= 0 else not values[~literal]


class Total(NamedTuple):
    """A sum. Where a literal of `when` is false, no rule sees the variable, and it has its least value."""

    expression: Expression
    when: tuple[int, ...] = ()

    def inputs(self) -> Iterable[int]:
        return [*self.expression.terms, *map(variable_of, self.when)] if self.when else self.expression.terms


class Test(NamedTuple):
    """1 if the sum is in the row's range, and else 0."""

    row: Row

    def inputs(self) -> Iterable[int]:
        return self.row.terms


class Function(NamedTuple):
    kind: str  # of `FUNCTIONS`
    arguments: Sequence[Expression]

    def inputs(self) -> Iterable[int]:
        return [x for argument in self.arguments for x in argument.terms]


FUNCTIONS: dict[str, Callable[..., int]] = {
    "max": lambda *values: max(values),
    "any": lambda *values: int(max(values) > 0),
    "*": operator.mul,
    "//": operator.floordiv,  # by what is always positive
    "element": lambda index, *options: options[index],  # which is always in range
}
Definition = Total | Test | Function


class Global(NamedTuple):
    """All different, allowed or forbidden tuples, or an automaton's (start, accepting states, transitions)."""

    kind: str
    scope: Sequence[Expression]
    data: Any
    when: tuple[int, ...]
    name: str | None


class Interval(NamedTuple):
    """While its literals are true, it takes `demand` of a resource from `start`, for `size`, which is not negative."""

    start: Expression
    size: Expression
    demand: Expression
    when: tuple[int, ...]


class Cumulative(NamedTuple):
    intervals: Sequence[Interval]
    capacity: int
    name: str | None


class Circuit(NamedTuple):
    """The arcs (tail, head, literal) that are true make one cycle; or with a depot, any number through node 0."""

    arcs: Sequence[tuple[int, int, int]]
    has_depot: bool
    when: tuple[int, ...]
    name: str | None


class Program(Box):
    def __init__(self) -> None:
        super().__init__()
        self.holes: dict[int, Holes] = {}
        self.names: dict[int, Hashable] = {}
        self.definitions: dict[int, Definition] = {}
        self.given: dict[int, Any] = {}  # variables that stand for terms of a model, which are left as they are
        self.rows: list[Row] = []
        self.globals: list[Global] = []
        self.cumulatives: list[Cumulative] = []
        self.circuits: list[Circuit] = []
        self.objective = Expression({})
        self.slacks: set[int] = set()  # the defined variables that could have other values too
        self.quotas: list[tuple[list[int], int]] = []  # literals, of which so many are made true at the end

    def variable(self, low: int, high: int, definition: Definition | None = None) -> int:
        """The bounds of one with a definition hold wherever its inputs are within theirs."""
        self.lows.append(low)
        self.highs.append(high)
        if definition is not None:
            self.definitions[len(self.lows) - 1] = definition
        return len(self.lows) - 1

    def is_free(self, x: int) -> bool:
        return x not in self.definitions and x not in self.given and self.lows[x] < self.highs[x]

    def require(self, expression: Expression, low: int | None, high: int | None, **more: Any) -> None:
        self.rows.append(row_of(expression, low, high, **more))

    def test(self, expression: Expression, low: int | None, high: int | None, holes: Holes = ()) -> int:
        return self.variable(0, 1, Test(row_of(expression, low, high, holes)))

    def conjunction(self, literals: Sequence[int]) -> int:
        return literals[0] if len(literals) == 1 else self.test(count_of(literals), len(literals), None)

    def function(self, kind: str, *arguments: Expression) -> Expression:
        if kind == "any":
            return single(self.variable(0, 1, Function(kind, arguments)))
        ends = [self.extent(argument.terms, argument.constant) for argument in arguments]
        if kind == "max":
            low, high = max(low for low, _ in ends), max(high for _, high in ends)
        else:
            corners = ends[1:] if kind == "element" else [itertools.starmap(FUNCTIONS[kind], itertools.product(*ends))]
            low, *_, high = sorted(itertools.chain(*corners))
        return single(self.variable(low, high, Function(kind, arguments)))

    def clamped(self, expression: Expression, low: float, high: float) -> Expression:
        least, most = self.extent(*expression)
        if most > high:
            expression = self.function("max", expression.times(-1), number(-int(high))).times(-1)
        return self.function("max", expression, number(int(low))) if min(least, high) < low else expression

    def not_below(self, expression: Expression, low: int) -> Expression:
        return self.clamped(expression, low, math.inf)

    def in_order(self, roots: Iterable[int]) -> Iterator[int]:
        """The defined variables among and below these, each after its inputs."""
        seen: set[int] = set()
        stack: list[tuple[int, Iterator[int]]] = [(-1, iter(roots))]
        while stack:
            for x in stack[-1][1]:
                if x in self.definitions and x not in seen:
                    seen.add(x)
                    stack.append((x, iter(self.definitions[x].inputs())))
                    break
            else:
                if (x := stack.pop()[0]) >= 0:
                    yield x

    def complete(self, values: list[int], order: Sequence[int]) -> None:
        """Give these defined variables their values."""
        self._compute(values, order)
        spare = []
        for literals, least in self.quotas:
            unused = [x for x in literals if not is_true(x, values)]
            spare += unused[: max(0, least - len(literals) + len(unused))]
        for x in spare:
            values[variable_of(x)] = int(x >= 0)
        self._compute(values, [x for x in order if x not in self.slacks] if spare else ())

    def _compute(self, values: list[int], order: Iterable[int]) -> None:
        for x in order:
            own = self.definitions[x]
            if isinstance(own, Total):
                is_seen = all(is_true(literal, values) for literal in own.when)
                values[x] = own.expression.value(values) if is_seen else self.lows[x]
            elif isinstance(own, Test):
                row = own.row
                values[x] = int(is_within(Expression(row.terms).value(values), row.low, row.high, row.holes))
            else:
                values[x] = FUNCTIONS[own.kind](*[argument.value(values) for argument in own.arguments])

    def in_globals(self) -> set[int]:
        """The variables that anything but a row, a definition and the objective speaks of."""
        expressions = [own for rule in self.globals for own in rule.scope]
        literals = [x for rule in (*self.globals, *self.circuits) for x in rule.when]  # type: ignore[attr-defined]
        literals += [literal for circuit in self.circuits for _, _, literal in circuit.arcs]
        for interval in [interval for rule in self.cumulatives for interval in rule.intervals]:
            expressions += interval[:3]
            literals += interval.when
        return {*map(variable_of, literals), *[x for own in expressions for x in own.terms]}


def is_within(total: int, low: int | None, high: int | None, holes: Holes) -> bool:
    is_between = (low is None or low <= total) and (high is None or total <= high)
    return is_between and not any(a <= total <= b for a, b in holes)
