"""Writes our own format: lists of domains, variables, tables, automata, terms and rules, one item a line.

Domains, tables and automata are stored once, and named by their place. A scope names a variable by its place, and a
term by its place after the last variable. A task stands among the variables, and takes two places: its start's and its
choice's.
"""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..._basics.clock import MINUTES
from ..._basics.costs import FORBIDDEN, Cells
from ..._basics.errors import ModelError
from ..._basics.identity import key_of
from ..._model.model import Model
from ..._rules.all_different import AllDifferent
from ..._rules.conditional import When
from ..._rules.count import COUNT, CountRule
from ..._rules.keep import Keep
from ..._rules.listed import Listed
from ..._rules.no_overlap import NoOverlap
from ..._rules.objective import VALUE, Objective
from ..._rules.ranges import Range
from ..._rules.resource import GapTotal, Resource
from ..._rules.rule import CONDITION, Rule
from ..._rules.runs import Runs
from ..._rules.sequence import Sequence
from ..._rules.table import COST, TableRule
from ..._terms.conditions import Guarded, Within
from ..._terms.derived import Derived
from ..._terms.distinct import Distinct
from ..._terms.domain import Domain, Span
from ..._terms.element import Element
from ..._terms.extreme import Extreme
from ..._terms.quantity import Quantity, Term, Variable, _name_of, inputs_first
from ..._terms.sums import Sum
from ..._terms.wide import Choice, Peak, Quotient
from .tasks import spelled_clock, spelled_resource, spelled_roster, spelled_task
from .values import VERSION, VERSION_KEY, Encoder, decoded, spelled_number

Fields = dict[str, Any]


def text(model: Model, losses: list[str]) -> Iterator[str]:
    """The file, piece by piece. What it cannot hold is added to `losses`."""
    writer = _Writer(model)
    yield from writer.text()
    if writer.encode.lost:
        kinds = ", ".join(sorted(writer.encode.lost))
        losses.append(f"names or values of type {kinds} will be read back as plain text, numbers, dates or tuples")


def _line(item: Any) -> str:
    line = json.dumps(item, ensure_ascii=False, separators=(",", ":"))
    try:
        line.encode()
    except UnicodeEncodeError:  # half of a surrogate pair
        return json.dumps(item, separators=(",", ":"))
    return line


class _Pool:
    """Distinct items. Each object is spelled once, and kept so that its identity stays its own."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}
        self._seen: dict[int, tuple[object, int]] = {}

    def place(self, thing: Any, spell: Callable[[Any], Any]) -> int:
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, self.lines.setdefault(_line(spell(thing)), len(self.lines))
        return self._seen[id(thing)][1]


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model, self.sign, self.encode = model, -1 if model.maximize else 1, Encoder()
        self.domains, self.tables, self.automata = _Pool(), _Pool(), _Pool()
        rules = [rule.inner if isinstance(rule, When) else rule for rule in model.rules]
        gaps = [rule._gaps for rule in rules if isinstance(rule, Resource) and rule._roster.gaps is not None]
        roots = [
            *model._terms,
            *gaps,
            *[rule.total for rule in rules if isinstance(rule, Range) and rule._kind == COUNT],
        ]
        self.terms = list(inputs_first([*roots, *(part for rule in rules for part in rule._scope)], (), _needed))
        self.places = {quantity: place for place, quantity in enumerate([*model._variables, *self.terms])}

    def text(self) -> Iterator[str]:
        model = self.model
        tasks = {task._start._index: task for task in model.tasks}
        variables = [
            _line(spelled_task(tasks[x], self.encode) if x in tasks else self.variable(variable))
            for x, variable in enumerate(model._variables)
            if x - 1 not in tasks
        ]
        terms, rules = [_line(self.term(t)) for t in self.terms], [_line(self.rule(rule)) for rule in model.rules]
        bound = None if model._limit is None else spelled_number(model._limit)
        head = {"name": self.encode(model.name), "maximize": model.maximize, "decimals": model._decimals}
        if model._context.clock != MINUTES:
            head |= spelled_clock(model._context.clock, self.encode)
        yield f'{{\n"{VERSION_KEY}": {VERSION}'
        yield from (f',\n"{key}": {_line(value)}' for key, value in (head | {"bound": bound}).items())
        lists: dict[str, Iterable[str]] = {"domains": self.domains.lines, "variables": variables}
        lists |= {"tables": self.tables.lines, "automata": self.automata.lines, "terms": terms, "rules": rules}
        for key, lines in lists.items():
            yield f',\n"{key}": [\n' + ",\n".join(lines) + "\n]" if lines else f',\n"{key}": []'
        yield "\n}\n"

    def variable(self, variable: Variable) -> Fields:
        return {"name": self.encode(variable.name), "domain": self.domain(variable._domain)}

    def domain(self, domain: Domain) -> int:
        return self.domains.place(domain, self.spelled_domain)

    def spelled_domain(self, domain: Domain) -> Any:
        if isinstance(domain, Span):
            numbers = domain.range
            return {"from": numbers[0], "to": numbers[-1]} | ({"step": numbers.step} if numbers.step != 1 else {})
        values = domain.values[: len(domain.values) - domain.has_void]
        if len(values) > 2 and set(map(type, values)) == {int}:
            if values == tuple(range(values[0], values[0] + len(values))):
                return {"from": values[0], "to": values[-1]}
        return [self.encode(value) for value in values]

    def table(self, cells: Cells) -> int:
        return self.tables.place(cells, _spelled_table)

    def scope(self, scope: Iterable[Quantity]) -> list[int]:
        return [self.places[part] for part in scope]

    def term(self, term: Term) -> Fields:
        fields: Fields = {"kind": term._kind, "scope": self.scope(term._inputs)}
        if term._given_name is not None:
            fields["name"] = term._given_name
        if term._words is not None:
            operands = [self.places[one] if isinstance(one, Quantity) else _name_of(one, 0) for one in term._words[1:]]
            fields["words"] = [term._words[0], *operands]
        if term._timing is not None and type(term) is not Guarded:
            fields["moments"] = spelled_number(term._timing.moments)
        if type(term) is GapTotal:
            return fields | spelled_roster(self, term.roster)
        if type(term) in (Peak, Choice, Quotient):
            return fields | ({"divisor": term.divisor} if type(term) is Quotient else {"wide": True})
        if type(term) is Sum:
            return fields | self.sum(term)
        if type(term) is Derived:
            fields |= {"domain": self.domain(term._domain)} if term.values else {}
            return fields | {"table": self.table(term._cells)} | ({"void": True} if term._is_voidable else {})
        if type(term) is Within:
            return fields | {"from": term.low, "to": term.high} | ({"negated": True} if term.is_negated else {})
        if type(term) is Extreme:
            self.check_order(term)
        if type(term) in (Extreme, Distinct):
            return fields | self.ignored(term)
        if type(term) not in (Element, Guarded):
            raise ModelError(f"term {term.name!r} is of a kind that this format cannot hold")
        return fields

    def ignored(self, owner: Any) -> Fields:
        return {"ignore": sorted(map(self.encode, owner.ignored), key=repr)} if owner.ignored else {}

    def check_order(self, term: Extreme) -> None:
        skipped, parts = set(map(key_of, term.ignored)), {x._domain: x for x in term._inputs}.values()
        values = {key_of(one, False): one for part in parts for one in part.values if key_of(one) not in skipped}
        stored = [key_of(decoded(self.encode(values[key])), False) for key in sorted(values)]
        try:
            if all(a < b for a, b in itertools.pairwise(stored)):
                return
        except TypeError:
            pass
        raise ModelError(f"the values of term {term.name!r} would lose their order; use numbers, text or dates")

    def sum(self, term: Sum) -> Fields:
        factors, sizes = [], list[int | None]()
        for quantity, factor, own in term._parts():
            places = own.places if own else quantity._places
            factors.append(Fraction(factor * 10**places, 10**term._places))
            is_its_value = own is None or own is quantity._domain._numbers
            sizes.append(None if is_its_value else self.tables.place(own, lambda a: _spelled_table(a.cells, a.places)))
        fields: Fields = {}
        if set(sizes) - {None}:
            fields["sizes"] = sizes if len(set(sizes)) > 1 else sizes[0]
        if set(factors) - {1}:
            fields["factors"] = list(map(spelled_number, factors))
        if term._constant:
            fields["constant"] = spelled_number(Fraction(term._constant, 10**term._places))
        return fields

    def rule(self, whole: Rule) -> Fields:
        rule = whole.inner if isinstance(whole, When) else whole
        if type(rule) not in _RULES:
            raise ModelError(f"rule {whole.name!r} is of a kind that this format cannot hold")
        fields: Fields = {"kind": rule._kind} | ({} if whole._name is None else {"name": whole._name})
        fields["scope"] = self.scope(rule._scope)
        if not isinstance(rule, Sequence):
            fields["weight"] = self.weight(rule)
        if isinstance(whole, When) and whole.given is not None:
            fields["when"] = self.places[whole.given]
        return fields | ({"priority": whole._priority} if whole._priority else {}) | _RULES[type(rule)](self, rule)

    def weight(self, rule: Rule) -> int | str:
        """As the method that adds the rule takes it."""
        if rule._units == FORBIDDEN:
            return "inf"
        weight = Fraction(rule._units * (1 if rule._kind in (COST, VALUE) else self.sign), 10**rule._places)
        if isinstance(rule, Range):
            weight *= Fraction(rule.scale * 10**rule.total._places, rule.step)
        if isinstance(rule, Objective):
            weight *= Fraction(10**rule.total._places, rule.step)
        return spelled_number(weight)

    def count(self, rule: CountRule) -> Fields:
        count = rule.count
        fields = {"value": self.encode(count.value), "at_least": count.at_least, "at_most": count.at_most}
        if set(count.sizes) - {1}:
            fields["sizes"] = count.sizes
        if count.positions != tuple([part._domain.positions.get(count.value, -1) for part in rule._scope]):
            fields["positions"] = count.positions
        return fields

    def range(self, rule: Range) -> Fields:
        ends = {"at_least": rule.at_least, "at_most": rule.at_most}
        fields: Fields = {key: spelled_number(end) for key, end in ends.items() if end is not None}
        return fields | ({"total": self.places[rule.total]} if rule._kind == COUNT else {})

    def runs(self, rule: Runs) -> Fields:
        values = sorted(map(self.encode, rule.values), key=repr)
        fields: Fields = {"values": values, "at_least": rule.at_least, "at_most": rule.at_most}
        fields["open_ends"] = rule.open_ends if len(set(rule.open_ends)) > 1 else rule.open_ends[0]
        return fields | ({"past": rule.past} if rule.past else {}) | ({"cyclic": True} if rule.is_cyclic else {})

    def automaton(self, rule: Sequence) -> Fields:
        def cost(cell: int) -> int | str:
            return "inf" if cell == FORBIDDEN else spelled_number(Fraction(cell * rule._units, 10**rule._places))

        steps = [[at, self.encode(rule.values[key]), to, cost(cell)] for (at, key), (to, cell) in rule.steps.items()]
        return {"steps": steps, "accept": [state for state, accepted in enumerate(rule.accepted) if accepted]}


def _spelled_no_overlap(writer: Any, rule: NoOverlap) -> Fields:
    def each(amounts: list[Any]) -> list[Any]:
        return [{"of": writer.places[one]} if isinstance(one, Quantity) else one for one in amounts]

    starts = writer.scope(rule._scope[: len(rule.lengths)])
    return {"scope": starts, "lengths": each(rule.lengths), "sizes": each(rule.sizes), "capacity": rule.capacity}


_RULES: dict[type, Callable[[_Writer, Any], Fields]] = {
    TableRule: lambda writer, rule: {} if rule._kind == CONDITION else {"table": writer.table(rule._table.cells)},
    Listed: lambda _, rule: {"allowed" if rule.allowed else "forbidden": sorted(rule.rows)},
    AllDifferent: _Writer.ignored,
    Objective: lambda _, rule: {},
    CountRule: _Writer.count,
    Range: _Writer.range,
    Runs: _Writer.runs,
    Sequence: lambda writer, rule: {"automaton": writer.automata.place(rule, writer.automaton)},
    NoOverlap: _spelled_no_overlap,
    Resource: spelled_resource,
    Keep: lambda _, rule: {"positions": rule.positions},
}


def _needed(term: Term) -> list[Quantity]:
    """Its inputs, and what its default name speaks of."""
    return [*term._inputs, *[one for one in term._words or () if isinstance(one, Quantity)]]


def _spelled_table(cells: Cells, places: int = 0) -> Fields:
    """All the cells in row-major order or, if most are alike, a default and the places of the others."""

    def spelled(numbers: Cells) -> list[int | str]:
        plain: list[int | str] = numbers.tolist()
        for at in np.flatnonzero(np.abs(numbers) > 2**53).tolist():
            plain[at] = "inf" if plain[at] == FORBIDDEN else str(plain[at])
        return plain

    flat = cells.ravel()
    fields: Fields = {"shape": cells.shape} | ({"places": places} if places else {})
    distinct, counts = np.unique(flat, return_counts=True)
    default = distinct[[counts.argmax()]]
    if len(others := np.flatnonzero(flat != default)) * 4 + 16 >= flat.size:
        return fields | {"cells": spelled(flat)}
    return fields | {"default": spelled(default)[0], "at": others.tolist(), "cells": spelled(flat[others])}
