"""Gives a maximum or a minimum a slope. Its own cost is flat until the last input that holds it up gives way.

So a levelled round charges each input, smoothly, for how near it is to the best answer's extreme, or how far past.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN, Cells
from .._basics.types import Indices
from .._engines.tuning import TUNING
from .._network.network import Network

_IMPLIED = -2  # the group of the linear constraints that keep an extreme beyond each of its inputs


class _Extreme(NamedTuple):
    heights: Cells  # by value: higher is more extreme
    literals: list[Indices]  # of its inputs
    needs: list[Cells]  # the height that each of those literals asks for


class Levels:
    def __init__(self, net: Network) -> None:
        self._net, self._extremes = net, dict[int, _Extreme]()
        self._first, self._variable, self._value, self._size = (
            np.asarray(getattr(net, name)) for name in ("first_entry", "entry_variable", "entry_value", "entry_size")
        )
        for t in np.flatnonzero(np.asarray(net.group) == _IMPLIED).tolist():
            *inputs, y = np.unique(self._variable[self._first[t] : self._first[t + 1]]).tolist()
            if len(inputs) == 1:
                heights = self._sizes(t, y)
                extreme = self._extremes.setdefault(y, _Extreme(heights, [], []))
                extreme.literals.append(np.arange(net.offset[inputs[0]], net.offset[inputs[0] + 1]))
                extreme.needs.append(net.low[t] - self._sizes(t, inputs[0]) + extreme.heights[0] - heights[0])
        self._prices = {y: self._price(y, extreme.heights) for y, extreme in self._extremes.items()}

    @property
    def has_other_costs(self) -> bool:
        unary = np.asarray(self._net.unary) % FORBIDDEN
        own = sum(np.count_nonzero(unary[self._net.offset[y] : self._net.offset[y + 1]]) for y in self._extremes)
        return bool(np.count_nonzero(unary) > own or any(costs.high for costs in self._net.tables))

    def __bool__(self) -> bool:
        return any(self._prices.values())

    def costs(self, best: Indices) -> tuple[NDArray[np.float64], float]:
        """Unary costs to judge moves by, and about what it costs an input to be at the level."""
        net, unary, scale = self._net, np.asarray(self._net.unary), 0.0
        costs = np.where(unary == FORBIDDEN, 0.0, unary)
        for y in self._extremes:
            costs[net.offset[y] : net.offset[y + 1]] *= not self._prices[y]
        for y, (heights, literals, needs) in self._extremes.items():
            level = heights[best[y]]
            width = max(0.5, TUNING.level_width * min(level, heights.max() - level))
            for own, need in zip(literals, needs, strict=True):
                costs[own] += self._prices[y] * width * np.logaddexp(0, (need - level + 1) / width)
            scale = max(scale, self._prices[y] * width)
        return costs, scale

    def _sizes(self, t: int, x: int) -> Cells:
        """What each value of x adds to linear constraint t."""
        own = self._first[t] + np.flatnonzero(self._variable[self._first[t] : self._first[t + 1]] == x)
        sizes = np.zeros(self._net.size[x], np.int64)
        sizes[self._value[own]] = self._size[own]
        return sizes

    def _price(self, y: int, heights: Cells) -> float:
        """Of a unit of height, on average, by the extreme's unary costs and its soft linear constraints."""
        net = self._net
        unary = np.asarray(net.unary)[net.offset[y] : net.offset[y + 1]]
        allowed = np.flatnonzero(unary < FORBIDDEN)
        low, high = allowed[heights[allowed].argmin()], allowed[heights[allowed].argmax()]
        rise = float(unary[high] - unary[low])
        for t in np.unique(np.asarray(net.entry_linear)[self._variable == y]).tolist():
            if net.penalty[t] < FORBIDDEN:
                rise += net.penalty[t] * float(np.ptp(self._sizes(t, y)))
        return max(rise, 0.0) / max(1.0, float(heights[high] - heights[low]))
