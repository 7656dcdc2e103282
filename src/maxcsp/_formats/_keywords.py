"""The cost functions that .wcsp and .cfn give by keyword. They work on value indices, not on values."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import ModelError
from .._rules.all_different import ALL_DIFFERENT
from .._rules.count import COUNT, Count
from ._builder import Builder, Costs, Scope, checked_cost

ARITHMETIC = {">=": (2, 0), ">": (2, 0), "<=": (2, 0), "<": (2, 0), "=": (2, 0), "disj": (2, 1), "sdisj": (4, 2)}
"""For each keyword, how many whole numbers follow it, and then how many costs."""

METRICS = ("var", "dec", "decbi")
_FAR = 1 << 61  # past any index, and safe to add to one


def unsupported(keyword: str) -> ModelError:
    return ModelError(f"the cost function {keyword} is not supported; {', '.join(ARITHMETIC)} and salldiff are")


def arithmetic(
    builder: Builder, keyword: str, scope: Scope, numbers: Sequence[int], costs: Sequence[int], unit: int = 1
) -> Cells:
    """The table of an arithmetic keyword. A gap of one costs `unit`."""
    if len(scope) != 2:
        raise ModelError(f"{keyword} needs 2 variables, not {len(scope)}")
    x, y = np.indices(builder.shape(scope), dtype=np.int64, sparse=True)
    first, second, *ends = (max(-_FAR, min(number, _FAR)) for number in numbers)
    if costs:
        apart = (x >= y + second) | (y >= x + first)
        if keyword == "disj":
            return np.where(apart, 0, costs[0])
        cells = np.minimum(np.where(x == ends[0], costs[0], 0) + np.where(y == ends[1], costs[1], 0), FORBIDDEN)
        broken = (x > ends[0]) | (y > ends[1]) | ((x < ends[0]) & (y < ends[1]) & ~apart)
        return np.where(broken | (cells > FORBIDDEN // 2), FORBIDDEN, cells)
    gap = y + first - x
    if keyword == "=":
        gap = np.abs(gap)
    else:
        gap = (gap if keyword[0] == ">" else -gap) + (keyword in "<>")
    paid = np.where(gap <= second, np.maximum(gap, 0), 0)
    checked_cost(max(int(paid.max()), 1) * unit)
    return np.where(gap <= second, paid * unit, FORBIDDEN)


def aligned(scope: Scope) -> bool:
    """Whether equal indices mean equal values over these variables, and the other way round."""
    domains = {variable._domain for variable in scope}
    longest = max((domain.values for domain in domains), key=len, default=())
    return all(domain.values == longest[: len(domain.values)] for domain in domains)


def soft_all_different(builder: Builder, scope: Scope, metric: str, units: int, places: int, name: str | None) -> None:
    """Pay for each equal pair or, with the metric "var", for each variable that would have to change."""
    if metric == "var" and units != FORBIDDEN:
        sizes = [len(variable.values) for variable in scope]
        widest = max(scope, key=lambda variable: len(variable.values), default=None)
        for index, value in enumerate(widest.values if widest else ()):
            positions = tuple([index if index < size else -1 for size in sizes])
            builder.add_global(COUNT, scope, units, places, name, Count(value, positions, (1,) * len(scope), 0, 1))
    elif aligned(scope) and len(set(scope)) == len(scope):
        builder.add_global(ALL_DIFFERENT, scope, units, places, name)
    else:
        builder.limits._check("file_items", len(scope) * (len(scope) - 1), "number of scope entries")
        tables: dict[tuple[int, int], Costs] = {}
        for x, y in itertools.combinations(scope, 2):
            if (shape := (len(x.values), len(y.values))) not in tables:
                builder.shape((x, y))
                tables[shape] = builder.penalty(np.eye(*shape, dtype=bool), units, places)
            builder.constrain((x, y), tables[shape], name)
