"""MAX-CSP as continuous optimisation: section 3 of Larrosa and Meseguer, in plain NumPy.

`r[i, j, a, b]`, of shape (n, n, m, m) and symmetric, is the compatibility of `i = a` with `j = b`.
A labeling `p`, of shape (n, m), gives each variable's values weights that sum to 1. Every sum over j
leaves out j = i, so the blocks `r[i, i]` do not matter. No function changes its arguments.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._basics.costs import FORBIDDEN
from ._basics.errors import ModelError
from ._model.model import Model
from ._rules.all_different import ALL_DIFFERENT
from ._rules.rule import Rule

__all__ = [
    "ascend",
    "average_local_consistency",
    "compatibility",
    "gradient",
    "gradient_step",
    "relaxation_step",
    "round_labeling",
    "support",
    "uniform",
]

_Floats = NDArray[np.float64]


def compatibility(model: Model) -> _Floats:
    """The array `r` of a model whose rules each tie two variables, or are all-different.

    It falls linearly from +1 at no cost to -1 at the largest cost of any pair, which forbidden cells share.
    A pair with negative costs is first raised to start at zero. A domain shorter than the longest is padded
    with values that have -1 with everything; no function here gives them weight.
    """
    real = uniform(model) > 0
    n, m = real.shape
    model._limits._check("total_cells", (n * m) ** 2, "size of the compatibility array in cells")
    costs = np.zeros((n, n, m, m))
    for rule in model.rules:
        for i, j, amounts in _pairs(rule):
            table = _pair_costs(rule, amounts, model.maximize)
            costs[i, j, : table.shape[0], : table.shape[1]] += table
            costs[j, i, : table.shape[1], : table.shape[0]] += table.T
    forbidden = np.isinf(costs) | ~(real[:, None, :, None] & real[None, :, None, :])
    costs -= costs.min(axis=(2, 3), keepdims=True, initial=0.0)
    largest = costs.max(where=~forbidden, initial=0.0) or 1.0
    return np.where(forbidden, -1.0, 1 - 2 * costs / largest)


def uniform(model: Model) -> _Floats:
    """The labeling that spreads each variable's weight evenly over its values."""
    sizes = np.array([len(variable.values) for variable in model.variables], dtype=np.int64)[:, None]
    return np.asarray((np.arange(sizes.max(initial=1)) < sizes) / sizes)


def support(r: ArrayLike, p: ArrayLike) -> _Floats:
    """Equation 1: `s[i, j, a]`, the support that `i = a` gets from variable j. It is zero where j = i."""
    r, p = _checked(r, p)
    s: _Floats = np.einsum("ijab,jb->ija", r, p)
    s[np.diag_indices(len(p))] = 0
    return s


def average_local_consistency(r: ArrayLike, p: ArrayLike) -> float:
    """Equation 2: A(P). For an assignment that breaks k pairs it is n(n - 1) - 4k."""
    return float((support(r, p).sum(axis=1) * np.asarray(p)).sum())


def gradient(r: ArrayLike, p: ArrayLike) -> _Floats:
    """Equation 5: `q[i, a]`, the gradient of A at `p`."""
    return np.asarray(2 * support(r, p).sum(axis=1))


def relaxation_step(r: ArrayLike, p: ArrayLike) -> _Floats:
    """Equation 4: one step of relaxation labelling. A weight of zero stays zero."""
    r, p = _checked(r, p)
    weights = p * (2 * len(p) + gradient(r, p))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def gradient_step(r: ArrayLike, p: ArrayLike) -> _Floats:
    """Equation 3: one projected gradient step, halved until A rises. At a stationary point it gives `p` again."""
    r, p = _checked(r, p)
    q, before = gradient(r, p), average_local_consistency(r, p)
    for halvings in range(40):
        moved = _project(p + q / (len(p) or 1) / 2**halvings)
        if average_local_consistency(r, moved) > before:
            return moved
    return p.copy()


def ascend(r: ArrayLike, p: ArrayLike, *, steps: int = 1000, tolerance: float = 1e-9) -> _Floats:
    """Projected gradient ascent from `p`, until no weight moves by more than `tolerance` or `steps` are taken."""
    r, p = _checked(r, p)
    current = p.copy()
    for _ in range(steps):
        previous, current = current, gradient_step(r, current)
        if np.abs(current - previous).max(initial=0.0) <= tolerance:
            break
    return current


def round_labeling(r: ArrayLike, p: ArrayLike) -> _Floats:
    """An unambiguous labeling whose A is no lower than that of `p`. Its `argmax(axis=1)` is the assignment.

    A is linear in any one variable's weights, so moving them all to its best-supported value cannot lower it.
    """
    r, p = _checked(r, p)
    rounded = p.copy()
    for i in range(len(rounded)):
        rounded[i] = 0
        rounded[i, np.einsum("jab,jb->a", r[i], rounded).argmax()] = 1
    return rounded


def _project(points: _Floats) -> _Floats:
    """The nearest labeling: each row lowered by the one amount that makes its positive part sum to 1."""
    falling = -np.sort(-points, axis=1)
    amounts = (falling.cumsum(axis=1) - 1) / np.arange(1, points.shape[1] + 1)
    return np.asarray(np.maximum(points - amounts.max(axis=1, keepdims=True), 0))


def _checked(r: ArrayLike, p: ArrayLike) -> tuple[_Floats, _Floats]:
    r, p = np.asarray(r), np.asarray(p, dtype=np.float64)
    r = np.where(r, 1.0, -1.0) if r.dtype.kind == "b" else r.astype(np.float64, copy=False)
    if p.ndim != 2 or r.shape != (len(p), len(p), p.shape[1], p.shape[1]):
        raise ModelError(f"r must have shape (n, n, m, m) and p shape (n, m), not {r.shape} and {p.shape}")
    if not ((p >= 0).all() and np.allclose(p.sum(axis=1), 1)):
        raise ModelError("each row of a labeling must be weights that are not negative and sum to 1")
    return r, p


def _pairs(rule: Rule) -> Iterator[tuple[int, int, NDArray[np.int64]]]:
    """The rule as tables of amounts over pairs of variables."""
    if rule._kind == ALL_DIFFERENT and rule._indices is not None:
        for x, y in itertools.combinations(rule.scope, 2):
            yield x._index, y._index, x._domain.same_as(y._domain).astype(np.int64)
    elif rule._table is not None and rule._indices is not None and len(rule.scope) == 2:
        yield rule._indices[0], rule._indices[1], rule._table.cells
    else:
        raise ModelError(f"rule {rule.name!r}: only tables over two variables and all-different have compatibilities")


def _pair_costs(rule: Rule, amounts: NDArray[np.int64], maximize: bool) -> _Floats:
    if rule._units == FORBIDDEN:
        return np.where(amounts != 0, np.inf, 0.0)
    unit = (-1 if maximize else 1) * rule._units / 10**rule._places
    return np.where(amounts == FORBIDDEN, np.inf, amounts * unit)
