"""The global functions that count values: all-different, cardinality, among and same."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._basics.costs import FORBIDDEN
from ..._rules.all_different import ALL_DIFFERENT
from ..._rules.count import COUNT, Count
from ..._terms.quantity import Term
from .._builder import Costs
from .arithmetic import aligned
from .linear import METRICS, charge, indices, sized
from .parameters import Parameters

_MOST_PAIRS = 20_000


class _Bound(NamedTuple):
    """How often a value may be taken, and what each one too few and each one too many costs."""

    value: int
    low: int
    high: int
    short: int
    spare: int


def _count(given: Parameters, wanted: Collection[int], last: int | None = None) -> Term:
    given.builder.spend_steps(len(given.scope) * len(wanted) // 4)
    return sized(given, [(variable, index, 1) for variable in given.scope[:last] for index in set(wanted)])


def _keep(given: Parameters, index: int, low: int, high: int, metric: str, units: int) -> None:
    """Keep the number of variables that take one value in range."""
    scope, is_linear = given.scope, units == FORBIDDEN or metric in ("lin", "var")
    widest = max(scope, key=lambda variable: variable._size, default=None)
    is_plain = widest is not None and 0 <= index < widest._size and len(set(map(id, scope))) == len(scope)
    if widest is None or not (is_plain and is_linear and 0 <= low <= min(high, len(scope))):
        charge(given, _count(given, [index]), low, high, metric, units)
        return
    given.builder.spend_steps(5 + len(scope) // 4)
    positions = tuple([index if index < variable._size else -1 for variable in scope])
    count = Count(widest.values[index], positions, (1,) * len(scope), low, min(high, max(len(scope), low)))
    given.builder.add_global(COUNT, scope, units, given.places, given.name, count)


def _shared_values(given: Parameters) -> range:
    """The indices that two variables can take. Their rules are counted before any is made."""
    sizes = sorted(variable._size for variable in given.scope)
    shared = range(sizes[-2] if len(sizes) > 1 else 0)
    given.builder.spend_steps(len(shared) * 5)
    return shared


def all_different(given: Parameters) -> None:
    metrics = {"salldiff": ("var", "dec", "decbi"), "salldiffdp": ("var",), "salldiffkp": ("hard",)}
    metric, units = given.choice("metric", *metrics.get(given.keyword, METRICS)), given.cost()
    if given.keyword == "salldiffkp":
        units = FORBIDDEN
    if metric in ("dec", "decbi") or units == FORBIDDEN or len(given.scope) == 2:
        _pairs(given, units)
        return
    for index in _shared_values(given):
        _keep(given, index, 0, 1, metric, units)


def _pairs(given: Parameters, units: int) -> None:
    builder, scope = given.builder, given.scope
    if aligned(scope) and len(set(scope)) == len(scope):
        builder.add_global(ALL_DIFFERENT, scope, units, given.places, given.name)
    elif len(scope) * (len(scope) - 1) // 2 > _MOST_PAIRS:
        views = [builder.derived([variable], np.arange(variable._size)) for variable in scope]
        builder.add_global(ALL_DIFFERENT, views, units, given.places, given.name)
    else:
        builder.spend_steps(len(scope) ** 2)
        tables: dict[tuple[int, int], Costs] = {}
        for x, y in itertools.combinations(scope, 2):
            if (shape := (x._size, y._size)) not in tables:
                builder.shape((x, y))
                tables[shape] = builder.penalty(np.eye(*shape, dtype=bool), units, given.places)
            builder.constrain((x, y), tables[shape], given.name)


def hard_all_different(given: Parameters) -> None:
    excepted = set(given.values("exceptedvalues"))
    given.no_deltas()
    if not excepted:
        _pairs(given, FORBIDDEN)
        return
    for index in _shared_values(given):
        if index not in excepted:
            _keep(given, index, 0, 1, "lin", FORBIDDEN)


def _bounds(given: Parameters, units: int | None) -> list[_Bound]:
    """With no `units`, each value has its own costs."""

    def bound() -> _Bound:
        index, low, high = given.integer("value"), given.integer("lower bound", 0), given.integer("upper bound", 0)
        costs = (given.cost(), given.cost()) if units is None else (units, units)
        return _Bound(index, low, high, *costs)

    bounds = given.rows("bounds", bound)
    if len({bound.value for bound in bounds}) < len(bounds):
        raise given.source.error(f"a value is given twice in {given.about('bounds')}")
    return bounds


def hard_cardinality(given: Parameters) -> None:
    bounds = _bounds(given, FORBIDDEN)
    given.no_deltas()
    for bound in bounds:
        _keep(given, bound.value, bound.low, bound.high, "lin", FORBIDDEN)


def cardinality(given: Parameters) -> None:
    metrics = {"sgcc": ("var", "dec", "wdec"), "sgccdp": ("var",), "sgcckp": ("hard",)}
    metric, units = given.choice("metric", *metrics.get(given.keyword, METRICS)), given.cost()
    units = FORBIDDEN if given.keyword == "sgcckp" else units
    bounds = _bounds(given, None if metric == "wdec" else units)
    if given.keyword == "sgcc" and metric == "var" and units != FORBIDDEN:
        _fewest_changes(given, bounds, units)
        return
    metric = "lin" if metric.endswith("dec") else metric
    for index, low, high, short, spare in bounds:
        if short == spare:
            _keep(given, index, low, high, metric, short)
        else:
            _keep(given, index, low, max(low, len(given.scope)), metric, short)
            _keep(given, index, 0, high, metric, spare)


def _fewest_changes(given: Parameters, bounds: Sequence[_Bound], units: int) -> None:
    """Pay for the shortage or for the excess over all the values, whichever is greater."""
    builder, size = given.builder, len(given.scope)
    if any(bound.low > bound.high for bound in bounds):
        raise given.source.error(f"a lower bound is above its upper bound in {given.about('bounds')}")
    needed = sum(bound.low for bound in bounds)
    if needed >= size or not needed:  # then one of the two is never the less
        for index, low, high, _, _ in bounds:
            _keep(given, index, low, max(low, size) if needed else high, "lin", units)
        return
    shortages, excesses = [], []
    for bound in bounds:
        count = _count(given, [bound.value])
        counts = builder.numbers(count)
        shortages.append((1, builder.derived([count], np.maximum(bound.low - counts, 0))))
        excesses.append((1, builder.derived([count], np.maximum(counts - min(bound.high, size), 0))))
    changes = builder.model.max([builder.total(shortages), builder.total(excesses)])
    charge(given, changes, None, 0, "lin", units)


def same(given: Parameters) -> None:
    """Pay for each variable of the first list that must change for it to be a permutation of the second."""
    units, (first, second) = given.cost(), given.two_lists()
    if len(first) != len(second):
        raise given.source.error(f"the lists of ssame must be of one length, not {len(first)} and {len(second)}")
    widest = max((variable._size for variable in first), default=0)
    given.builder.spend_steps(widest * (10 + len(first)))
    for index in range(widest):
        lead = sized(given, [*((x, index, 1) for x in first), *((y, index, -1) for y in second)])
        charge(given, lead, None, 0, "lin", units)


def soft_among(given: Parameters) -> None:
    metric, units = given.choice("metric", "var"), given.cost()
    low, high = given.integer("min", 0), given.integer("max", 0)
    charge(given, _count(given, given.values()), low, high, metric, units)


def weighted_among(given: Parameters) -> None:
    metric, units, wanted = given.choice("metric", *METRICS), given.cost(), given.values()
    charge(given, _count(given, wanted), given.integer("min", 0), given.integer("max", 0), metric, units)


def variable_among(given: Parameters) -> None:
    metric, units, wanted = given.choice("metric", "hard"), given.cost(), given.values()
    if not given.scope:
        raise given.source.error("wvaramong needs a variable")
    charge(given, _count(given, wanted, -1) - indices(given)[-1], 0, 0, metric, units)
