"""Neighbourhood search for jobs in bins: frees the jobs that the prices doubt, and has the knapsack engine place them.

One engine serves all neighbourhoods, each as a subproblem that fixes the other jobs, so each starts from the root's
prices.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices, Poll, Subproblem
from .._engines.engine import EQUAL
from .._engines.incumbent import Incumbent, Steps
from .._engines.tuning import TUNING
from .._exact import recipes
from .._network.network import Network

if TYPE_CHECKING:
    from .._exact.knapsacks.knapsacks import Knapsacks

_TURN = 500_000  # in work


class Repacking:
    def __init__(self, net: Network, best: Incumbent, seed: int, poll: Poll) -> None:
        """`best` must have an answer, and gets every better one."""
        self._net, self._best, self._random = net, best, np.random.default_rng(seed % 2**64)
        self._engine = cast("Knapsacks", recipes.knapsacks(net, best.upper).build(best.upper, seed, None, poll))
        self._offsets = np.asarray(net.offset)[:-1]
        self._bin_of = np.full(len(net.unary), net.linears)
        self._bin_of[self._offsets[net.entry_variable] + net.entry_value] = net.entry_linear
        self._size, self._own_work = 30.0, 0
        self._share, self._owed = TUNING.share_of_repacking[1], 0.0
        self._steps = self._search()

    @property
    def work(self) -> int:
        return self._engine.work + self._own_work

    @property
    def nodes(self) -> int:
        return self._engine.nodes

    @property
    def is_over(self) -> bool:
        """Whether the root has shown that nothing is better."""
        return self._engine.idle and not self._engine.ready

    def is_due(self) -> bool:
        return self._owed >= 0 and not self.is_over

    def hear_of(self, work: int, has_gained: bool) -> None:
        """Of other local search. Whichever made the last gain gets most of the work."""
        self._share = TUNING.share_of_repacking[0] if has_gained else self._share
        self._owed += self._share * work

    def step(self) -> None:
        work, upper = self.work, self._best.upper
        next(self._steps, None)
        self._share = TUNING.share_of_repacking[1] if self._best.upper < upper else self._share
        self._owed -= (1 - self._share) * (self.work - work)

    def _search(self) -> Steps:
        engine = self._engine
        while not engine.ready and not engine.idle:
            yield from self._run(1)
        bounds = engine.root_bounds()
        least, most = TUNING.repacking_work
        work: float = least  # small neighbourhoods gain faster, for as long as they gain
        while engine.ready:
            assert self._best.values is not None
            engine.load(self._subproblem(self._best.values, bounds))
            self._own_work += 50_000 + 10 * len(bounds)
            upper = self._best.upper
            yield from self._run(int(work))
            work = min(max(work * (0.8 if self._best.upper < upper else 1.03), least), most)
            self._size = min(self._size * 1.03 + 0.1, self._net.n) if engine.idle else max(self._size * 0.93, 2)

    def _run(self, work: int) -> Steps:
        """For so much work, or one short turn."""
        engine, end = self._engine, self._engine.work + work
        while engine.work < end and not engine.idle:
            engine.upper = min(engine.upper, self._best.upper)
            engine.run(_TURN, 1)
            self._best.offer(engine.take_solution(), engine.upper)
            yield

    def _subproblem(self, values: Indices, bounds: NDArray[np.int64]) -> Subproblem:
        """Jobs with a cheap alternative are freed first, and more so in some bins than in others."""
        literals, others, count = self._offsets + values, bounds.copy(), self._net.n
        others[literals] = FORBIDDEN
        regrets = np.minimum.reduceat(others, self._offsets) - bounds[literals]
        ranks = np.argsort(np.argsort(regrets, kind="stable")) / count
        luck = self._random.random(self._net.linears + 1)[self._bin_of[literals]]
        fixed = np.argsort(ranks + luck)[min(int(self._size), count - 1) :]
        path = np.column_stack([fixed, np.full(len(fixed), EQUAL), values[fixed]]).astype(np.int64)
        return (self._best.lower, -len(fixed), path.tobytes(), int(fixed[-1]), EQUAL, int(values[fixed[-1]]))
