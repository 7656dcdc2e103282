"""The table engines on the tables of a network that also has a few other rules.

No cost is negative, so their bound holds for the whole, and each of their answers is tried on the whole.
"""

from __future__ import annotations

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Steps
from .._network.greedy import greedy
from .._network.network import PARTS, Network, _restored
from .._presolve.reduction import Reduction
from .._scheduler.part import Part
from .._scheduler.scheduler import Scheduler
from .._scheduler.subsolver import SteppingWorker, Subsolver
from .annealing import Annealing
from .buckets import Buckets, NarrowBuckets
from .provers import PROVERS, Prover

_KEPT = ("size", "offset", "label", "unary", "start", "scope", "table", "weight")


def tables_alone(net: Network) -> Network:
    """A term may lose its definition, so it becomes a plain variable."""
    arrays = {name: np.zeros(int(name in ("first_entry", "first_step")), np.int64) for name in PARTS}
    arrays |= {name: np.asarray(getattr(net, name)) for name in _KEPT} | {"is_term": np.zeros(net.n, np.int64)}
    return _restored(net.constant, net.tables, [], list(arrays.values()))


class TablesAlone(Subsolver["_Search"]):
    name = "tables"

    @classmethod
    def start(cls, part: Part) -> int:
        return Prover.start(part)

    @classmethod
    def accepts(cls, part: Part) -> bool:
        """Where tables carry costs, and most of the ties between variables. Terms would lose their meaning."""
        net = part.net
        is_mostly_tables = 0 < net.linears + net.automata < net.factors and 2 * net.terms < net.n
        return is_mostly_tables and not part.is_mostly_hard and any(costs.high for costs in net.tables)

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished for worker in self.workers)

    def weight(self) -> float:
        """That of its best proof, for as long as a bound is likely to come of it."""
        inner = self.workers[0].scheduler if self.workers else None
        weights = [one.weight() for one in inner.shares if one.proves] if inner and not self.workers[0].busy else []
        return (
            min(1, max(weights, default=1))
            * TUNING.fair_try
            / (TUNING.fair_try + self.spent / (10 if self.part.budget.is_endless else 1))
        )

    def new_worker(self) -> _Search | None:
        return None if self.workers else _Search(self.part)

    def close(self) -> None:
        for worker in self.workers:
            if worker.scheduler is not None:
                worker.scheduler.close()
        super().close()


class _Search(SteppingWorker):
    scheduler: Scheduler | None = None

    def count(self) -> None:
        self.work += 1

    def steps(self) -> Steps:
        net, best, poll = self.part.net, self.best, self.part.budget.poll
        view = Reduction(tables_alone(net))
        view.simplify(poll)
        if not view.network.n or view.network.floor >= best.upper:
            best.prove(view.network.floor)
            if view.network.floor < best.upper:
                self._try(view.lift(np.zeros(0, np.int64)))
            return
        part = Part(view.network, best.upper, None, self.part.options, self.part.budget)
        self.scheduler = scheduler = Scheduler(part, (NarrowBuckets, Annealing, *PROVERS, Buckets))
        inner, tried = part.incumbent, None
        while not scheduler.is_done:
            if (turn := scheduler.next_turn(self.node_end - self.nodes)) is not None:
                turn.run()
                scheduler.settle(turn)
                self.work, self.nodes = self.work + turn.work, self.nodes + turn.nodes
            if inner.values is not None and inner.values is not tried:
                self._try(view.lift(tried := inner.values))
            best.prove(FORBIDDEN if inner.values is None and part.is_done else inner.lower)
            yield

    def _try(self, values: Indices) -> None:
        net = self.part.net
        if net.terms:
            values = greedy(net, np.where(np.asarray(net.is_term), -1, values))
        self.best.offer(values, net.cost(values))
