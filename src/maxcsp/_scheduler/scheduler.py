"""Shares the time on one part among its subsolvers, blind to their kind.

Each has a share, by its weight, with a floor. Every turn earns each its share of what that turn cost, and the one that
will soonest have earned a turn runs next. Costs are counted work, so that a run can be repeated, until a time limit
draws near. From then on they are time.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING, is_on
from .part import Part
from .subsolver import Subsolver, Worker

Kind = type[Subsolver[Any]]

_log = logging.getLogger("maxcsp")


@dataclass(slots=True)
class Turn:
    """What a worker may take, and then what it took."""

    subsolver: Subsolver[Any]
    worker: Worker
    most_work: int
    most_nodes: int
    paid: int  # in advance, so that other threads see it
    work: int = 0
    nodes: int = 0
    tests: int = 0
    seconds: float = 0  # with any set-up of its worker

    def run(self) -> None:
        """The only call that threads make side by side."""
        worker, began = self.worker, perf_counter()
        work, nodes, tests = worker.work, worker.nodes, worker.tests
        try:
            worker.run(self.most_work, self.most_nodes)
        finally:
            self.work, self.nodes, self.tests = worker.work - work, worker.nodes - nodes, worker.tests - tests
            self.seconds += perf_counter() - began


class Scheduler:
    def __init__(self, part: Part, kinds: Iterable[Kind]) -> None:
        self.part, self.work = part, 0
        self.shares: dict[Subsolver[Any], float] = {}  # of those that are running, as of the latest turn
        self._started: list[Subsolver[Any]] = []
        self._running: list[Subsolver[Any]] = []
        self._waiting = sorted([(kind.start(part), k, kind) for k, kind in enumerate(kinds) if is_on(kind.name)])[::-1]

    @property
    def is_done(self) -> bool:
        return self.part.is_done or not (self._waiting or self._running)

    def next_turn(self, nodes: int, lent: Subsolver[Any] | None = None) -> Turn | None:
        """None if nobody is ready. While one is `lent` to an executor, the others run only on what they have earned."""
        self._share_out()
        shortest, longest = TUNING.turn
        span = max(TUNING.first_turn, self.work // 2)
        turns = {one: min(max(int(share * span), shortest), longest) for one, share in self.shares.items()}
        for one in sorted(turns, key=lambda one: (turns[one] - one.balance) / self.shares[one]):
            if lent is not None and (one is lent or one.balance <= 0):
                continue
            began = perf_counter()
            if (worker := one.ready_worker()) is not None and not self.part.is_done:
                worker.begin(self.part.incumbent)
                worker.busy, one.balance = True, one.balance - turns[one]
                work = turns[one] // one.slowness
                if len(turns) == 1 and self._waiting:
                    work = min(work, self._waiting[-1][0] - self.work)
                return Turn(one, worker, max(work, 1), nodes, turns[one], seconds=perf_counter() - began)
        return None

    def settle(self, turn: Turn) -> None:
        one, incumbent = turn.subsolver, self.part.incumbent
        before, gap = incumbent.upper, incumbent.upper - incumbent.lower
        had_answer = incumbent.values is not None
        turn.worker.end(incumbent)
        one.seconds += turn.seconds
        turn.worker.busy, one.balance = False, one.balance + turn.paid
        if had_answer and incumbent.upper < before:
            gain = min(1.0, 2 * (before - incumbent.upper) / max(gap, 1))
            for other in self._running:
                other.credit += gain * ((other is one) - other.credit)
        self.charge(one, turn.work, 1e9 * turn.seconds if self.part.budget.is_paced() else turn.work * one.slowness)

    def charge(self, one: Subsolver[Any], work: int, cost: float) -> None:
        """A balance is kept within bounds, since a thread may run whoever is ready, or nobody be ready to spend."""
        self.work, one.work, one.balance = self.work + work, one.work + work, one.balance - cost
        one.spent += cost
        most = TUNING.turn[1]
        for other, share in self.shares.items():
            other.balance = max(-1000 * most, min(other.balance + share * cost, most))

    def _share_out(self) -> None:
        self._running = [one for one in self._running if not one.is_done]
        soonest = min([one.earliest for one in self._running], default=FORBIDDEN)
        while self._waiting and (self._waiting[-1][0] <= self.work or soonest > max(self.work, self._waiting[-1][0])):
            if (one := self._start(self._waiting[-1][2])) is not None:
                soonest = min(soonest, one.earliest)
            self._waiting.pop()
        weights = {one: one.weight() for one in self._running if one.earliest <= max(self.work, soonest)}
        floor = TUNING.least_share * sum(weights.values()) or 1
        total = sum([max(weight, floor) for weight in weights.values()])
        self.shares = {one: max(weight, floor) / total for one, weight in weights.items()}

    def _start(self, kind: Kind) -> Subsolver[Any] | None:
        if self._is_too_late_for(kind) or not kind.accepts(self.part):
            return None
        self._started.append(one := kind(self.part))
        self._running.append(one)
        _log.debug("%s starts on %d variables, after %d units of work", one.name, self.part.net.n, self.work)
        return one

    def _is_too_late_for(self, kind: Kind) -> bool:
        """Whether it is a latecomer, whose set-up would take a good part of the time left for better answers."""
        part = self.part
        is_busy = part.incumbent.values is not None and bool(self._running)
        return is_busy and part.budget.is_dear(part.effort * part.slowness) and kind.start(part) > part.effort / 2

    def close(self) -> None:
        for one in self._started:
            if one.work and _log.isEnabledFor(logging.DEBUG):
                share = 100 * one.work / self.work
                found = f": {words}" if (words := one.findings()) else ""
                _log.debug("%s had %.1f%% of the work, in %.2f s%s", one.name, share, one.seconds, found)
            one.close()
        self.part.notes.clear()
        self._started, self._running, self._waiting, self.shares = [], [], [], {}
