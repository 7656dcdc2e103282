"""Reads toulbar2's .cfn, and restores the names and rules that `_notes` describes if the file has them."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN, LARGEST_TOTAL, MOST_PLACES, Cells
from .._basics.errors import FormatError
from .._model.model import Model
from .._rules.all_different import ALL_DIFFERENT
from .._rules.cells import shape_of
from .._rules.count import COUNT, Count, plain_count
from .._rules.quantity import Variable
from .._rules.table import CONSTRAINT, COST
from . import _keywords
from ._builder import Builder, Costs, Scope, checked_cost, last_wins
from ._cfn_syntax import DECIMAL, Function, Tokens, document
from ._notes import Notes, checked, damaged, decoded
from ._source import Source, quoted


class _Step(NamedTuple):
    """A function that waits to be added until `slack` is known: how far above its best it may go."""

    at: int
    best: int
    add: Callable[[int | None], None]


def parse(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.document = document(source)
        source.at = self.document.notes_at
        self.notes = notes = None if self.document.notes is None else Notes(self.document.notes)
        name, decimals = (notes.name, notes.decimals) if notes else (self.document.name, None)
        bound = self.document.bound
        self.builder = Builder(source.limits, name, maximize=bound.startswith(">"), decimals=decimals)
        self.sign = self.builder.sign
        source.at = self.document.bound_at
        if not bound.startswith(("<", ">")) or not (number := DECIMAL.fullmatch(bound[1:])):
            raise source.expected("mustbe to be < or > and then a decimal number", bound)
        self.precision = len(number[3] or "")
        self.places = min(self.precision, MOST_PLACES)
        self.limit = Fraction(bound[1:])
        self.top = math.ceil(self.sign * self.limit * 10**self.places)  # signed so that less is better
        self.hard = max(self.top, LARGEST_TOTAL)  # this cost or a worse one is forbidden, whatever the others are
        self.has_cut = False
        if notes:
            self.hard = self.sign * self.scaled(notes.forbidden)
        self.variables: dict[str, Variable | None] = {}  # by name and by index; None for a helper
        self.value_names: dict[Variable, Sequence[str]] = {}
        self.named = {function.name: function for function in self.document.functions}
        self.tables: dict[int, Costs] = {}
        self.relations: dict[Costs, Costs | None] = {}
        self.hardened: dict[tuple[Costs, int], Costs] = {}

    def read(self) -> Model:
        for index, (at, name, values) in enumerate(self.document.variables):
            self.source.at = at
            self.variable(index, f"x{index}" if name is None else name, values)
        steps = list(self.steps())
        slack = None if self.notes else self.top - sum(step.best for step in steps)
        for step in steps:
            self.source.at = step.at
            step.add(slack)
        for costs in self.tables.values():
            self.builder.model._context.tables.release(costs.table)
        self.builder.bound(self.limit)
        return self.builder.model

    def variable(self, index: int, name: str, given: int | list[str]) -> None:
        if name in self.variables:
            raise self.source.error(f"the variable {quoted(name)} is declared twice")
        variable = None
        if self.notes is None or name not in self.notes.helpers:
            values: Sequence[Hashable] = range(abs(given)) if isinstance(given, int) else given
            real = decoded(self.notes.names.get(name, name)) if self.notes else name
            if self.notes and name in self.notes.values:
                values = self.notes.values[name]
                if len(values) != (abs(given) if isinstance(given, int) else len(given)):
                    raise damaged(f"the domain of {quoted(name)}")
            variable = self.builder.variable(real, values)
            self.value_names[variable] = () if isinstance(given, int) else given
        self.variables[name] = self.variables[str(index)] = variable

    def scope(self, words: Sequence[str]) -> Scope:
        scope = []
        for word in words:
            if (variable := self.variables.get(word)) is None:
                raise self.source.expected("a declared variable's name or index", word)
            scope.append(variable)
        return scope

    def scaled(self, word: str) -> int:
        """A decimal times `10**places`. As in toulbar2, digits past the bound's precision are cut off."""
        if not (number := DECIMAL.fullmatch(word)):
            raise self.source.expected("a cost, written as a whole number or a decimal", word)
        sign, whole, fraction = number.groups("")
        if fraction[self.places : self.precision].strip("0"):
            raise self.source.error(f"the cost {word} has more than {MOST_PLACES} decimal places")
        if fraction[self.places :].strip("0") and not self.has_cut:
            self.has_cut = True
            self.source.warn(f"costs such as {word} are cut to the {self.precision} decimal places that mustbe has")
        return int(f"{sign}0{whole}{fraction[: self.places].ljust(self.places, '0')}")

    def cost(self, word: str) -> int:
        if word == "inf" or (word == "-inf" and self.sign < 0):
            return FORBIDDEN
        cost = self.scaled(word)
        return FORBIDDEN if self.sign * cost >= self.hard else checked_cost(cost)

    def penalty(self, word: str) -> int:
        cost = self.cost(word)
        if cost != FORBIDDEN and self.sign * cost < 0:
            raise self.source.error(f"a weight of {word} would reward breaking the rule, which is not supported")
        return cost

    def steps(self) -> Iterator[_Step]:
        functions = iter(self.document.functions)
        for function in functions:
            self.source.at = function.at
            entry = checked(self.notes.rules.get(function.name or "", {}), dict, "a rule") if self.notes else {}
            name = checked(entry.get("name", function.name), str | None, "a rule's name")
            kind = entry.get("kind", COST)
            if kind in (ALL_DIFFERENT, COUNT):
                parts = checked(entry.get("parts"), int, "a rule's parts")
                if not 0 < parts <= len(self.document.functions):
                    raise damaged("a rule's parts")
                if len(list(itertools.islice(functions, parts - 1))) < parts - 1:
                    raise damaged("a rule's parts")
                yield _Step(function.at, 0, functools.partial(self.add_noted, entry, name))
            elif kind not in (CONSTRAINT, COST):
                raise damaged("a rule's kind")
            elif function.keyword == "salldiff":
                yield _Step(function.at, 0, functools.partial(self.add_all_different, function, name))
            else:
                scope, costs = self.scope(function.scope), self.costs(function)
                add = functools.partial(self.add_table, scope, costs, name, kind)
                yield _Step(function.at, self.ends(costs)[0], add)

    def unit(self, costs: Costs) -> int:
        return int(self.sign * costs.units * 10 ** (self.places - costs.places))

    def ends(self, costs: Costs) -> list[int]:
        """The best and the worst finite cell, signed so that less is better."""
        return sorted([costs.table.low * self.unit(costs), costs.table.high * self.unit(costs)])

    def add_table(self, scope: Scope, costs: Costs, name: str | None, kind: str, slack: int | None) -> None:
        best, worst = self.ends(costs)
        if slack is not None and worst - best >= slack:
            if (key := (costs, slack)) not in self.hardened:
                allowed = costs.table.cells != FORBIDDEN
                signed = np.where(allowed, costs.table.cells, 0) * self.unit(costs)
                cells = np.where(allowed & (signed - best < max(slack, 0)), self.sign * signed, FORBIDDEN)
                self.hardened[key] = self.builder.costs(cells, self.places)
            costs = self.hardened[key]
        if kind == CONSTRAINT:
            if costs not in self.relations:
                self.relations[costs] = self.as_relation(costs)
            relation = self.relations[costs]
            costs, kind = (costs, COST) if relation is None else (relation, CONSTRAINT)
        self.builder.add(scope, costs, name, kind)

    def as_relation(self, costs: Costs) -> Costs | None:
        """The same costs as a table of zeros and ones, unless an edit has taken that form away."""
        cells = costs.table.cells
        paid = cells[cells != 0]
        if not paid.size:
            return costs
        if (paid != paid[0]).any():
            return None
        units = FORBIDDEN if paid[0] == FORBIDDEN else int(paid[0]) * costs.units
        return self.builder.penalty(cells != 0, units, costs.places)

    def add_all_different(self, function: Function, name: str | None, slack: int | None) -> None:
        scope = self.scope(function.scope)
        words = Tokens(self.source, function.body).words("the parameters", 4)
        words = words[1::2] if words[::2] == ["metric", "cost"] else words
        if len(words) != 2 or words[0] not in _keywords.METRICS:
            raise self.source.expected("a metric (var, dec or decbi) and a cost for salldiff", " ".join(words))
        cost = self.penalty(words[1])
        cost = FORBIDDEN if slack is not None and self.sign * cost >= slack else cost
        _keywords.soft_all_different(self.builder, scope, words[0], cost, self.places, name)

    def add_noted(self, entry: dict[str, Any], name: str | None, _slack: int | None) -> None:
        scope = self.scope([checked(word, str, "a scope") for word in checked(entry.get("scope"), list, "a scope")])
        units = self.penalty(checked(entry.get("weight"), str, "a weight"))
        count = _noted_count(scope, checked(entry.get("count"), dict, "a count")) if entry["kind"] == COUNT else None
        self.builder.add_global(entry["kind"], scope, units, self.places, name, count)

    def costs(self, function: Function) -> Costs:
        scope, owner = self.scope(function.scope), function
        if function.same_as is not None:
            owner = self.named.get(function.same_as, function)
            if owner.same_as is not None or owner.keyword is not None:
                raise self.source.expected("the name of a function with a table of its own", function.same_as)
            if shape_of(scope) != shape_of(self.scope(owner.scope)):
                raise self.source.error(f"the domain sizes differ from those of {quoted(function.same_as)}")
        if owner.at not in self.tables:
            self.source.at = owner.at
            cells = self.table(owner) if owner.keyword is None else self.arithmetic(owner, owner.keyword)
            self.tables[owner.at] = self.builder.costs(cells, self.places)
            self.builder.model._context.tables.use(
                self.tables[owner.at].table
            )  # counts it, and lets equal ones be found
        return self.tables[owner.at]

    def arithmetic(self, function: Function, keyword: str) -> Cells:
        if keyword not in _keywords.ARITHMETIC:
            raise _keywords.unsupported(quoted(keyword))
        if self.sign < 0:
            raise self.source.error(f"the cost function {keyword} is not supported when maximising")
        whole, paid = _keywords.ARITHMETIC[keyword]
        words = Tokens(self.source, function.body).words("the parameters", whole + paid)
        if len(words) != whole + paid:
            raise self.source.expected(f"{whole + paid} parameters for {keyword}", " ".join(words))
        numbers = [self.source.integer(word, f"a whole number for {keyword}") for word in words[:whole]]
        costs = [self.cost(word) for word in words[whole:]]
        return _keywords.arithmetic(self.builder, keyword, self.scope(function.scope), numbers, costs, 10**self.places)

    def table(self, function: Function) -> Cells:
        scope = self.scope(function.scope)
        shape = self.builder.shape(scope)
        size, width = math.prod(shape), len(scope) + 1
        most = size if function.default is None else 2 * size * width + 1000
        words = Tokens(self.source, function.body).words("the costs", most)
        if function.default is None:
            if len(words) != size:
                raise self.source.error(f"expected {size} costs, found {'more' if len(words) > size else len(words)}")
            return self.column(function, words, 0, 1, self.cost).reshape(shape)
        if len(words) > most:
            raise self.source.error(f"expected at most {size} tuples, found far more")
        if len(words) % width:
            raise self.source.error(f"expected tuples of {width - 1} values and a cost, found {len(words)} items")
        cells = np.full(shape, self.cost(function.default), dtype=np.int64)
        index = [self.column(function, words, i, width, self.positions(v)) for i, v in enumerate(scope)]
        last_wins(cells, index, self.column(function, words, width - 1, width, self.cost))
        return cells

    def positions(self, variable: Variable) -> Callable[[str], int]:
        names = {name: position for position, name in enumerate(self.value_names[variable])}
        what, last = f"a value of {variable.name!r}, by name or index", len(variable.values) - 1
        return lambda word: names[word] if word in names else self.source.integer(word, what, 0, last)

    def column(self, function: Function, words: list[str], first: int, step: int, read: Callable[[str], int]) -> Cells:
        """Every `step`th word as a number. Each distinct word is read once."""
        column = words[first::step]
        numbers = {}
        for word in dict.fromkeys(column):
            try:
                numbers[word] = read(word)
            except FormatError:
                Tokens(self.source, function.body).point_at(first + step * column.index(word))
                read(word)  # fails again, now naming the word's own line
                raise
        return np.fromiter(map(numbers.__getitem__, column), np.int64, len(column))


def _noted_count(scope: Scope, field: dict[str, Any]) -> Count:
    least, most = (checked(field.get(end), int, "a count's range") for end in ("at_least", "at_most"))
    sizes = [checked(size, int, "a size") for size in checked(field.get("sizes", [1] * len(scope)), list, "sizes")]
    if len(sizes) != len(scope) or min(sizes, default=0) < 0:
        raise damaged("sizes")
    count = plain_count(scope, decoded(field.get("value")), least, most, sizes)
    if "positions" not in field:
        return count
    positions = tuple([checked(p, int, "a position") for p in checked(field["positions"], list, "positions")])
    if len(positions) != len(scope) or not all(-1 <= p < n for p, n in zip(positions, shape_of(scope), strict=True)):
        raise damaged("positions")
    return count._replace(positions=positions)
