"""Branch and price: a best-first tree whose nodes are bounded by the relaxation.

A node is closed only by a bound in integers, or when every variable has one value and the network has priced it.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._engines.incumbent import Steps
from .generation import Generation

_MOST_BYTES = 200 << 20  # in the open nodes; past this, the newest is taken first
_WHOLE = 1 - 1e-3


class _Node(NamedTuple):
    bound: int
    age: int
    allowed: NDArray[np.uint8]  # as bits
    prices: NDArray[np.float64]


class Branching:
    def __init__(self, generation: Generation, bound: int) -> None:
        self._generation, self._master, self._best = generation, generation.master, generation.best
        self._ages = itertools.count(0, -1)
        self._open: list[_Node] = []
        self._plunge = [self._node(bound)]  # the last is being searched
        self.nodes = 0
        # By literal and by branch, without and with it: the summed rises of the bound for each unit of weight moved.
        self._rises, self._tries = np.zeros((2, 2, len(self._master.allowed)))
        self._last: dict[
            int, tuple[int, int, float, float]
        ] = {}  # by age: the branch, literal, weight and parent's bound

    def bound(self) -> int:
        return min([node.bound for node in [*self._open[:1], *self._plunge]], default=FORBIDDEN)

    def _node(self, bound: int) -> _Node:
        return _Node(bound, next(self._ages), np.packbits(self._master.allowed), self._master.prices)

    def search_node(self) -> Steps:
        if not self._plunge:
            self._plunge.append(heapq.heappop(self._open))
        node, generation, master = self._plunge[-1], self._generation, self._master
        children: list[_Node] = []
        if node.bound < self._best.upper:
            self.nodes += 1
            master.allowed[:] = np.unpackbits(node.allowed, count=len(master.allowed))
            generation.resume(node.prices)
            master.restrict()
            tolerance = TUNING.root_tolerance if generation.relaxation.rows else generation.aim(node.bound)
            yield from generation.solve(TUNING.node_rounds, tolerance)
            self._learn(node)
            if generation.bound < self._best.upper:
                children = self._children(max(node.bound, generation.bound))
        self._last.pop(node.age, None)
        self._plunge.pop()
        is_full = len(self._open) * (node.allowed.nbytes + node.prices.nbytes + 500) > _MOST_BYTES
        if children and not is_full:
            heapq.heappush(self._open, children.pop(0))
        self._plunge += children

    def _learn(self, node: _Node) -> None:
        if node.age in self._last:
            branch, literal, weight, before = self._last[node.age]
            reached = min(self._generation.scaled_bound / self._master.scale, self._best.upper)
            self._rises[branch, literal] += max(reached - before, 0) / max(weight, 0.01)
            self._tries[branch, literal] += 1

    def _children(self, bound: int) -> list[_Node]:
        """The one to search first comes last."""
        generation, master, relaxation = self._generation, self._master, self._generation.relaxation
        slack = (self._best.upper - 1) * master.scale - generation.scaled_bound
        master.allowed[master.reduced_costs() > min(slack, FORBIDDEN - 1)] = 0
        master.restrict()
        shares, values = master.shares()
        is_open = generation.is_open()
        candidates = np.flatnonzero(is_open[relaxation.owner] & (master.allowed != 0))
        if not len(candidates):
            literals = np.flatnonzero(master.allowed)
            generation.cost(literals - relaxation.offsets[relaxation.owner[literals]])
            return []
        generation.cost(values)
        generation.spend(12)
        literal = self._best_split(candidates, shares[candidates])
        x, children = relaxation.owner[literal], []
        for branch in (0, 1):
            if branch:
                master.allowed[relaxation.offsets[x] : relaxation.offsets[x] + relaxation.net.size[x]] = 0
            master.allowed[literal] = branch
            children.append(self._node(bound))
            self._last[children[-1].age] = (
                branch,
                literal,
                abs(branch - shares[literal]),
                generation.scaled_bound / master.scale,
            )
        return children if shares[literal] > 0.4 else children[::-1]

    def _best_split(self, literals: NDArray[np.intp], shares: NDArray[np.float64]) -> int:
        """By the product of the rises that its two branches have given before; those not yet tried get the mean."""
        mean = (self._rises.sum() + 1e-3) / (self._tries.sum() + 1e-3)
        down, up = (self._rises[:, literals] + mean) / (self._tries[:, literals] + 1) + 0.05 * mean
        return int(literals[np.argmax(down * up * (shares + 1e-9) * (1 - np.minimum(shares, 1)) + 1e-15 * shares)])
