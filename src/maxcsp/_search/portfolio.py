"""Shares the search of one connected network between improving and proving, and between the engines that prove.

The improver goes first, briefly. Then every engine that suits the network starts a proof, and the one with the
lowest forecast gets most of the work. The improver gets little while that proof looks within reach, and nearly all
when it does not.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from functools import partial

from .._engines.plan import min_fill_order
from .._network import Network
from .._presolve.reduction import Reduction
from .._presolve.symmetry import symmetry
from .._types import Indices
from . import recipes
from .actor import LONGEST_TURN, Actor, Incumbent
from .budget import Budget
from .improver import Improver, first_effort
from .options import Options
from .proof import Proof
import os
def E(n,d): return float(os.environ.get(n,d))

_log = logging.getLogger("maxcsp")

_DENSE = 0.2  # the share of pairs with a table, from which Russian dolls are tried
_MOST_DOLL_VALUES = 2000
_MOST_BUCKET_CELLS = 1 << 25
_MOST_BUCKET_VARIABLES = 5000
_RIVAL_SHARE = 0.08
_IDLE_WORK = 300  # times its first effort, with no gain: where local search with no limit gives up


class Portfolio:
    def __init__(
        self, net: Network, upper: int, hint: Indices | None, options: Options, sharers: int, budget: Budget
    ) -> None:
        self.incumbent = Incumbent(net.floor, min(upper, net.ceiling))
        if hint is not None and hint.min() >= 0:
            self.incumbent.offer(hint, net.cost(hint))
        self._net, self._hint, self._options, self._sharers, self._budget = net, hint, options, sharers, budget
        self._first_effort = 0 if options.algorithm == "pefc3" else first_effort(net)
        self._improvers: list[Improver] = []
        self._proofs: list[Proof] = []
        self._waiting: list[tuple[int, Callable[[Reduction, int], recipes.Recipe]]] | None = None
        self._reduced: Reduction | None = None
        self._improving = 0.0  # the work that the improvers are owed
        self._work = 0
        self.leader: Proof | None = None

    def is_done(self) -> bool:
        if self._options.algorithm == "local" and self._budget.is_endless and self._improvers:
            gain = max(improver.last_gain for improver in self._improvers)
            if self._improvers[0].work > 8 * gain + _IDLE_WORK * self._first_effort:
                return True
        return self.incumbent.lower >= self.incumbent.upper

    def next_turn(self, proves_here: bool) -> tuple[Actor, int] | None:
        """Who is to run and for how much work. Without `proves_here`, a leader that is ready is left to others."""
        improved = sum([improver.work for improver in self._improvers])
        if self._options.algorithm == "local":
            return self._improver(), LONGEST_TURN
        if improved < self._first_effort * 9 // 8 and not (self._improvers and self._improvers[0].busy):
            return self._improver(), min(LONGEST_TURN, self._first_effort * 9 // 8 - improved)
        proved = sum([proof.work for proof in self._proofs])
        self._start_proofs(improved + proved)
        upper = self.incumbent.upper
        turn = min(LONGEST_TURN, max(50_000, (improved + proved) // 4))
        if not self._proofs:
            return None
        forecasts = [proof.forecast(upper) for proof in self._proofs]
        self.leader = leader = self._proofs[forecasts.index(min(forecasts))]
        share = self._improving_share(min(forecasts), improved)
        self._improving += share * (improved + proved - self._work)
        self._work = improved + proved
        self._improving = min(max(self._improving, improved - 4 * turn), improved + 4 * turn) if share else 0
        if self._improving > improved + turn // 4:
            return self._improver(), min(turn, int(self._improving) - improved)
        rivals = [proof for proof in self._proofs if proof is not leader and proof.work < _RIVAL_SHARE * leader.work]
        for proof in (*rivals, leader):
            if (proves_here or proof.root is None or proof is not leader) and (hand := proof.free_hand(upper)):
                return hand, turn if proof is leader else turn // 4
        return (self._improver(), turn // 4) if share and proves_here else None

    def _improver(self) -> Improver:
        for improver in self._improvers:
            if not improver.busy:
                return improver
        seed = self._options.seed + 7919 * len(self._improvers)
        self._improvers.append(Improver(self._net, seed, self._hint, self._budget))
        return self._improvers[-1]

    def _improving_share(self, forecast: float, improved: int) -> float:
        if not self._improvers:
            return 0
        if self.incumbent.values is None:
            return 0.5
        gaining = improved < 4 * max([improver.last_gain for improver in self._improvers])
        if forecast > E("HOPE",45):
            return 0.96
        return 0.3 if gaining else 0.04

    def _start_proofs(self, work: int) -> None:
        """An engine starts when the work done so far is worth its set-up."""
        poll = self._budget.poll
        if self._waiting is None or self._reduced is None:
            self._reduced = Reduction(self._net)
            if self._options.algorithm != "pefc3":
                self._reduced.take(symmetry(self._net, poll), poll)
            self._waiting = sorted(self._candidates(self._reduced.network), key=lambda pair: pair[0])
        while self._waiting and (self._waiting[0][0] <= work or not self._proofs):
            view = self._reduced.copy()
            recipe = self._waiting.pop(0)[1](view, self.incumbent.upper)
            _log.debug("%s starts on %d variables, in %d-bit lanes", recipe.name, recipe.network.n, recipe.bits)
            self._proofs.append(Proof(view, recipe, self._options.seed, self._sharers, poll))

    def _candidates(self, net: Network) -> list[tuple[int, Callable[[Reduction, int], recipes.Recipe]]]:
        algorithm, heuristic, poll = self._options.algorithm, self._options.heuristic, self._budget.poll
        rds, edac = partial(recipes.rds, poll=poll), partial(recipes.edac, heuristic=heuristic, poll=poll)
        if algorithm == "pefc3":
            return [(0, partial(recipes.pefc3, heuristic=heuristic, poll=poll))]
        if algorithm != "auto":
            return [(0, rds if algorithm == "rds" else edac)]
        found = []
        pairs = net.n * (net.n - 1) / 2
        binary = net.max_arity <= 2 and not net.tallies and net.n * net.max_size <= _MOST_DOLL_VALUES
        if binary and net.factors >= _DENSE * pairs:
            first = net.factors >= 2 * _DENSE * pairs
            found = [(0 if first else 20 * self._first_effort, rds), (20 * self._first_effort if first else 0, edac)]
        else:
            found = [(0, edac)]
        if not net.tallies and net.n <= _MOST_BUCKET_VARIABLES:
            if (planned := min_fill_order(net, _MOST_BUCKET_CELLS, poll)) is not None:
                order, cells = planned
                buckets = partial(recipes.buckets, order=order, limit=_MOST_BUCKET_CELLS, poll=poll)
                found.insert(0, (0 if 4 * cells < self._first_effort else 2 * cells, buckets))
        return found
