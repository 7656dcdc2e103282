"""The search of one network: presolve, a portfolio for each independent part, and turns handed out among them."""

from __future__ import annotations

import logging
from collections import Counter, deque
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines.incumbent import Incumbent
from .._network.network import Network
from .._presolve.components import components
from .._presolve.reduction import Reduction
from .._presolve.substitution import Substitution
from .actor import Actor
from .budget import Budget, Stopped
from .choice import SetUp, outright
from .options import Options
from .portfolio import Portfolio
from .sprint import sprint

if TYPE_CHECKING:
    from .remote import Remote

_log = logging.getLogger("maxcsp")

_SHRUNK = 0.9  # of the values: if presolve leaves fewer, a network that was too wide for a sprint gets a second look


class Turn(NamedTuple):
    actor: Actor
    incumbent: Incumbent
    work: int
    nodes: int
    before: tuple[int, int, int]  # the actor's work, nodes and tests


class Search:
    """No assignment costs less than `lower`. `best()` costs `upper`, if it beats the `upper` that was given."""

    def __init__(self, net: Network, upper: int, hint: Indices | None, options: Options, budget: Budget) -> None:
        self.options, self.budget = options, budget
        self.lower, self.upper = min(net.floor, upper), upper
        self.found = False
        self.nodes = self.tests = 0
        self.work: Counter[str] = Counter()
        self.remote: Remote | None = None
        if options.executor is not None:
            from .remote import Remote

            self.remote = Remote(options.executor, options.workers)
        self._reduction = Reduction(net)
        self._parts: list[tuple[Indices, Portfolio]] = []
        self._queue: deque[Portfolio] = deque()
        self._counted: dict[Incumbent, tuple[int, int | None]] = {}
        self._sprinted: Indices | None = None  # the best assignment, until the parts beat it
        try:
            if options.algorithm != "pefc3":
                self._reduction.tidy(budget.poll)
            if options.algorithm != "auto" or not self._sprint():
                self._set_up(hint if self._sprinted is None else self._sprinted)
        except Stopped:
            pass  # with no part queued it is done, and keeps what the sprint found

    def _sprint(self) -> bool:
        """True if nothing is left to do."""
        if (ran := sprint(self._reduction.network, self.upper, self.budget)) is None:
            return False
        name, engine = ran
        self._count(name, 0, engine.work, engine.nodes, 0)
        if (values := engine.take_solution()) is not None:
            self._sprinted, self.upper, self.found = values, engine.upper, True
        if engine.idle:
            self.lower = self.upper
        return engine.idle

    def _set_up(self, hint: Indices | None) -> None:
        reduction, given, at_once = self._reduction, self._reduction.network, None
        if self.options.algorithm != "pefc3":
            reduction.simplify(self.budget.poll)
            if self.work or len(reduction.network.unary) < _SHRUNK * len(given.unary):
                at_once = outright(reduction.network, self.options, self.budget.poll)
        self._lower_sum = self._upper_sum = reduction.network.constant
        if reduction.network.floor < self.upper:
            self._split(reduction.network, None if hint is None else reduction.lower(hint), at_once)
        else:
            self._lower_sum = self._upper_sum = FORBIDDEN
        self._unsolved = len(self._parts)  # those with no assignment
        self._queue.extend(portfolio for _, portfolio in self._parts)
        self._update([portfolio.incumbent for portfolio in self._queue])

    def _split(self, net: Network, hint: Indices | None, at_once: SetUp | None) -> None:
        sharers = self.options.workers if self.remote is None else self.remote.tasks
        is_whole = at_once is not None or self.options.algorithm == "pefc3"
        parts = components(net) if net.n and not is_whole else [np.arange(net.n)] * (net.n > 0)
        _log.debug("presolve leaves %d variables and %d tables in %d parts", net.n, net.factors, len(parts))
        upper = self.upper + (hint is not None)  # so that a hint that costs `upper` is taken as an answer
        if len(parts) == 1:
            self._parts = [(np.arange(net.n), Portfolio(net, upper, hint, self.options, self.budget, sharers, at_once))]
            self._lower_sum = self._upper_sum = 0
            return
        substitution = Substitution(net)
        substitution.fix_all(np.zeros(net.n, np.int64))
        for variables in parts:
            self.budget.poll()
            part = substitution.part(variables, self.budget.poll)
            below, start = upper - net.floor + part.floor, None if hint is None else hint[variables]
            at_once = outright(part, self.options, self.budget.poll)
            portfolio = Portfolio(part, below, start, self.options, self.budget, sharers, at_once, is_part=True)
            self._parts.append((variables, portfolio))

    def is_done(self) -> bool:
        return self.lower >= self.upper or not self._queue

    def best(self) -> Indices | None:
        if not self.found or self._sprinted is not None:
            return self._sprinted
        values = np.empty(self._reduction.network.n, np.int64)
        for variables, portfolio in self._parts:
            assert portfolio.incumbent.values is not None
            values[variables] = portfolio.incumbent.values
        return self._reduction.lift(values)

    def plan(self) -> Turn | None:
        """The next turn, or None if there is nothing for one more thread to do just now."""
        self._settle_loans()
        for _ in range(len(self._queue)):
            portfolio = self._queue.popleft()
            if portfolio.is_done():
                continue
            self._queue.append(portfolio)
            if self.budget.nodes_left <= 0:
                return None
            if self._unsolved and portfolio.incumbent.values is not None:
                continue  # there is no answer until every part has one
            chosen = portfolio.next_turn(not self._lend(portfolio))
            if chosen is not None and self.budget.nodes_left > 0:
                return self._begin(*chosen, portfolio.incumbent)
            self._update([portfolio.incumbent])
        return None

    def _lend(self, portfolio: Portfolio) -> bool:
        """The executor is fed first, so that it never waits for a turn taken here. True if the proof is left to it."""
        remote, leader = self.remote, portfolio.leader
        if remote is None or not remote.usable:
            return False
        rounds = round(portfolio.share_of_rounds * remote.workers)
        self.budget.nodes_left -= remote.lend_rounds(portfolio, rounds, self.options, self.budget)
        if rounds < remote.workers and leader is not None and remote.takes(leader):
            self.budget.nodes_left -= remote.lend(leader, portfolio.incumbent, rounds, self.budget.nodes_left)
            return remote.usable
        return False

    def _begin(self, actor: Actor, work: int, incumbent: Incumbent) -> Turn:
        nodes = max(1, self.budget.nodes_left // self.options.workers)
        self.budget.nodes_left -= nodes
        actor.begin(incumbent)
        actor.busy = True
        return Turn(actor, incumbent, work, nodes, (actor.work, actor.nodes, actor.tests))

    def absorb(self, turn: Turn) -> None:
        actor, (work, nodes, tests) = turn.actor, turn.before
        actor.end(turn.incumbent)
        actor.busy = False
        self._count(actor.name, turn.nodes, actor.work - work, actor.nodes - nodes, actor.tests - tests)
        self._update([turn.incumbent])

    def _settle_loans(self) -> None:
        for loan, outcome in self.remote.collect() if self.remote is not None else ():
            name = "local" if loan.proof is None else loan.proof.recipe.name
            self._count(name, loan.nodes, outcome.work, outcome.nodes, outcome.tests)
            self._update([loan.incumbent])

    def _count(self, name: str, granted: int, work: int, nodes: int, tests: int) -> None:
        self.budget.nodes_left += granted - nodes
        self.work[name] += work
        self.nodes += nodes
        self.tests += tests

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
            self.upper, self.found, self._sprinted = self._upper_sum, True, None
        self.lower = max(self.lower, min(self._lower_sum, self.upper))
