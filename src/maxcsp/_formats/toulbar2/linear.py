"""The global functions that hold a sum: knapsacks, cliques and wsum. Also what a distance from a range costs."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..._basics.costs import FORBIDDEN
from ..._terms.quantity import Quantity, Term
from .._builder import COMPARISONS, checked_cost
from .parameters import Parameters

METRICS = ("hard", "lin", "var", "quad")
Triple = tuple[Quantity, int, int]  # a variable, one of its value indices, and a size


def indices(given: Parameters) -> list[Quantity]:
    """For each variable of the scope, a quantity whose value is its value's index."""
    plain = {}
    for domain in {variable._domain for variable in given.scope}:
        given.builder.spend_steps(len(domain.values) // 32)
        plain[domain] = all(type(value) is int and value == index for index, value in enumerate(domain.values))
    return [v if plain[v._domain] else given.builder.derived([v], np.arange(v._size)) for v in given.scope]


def sized(given: Parameters, triples: Iterable[Triple]) -> Term:
    """The sum of the sizes of the triples that hold."""
    sizes: dict[Quantity, dict[object, int]] = {}
    for variable, index, size in triples:
        if 0 <= index < variable._size:
            own, value = sizes.setdefault(variable, {}), variable.values[index]
            own[value] = own.get(value, 0) + size
    alike: dict[frozenset[tuple[object, int]], list[Quantity]] = {}
    for variable, own in sizes.items():
        given.builder.spend_steps(2 + variable._size // 4)
        alike.setdefault(frozenset(own.items()), []).append(variable)
    sums = [given.builder.model.sum(variables, dict(own)) for own, variables in alike.items()]
    return sums[0] if len(sums) == 1 else given.builder.model.sum(sums)


def charge(given: Parameters, term: Quantity, low: int | None, high: int | None, metric: str, units: int) -> None:
    """Pay for a term's distance from a range: once ("hard"), for each unit, or for its square ("quad")."""
    builder = given.builder
    if units == FORBIDDEN or metric == "hard":
        builder.require([builder.between(term, low, high)], units, given.name, given.places)
    elif metric != "quad" and (low is None or high is None or low <= high):
        builder.model.add_range(term, at_least=low, at_most=high, weight=given.weight(units), name=given.name)
    else:
        totals = builder.numbers(term).tolist()
        gaps = [max(0, 0 if low is None else low - t, 0 if high is None else t - high) for t in totals]
        cells = [checked_cost(units * gap ** (2 if metric == "quad" else 1)) for gap in gaps]
        builder.add([term], builder.costs(np.array(cells, np.int64), given.places), given.name)


def weighted_sum(given: Parameters) -> None:
    metric, units = given.choice("metric", *METRICS), given.cost()
    operator = given.choice("comparator", *COMPARISONS)
    parts = [(1, part) for part in indices(given)]
    if given.keyword == "wvarsum" and parts:
        parts[-1] = (-1, parts[-1][1])
    right = given.integer("to") if given.keyword == "wsum" else 0
    term = given.builder.total(parts)
    if operator == "!=":
        given.builder.require([term != right], units, given.name, given.places)
    else:
        low = {"==": right, ">=": right, ">": right + 1}.get(operator)
        charge(given, term, low, {"==": right, "<=": right, "<": right - 1}.get(operator), metric, units)


def _hold(given: Parameters, triples: Iterable[Triple], low: int | None, high: int | None = None) -> None:
    charge(given, sized(given, triples), low, high, "hard", FORBIDDEN)


def clique(given: Parameters) -> None:
    most = given.integer("rhs", 1, 1)
    lists = given.items("values", given.values, len(given.scope))
    _hold(given, {(v, a, 1): None for v, own in zip(given.scope, lists, strict=True) for a in own}, None, most)


def knapsack(given: Parameters) -> None:
    least = given.integer("capacity")
    sizes = given.items("weights", lambda: given.integer("weight"), len(given.scope))
    if wide := [variable for variable in given.scope if variable._size > 2]:
        raise given.source.error(f"knapsack is for variables of two values, and {wide[0].name!r} has more")
    _hold(given, [(variable, 1, size) for variable, size in zip(given.scope, sizes, strict=True)], least)


def knapsack_by_variable(given: Parameters) -> None:
    least, triples = given.integer("capacity"), []
    for variable in given.scope:
        pairs = given.rows("values", lambda: (given.integer("value"), given.integer("weight")))
        triples += [(variable, index, size) for index, size in pairs]
    _hold(given, triples, least)
    if given.keyword == "knapsackc":
        members = set(given.scope)
        for group in given.items("at-most-ones", lambda: given.rows("literals", lambda: _literal(given, members))):
            _hold(given, [(*literal, 1) for literal in group], None, 1)


def knapsack_by_triple(given: Parameters) -> None:
    least, members = given.integer("capacity"), set(given.scope)
    _hold(given, given.rows("weightedvalues", lambda: (*_literal(given, members), given.integer("weight"))), least)
    given.no_deltas(is_listed=False)


def _literal(given: Parameters, members: set[Quantity]) -> tuple[Quantity, int]:
    if (variable := given.variable()) not in members:
        raise given.source.error(f"the variable {variable.name!r} is not in the scope of this {given.keyword}")
    return variable, given.value(variable)
