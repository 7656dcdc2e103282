"""What XCSP 2.1 and XCSP3 share: domains, lists of tuples, and tables made from expressions."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._basics.costs import FORBIDDEN, Cells
from ..._rules.all_different import ALL_DIFFERENT
from ..._terms.domain import Domain
from ..._terms.quantity import Quantity, Variable
from .._builder import Builder, Costs, Scope, checked_cost
from .._source import Source, quoted
from . import expressions
from .expressions import LARGEST, Call, Expression, Slot

STAR = LARGEST
"""Stands for any value in a tuple."""

_MOST_PAIRS = 10_000  # of an allDifferent that is spelled as its pairs
_STEPS_PER_CELL = 16  # this many steps of an expression count as much as making one cell


def words(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(r"\S+", text))


class Problem:
    """An XCSP problem under construction. A broken constraint costs `weight`: 1, or `FORBIDDEN`."""

    def __init__(self, source: Source, builder: Builder, weight: int) -> None:
        self.source = source
        self.builder = builder
        self.weight = weight
        self.variables: dict[str, Variable] = {}
        self.symbols: dict[str, int] = {}  # a number for each symbolic value
        self._domains: dict[tuple[str, bool], Sequence[Hashable]] = {}
        self._numbers: dict[Domain, Cells] = {}
        self._orders: dict[Domain, Cells] = {}
        self._tables: dict[Hashable, Costs] = {}

    def number(self, word: str, what: str = "a whole number") -> int:
        number = self.source.integer(word, what)
        if abs(number) >= LARGEST:
            raise self.source.error(f"the number {word} is past the range of 2^62")
        return number

    def value(self, word: str) -> int:
        return self.symbols[word] if word in self.symbols else self.number(word, "a value")

    def interval(self, word: str) -> range:
        low, dots, high = word.partition("..")
        start = self.value(low)
        stop = self.value(high) + 1 if dots else start + 1
        if stop <= start:
            raise self.source.expected("a range from low to high", word)
        return range(start, stop)

    def domain(self, text: str, symbolic: bool = False) -> Sequence[Hashable]:
        """The values of a domain such as `1 3..5`."""
        if (key := (text, symbolic)) not in self._domains:
            self._domains[key] = self._symbols(text) if symbolic else self._integers(text)
        return self._domains[key]

    def _symbols(self, text: str) -> Sequence[Hashable]:
        values = tuple(itertools.islice(words(text), self.source.limits.domain_size + 1))
        self.builder.spend_items(len(values))
        for value in values:
            self.symbols.setdefault(value, -LARGEST + 1 + len(self.symbols))
        return values

    def _integers(self, text: str) -> Sequence[Hashable]:
        intervals, size = [], 0
        for word in words(text):
            intervals.append(self.interval(word))
            size += len(intervals[-1])
            self.source.limits._check("domain_size", size, "domain size")
        if len(intervals) == 1:
            return intervals[0]
        self.builder.spend_items(size)
        return tuple(dict.fromkeys(itertools.chain(*intervals)))

    def declare(self, name: str, values: Sequence[Hashable]) -> Variable:
        self.variables[name] = self.builder.variable(name, values)
        return self.variables[name]

    def variable(self, name: str) -> Variable:
        if name not in self.variables:
            raise self.source.expected("a declared variable", name)
        return self.variables[name]

    def numbers(self, variable: Quantity) -> Cells:
        if (domain := variable._domain) not in self._numbers:
            self._numbers[domain] = np.array([self.symbols.get(v, v) for v in domain.values], dtype=np.int64)
        return self._numbers[domain]

    def order(self, variable: Quantity) -> Cells:
        """The places of its values, from the least to the greatest."""
        if (domain := variable._domain) not in self._orders:
            self._orders[domain] = np.argsort(self.numbers(variable), kind="stable")
        return self._orders[domain]

    def positions(self, variable: Quantity, values: Cells) -> Cells:
        """Each value's place in the variable's domain, or -1."""
        numbers = self.numbers(variable)
        order = self.order(variable)
        places = order[np.minimum(np.searchsorted(numbers, values, sorter=order), len(numbers) - 1)]
        return np.where(numbers[places] == values, places, -1)

    def located(self, scope: Scope, rows: Cells) -> tuple[list[Cells], NDArray[np.bool_]]:
        """The rows' value indices by column, and which rows lie in the domains. A relation may list others."""
        self.builder.spend_cells(rows.size // _STEPS_PER_CELL)
        columns = [self.positions(variable, rows[:, axis]) for axis, variable in enumerate(scope)]
        inside = np.ones(len(rows), dtype=bool)
        for axis, column in enumerate(columns):
            inside &= (column >= 0) | (rows[:, axis] == STAR)
        return [column[inside] for column in columns], inside

    def listed(self, scope: Scope, rows: Cells) -> NDArray[np.bool_]:
        """True at each tuple that a row matches."""
        marks = np.zeros(self.builder.shape(scope), dtype=bool)
        columns, inside = self.located(scope, rows)
        patterns = (rows[inside] == STAR) @ (1 << np.arange(len(scope), dtype=np.int64))
        order = np.argsort(patterns, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(patterns[order])) + 1) if len(order) else ():
            stars = [bool(patterns[chosen[0]] >> axis & 1) for axis in range(len(scope))]
            self.builder.spend_cells(len(chosen) * math.prod(itertools.compress(marks.shape, stars)) // _STEPS_PER_CELL)
            marks[tuple([slice(None) if star else c[chosen] for star, c in zip(stars, columns, strict=True)])] = True
        return marks

    def add_rows(self, scope: Scope, rows: Cells, allowed: bool, name: str | None) -> None:
        """A relation that is kept as its list of rows, which have no stars."""
        self.builder.spend_steps(rows.size // 16)
        listed = np.column_stack(self.located(scope, rows)[0]).tolist()
        self.builder.add_listed(scope, listed, allowed, self.units(), 0, name)

    def has_table(self, key: Hashable, scope: Scope) -> bool:
        return (key, *(variable._domain for variable in scope)) in self._tables

    def remembered(self, key: Hashable, scope: Scope, make: Callable[[], Costs]) -> Costs:
        """The table that `key` gives over these domains, made once."""
        key = (key, *(variable._domain for variable in scope))
        if key not in self._tables:
            self._tables[key] = make()
        return self._tables[key]

    def add_relation(self, key: Hashable, scope: Scope, broken: Callable[[], Any], name: str | None) -> None:
        costs = self.remembered(key, scope, lambda: self.builder.penalty(broken(), self.units()))
        self.builder.constrain(scope, costs, name)

    def add_intension(self, expression: Expression, name: str | None) -> None:
        scope, bound = self.bind(expression)

        def broken() -> Any:
            numbers, undefined = self.tabulate(bound, scope)
            return (numbers == 0) | undefined

        self.add_relation(bound, scope, broken, name)

    def add_cost(self, expression: Expression, name: str | None, top: int | None = None) -> None:
        """Add the expression's value to the total. It is forbidden where undefined, and from `top` up."""
        scope, bound = self.bind(expression)

        def make() -> Costs:
            numbers, forbidden = self.tabulate(bound, scope)
            if top is not None:
                forbidden |= numbers >= min(top, LARGEST)
            checked_cost(int(np.abs(np.where(forbidden, 0, numbers)).max()))
            return self.builder.costs(np.where(forbidden, FORBIDDEN, numbers))

        self.builder.add(scope, self.remembered(("cost", bound), scope, make), name)

    def add_all_different(self, terms: Sequence[Expression], name: str | None, exceptions: Sequence[str] = ()) -> None:
        """Each pair of terms is one constraint."""
        scope = [self.variables[term] for term in terms if isinstance(term, str) and term in self.variables]
        if len(set(scope)) == len(terms) and not exceptions:
            self.builder.add_global(ALL_DIFFERENT, scope, self.units(), 0, name)
            return
        pairs = len(terms) * (len(terms) - 1) // 2
        if pairs > _MOST_PAIRS and (views := self._views(terms, exceptions)) is not None:
            self.builder.add_global(ALL_DIFFERENT, views, self.units(), 0, name)
            return
        self.builder.spend_steps(pairs * 10)
        for pair in itertools.combinations(terms, 2):
            differ = Call("ne", pair)
            excused = Call("in", (pair[0], Call("set", tuple(exceptions))))
            self.add_intension(Call("or", (differ, excused)) if exceptions else differ, name)

    def _views(self, items: Sequence[Expression], exceptions: Sequence[str]) -> list[Quantity] | None:
        """A term for each item, in which an excepted value is one of its own. None if an item can be undefined."""
        excepted, views = [self.value(word) for word in exceptions], list[Quantity]()
        for place, item in enumerate(items):
            scope, bound = self.bind(item)
            numbers, undefined = self.tabulate(bound, scope)
            if undefined.any():
                return None
            self.builder.spend_steps(20 + len(excepted) // 16)
            views.append(self.builder.derived(scope, np.where(np.isin(numbers, excepted), LARGEST + place, numbers)))
        return views

    def units(self) -> int:
        """What a broken constraint adds to the total."""
        return self.weight if self.weight == FORBIDDEN else self.builder.sign * self.weight

    def meaning(self, word: str | Quantity) -> Quantity | int:
        if isinstance(word, Quantity):
            return word
        if word in self.variables:
            return self.variables[word]
        if word in self.symbols:
            return self.symbols[word]
        if word in ("false", "true"):
            return int(word == "true")
        if word[:1] not in tuple("+-0123456789"):
            raise self.source.error(f"the variable {quoted(word)} is not declared")
        return self.number(word)

    def bind(self, expression: Expression) -> tuple[Scope, Expression]:
        """The expression's variables and terms, and the expression over their places."""
        slots: dict[Quantity, Slot] = {}

        def meaning(word: str | Quantity) -> Expression:
            found = self.meaning(word)
            return slots.setdefault(found, Slot(len(slots))) if isinstance(found, Quantity) else found

        self.builder.spend_items(expressions.length(expression) // 4)
        bound = expressions.bind(expression, meaning)
        return list(slots), bound

    def tabulate(self, bound: Expression, scope: Scope) -> tuple[Cells, NDArray[Any]]:
        cells = math.prod(self.builder.shape(scope))
        self.builder.spend_cells(cells * expressions.length(bound) // _STEPS_PER_CELL)
        return expressions.tabulate(bound, [self.numbers(variable) for variable in scope])
