"""The totals that a sum can have."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from .._basics.costs import Cells
from .._basics.limits import Limits

_MOST_BITS = 1 << 26  # in the set of totals that can be reached, if it is kept as one number


def reachable(choices: Iterable[Cells], limits: Limits) -> Cells:
    """Every sum of one cell from each, in rising order."""
    choices = list(choices)
    distinct = {key: sorted(set(cells.tolist())) for key, cells in {id(cells): cells for cells in choices}.items()}
    if len(choices) == 1:
        return np.array(distinct.popitem()[1], np.int64)
    base = sum([distinct[id(cells)][0] for cells in choices])
    step = math.gcd(*[cell - row[0] for row in distinct.values() for cell in row]) or 1
    distinct = {key: [(cell - row[0]) // step for cell in row] for key, row in distinct.items()}
    rows = [distinct[id(cells)] for cells in choices]
    span = sum([row[-1] for row in rows])
    if span < _MOST_BITS and span * sum(map(len, rows)) < _MOST_BITS << 10:
        bits = 1
        for row in rows:
            before, reach = bits, 1
            while len(row) == row[-1] + 1 and reach < len(row):  # it has no gaps, so it doubles
                shift = min(reach, len(row) - reach)
                bits, reach = bits | bits << shift, reach + shift
            for shift in row[reach:]:
                bits |= before << shift
        totals = np.flatnonzero(
            np.unpackbits(np.frombuffer(bits.to_bytes(span // 8 + 1, "little"), np.uint8), bitorder="little")
        )
    else:
        totals = np.zeros(1, np.int64)
        for row in rows:
            limits._check("domain_size", len(totals), "number of totals that the sum can have")
            limits._check("table_cells", len(totals) * len(row), "number of totals to try for the sum")
            totals = np.unique(totals[:, None] + np.array(row))
    limits._check("domain_size", len(totals), "number of totals that the sum can have")
    return np.asarray(base + step * totals, np.int64)
