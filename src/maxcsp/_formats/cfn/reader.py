"""Reads toulbar2's .cfn, and restores the names and rules that `notes` describes if the file has them."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._basics.costs import FORBIDDEN, LARGEST_TOTAL, MOST_PLACES, Cells
from ..._basics.errors import FormatError
from ..._model.model import Model
from ..._rules.all_different import ALL_DIFFERENT
from ..._rules.count import COUNT, Count, plain_count
from ..._rules.table import CONSTRAINT, COST
from ..._terms.cells import shape_of
from ..._terms.quantity import Quantity, Variable
from .._builder import Builder, Costs, Scope, Sparse, checked_cost, last_wins
from .._source import Source, quoted
from ..toulbar2 import arithmetic, functions
from .notes import Notes, checked, damaged, decoded
from .parameters import Bracketed
from .syntax import DECIMAL, Function, Tokens, document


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
        self.builder = Builder(source, name, maximize=bound.startswith(">"), decimals=decimals)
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
        self.marked = self.sign * self.scaled(notes.forbidden) if notes else None  # written for "forbidden"
        self.is_as_written = self.marked is not None and self.marked >= self.top
        if self.marked is not None and self.is_as_written:
            self.hard = self.marked
        self.has_warned = False
        self.variables: dict[str, Variable | None] = {}  # by name and by index; None for a helper
        self.value_names: dict[Quantity, Sequence[str]] = {}
        self.places_by_name: dict[int, dict[str, int]] = {}
        self.named = {function.name: function for function in self.document.functions}
        self.tables: dict[int, Costs | Sparse] = {}
        self.relations: dict[Costs, Costs | None] = {}
        self.hardened: dict[tuple[Costs, int], Costs] = {}

    def read(self) -> Model:
        for index, (at, name, values) in enumerate(self.document.variables):
            self.source.at = at
            self.variable(index, f"x{index}" if name is None else name, values)
        steps = list(self.steps())
        is_open = self.is_as_written or any(map(self.may_gain, self.document.functions))
        slack = None if is_open else self.top - sum(step.best for step in steps)
        for step in steps:
            self.source.at = step.at
            step.add(slack)
        for costs in self.tables.values():
            if isinstance(costs, Costs):
                self.builder.model._context.tables.release(costs.table)
        self.builder.bound(self.limit)
        if self.builder.model._limit is not None:
            self.source.at = self.document.bound_at
            self.warn_of_bound()
        return self.builder.model

    def may_gain(self, function: Function) -> bool:
        """Whether it is a global function that may take something off the total."""
        is_weighted = function.keyword == "wregular"
        return is_weighted and (self.sign < 0 or self.source.data.find(b"-", function.body, function.end) >= 0)

    def warn_of_bound(self) -> None:
        """A written file's bound may be no more than a number past its costs, which have since been edited."""
        if self.notes and self.is_as_written and not self.notes.bounded and not self.has_warned:
            self.has_warned = True
            self.source.warn(
                f"the costs can reach the bound (mustbe {self.document.bound}), and such totals are forbidden; "
                "if you have edited costs, move the bound too"
            )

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
        if self.marked is not None and self.is_as_written and self.sign * cost > self.marked:
            self.warn_of_bound()
        elif self.sign * cost == self.marked and not self.is_as_written and not self.has_warned:
            self.has_warned = True
            self.source.warn(f"{word} was written for what is forbidden, but with the bound moved it is a plain cost")
        return FORBIDDEN if self.sign * cost >= self.hard else checked_cost(cost)

    def penalty(self, word: str) -> int:
        cost = self.cost(word)
        if cost != FORBIDDEN and self.sign * cost < 0:
            raise self.source.error(f"a weight of {word} would reward breaking the rule, which is not supported")
        return cost

    def steps(self) -> Iterator[_Step]:
        pending = iter(self.document.functions)
        for function in pending:
            self.source.at = function.at
            entry = checked(self.notes.rules.get(function.name or "", {}), dict, "a rule") if self.notes else {}
            name = checked(entry.get("name", function.name), str | None, "a rule's name")
            kind = entry.get("kind", COST)
            if kind in (ALL_DIFFERENT, COUNT):
                parts = checked(entry.get("parts"), int, "a rule's parts")
                if not 0 < parts <= len(self.document.functions):
                    raise damaged("a rule's parts")
                if len(list(itertools.islice(pending, parts - 1))) < parts - 1:
                    raise damaged("a rule's parts")
                yield _Step(function.at, 0, functools.partial(self.add_noted, entry, name))
            elif kind not in (CONSTRAINT, COST):
                raise damaged("a rule's kind")
            elif function.keyword is not None and function.keyword not in arithmetic.ARITHMETIC:
                yield _Step(function.at, 0, functools.partial(self.add_global, function, function.keyword, name))
            else:
                yield self.table_step(function, name, kind)

    def table_step(self, function: Function, name: str | None, kind: str) -> _Step:
        scope, costs = self.scope(function.scope), self.costs(function)
        if isinstance(costs, Costs):
            return _Step(function.at, self.ends(costs)[0], functools.partial(self.add_table, scope, costs, name, kind))
        given = np.append(costs.costs, costs.default)
        best = int((self.sign * given[given != FORBIDDEN]).min(initial=0))
        return _Step(function.at, best, functools.partial(self.add_sparse, scope, costs, name))

    def add_sparse(self, scope: Scope, table: Sparse, name: str | None, slack: int | None) -> None:
        if slack is not None:  # the step's best is never above zero, so this forbids no more than it may
            given = np.append(table.costs, table.default)
            given[self.sign * given >= min(max(slack, 1), FORBIDDEN)] = FORBIDDEN
            table = table._replace(default=int(given[-1]), costs=given[:-1])
        self.builder.add_sparse(scope, table, name)

    def unit(self, costs: Costs) -> int:
        return int(self.sign * costs.units * 10 ** (self.places - costs.places))

    def ends(self, costs: Costs) -> list[int]:
        """The best and the worst finite cell, signed so that less is better."""
        return sorted([costs.table.low * self.unit(costs), costs.table.high * self.unit(costs)])

    def add_table(self, scope: Scope, costs: Costs, name: str | None, kind: str, slack: int | None) -> None:
        best, worst = self.ends(costs)
        if slack is not None and worst - best >= slack:
            if (key := (costs, slack)) not in self.hardened:
                self.builder.spend_cells(costs.table.cells.size)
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

    def add_global(self, function: Function, keyword: str, name: str | None, slack: int | None) -> None:
        def cost(word: str) -> int:
            cost = self.cost(word) if keyword == "wregular" else self.penalty(word)
            return FORBIDDEN if slack is not None and self.sign * cost >= max(slack, 1) else cost

        tokens, scope = Tokens(self.source, function.body), self.scope(function.scope)
        tokens.open("the parameters")
        given = Bracketed(tokens, self.builder, keyword, scope, name, self.places)
        given.cost_of, given.variable_of, given.position_of = cost, lambda word: self.scope([word])[0], self.position
        functions.add(keyword, given)
        tokens.close(f"the parameters of {keyword}")

    def add_noted(self, entry: dict[str, Any], name: str | None, _slack: int | None) -> None:
        scope = self.scope([checked(word, str, "a scope") for word in checked(entry.get("scope"), list, "a scope")])
        units = self.penalty(checked(entry.get("weight"), str, "a weight"))
        count = _noted_count(scope, checked(entry.get("count"), dict, "a count")) if entry["kind"] == COUNT else None
        self.builder.add_global(entry["kind"], scope, units, self.places, name, count)

    def costs(self, function: Function) -> Costs | Sparse:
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
            costs = self.tables[owner.at] = (
                cells if isinstance(cells, Sparse) else self.builder.costs(cells, self.places)
            )
            if isinstance(costs, Costs):
                self.builder.model._context.tables.use(costs.table)  # counts it, and lets equal ones be found
        return self.tables[owner.at]

    def arithmetic(self, function: Function, keyword: str) -> Cells:
        if self.sign < 0:
            raise self.source.error(f"the cost function {keyword} is not supported when maximising")
        whole, paid = arithmetic.ARITHMETIC[keyword]
        words = Tokens(self.source, function.body).words("the parameters", whole + paid)
        if len(words) != whole + paid:
            raise self.source.expected(f"{whole + paid} parameters for {keyword}", " ".join(words))
        numbers = [self.source.integer(word, f"a whole number for {keyword}") for word in words[:whole]]
        costs = [self.cost(word) for word in words[whole:]]
        return arithmetic.arithmetic(self.builder, keyword, self.scope(function.scope), numbers, costs, 10**self.places)

    def table(self, function: Function) -> Cells | Sparse:
        scope = self.scope(function.scope)
        if function.default is None:
            shape = self.builder.shape(scope)
            costs = self.rows(function, [self.cost], size := math.prod(shape))
            if len(costs) != size:
                raise self.source.error(f"expected {size} costs, found {'more' if len(costs) > size else len(costs)}")
            return costs.reshape(shape)
        default = self.cost(function.default)
        rows = self.rows(function, [*(functools.partial(self.position, variable) for variable in scope), self.cost])
        if self.builder.is_better_listed(scope, len(rows)):
            return Sparse(shape_of(scope), default, rows[:, :-1], rows[:, -1], self.places)
        cells = np.full(self.builder.shape(scope), default, dtype=np.int64)
        last_wins(cells, list(rows.T[:-1]), rows[:, -1])
        return cells

    def rows(self, function: Function, readers: Sequence[Callable[[str], int]], most: int | None = None) -> Cells:
        """The function's list as rows of numbers, with a reader for each column. It stops soon after `most` words."""
        width, done, blocks = len(readers), 0, [np.zeros((0, len(readers)), np.int64)]
        for words in Tokens(self.source, function.body).batches("the costs", width):
            if len(words) % width:
                found = done + len(words)
                raise self.source.error(f"expected tuples of {width - 1} values and a cost, found {found} items")
            columns = [self.column(function, words[i::width], done + i, width, read) for i, read in enumerate(readers)]
            blocks.append(np.column_stack(columns))
            done += len(words)
            if most is not None and done > most:
                break
            self.source.limits._check("total_cells", done, "numbers in the list of a table")
        return np.concatenate(blocks)

    def position(self, variable: Quantity, word: str) -> int:
        """A value's index. As in toulbar2, values with no names answer to v0, v1, and so on."""
        names = self.value_names[variable]
        if (places := self.places_by_name.get(id(names))) is None:
            places = self.places_by_name[id(names)] = {name: position for position, name in enumerate(names)}
        if word in places:
            return places[word]
        digits = word[1:] if not names and re.fullmatch(r"v(?:0|[1-9][0-9]*)", word) else word
        return self.source.integer(digits, f"a value of {variable.name!r}, by name or index", 0, variable._size - 1)

    def column(self, function: Function, column: list[str], first: int, step: int, read: Callable[[str], int]) -> Cells:
        """Every `step`th word of the list, from its `first`, as a number. Each distinct word is read once."""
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
