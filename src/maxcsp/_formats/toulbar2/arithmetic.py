"""The arithmetic cost functions that .wcsp and .cfn give by keyword. They work on value indices, not on values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._basics.costs import FORBIDDEN, Cells
from ..._basics.errors import ModelError
from .._builder import Builder, Scope, checked_cost

ARITHMETIC = {">=": (2, 0), ">": (2, 0), "<=": (2, 0), "<": (2, 0), "=": (2, 0), "disj": (2, 1), "sdisj": (4, 2)}
"""For each keyword, how many whole numbers follow it, and then how many costs."""

_FAR = 1 << 61  # past any index, and safe to add to one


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
