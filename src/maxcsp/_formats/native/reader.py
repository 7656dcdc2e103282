"""Reads our own format. Later releases must read every file that this one writes."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..._basics.costs import FORBIDDEN, HARD, MOST_PLACES
from ..._basics.errors import FormatError, ModelError
from ..._model.model import Model
from ..._terms.domain import MOST_LISTED
from .._builder import Builder, checked_cost
from .._source import Source
from .entry import Entry, finite, item, typed, whole
from .rules import RULES, TERMS, Item, Pools, Stored
from .tasks import read_clock, read_task
from .values import VERSION, VERSION_KEY, decoded, number, sameness, shown

_ANY = 10**120


def parse(source: Source) -> Model:
    try:
        return _Reader(source, _document(source)).read()
    except ModelError as error:  # a place in the lists says more than a line would
        raise FormatError(f"{source.name}: {error}") from None


def _document(source: Source) -> Entry:
    try:
        content = json.loads(
            source.data.decode(), object_pairs_hook=_object, parse_float=_float, parse_constant=_constant
        )
    except json.JSONDecodeError as error:
        raise FormatError(f"{source.name}, line {error.lineno}: the JSON is broken or cut off: {error.msg}") from None
    except ValueError as error:
        raise ModelError(str(error)) from None
    if not isinstance(content, dict) or VERSION_KEY not in content:
        is_answer = isinstance(content, dict) and "maxcsp_answer" in content
        raise ModelError(f"expected a model, with the field {VERSION_KEY!r}" + ("; this is an answer" * is_answer))
    document = Entry(content)
    if (version := whole(document.take(VERSION_KEY), "the version", 1, 10**9)) > VERSION:
        raise ModelError(f"the file has version {version}, which needs a later release; this one reads up to {VERSION}")
    return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, content in pairs:
        if key in fields:
            raise ModelError(f"the field {shown(key)} is given twice")
        fields[key] = content
    return fields


def _float(text: str) -> int | float:
    """Some tools write every number with a point."""
    digits, _, fraction = text.partition(".")
    if fraction and not fraction.strip("0"):
        return int(digits)
    if math.isinf(found := float(text)):
        raise ModelError(f"the number {shown(text)} is too large")
    return found


def _constant(word: str) -> None:
    raise ModelError(f'{word} is not JSON; an infinite weight or cost is "inf"')


class _Reader:
    def __init__(self, source: Source, document: Entry) -> None:
        self.source, self.document = source, document
        name: Any = decoded(document.take("name", None, None))
        self.builder = Builder(source, name, maximize=document.take("maximize", bool, False))
        self.pools = Pools(self.builder)

    def read(self) -> Model:
        document, pools = self.document, self.pools
        model: Model = self.builder.model
        document.take("$schema", str, None)
        self.each("domains", self.domain, pools.domains)
        model._context.clock = read_clock(document) or model._context.clock
        self.each("variables", _whole_entry(self.variable), [])
        pools.quantities += model._variables
        self.each("tables", _whole_entry(self.table), pools.tables)
        self.each("automata", _whole_entry(self.automaton), pools.automata)
        self.each("terms", _whole_entry(lambda entry: self.made(entry, TERMS)), pools.quantities)
        self.each("rules", _whole_entry(lambda entry: self.made(entry, RULES)), [])
        if (bound := document.take("bound", None, None)) is not None:
            self.builder.bound(Fraction(finite(bound, "the bound")))
        decimals = document.take("decimals", None, None)
        places: Any = None if decimals is None else whole(decimals, "decimals", 0, MOST_PLACES)
        model._decimals = places
        document.end()
        return model.copy()  # which rounds what is added from now on, and counts only the tables that rules use

    def each(self, key: str, read: Callable[[Any], Any], found: list[Any]) -> None:
        for place, content in enumerate(self.document.take(key, list, [])):
            try:
                found.append(read(content))
            except ModelError as error:
                raise ModelError(f"{key}[{place}]: {error}") from None

    def domain(self, content: Any) -> Sequence[Hashable]:
        if isinstance(content, dict):
            entry = Entry(content)
            first = whole(entry.take("from"), "from", -_ANY, _ANY)
            last = typed(entry.take("to"), int, "to")
            if not (step := entry.take("step", int, 1)):
                raise ModelError("the step cannot be 0")
            entry.end()
            values: Sequence[Hashable] = range(first, last + (1 if step > 0 else -1), step)
        else:
            values = tuple(map(decoded, typed(content, list, "a domain")))
            if len(set(map(sameness, values))) < len(values):
                raise ModelError("a value is repeated")
        if not values:
            raise ModelError("the domain is empty")
        return values

    def variable(self, entry: Entry) -> Any:
        if entry.has("task"):
            self.builder.spend_steps(10)
            return read_task(self.builder.model, entry)
        values = item(self.pools.domains, entry.take("domain"), "a domain")
        if isinstance(values, range) and values[MOST_LISTED:]:  # it is not listed for its own sake
            return self.builder.model.add_variable(decoded(entry.take("name")), values)
        self.builder.spend_steps(0 if isinstance(values, range) else len(values) // 64)
        return self.builder.variable(decoded(entry.take("name")), values)

    def table(self, entry: Entry) -> Stored:
        limits = self.source.limits
        shape = [whole(size, "a size in the shape", 1, limits.domain_size) for size in entry.take("shape", list)]
        if len(shape) > 32:
            raise ModelError("a table has at most 32 variables")
        limits._check("table_cells", size := math.prod(shape), "table size in cells")
        cells = np.array([_cell(cell) for cell in entry.take("cells", list)], dtype=np.int64)
        if entry.has("default"):
            at = [whole(place, "a cell's place", 0, size - 1) for place in entry.each("at", len(cells))]
            if len(set(at)) < len(at):
                raise ModelError("a cell is given twice")
            given, cells = cells, np.full(size, _cell(entry.take("default")), dtype=np.int64)
            cells[np.array(at, dtype=np.intp)] = given
        elif len(cells) != size:
            raise ModelError(f"expected {size} cells, found {len(cells)}")
        self.builder.spend_cells(size)
        tables = self.builder.model._context.tables
        tables.use(table := tables.find(cells.reshape(shape)))
        return Stored(table, whole(entry.take("places", None, 0), "places", 0, MOST_PLACES))

    def automaton(self, entry: Entry) -> dict[str, Any]:
        """The arguments of `add_sequence`."""
        transitions, costs = {}, {}
        for step in entry.take("steps", list):
            if len(typed(step, list, "a step")) != 4:
                raise ModelError("a step is a state, a value, the next state and a cost")
            if (pair := (typed(step[0], int, "a state"), decoded(step[1]))) in transitions:
                raise ModelError(f"the step from state {pair[0]} on {pair[1]!r} is given twice")
            transitions[pair] = typed(step[2], int, "a state")
            if cost := number(step[3]):
                costs[pair] = cost
        accept = [typed(state, int, "a state") for state in entry.take("accept", list)]
        return {"transitions": transitions, "start": 0, "accept": accept, "costs": costs}

    def made(self, entry: Entry, kinds: Mapping[str, Callable[[Item], Any]]) -> Any:
        found = Item(self.pools, entry)
        if found.kind not in kinds:
            raise ModelError(f"the kind {shown(found.kind)} is not known; the kinds are {', '.join(kinds)}")
        made = kinds[found.kind](found)
        return found.worded(made) if kinds is TERMS else made


def _whole_entry(read: Callable[[Entry], Any]) -> Callable[[Any], Any]:
    def checked(content: Any) -> Any:
        found = read(entry := Entry(content))
        entry.end()
        return found

    return checked


def _cell(content: Any) -> int:
    cell = number(content)
    return FORBIDDEN if cell == HARD else checked_cost(typed(cell, int, "a cell"))
