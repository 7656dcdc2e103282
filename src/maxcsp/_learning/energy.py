"""The least load that a resource must carry, where tasks choose their lengths and sizes within hard budgets."""

from __future__ import annotations

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._lowering.forms import Resource
from .._network.network import Network

_STEPS = 200
_MOST_WORK = 500_000  # steps times literals and entries, since it cannot pause
_FINE = 1 << 10  # parts of a unit of load, in which prices are whole


def loads_of(net: Network, resource: Resource) -> tuple[Cells, int] | None:
    """Length times size, by literal, and for what no choice decides. None if there is no choice, or they are huge."""
    loads, certain = np.zeros(len(net.unary), np.int64), 0
    if sum([use.length * use.size for use in resource.uses]) * _FINE**3 >= FORBIDDEN:
        return None
    for use in resource.uses:
        if len(use.when) == 1:
            x, truths = use.when[0]
            loads[net.offset[x] : net.offset[x + 1]] += use.length * use.size * (truths > 0)
        certain += use.length * use.size * (not use.when)
    return (loads, certain) if loads.any() else None


def least_load(net: Network, loads: Cells) -> int:
    """A Lagrangian bound, with a price on each hard sum. Floats find the prices, and integers give the bound."""
    starts, rows = np.asarray(net.offset)[:-1], np.asarray(net.entry_linear)
    sizes, literals = np.asarray(net.entry_size), starts[np.asarray(net.entry_variable)] + np.asarray(net.entry_value)
    totals = np.bincount(rows, sizes, net.linears)
    is_hard = (np.asarray(net.penalty) == FORBIDDEN) & (np.asarray(net.group) < 0) & (totals < _FINE**3)
    low, high = (
        np.clip(np.asarray(end), 0, np.where(is_hard, totals, 0).astype(np.int64)) for end in (net.low, net.high)
    )
    owners, typical = np.repeat(np.arange(net.n), net.size), totals / np.bincount(rows, minlength=net.linears)

    def priced(prices: Cells) -> tuple[int, Cells]:
        """The bound in fine units, and the sums at a cheapest choice."""
        costs = loads * _FINE
        np.add.at(costs, literals, prices[rows] * sizes)
        least = np.minimum.reduceat(costs, starts)
        is_chosen = np.zeros(len(costs), bool)
        is_chosen[np.minimum.reduceat(np.where(costs == least[owners], np.arange(len(costs)), len(costs)), starts)] = 1
        bound = sum(least.tolist()) - sum(np.maximum(prices * low, prices * high).tolist())
        return bound, np.bincount(rows, sizes * is_chosen[literals], net.linears)

    prices, step, most = (
        np.zeros(net.linears),
        _FINE * float(loads[loads > 0].mean()),
        FORBIDDEN / 4 / (1 + totals.sum()),
    )
    best, sums = priced(prices.astype(np.int64))
    for _ in range(min(_STEPS, _MOST_WORK // (len(loads) + len(sizes))) if best else 0):
        slopes = is_hard * (sums - np.where(prices > 0, high, np.where(prices < 0, low, np.clip(sums, low, high))))
        if not slopes.any():
            break
        moved = prices + step * slopes / typical / np.linalg.norm(slopes / typical) / typical
        prices = np.clip(np.where(moved * prices < 0, 0, moved), -most, most)
        bound, sums = priced(prices.astype(np.int64))
        best, step = max(best, bound), step * 0.97
    return -(-best // _FINE)
