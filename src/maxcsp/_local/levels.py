"""Gives a maximum or a minimum a slope. Its own cost is flat until the last input that holds it up gives way.

So a levelled round charges each input, smoothly, for how near it is to the best answer's extreme, or how far past.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN, Cells
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._network.network import Network

_IMPLIED = -2  # the group of the linear constraints that keep an extreme beyond each of its inputs


class Levels:
    """It works by whole arrays, since there may be very many extremes."""

    def __init__(self, net: Network) -> None:
        self._net = net
        first, self._variable, self._value, self._size = (
            np.asarray(getattr(net, name)) for name in ("first_entry", "entry_variable", "entry_value", "entry_size")
        )
        self._offset, self._first = np.asarray(net.offset), first
        implied = np.flatnonzero(np.asarray(net.group) == _IMPLIED)
        ends = self._variable[first[implied]], self._variable[first[implied + 1] - 1]
        self._needs, self._inputs, self._owners = implied, np.minimum(*ends), np.maximum(*ends)
        self._extremes, own, self._extreme_of = np.unique(self._owners, return_index=True, return_inverse=True)
        self._literals, self._whose, self._heights = self._sizes(implied[own], self._extremes)
        self._starts = np.searchsorted(self._whose, np.arange(len(own)))
        self._prices = self._price() if len(own) else np.zeros(0)

    @cached_property
    def has_other_costs(self) -> bool:
        unary = np.asarray(self._net.unary) % FORBIDDEN
        own = np.count_nonzero(unary[self._literals])
        return bool(np.count_nonzero(unary) > own or any(costs.high for costs in self._net.tables))

    def __bool__(self) -> bool:
        return bool(self._prices.any())

    def costs(self, best: Indices) -> tuple[NDArray[np.float64], float]:
        """Unary costs to judge moves by, and about what it costs an input to be at the level."""
        unary, (literals, extremes, needs) = np.asarray(self._net.unary), self._demands
        costs = np.where(unary == FORBIDDEN, 0.0, unary)
        costs[self._literals[self._prices[self._whose] > 0]] = 0
        level = self._heights[self._starts + best[self._extremes]]
        room = np.maximum.reduceat(self._heights, self._starts) - level
        width = np.maximum(0.5, TUNING.level_width * np.minimum(level, room))
        charges = (self._prices * width)[extremes] * np.logaddexp(0, (needs - level[extremes] + 1) / width[extremes])
        return costs + np.bincount(literals, charges, len(costs)), float((self._prices * width).max())

    @cached_property
    def _demands(self) -> tuple[Indices, Indices, Cells]:
        """The literals of all inputs, the extreme of each, and the height that it asks for."""
        literals, need, sizes = self._sizes(self._needs, self._inputs)
        _, whose, heights = self._sizes(self._needs, self._owners)
        shift = (
            self._heights[self._starts[self._extreme_of]] - heights[np.searchsorted(whose, np.arange(len(self._needs)))]
        )
        return literals, self._extreme_of[need], (np.asarray(self._net.low)[self._needs] + shift)[need] - sizes

    def _sizes(self, linears: Indices, variables: Indices) -> tuple[Indices, Indices, Cells]:
        """The literals of each variable, the place of that among them, and what each adds to its linear constraint."""
        literals, whose = _spans(self._offset, variables)
        entries, which = _spans(self._first, linears)
        own = self._variable[entries] == variables[which]
        sizes = np.zeros(len(literals), np.int64)
        sizes[np.searchsorted(whose, which[own]) + self._value[entries[own]]] = self._size[entries[own]]
        return literals, whose, sizes

    def _price(self) -> NDArray[np.float64]:
        """Of a unit of each one's height, on average, by its unary costs and its soft linear constraints."""
        net, heights, starts = self._net, self._heights, self._starts
        unary = np.asarray(net.unary)[self._literals]
        low, high = (np.lexsort((sign * heights, unary == FORBIDDEN, self._whose))[starts] for sign in (1, -1))
        penalties = np.asarray(net.penalty)[np.asarray(net.entry_linear)]
        soft = np.flatnonzero((penalties < FORBIDDEN) & np.isin(self._variable, self._extremes))
        literals = self._offset[self._variable[soft]] + self._value[soft]
        paid = np.bincount(literals, penalties[soft] * self._size[soft].astype(float), len(net.unary))[self._literals]
        rise = unary[high] - unary[low] + np.maximum.reduceat(paid, starts) - np.minimum.reduceat(paid, starts)
        return np.asarray(np.maximum(rise, 0) / np.maximum(1, heights[high] - heights[low]))


def _spans(firsts: Indices, keys: Indices) -> tuple[Indices, Indices]:
    """All of firsts[key]:firsts[key + 1] for each key in turn, and the place among the keys that each is from."""
    counts = firsts[keys + 1] - firsts[keys]
    whose = np.repeat(np.arange(len(keys)), counts)
    return np.arange(len(whose)) + (firsts[keys] - counts.cumsum() + counts)[whose], whose
