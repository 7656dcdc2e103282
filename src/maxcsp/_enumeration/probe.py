"""Searches many small regions of one network with one engine, where setting each up would cost more than its search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines.engine import EQUAL, UNEQUAL, whole
from .._exact import setups
from .._network.network import Network
from .._presolve.reduction import Reduction


class Region(NamedTuple):
    """The assignments that equal `values` before variable `depth`, and take none of `banned` there."""

    values: Indices
    depth: int
    banned: tuple[int, ...]


class Finding(NamedTuple):
    values: Indices | None
    """The best assignment of a region, if it has one below the limit."""
    cost: int
    nodes: int


class Probe:
    """EDAC drops no assignment for the sake of another, and always starts from its root, so its limit may rise."""

    def __init__(self, net: Network, upper: int, seed: int, poll: Poll) -> None:
        """The network must have an assignment below `upper`."""
        self._view = Reduction(net)
        self._view.merge(poll)
        self._view.level(poll)
        self._engine = setups.edac(self._view, upper, "auto", poll).build(upper, seed, None, poll)
        self._upper = self._engine.upper
        self._decisions = np.full((net.n, 3), EQUAL, np.int64)
        self._decisions[:, 0] = self._places = self._view.lift(np.arange(net.n))
        self._engine.load(whole(net.floor))
        while not self._engine.ready and not self._engine.idle:
            poll()
            self._engine.run(TUNING.probe_work, 1)

    def search(self, region: Region, bound: int, limit: int) -> Finding | None:
        """None if it is too much work. The region must ban something, and have nothing that costs under `bound`."""
        engine, x = self._engine, int(self._places[region.depth])
        self._decisions[:, 2] = region.values
        path = self._decisions[: region.depth].tobytes()
        if len(region.banned) > 1:
            path += np.array([(x, UNEQUAL, a) for a in region.banned[:-1]], np.int64).tobytes()
        engine.take_solution()
        engine.upper, nodes = min(limit, self._upper), engine.nodes
        engine.load((bound, -region.depth - len(region.banned), path, x, UNEQUAL, region.banned[-1]))
        engine.run(TUNING.probe_work)
        if not engine.idle and engine.upper > bound:
            return None
        values = engine.take_solution()
        return Finding(None if values is None else self._view.lift(values), engine.upper, engine.nodes - nodes)
