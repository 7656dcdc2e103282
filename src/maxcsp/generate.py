"""The random problems of Larrosa and Meseguer's section 6."""

from __future__ import annotations

from numbers import Integral, Real

import numpy as np

from ._basics.errors import ModelError
from ._model.model import Model

__all__ = ["random_csp"]


def random_csp(n: int, m: int, p1: float, p2: float | tuple[float, float], *, seed: int) -> Model:
    """A binary MAX-CSP over variables x0, x1, ... that each take 0 to m - 1.

    Each pair of the `n` variables is constrained with probability `p1`, and each pair of their values then
    conflicts with probability `p2`. Given as `(low, high)`, `p2` is drawn afresh for each constraint.
    The same arguments give the same model with every version of NumPy.
    """
    n, m, seed = _whole(n, "n", 0), _whole(m, "m", 1), _whole(seed, "seed", 0)
    p1 = _probability(p1, "p1")
    low, high = _tightness(p2)
    model = Model(f"rand-{n}-{m}-{p1 * 100:g}-{low * 100:g}{f'to{high * 100:g}' if high > low else ''}-s{seed}")
    model._limits._check("variables", n, "number of variables")
    if n > 1 and p1 > 0:
        model._limits._check("table_cells", m * m, "table size in cells")
    variables = [model.add_variable(f"x{i}", range(m)) for i in range(n)]
    random = np.random.RandomState(np.random.PCG64(seed))  # unlike Generator, it promises a stable stream
    for i, first in enumerate(variables):
        for j in i + 1 + np.flatnonzero(random.random_sample(n - i - 1) < p1):
            tightness = random.uniform(low, high)
            model.add_constraint((first, variables[j]), random.random_sample((m, m)) >= tightness)
    return model


def _whole(number: object, name: str, least: int) -> int:
    if not isinstance(number, Integral) or int(number) < least:
        raise ModelError(f"{name} must be a whole number, at least {least}, not {number!r}")
    return int(number)


def _probability(number: object, name: str) -> float:
    if not isinstance(number, Real) or not 0 <= float(number) <= 1:
        raise ModelError(f"{name} must be a probability from 0 to 1, not {number!r}")
    return float(number)


def _tightness(p2: object) -> tuple[float, float]:
    ends = [_probability(end, "p2") for end in (p2 if isinstance(p2, tuple | list) else (p2, p2))]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ModelError(f"p2 must be a probability or a pair (low, high) with low <= high, not {p2!r}")
    return ends[0], ends[1]
