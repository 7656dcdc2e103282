"""Renumbers the variables, for the engines that take their order from the network."""

from __future__ import annotations

import numpy as np

from .._basics.types import Indices, Poll
from .._network.network import Network
from .substitution import Substitution


class Permutation:
    """Variable `order[k]` becomes variable k."""

    def __init__(self, source: Network, order: Indices) -> None:
        self._source, self._order = source, order

    def apply(self, poll: Poll) -> Network:
        return Substitution(self._source).part(self._order, poll, self._source.constant)

    def lift(self, values: Indices) -> Indices:
        lifted = np.empty_like(values)
        lifted[self._order] = values
        return lifted

    def lower(self, values: Indices) -> Indices:
        return values[self._order]
