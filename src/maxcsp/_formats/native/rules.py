"""Makes the terms and the rules of a stored model, one function a kind."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

from ..._basics import amounts
from ..._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts
from ..._basics.clock import Timing
from ..._basics.costs import FORBIDDEN, HARD
from ..._basics.errors import ModelError
from ..._basics.table import Table
from ..._model.model import Model
from ..._rules.count import COUNT, CountRule, plain_count
from ..._rules.keep import Keep
from ..._rules.listed import Listed
from ..._rules.ranges import in_range
from ..._rules.rule import Rule, only_variables
from ..._rules.table import CONSTRAINT, COST, TableRule
from ..._terms.cells import shape_of
from ..._terms.conditions import Guarded, Within, as_condition
from ..._terms.context import units_of
from ..._terms.derived import Derived
from ..._terms.domain import MOST_LISTED, VOID, Domain, shared_domain
from ..._terms.element import Element
from ..._terms.quantity import Quantity, Term, Variable
from ..._terms.sums import Part, Sum, number_part
from ..._terms.vast import is_too_wide
from ..._terms.wide import Choice, Peak, Quotient, breadth, in_whole_units
from .._builder import Builder
from .entry import Entry, finite, item, typed, whole
from .tasks import read_gaps, read_resource
from .values import decoded


class Stored(NamedTuple):
    """A table whose cells are each worth `1 / 10**places`."""

    table: Table
    places: int


@dataclass
class Pools:
    """What the file has defined so far."""

    builder: Builder
    domains: list[Any] = field(default_factory=list)
    tables: list[Stored] = field(default_factory=list)
    automata: list[dict[str, Any]] = field(default_factory=list)
    quantities: list[Quantity] = field(default_factory=list)
    term_domains: dict[tuple[Any, bool], Domain] = field(default_factory=dict)


class Item:
    """A term or a rule that is being read."""

    def __init__(self, pools: Pools, entry: Entry) -> None:
        self.pools, self.entry, self.builder = pools, entry, pools.builder
        self.model: Model = pools.builder.model
        self.kind: str = entry.take("kind", str)
        self.name: str | None = entry.take("name", str, None)
        self.scope = [item(pools.quantities, place, "a variable or a term") for place in entry.take("scope", list)]

    def listed(self) -> list[Quantity]:
        """The scope, for a kind that goes through its values."""
        if any(map(is_too_wide, self.scope)) and self.kind == "all different":
            self.builder.spend_steps(10 * len(self.scope) ** 2)
            return self.scope
        domains = {self.builder.listable(part)._domain for part in self.scope}
        self.builder.spend_steps(sum(domain.size for domain in domains) // 256)
        return self.scope

    def table(self, place: Any, scope: list[Quantity], may_have_places: bool = False) -> Stored:
        stored = item(self.pools.tables, place, "a table")
        shape = shape_of([self.builder.listable(part) for part in scope])
        if stored.table.cells.shape != shape:
            raise ModelError(f"table {place} has shape {stored.table.cells.shape}, but the scope needs {shape}")
        if stored.places and not may_have_places:
            raise ModelError(f"table {place} has places, which only the sizes of a sum may have")
        return stored

    def positions(self, row: Any, least: int = 0) -> tuple[int, ...]:
        if len(typed(row, list, "a row of positions")) != len(self.scope):
            raise ModelError(f"expected {len(self.scope)} positions, found {len(row)}")
        return tuple([whole(a, "a position", least, x._size - 1) for a, x in zip(row, self.scope, strict=True)])

    def variables(self) -> list[Variable]:
        if not only_variables(tuple(self.scope)):
            raise ModelError(f"the scope of this {self.kind} cannot have terms")
        return [part for part in self.scope if isinstance(part, Variable)]

    def penalty(self, may_reward: bool = False) -> tuple[int, int]:
        return self.model._context.penalty(self.entry.number("weight"), may_reward=may_reward)

    def options(self) -> dict[str, Any]:
        return {"weight": self.entry.number("weight"), "name": self.name, **self.circumstances()}

    def circumstances(self) -> dict[str, Any]:
        when = self.entry.take("when", None, None)
        condition = True if when is None else item(self.pools.quantities, when, "a variable or a term")
        return {"when": condition, "priority": self.entry.take("priority", int, 0)}

    def ignored(self) -> list[Hashable]:
        return [decoded(value) for value in self.entry.take("ignore", list, [])]

    def term(self, make: Callable[[tuple[Quantity, ...]], Term]) -> Term:
        return self.model._term(self.kind, self.scope, self.name, make)

    def worded(self, term: Term) -> Term:
        """Its default name is an operator, and operands that are places or text. A time has a number of moments."""
        if (moments := self.entry.take("moments", None, None)) is not None:
            term._timing = Timing(self.model._context.clock.step, finite(moments, "the number of moments"))
        if words := self.entry.take("words", list, []):
            operands = [
                one if isinstance(one, str) else item(self.pools.quantities, one, "a term") for one in words[1:]
            ]
            if not operands and not typed(words[0], str, "an operator").isalpha():
                raise ModelError("an operator needs operands")
            term._words = (typed(words[0], str, "an operator"), *operands)
        return term

    def ends(self) -> dict[str, Any]:
        """A file may leave both out."""
        low, high = (self.entry.number(end, None) for end in amounts.ENDS)
        return {"at_least": low, "at_most": HARD if high is None else high}

    def add(self, make: Callable[[tuple[Quantity, ...]], Rule]) -> Rule:
        return self.model._rule(self.kind, self.scope, self.name, make, **self.circumstances())


def _sum(it: Item) -> Term:
    count, given = len(it.scope), it.entry.take("sizes", None, None)
    sizes = given if isinstance(given, list) else [given] * count
    if len(sizes) != count:
        raise ModelError(f"expected {count} items in sizes, found {len(sizes)}")
    factors = [amounts.amount(finite(f, "a factor"), "the factor") for f in it.entry.each("factors", count, 1)]
    parts = [_part(it, *three) for three in zip(it.scope, factors, sizes, strict=True)]
    constant = amounts.amount(it.entry.number("constant", 0), "the constant")
    marks = [f == 1 and own and not own.places and 0 <= own.low <= own.high <= 1 for _, f, own in parts]
    if it.kind == COUNT and (constant or not all(marks)):
        raise ModelError("a count has sizes of 0 and 1, and no factors or constant")
    return it.term(lambda _: Sum(it.kind, parts, constant, it.builder.limits, it.name))


def _part(it: Item, quantity: Quantity, factor: Any, place: Any) -> Part:
    if place is None:
        return number_part(quantity, factor)
    table, places = it.table(place, [quantity], may_have_places=True)
    if table.hard or max(-table.low, table.high) >= LARGEST_SUM:
        raise ModelError(OVERFLOW)
    return Part(quantity, factor, Amounts(table.cells, places, table.low, table.high))


def _derived(it: Item) -> Term:
    is_voidable = it.entry.take("void", bool, False)
    place = (it.entry.take("domain") if it.entry.has("domain") or not is_voidable else None, is_voidable)
    values = () if place == (None, True) else item(it.pools.domains, place[0], "a domain")
    if place not in it.pools.term_domains:
        it.builder.limits._check("domain_size", len(values[: it.builder.limits.domain_size + 1]), "domain size")
        it.builder.spend_steps(len(values) // 8)
        it.pools.term_domains[place] = shared_domain([*values, *[VOID] * is_voidable])
    domain, table = it.pools.term_domains[place], it.table(it.entry.take("table"), it.scope).table
    if table.hard or table.low < 0 or table.high >= len(domain.values):
        raise ModelError("the table of a derived term must hold positions in its domain")
    return it.term(lambda parts: Derived(parts, table.cells, domain, it.name))


def _whole_numbers(parts: Sequence[Quantity]) -> None:
    if not parts or in_whole_units(parts)[1] != 1:
        raise ModelError("the inputs of a wide term must be whole numbers, and at least one")


def _quotient(it: Item) -> Term:
    _whole_numbers([dividend := _only(it)])
    if dividend._is_voidable:
        raise ModelError("the dividend of a quotient is never void")
    return it.term(lambda _: Quotient(dividend, whole(it.entry.take("divisor"), "the divisor", 1, LARGEST_SUM)))


def _ranked(it: Item) -> Term:
    if it.kind != "distinct" and it.entry.take("wide", bool, False):
        _whole_numbers(it.scope)
        it.builder.spend_steps(5 * len(it.scope))
        return it.term(lambda parts: Peak(it.kind, parts))
    it.builder.spend_steps(sum(len(domain.values) for domain in {part._domain for part in it.listed()}) // 8)
    make = {"distinct": it.model.distinct, "max": it.model.max, "min": it.model.min}[it.kind]
    return make(it.scope, ignore=it.ignored(), name=it.name)


def _within(it: Item) -> Term:
    if len(it.scope) != 1 or not isinstance(total := it.scope[0], Sum):
        raise ModelError("the scope of this term is one sum")
    it.builder.spend_steps(len(total._reads()) // 8)
    ends = [it.entry.take(end, int) for end in ("from", "to")]
    return it.term(lambda _: Within(total, *ends, it.entry.take("negated", bool, False)))  # type: ignore[call-arg]


def _guarded(it: Item) -> Term:
    if len(it.scope) != 2 or it.scope[0]._is_voidable or as_condition(it.scope[1])._is_voidable:
        raise ModelError("the scope of this term is a term and a condition, which are never void")
    return it.term(lambda parts: Guarded(*parts))


def _element(it: Item) -> Term:
    is_wide = it.entry.take("wide", bool, False)
    if not it.scope or len(it.scope if is_wide else it.listed()) != 1 + it.builder.listable(it.scope[0])._size:
        raise ModelError("the scope of an element is its index, and an option for each of the index's values")
    if is_wide:
        _whole_numbers(it.scope[1:])
        if any(option._is_voidable for option in it.scope[1:]):
            raise ModelError("the options of a wide element are never void")
    return it.term(lambda parts: Choice(parts) if is_wide else Element(parts, it.name))


def _only(it: Item) -> Quantity:
    if len(it.scope) != 1:
        raise ModelError(f"a {it.kind} holds one variable or term, not {len(it.scope)}")
    it.builder.spend_steps(len(it.scope[0]._reads()) // 8 if isinstance(it.scope[0], Sum) else 0)
    return it.scope[0]


def _constraint(it: Item) -> Rule:
    weight = it.penalty(may_reward=True)
    if not it.entry.has("table"):
        allowed = it.entry.has("allowed")
        it.listed()
        rows = [it.positions(row) for row in it.entry.take("allowed" if allowed else "forbidden", list)]
        return it.add(lambda parts: Listed(parts, weight, rows, allowed))
    table = it.table(it.entry.take("table"), it.scope).table
    if table.hard or table.low < 0 or table.high > 1:
        raise ModelError("the table of a constraint must hold 1 where it is broken, and 0 elsewhere")
    return it.add(lambda parts: TableRule(CONSTRAINT, parts, weight, table))


def _cost(it: Item) -> Rule:
    weight, table = it.entry.number("weight"), it.table(it.entry.take("table"), it.scope).table
    if weight == HARD and table.low < 0:
        raise ModelError("an infinite weight must go with costs that are not negative")
    paid = (FORBIDDEN, 0) if weight == HARD else units_of(Fraction(weight))
    return it.add(lambda parts: TableRule(COST, parts, paid, table))


def _count(it: Item) -> Rule:
    ends = it.ends()
    if it.entry.has("total"):
        total, weight = item(it.pools.quantities, it.entry.take("total"), "a term"), it.entry.number("weight")
        if not isinstance(total, Sum) or (list(total._inputs) != it.scope and not any(map(is_too_wide, it.scope))):
            raise ModelError("the total of a count must be a sum over its scope")
        return it.add(lambda parts: in_range(it.model._context, total, *amounts.ends(**ends), weight, COUNT, parts))
    low, high = amounts.ends(**ends)
    sizes = [whole(size, "a size", 0, LARGEST_SUM) for size in it.entry.each("sizes", len(it.scope), 1)]
    count = plain_count(it.variables(), decoded(it.entry.take("value")), low or 0, high, sizes)
    if it.entry.has("positions"):
        count = count._replace(positions=it.positions(it.entry.take("positions"), -1))
    else:
        it.model._context.values.wanted([count.value], it.scope)
    return it.add(lambda parts: CountRule(parts, it.penalty(), count))


def _runs(it: Item) -> Rule:
    values: list[Hashable] = [decoded(value) for value in it.entry.take("values", list)]
    past = whole(it.entry.take("past", None, 0), "past", 0, it.builder.limits.variables)
    it.builder.spend_steps(past)
    shape = {"open_ends": it.entry.take("open_ends", None, False), "cyclic": it.entry.take("cyclic", bool, False)}
    return it.model.add_runs(it.listed(), values, **it.ends(), before=values[:1] * past, **shape, **it.options())


def _sequence(it: Item) -> Rule:
    automaton = item(it.pools.automata, it.entry.take("automaton"), "an automaton")
    it.builder.spend_steps(len(automaton["transitions"]) // 16)
    return it.model.add_sequence(it.listed(), **automaton, name=it.name, **it.circumstances())


def _no_overlap(it: Item) -> Rule:
    def amount(given: Any, what: str, start: Quantity) -> Any:
        if not (isinstance(given, dict) and list(given) == ["of"]):
            return finite(given, what)
        varying = it.builder.listable(item(it.pools.quantities, given["of"], "a variable or a term"))
        it.builder.spend_steps(varying._size * min(breadth(start), MOST_LISTED) // 64)
        return varying

    lengths = list(map(amount, it.entry.each("lengths", len(it.scope)), repeat("a length"), it.scope))
    sizes = list(map(amount, it.entry.each("sizes", len(it.scope), 1), repeat("a size"), it.scope))
    it.builder.spend_steps(sum(min(breadth(part), MOST_LISTED) for part in it.scope) // 64)
    return it.model.add_no_overlap(
        it.scope, lengths, capacity=it.entry.number("capacity", 1), sizes=sizes, **it.options()
    )


def _keep(it: Item) -> Rule:
    kept = dict(zip(it.variables(), it.positions(it.entry.take("positions"), -1), strict=True))
    return it.add(lambda _: Keep(kept, it.penalty()))


TERMS: dict[str, Callable[[Item], Term]] = {
    "sum": _sum,
    "count": _sum,
    "derived": _derived,
    "within": _within,
    "guarded": _guarded,
    "element": _element,
    "quotient": _quotient,
    "gaps": read_gaps,
    "distinct": _ranked,
    "max": _ranked,
    "min": _ranked,
}
RULES: dict[str, Callable[[Item], Rule]] = {
    "constraint": _constraint,
    "cost": _cost,
    "all different": lambda it: it.model.add_all_different(it.listed(), ignore=it.ignored(), **it.options()),
    "count": _count,
    "range": lambda it: it.model.add_range(_only(it), **it.ends(), **it.options()),
    "condition": lambda it: it.model.add(_only(it), **it.options()),  # type: ignore[arg-type]
    "value": lambda it: it.model.add_cost(_only(it), **it.options()),  # type: ignore[arg-type]
    "runs": _runs,
    "sequence": _sequence,
    "no overlap": _no_overlap,
    "resource": read_resource,
    "keep": _keep,
}
