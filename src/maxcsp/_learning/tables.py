"""Tables as clauses. A row is the cells along one variable, at one value of each of the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.tuning import TUNING
from .._engines.incumbent import Steps
from .sums import Sums
from .variables import at_most, counted, negated

_MOST_SUPPORTED_ARITY = 3  # up to which every variable gets its supports, and not only the last


class Row(NamedTuple):
    """Unless `level` is paid, the variable takes one of `values`; or if they are not `allowed`, none of them."""

    axis: int
    others: list[int]
    values: Sequence[int]
    allowed: bool
    level: int


def rows_of(cells: Cells) -> Iterator[Row]:
    """Those along the last axis say all that the table does. The rest only propagate more."""
    levels = np.unique(cells[cells > 0]).tolist()
    last = cells.ndim - 1
    if len(levels) > TUNING.long_stretch:  # few cells have each, so all go in one pass
        for *others, a in np.argwhere((cells > 0) & (cells < FORBIDDEN)).tolist():
            yield Row(last, others, [a], False, int(cells[(*others, a)]))
        levels = [FORBIDDEN] * (levels[-1] == FORBIDDEN)
    for level in levels:
        is_supported = level == FORBIDDEN and cells.ndim <= _MOST_SUPPORTED_ARITY
        for axis in range(0 if is_supported else last, cells.ndim):
            bad = np.moveaxis(cells == level, axis, last)
            counts = bad.sum(last)
            for others in np.argwhere(2 * counts > bad.shape[last] if axis < last else counts).tolist():
                row = bad[tuple(others)]
                allowed = bool(2 * counts[tuple(others)] > len(row) or counts[tuple(others)] > TUNING.long_stretch)
                yield Row(axis, others, np.flatnonzero(row != allowed).tolist(), allowed, level)


def encode_table(out: Sums, scope: Sequence[int], rows: Sequence[Row], weight: int) -> Steps:
    paid = out.costs(sorted({row.level for row in rows} - {FORBIDDEN}), weight)
    unless = [[negated(literal) for literal in out.equals(x)] for x in scope]
    beside = [unless[:axis] + unless[axis + 1 :] for axis in range(len(scope))]
    clause = out.learner.clause
    for count, (axis, others, values, allowed, level) in enumerate(rows):
        rest = [own[a] for own, a in zip(beside[axis], others, strict=True)]
        if level != FORBIDDEN:
            rest.append(paid[level])
        if not allowed:
            for a in values:
                clause([*rest, unless[axis][a]])
        elif len(values) > TUNING.long_stretch and values[-1] - values[0] == len(values) - 1:
            clause([*rest, (out.integer(scope[axis]), values[0])])
            clause([*rest, at_most(out.integer(scope[axis]), values[-1])])
        else:
            clause(rest + [negated(unless[axis][a]) for a in values])
        if count % 64 == 63:
            yield


def encode_unary(out: Sums, x: int, cells: Cells) -> None:
    banned = cells == FORBIDDEN
    if banned.any():
        out.learner.clause([negated(out.member(x, banned))])
    levels = np.unique(cells[~banned]).tolist()
    if len(levels) > TUNING.long_stretch or (len(levels) == len(cells) and len(set(np.diff(cells).tolist())) == 1):
        out.objective.append(out.affine(x, np.where(banned, levels[0], cells)))
        return
    for below, level in zip([0, *levels], levels, strict=False):
        if level:
            out.objective.append(counted(out.member(x, (cells >= level) & ~banned), level - below))
