"""The first step of every reduction: a model's assignment has no values for the terms, which come last."""

from __future__ import annotations

import numpy as np

from .._basics.types import Indices, Poll
from .._network.greedy import greedy
from .._network.network import Network


class Terms:
    def __init__(self, network: Network) -> None:
        self._network = network

    def apply(self, poll: Poll) -> Network:
        return self._network

    def lift(self, values: Indices) -> Indices:
        return values[: self._network.n - self._network.terms]

    def lower(self, values: Indices) -> Indices:
        if not self._network.terms:
            return values
        padded = np.concatenate([values, np.full(self._network.terms, -1, np.int64)])
        return padded if values.min(initial=0) < 0 else greedy(self._network, padded)
