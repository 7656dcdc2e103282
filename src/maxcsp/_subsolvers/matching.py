"""The cheapest matching of the largest hard all-different rule. It bounds the whole, and is tried on the whole."""

from __future__ import annotations

import numpy as np

from .._basics.costs import FORBIDDEN
from .._engines.incumbent import Steps
from .._network.greedy import greedy
from .._network.hungarian import Hungarian
from .._network.network import Network
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver


def _largest_group(net: Network) -> int:
    """-1 if there is none."""
    groups, sizes = np.asarray(net.group), np.diff(net.first_entry)
    is_hard = (groups >= 0) & (np.asarray(net.penalty) == FORBIDDEN)
    return int(np.bincount(groups[is_hard], sizes[is_hard]).argmax()) if is_hard.any() else -1


class Matching(Subsolver["_Search"]):
    name = "matching"

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return part.net.linears > 0 and part.has_unary_costs and _largest_group(part.net) >= 0

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished for worker in self.workers)

    def weight(self) -> float:
        return 1

    def new_worker(self) -> _Search | None:
        return None if self.workers else _Search(self.part)


class _Search(SteppingWorker):
    def count(self) -> None:
        self.work += 1

    def steps(self) -> Steps:
        net = self.part.net
        matching = Hungarian(net, _largest_group(net))
        while not matching.is_complete:
            self.work += matching.augment(self.work_end - self.work)
            self.best.prove(matching.bound)
            yield
        if matching.bound < self.best.upper:
            values = greedy(net, matching.values())
            self.best.offer(values, net.cost(values))
