"""Large-neighbourhood search: frees a few related variables, and has an exact engine find their best values."""

from __future__ import annotations

import itertools
from functools import cached_property

import numpy as np

from .._basics.types import Poll
from .._engines import engine, kernels
from .._engines.incumbent import Incumbent
from .._engines.tuning import TUNING
from .._network.network import Network
from .._presolve.substitution import Substitution
from .related import neighbourhood


class Neighbourhoods:
    def __init__(self, net: Network, seed: int, poll: Poll) -> None:
        self._net, self._poll = net, poll
        self._seeds = itertools.count(seed % 2**31 << 32)
        self._size = 8.0
        self.work = self.nodes = 0

    @cached_property
    def _substitution(self) -> Substitution:
        return Substitution(self._net)

    def is_well_tried(self) -> bool:
        return self.work > 50 * TUNING.neighbourhood_work

    def reach_far(self) -> bool:
        """Whether a few dozen neighbourhoods cover the network."""
        return self.work > 0 and 30 * self._size > self._net.n

    def improve(self, incumbent: Incumbent, nodes: int) -> None:
        """Try one neighbourhood. An assignment that costs the same is taken too, to cross plateaus."""
        assert incumbent.values is not None
        seed = next(self._seeds)
        chosen = neighbourhood(self._net, incumbent.values, int(self._size), seed)
        self._substitution.fix_all(incumbent.values)
        part = self._substitution.part(chosen, self._poll)
        before = part.cost(incumbent.values[chosen])
        bits = kernels.narrowest(4 * (before + 2), 16)
        tree = kernels.load("edac", bits).Edac(part, before + 1, seed, engine.WEIGHTED_DEGREE, None, self._poll)
        tree.run(TUNING.neighbourhood_work, nodes)
        self._size = min(self._size * 1.03 + 0.1, self._net.n) if tree.idle else max(self._size * 0.9, 2)
        self.work += (
            tree.work
            + 1000 * part.factors
            + 200 * len(part.unary)
            + 100 * len(part.entry_size)
            + self._rewriting_work(len(chosen))
        )
        self.nodes += tree.nodes
        if (found := tree.take_solution()) is not None:
            values = np.array(incumbent.values)
            values[chosen] = found
            incumbent.values, incumbent.upper = values, incumbent.upper - before + tree.upper

    def _rewriting_work(self, variables: int) -> int:
        net = self._net
        return 50_000 + 5 * net.n + 3 * variables * net.max_size * len(net.scope) // net.n
