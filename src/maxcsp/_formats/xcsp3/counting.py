"""The global constraints that put a condition on a number: sum, count, nValues, cardinality, minimum and maximum."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ..._terms.quantity import Quantity, Term
from ..xcsp.expressions import Expression
from ..xcsp.terms import call
from .fields import Fields


def weighted(given: Fields) -> list[Expression]:
    """The list's items, each times its coefficient."""
    items = given.items("list")
    if not given.has("coeffs"):
        return items
    return [call("mul", factor, item) for factor, item in zip(given.beside("coeffs", items), items, strict=True)]


def total(given: Fields) -> list[Term]:
    given.expect("list", "coeffs", "condition")
    return given.condition(given.terms.total(call("add", 0, *weighted(given))))


def occurrences(given: Fields, items: Sequence[Expression], values: Sequence[Expression]) -> Quantity:
    terms, model = given.terms, given.builder.model
    if not all(isinstance(value, int) for value in values):
        return terms.total(call("add", 0, *(call("in", item, call("set", *values)) for item in items)))
    parts, wanted, symbols = terms.listed(items), set(values), given.problem.symbols
    return model.sum(parts, lambda value: int(symbols.get(value, value) in wanted))


def count(given: Fields) -> list[Term]:
    given.expect("list", "values", "condition")
    return given.condition(occurrences(given, given.items("list"), given.items("values")))


def distinct_values(given: Fields) -> list[Term]:
    given.expect("list", "except", "condition")
    items, model = given.items("list"), given.builder.model
    if not given.has("except") or not (excepted := given.items("except")):
        return given.condition(model.distinct(given.terms.listed(items)))
    # The excepted values all become the first of them, which is made sure to be there, and is then taken off.
    merged = [call("if", call("in", item, call("set", *excepted)), excepted[0], item) for item in items]
    return given.condition(call("sub", model.distinct(given.terms.listed([*merged, excepted[0]])), 1))


def cardinality(given: Fields) -> list[Term]:
    given.expect("list", "values", "occurs")
    items, values, occurs = given.items("list"), given.items("values", "closed"), given.words("occurs")
    if len(occurs) != len(values):
        raise given.source.error(f"expected {len(values)} items in <occurs>, one for each value, found {len(occurs)}")
    conditions = []
    for value, times in zip(values, occurs, strict=True):
        conditions += given.condition(occurrences(given, items, [value]), ("in" if ".." in times else "eq", times))
    if given.flag(given.child("values"), "closed", "false"):
        conditions += given.all_of([call("in", item, call("set", *values)) for item in items])
    return conditions


def extreme(given: Fields) -> list[Term]:
    given.expect("list", "condition")
    model = given.builder.model
    pick = model.min if given.element.tag == "minimum" else model.max
    return given.condition(pick(given.terms.listed(given.items("list"))))


def all_equal(given: Fields) -> list[Term]:
    given.expect("list")
    return given.all_of([call("eq", a, b) for a, b in itertools.pairwise(given.items("list"))])
