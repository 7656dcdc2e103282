"""Tables over wide numbers that say no more than a few linear constraints do, as a deadline or a precedence does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.table import Table
from .._terms.quantity import Quantity
from .forms import Form, Linear, Windows

_MOST_PIECES = 6

Ranges = tuple[tuple[int, int], ...]


class _Pieces(NamedTuple):
    """Each of `charges` has the ends, the weight and the `once` of a linear constraint."""

    allowed: Ranges | None
    least: int
    charges: list[tuple[int | None, int | None, int, bool]]


def ranges_of(numbers: Cells) -> Ranges:
    """The unbroken stretches of some distinct whole numbers."""
    rising = np.sort(numbers)
    cuts = np.flatnonzero(np.diff(rising) > 1)
    firsts, lasts = rising[np.append(0, cuts + 1)[: len(rising)]], rising[np.append(cuts, -1)[: len(rising)]]
    return tuple(zip(firsts.tolist(), lasts.tolist(), strict=True))


def lower_in_pieces(out: Any, scope: Sequence[Quantity], table: Table, weight: int) -> bool:
    """False if the table has no such form, and must be listed."""
    if not 1 <= len(scope) <= 2 or weight < 0 or not all(part._is_wide and not part._places for part in scope):
        return False
    key = ("pieces", table, weight == FORBIDDEN, *[part._domain for part in scope])
    (pieces,) = out.remembered(key, lambda: [_pieces_of(scope, table.cells, weight == FORBIDDEN)])
    if pieces is None:
        return False
    first, *rest = [part._form(out) if hasattr(part, "_form") else Form({}, {out.integer(part): 1}) for part in scope]
    for other in rest:
        integer, offset = out.shifted(other)
        first = first.plus(integer, -1)._replace(constant=first.constant - offset)
    if pieces.allowed is not None and len(pieces.allowed) == 1:
        low, high = pieces.allowed[0]
        out.require(Linear(first, low, high, FORBIDDEN))
    elif pieces.allowed is not None:
        integer, offset = out.shifted(first)
        out.require(Windows(integer, tuple([(low - offset, high - offset) for low, high in pieces.allowed])))
    out.pay(pieces.least and pieces.least * weight)
    for low, high, slope, once in pieces.charges if weight else ():
        out.require(Linear(first, low, high, slope * weight, once))
    return True


def _pieces_of(scope: Sequence[Quantity], cells: Cells, is_hard: bool) -> _Pieces | None:
    """By the one number, or by the difference of the two."""
    numbers = scope[0]._numbers().cells
    if scope[1:]:
        numbers = (numbers[:, None] - scope[1]._numbers().cells).ravel()
    numbers, first, places = np.unique(numbers, return_index=True, return_inverse=True)
    costs = cells.ravel()[first]
    if not np.array_equal(costs[places], cells.ravel()):
        return None
    is_allowed = costs == 0 if is_hard else costs != FORBIDDEN
    kept = np.flatnonzero(is_allowed)
    allowed = None if is_allowed.all() else tuple([(int(numbers[a]), int(numbers[b])) for a, b in ranges_of(kept)])
    if scope[1:] and len(allowed or ()) > 1:
        return None
    numbers, costs = numbers[kept], costs[kept]
    charges = _steps(numbers, costs) if len(np.unique(costs)) <= 2 else _slopes(numbers, costs)
    return None if charges is None else _Pieces(allowed, int(costs.min()) if len(kept) else 0, charges)


def _steps(numbers: Cells, costs: Cells) -> Any:
    """For two costs at most, if the lower is that of one stretch."""
    if not len(costs) or costs.min() == costs.max():
        return []
    if len(cheap := ranges_of(np.flatnonzero(costs == costs.min()))) > 1:
        return None
    return [(int(numbers[cheap[0][0]]), int(numbers[cheap[0][1]]), int(costs.max() - costs.min()), True)]


def _slopes(numbers: Cells, costs: Cells) -> Any:
    """For convex costs with a few whole slopes."""
    slopes, rests = np.divmod(np.diff(costs), np.diff(numbers))
    rises = np.diff(np.maximum(slopes, 0), prepend=0)
    falls = np.diff(np.minimum(slopes, 0), append=0)
    if rests.any() or (np.diff(slopes) < 0).any() or np.count_nonzero(rises) + np.count_nonzero(falls) > _MOST_PIECES:
        return None
    late = [(None, int(numbers[k]), int(rises[k]), False) for k in np.flatnonzero(rises)]
    return late + [(int(numbers[k + 1]), None, int(falls[k]), False) for k in np.flatnonzero(falls)]
