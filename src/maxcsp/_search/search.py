"""The search of one network: presolve, a scheduler for each independent part, and the sums over the parts."""

from __future__ import annotations

import contextlib
import logging
from collections import Counter, deque
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines.incumbent import Incumbent
from .._network.network import Network
from .._presolve.components import components
from .._presolve.reduction import Reduction
from .._presolve.substitution import Substitution
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options
from .._scheduler.part import Part, first_effort
from .._scheduler.scheduler import Scheduler, Turn
from .._scheduler.subsolver import Subsolver
from .._subsolvers import BEFORE_PRESOLVE, BY_ALGORITHM
from .._subsolvers.buckets import narrow_order
from .._subsolvers.learning import HeadStart

if TYPE_CHECKING:
    from .._executor.remote import Remote

_log = logging.getLogger("maxcsp")


class Search:
    """No assignment costs less than `lower`. `best()` costs `upper`, if it beats the `upper` that was given."""

    def __init__(
        self,
        net: Network,
        upper: int,
        hint: Indices | None,
        options: Options,
        budget: Budget,
        head_start: HeadStart | None = None,
    ) -> None:
        self.options, self.budget, self._head_start = options, budget, head_start
        self.lower, self.upper = min(net.floor, upper), upper
        self.found = False
        self.nodes = self.tests = 0
        self.work: Counter[str] = Counter()  # by subsolver
        self.provers: set[str] = set()  # those of them that can raise the bound
        self.remote: Remote | None = None
        if options.executor is not None:
            from .._executor.remote import Remote

            self.remote = Remote(options.executor, options.workers)
        self._reduction = Reduction(net)
        self._parts: list[tuple[Indices, Scheduler]] = []
        self._queue: deque[Scheduler] = deque()
        self._largest: Scheduler | None = None
        self._earned: dict[Scheduler, float] = {}  # parts of a turn
        self._counted: dict[Incumbent, tuple[int, int | None]] = {}
        self._early: Indices | None = None  # the best assignment from before presolve, until the parts beat it
        with contextlib.suppress(Stopped):  # with no part queued it is done, and keeps what it has found
            self._begin(hint)

    def _begin(self, hint: Indices | None) -> None:
        if self.options.algorithm != "pefc3":
            self._reduction.tidy(self.budget.poll)
        if self.options.algorithm == "auto":
            self._try_before_presolve()
        if self.lower < self.upper:
            self._set_up(hint if self._early is None else self._early)

    def _try_before_presolve(self) -> None:
        net = self._reduction.network
        if not net.n or net.floor >= self.upper:
            return
        scheduler = Scheduler(part := Part(net, self.upper, None, self.options, self.budget), BEFORE_PRESOLVE)
        try:
            while not part.is_done and self.budget.nodes_left > 0 and (turn := self._turn_of(scheduler)) is not None:
                turn.run()
                self._settle(scheduler, turn)
        finally:
            scheduler.close()
        if part.incumbent.values is not None:
            self._early, self.upper, self.found = part.incumbent.values, part.incumbent.upper, True
        self.lower = self.upper if part.is_done else max(self.lower, part.incumbent.lower)

    def _set_up(self, hint: Indices | None) -> None:
        reduction = self._reduction
        if self.options.algorithm != "pefc3":
            reduction.simplify(self.budget.poll, shrinks=self._is_worth_copying(reduction.network))
        if self.options.algorithm == "auto" and reduction.network.linears:
            reduction.carry_totals(self.budget.poll)
        self._lower_sum = self._upper_sum = reduction.network.constant
        if reduction.network.floor < self.upper:
            self._split(reduction.network, None if hint is None else reduction.lower(hint))
        else:
            self._lower_sum = self._upper_sum = FORBIDDEN
        self._unsolved = len(self._parts)  # those with no assignment
        self._queue.extend(scheduler for _, scheduler in self._parts)
        self._update([scheduler.part.incumbent for scheduler in self._queue])

    def _is_worth_copying(self, net: Network) -> bool:
        """Few terms ever go or fall apart, and a copy of a huge network takes a good part of the time that is left."""
        return 2 * net.terms <= net.n or not self.budget.is_dear(first_effort(net))

    def _split(self, net: Network, hint: Indices | None) -> None:
        poll, algorithm = self.budget.poll, self.options.algorithm
        may_split = net.n and algorithm != "pefc3" and self._is_worth_copying(net)
        groups = components(net) if may_split else [np.arange(net.n)] * (net.n > 0)
        _log.debug("presolve leaves %d variables and %d tables in %d parts", net.n, net.factors, len(groups))
        upper = self.upper + (hint is not None)  # so that a hint that costs `upper` is taken as an answer
        if len(groups) == 1 or (algorithm == "auto" and narrow_order(net, poll) is not None):
            self._add_part(np.arange(net.n), net, upper, hint, self._head_start)
            self._lower_sum = self._upper_sum = 0
            return
        substitution = Substitution(net)
        substitution.fix_all(np.zeros(net.n, np.int64))
        for variables in groups:
            poll()
            own, start = substitution.part(variables, poll), None if hint is None else hint[variables]
            self._add_part(variables, own, upper - net.floor + own.floor, start).is_awaited = True

    def _add_part(
        self, variables: Indices, net: Network, upper: int, hint: Indices | None, head_start: HeadStart | None = None
    ) -> Part:
        threads = self.options.workers if self.remote is None else self.remote.tasks
        part = Part(net, upper, hint, self.options, self.budget, threads)
        if head_start is not None:
            part.notes["head start"] = head_start.through(self._reduction)
        self._parts.append((variables, Scheduler(part, BY_ALGORITHM[self.options.algorithm])))
        return part

    def is_done(self) -> bool:
        return self.lower >= self.upper or not self._queue

    def best(self) -> Indices | None:
        if not self.found or self._early is not None:
            return self._early
        values = np.empty(self._reduction.network.n, np.int64)
        for variables, scheduler in self._parts:
            assert scheduler.part.incumbent.values is not None
            values[variables] = scheduler.part.incumbent.values
        return self._reduction.lift(values)

    def nearest(self) -> Indices | None:
        """With no answer: the assignment seen that breaks least, if every part has seen one."""
        values = np.empty(self._reduction.network.n, np.int64)
        for variables, scheduler in self._parts:
            if (incumbent := scheduler.part.incumbent).values is None and incumbent.nearest is None:
                return None
            values[variables] = incumbent.nearest[1] if incumbent.values is None else incumbent.values  # type: ignore[index]
        return self._reduction.lift(values) if self._parts else None

    def close(self) -> None:
        """Free all but what `best` needs."""
        if self.remote is not None:
            self.remote.cancel()
        for _, scheduler in self._parts:
            scheduler.close()

    def plan(self) -> tuple[Scheduler, Turn] | None:
        """The parts take turns. None if there is nothing for one more thread to do just now."""
        for loan, outcome in self.remote.collect() if self.remote is not None else ():
            self._count(loan.subsolver, loan.nodes, outcome.work, outcome.nodes, outcome.tests)
            self._update([loan.scheduler.part.incumbent])
        for _ in range(len(self._queue)):
            scheduler = self._queue.popleft()
            if scheduler.is_done:
                if scheduler.part.incumbent.values is None:  # then the whole will have no answer either
                    self._queue.clear()
                    return None
                continue
            self._queue.append(scheduler)
            if self._unsolved and scheduler.part.incumbent.values is not None:
                continue  # there is no answer until every part has one
            if not self._unsolved and not self._has_earned_a_turn(scheduler):
                continue
            # The executor is fed first, so that it never waits for a turn taken here.
            lent = None if self.remote is None else self.remote.feed(scheduler)
            if self.budget.nodes_left <= 0:
                return None
            if (turn := self._turn_of(scheduler, lent)) is not None:
                return scheduler, turn
            self._update([scheduler.part.incumbent])
        return None

    def _has_earned_a_turn(self, scheduler: Scheduler) -> bool:
        """Once a time limit steers the search, a part has turns by its size, beside the largest that is left."""
        if len(self._queue) < 2 or not self.budget.is_paced():
            return True
        if self._largest is None or self._largest.is_done:
            self._largest = max(self._queue, key=lambda one: (not one.is_done, one.part.effort))
        earned = self._earned.get(scheduler, 0) + max(scheduler.part.effort / self._largest.part.effort, 0.1)
        self._earned[scheduler] = earned - (earned >= 1)
        return earned >= 1

    def _turn_of(self, scheduler: Scheduler, lent: Subsolver[Any] | None = None) -> Turn | None:
        if (turn := scheduler.next_turn(max(1, self.budget.nodes_left // self.options.workers), lent)) is not None:
            self.budget.nodes_left -= turn.most_nodes
        return turn

    def absorb(self, scheduler: Scheduler, turn: Turn) -> None:
        self._settle(scheduler, turn)
        self._update([scheduler.part.incumbent])

    def _settle(self, scheduler: Scheduler, turn: Turn) -> None:
        scheduler.settle(turn)
        self._count(turn.subsolver, turn.most_nodes, turn.work, turn.nodes, turn.tests)

    def _count(self, subsolver: Subsolver[Any], granted: int, work: int, nodes: int, tests: int) -> None:
        self.budget.nodes_left += granted - nodes
        self.work[subsolver.name] += work
        self.nodes += nodes
        self.tests += tests
        if subsolver.proves:
            self.provers.add(subsolver.name)

    def _update(self, incumbents: list[Incumbent]) -> None:
        """Bring the sums over the parts up to date."""
        for incumbent in incumbents:
            lower, upper = self._counted.get(incumbent, (0, None))
            self._lower_sum += incumbent.lower - lower
            if incumbent.values is not None:
                self._unsolved -= upper is None
                self._upper_sum += incumbent.upper - (upper or 0)
            elif incumbent.lower >= incumbent.upper:
                self._lower_sum += FORBIDDEN
            self._counted[incumbent] = (incumbent.lower, None if incumbent.values is None else incumbent.upper)
        if not self._unsolved and self._upper_sum < self.upper:
            self.upper, self.found, self._early = self._upper_sum, True, None
        self.lower = max(self.lower, min(self._lower_sum, self.upper))
