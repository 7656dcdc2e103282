"""Shares the search of one connected network between improving and proving, and between the engines that prove.

Unless bucket elimination is quicker, the improver goes first, briefly, and an opener may follow. Then the engine that
suits the network best leads the proof, and a rival gets a small share in case that choice was wrong. Bucket
elimination, whose work is known, takes the lead once the others have failed to beat it. The improver gets little while
the proof looks within reach, and nearly all when it does not. Prices, where they apply, take their share off the top.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence

from .._basics.types import Indices
from .._engines.incumbent import Incumbent
from .._engines.tuning import TUNING
from .._network.network import Network
from .._presolve.reduction import Reduction
from .actor import LONGEST_TURN, SHORTEST_TURN, Actor, seconds_a_unit
from .budget import Budget
from .choice import RIVAL_START, Entry, SetUp, candidates, may_open
from .hunch import Hunch
from .improver import Improver, first_effort
from .options import Options
from .pricing import Pricing
from .proof import Proof
from .race import Race

_log = logging.getLogger("maxcsp")

_CLOSE = 0.1  # of the way from the floor to the best cost: an opener with less than this left to prove goes on


class Portfolio:
    def __init__(
        self,
        net: Network,
        upper: int,
        hint: Indices | None,
        options: Options,
        budget: Budget,
        sharers: int,
        at_once: SetUp | None = None,
        is_part: bool = False,
    ) -> None:
        """`at_once` is what `outright` gave. The other parts of a network wait for the first answer of each."""
        self.incumbent = Incumbent(net.floor, min(upper, net.ceiling))
        if hint is not None and hint.min() >= 0:
            self.incumbent.offer(hint, net.cost(hint))
        self.net, self._hint, self._options, self._sharers, self._budget = net, hint, options, sharers, budget
        self._first_effort = 0 if options.algorithm == "pefc3" else first_effort(net) * 9 // 8
        self._slowness = 4 if net.factors > TUNING.cached_factors else 1  # of local search; a proof's is its square
        self._longest = LONGEST_TURN // self._slowness
        self._improvers: list[Improver] = []
        self._is_awaited = is_part or self._first_effort > SHORTEST_TURN // 2
        self._race = Race()
        self._proofs: list[Proof] = []
        self._entries = candidates(net, options, self._first_effort, budget.poll)
        self._next: Entry | None = None
        self._opener: Proof | None = None
        self._may_open = options.algorithm == "auto" and may_open(net)
        self._opening_work = 0  # of an opener that has left
        self._hunch: Hunch | None = None
        if at_once is not None:
            self._first_effort, self._entries = 0, iter([Entry(0, at_once)])
        self._owed = 0.0  # to the improvers, for the work of improving and of proving in `_counted`
        self._counted = (0, 0)
        self._pricing = Pricing(net, options.seed, budget, self.incumbent) if options.algorithm == "auto" else None
        self.leader: Proof | None = None
        self.share_of_rounds = float(options.algorithm == "local" or self._first_effort > TUNING.fair_try)
        """Of an executor's workers: those that should look for better answers. The rest are for the proof."""

    def is_done(self) -> bool:
        if self._options.algorithm == "local" and self._budget.is_endless and self._improvers:
            gain = max(improver.last_gain for improver in self._improvers)
            if self._improvers[0].work > 8 * gain + TUNING.idle_efforts * self._first_effort:
                return True
        return self.incumbent.lower >= self.incumbent.upper

    def next_turn(self, proves_here: bool) -> tuple[Actor, int] | None:
        """Who is to run and for how much work. Without `proves_here`, a leader that is ready is left to others."""
        improved = sum([improver.work for improver in self._improvers])
        if self._options.algorithm == "local":
            return self._improver(), self._longest
        proved = self._opening_work + sum([proof.work for proof in self._proofs])
        bound = self.leader.bound() if self.leader else 0
        if pricer := self._due_pricer(improved + proved, bound):
            return pricer, LONGEST_TURN
        if improved < self._first_effort and not (self._improvers and self._improvers[0].busy) and not self._opens():
            return self._improver(), min(self._longest, self._first_effort - improved)
        self._start_proofs(improved + proved)
        self.leader = leader = next((proof for proof in self._proofs if proof.recipe.work), self._proofs[0])
        self.incumbent.prove(leader.bound())
        leader.is_patient = self._can_wait(proved)
        turn = min(self._longest, max(SHORTEST_TURN, (improved + proved) // 2))
        if leader is self._opener:
            turn = min(turn, max(SHORTEST_TURN // 2, proved // 2) if improved else self._first_effort)
        if hunch := self._due_hunch(improved + proved):
            return hunch, turn // self._slowness
        if self.is_done():
            return None
        share = self._improving_share(leader, improved, proved)
        self.share_of_rounds = share / (1 + self._repeats()) * (share > 0.5)
        if share == TUNING.share_nearly_all:
            share = 1 - (1 - share) / max(1, self._drag(leader.workers))
        self._owed += share * (proved - self._counted[1]) - (1 - share) * (improved - self._counted[0])
        self._owed, self._counted = max(-turn, min(self._owed, turn)), (improved, proved)
        if share and self._owed > turn // 8:
            return self._improver(), min(turn, int(self._owed / (1 - share)))
        rivals = [proof for proof in self._proofs if proof is not leader and proof.work < _rival_work(leader)]
        for proof in (*rivals, leader):
            if proves_here or proof.root is None or proof is not leader:
                if worker := proof.free_worker(self.incumbent.upper):
                    return worker, turn // self._slowness // (1 if proof is leader else 8)
                self.incumbent.prove(proof.bound())
        return (self._improver(), turn // 4) if share and proves_here and not self.is_done() else None

    def _due_pricer(self, work: int, bound: int) -> Actor | None:
        if self._pricing is None:
            return None
        drag = self._slowness * self._drag(self._pricing.pricers) if self._is_paced() else 1
        return self._pricing.due(work * self._slowness, bound, drag)

    def _due_hunch(self, work: int) -> Hunch | None:
        """Only while the bound is at the floor, and the leader's own upper bound leaves more room than that."""
        incumbent, floor = self.incumbent, self.net.floor
        if work < TUNING.hunch_start or self._options.algorithm != "auto":
            return None
        if incumbent.lower > floor or incumbent.upper <= floor + 1:
            self._hunch = None
        elif self._hunch is None and (edac := next((p for p in self._proofs if p.recipe.name == "edac"), None)):
            self._hunch = Hunch(Proof(edac.view, edac.recipe, self._options.seed, 1, self._budget.poll), floor)
        if (hunch := self._hunch) is None:
            return None
        return hunch if hunch.is_due(work, max(self._slowness, self._drag([hunch])), incumbent) else None

    def _drag(self, actors: Sequence[Actor]) -> float:
        """How many times as long their work takes as local search's. It counts only once the clock paces the search."""
        return seconds_a_unit(actors) / seconds_a_unit(self._improvers) if self._is_paced() else 1

    def _can_wait(self, proved: int) -> bool:
        """For the bound to rise. Where there are hard rules, dives also serve as restarts."""
        if self.net.hard or not self.net.is_pairwise or self._budget.counts_nodes:
            return False
        return proved * self._slowness**2 < TUNING.patience and not self._is_paced()

    def _is_paced(self) -> bool:
        return self._budget.seconds() > TUNING.paced_after * self._budget.seconds_left()

    def _improver(self) -> Improver:
        for improver in self._improvers:
            if not improver.busy:
                return improver
        seed = self._options.seed + 7919 * len(self._improvers)
        self._improvers.append(Improver(self.net, seed, self._hint, self._budget, self._race))
        self._improvers[-1].owes_pause = self._is_awaited
        return self._improvers[-1]

    def _repeats(self) -> int:
        return max([improver.repeats for improver in self._improvers], default=0)

    def _improving_share(self, leader: Proof, improved: int, proved: int) -> float:
        if not self._improvers:
            return 0
        if self.incumbent.values is None:
            return 0.5
        if leader.recipe.work:
            return TUNING.share_repeating[0]
        gaining = improved < 6 * max([improver.last_gain for improver in self._improvers])
        repeats = self._repeats()
        least, most = TUNING.share_gaining if gaining else TUNING.share_stalled
        if leader.recipe.climbs:  # a better answer does not shorten its proof
            least = TUNING.share_repeating[0]
        if proved * self._slowness > TUNING.fair_try and (gaining or not self._budget.is_endless):
            most = TUNING.share_nearly_all
        if repeats > 1:
            least, most = TUNING.share_repeating[0], min(most, TUNING.share_repeating[min(repeats - 1, 3)])
        return max(least, min((leader.forecast - TUNING.near) / (TUNING.far - TUNING.near), most))

    def _opens(self) -> bool:
        """Whether an opener is to go before the improver, which it often makes needless."""
        if not self._may_open:
            return False
        entry, best = self._next_entry(), self.incumbent
        if self._opener is None or entry is None:
            return entry is not None and entry.is_opener
        is_close = best.values is not None and best.upper - best.lower < _CLOSE * (best.upper - self.net.floor)
        return self._opener.work < (entry.start if is_close else self._first_effort)

    def _next_entry(self) -> Entry | None:
        if self._next is None:
            self._next = next(self._entries, None)
        return self._next

    def _start_proofs(self, work: int) -> None:
        """An engine starts when the work done so far is worth its set-up."""
        while (entry := self._next_entry()) is not None and entry.start <= work:
            if entry.set_up is not None:
                self._start_proof(entry.set_up, Reduction(self.net) if entry.view is None else entry.view.copy())
                self._opener = self._proofs[-1] if entry.is_opener else None
            self._next = None

    def _start_proof(self, set_up: SetUp, view: Reduction) -> None:
        recipe = set_up(view, self.incumbent.upper)
        _log.debug("%s starts on %d variables, in %d-bit lanes", recipe.name, recipe.network.n, recipe.bits)
        if self._opener is not None:
            self._opening_work = self._proofs.pop().work
        self._proofs.append(Proof(view, recipe, self._options.seed, self._sharers, self._budget.poll))


def _rival_work(leader: Proof) -> float:
    """What another engine may have had by now: a share that falls as the search goes on, or nears its end."""
    return leader.work / 24 if leader.is_nearly_over() else min(leader.work / 8, RIVAL_START + leader.work / 24)
