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
    rows = [np.unique(cells) for cells in choices]
    if len(rows) == 1:
        return rows[0]
    base = sum(int(row[0]) for row in rows)
    step = math.gcd(*[int(np.gcd.reduce(row - row[0])) for row in rows]) or 1
    rows = [(row - row[0]) // step for row in rows]
    span = sum(int(row[-1]) for row in rows)
    if span < _MOST_BITS and span * sum(map(len, rows)) < _MOST_BITS << 10:
        bits = 1
        for row in rows:
            before = bits
            reach = 1
            while len(row) == row[-1] + 1 and reach < len(row):  # it has no gaps, so it doubles
                shift = min(reach, len(row) - reach)
                bits, reach = bits | bits << shift, reach + shift
            for shift in row[reach:].tolist():
                bits |= before << shift
        totals = np.flatnonzero(
            np.unpackbits(np.frombuffer(bits.to_bytes(span // 8 + 1, "little"), np.uint8), bitorder="little")
        )
    else:
        totals = np.zeros(1, np.int64)
        for row in rows:
            limits._check("domain_size", len(totals), "number of totals that the sum can have")
            limits._check("table_cells", len(totals) * len(row), "number of totals to try for the sum")
            totals = np.unique(totals[:, None] + row)
    limits._check("domain_size", len(totals), "number of totals that the sum can have")
    return np.asarray(base + step * totals, np.int64)
