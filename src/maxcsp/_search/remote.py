"""Lends work to an executor: the subproblems of a proof, or rounds of search while no proof is in sight.

A task is bounded in work and returns what is left of its subproblems. The proof keeps them on its books until then, so
a task that is lost costs time and nothing else. Nothing waits for a round.
"""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from time import perf_counter
from typing import Any, NamedTuple

from .._basics.types import Subproblem
from .._engines.engine import Tree
from .._engines.incumbent import Incumbent
from .budget import Budget
from .options import Options, cores
from .payload import Payload
from .portfolio import Portfolio
from .proof import Proof
from .rounds import Outcome, search_round

_log = logging.getLogger("maxcsp")

_FIRST_TASK, _LONGEST_TASK = 5_000_000, 300_000_000  # in work; short tasks come first, to spread the subproblems
_HASTE = 5  # times shorter while few subproblems are open, so that no worker waits long for one
_WORK_A_BYTE = 50  # of what each task must unpack and set up; until a proof has taken that, it stays here
_CRUMB = 5_000_000  # in work
_MOST_SUBPROBLEMS = 64  # in one task
_MOST_FAILURES = 5  # in a row
_PATIENCE = 30  # seconds with no task done, after which the subproblems are taken back
_SHORTEST_ROUND, _LONGEST_ROUND = 0.02, 20  # seconds


def search_subproblems(
    payload: Payload, subproblems: list[Subproblem], upper: int, seed: int, work: int, nodes: int
) -> Outcome:
    """The task. It keeps nothing between calls, so any worker will do."""
    recipe, shared = payload.open()
    engine, stack = recipe.build(upper, seed, shared, lambda: None), list(subproblems)
    engine.idle = True
    engine.explore(stack, work, nodes)
    while not engine.nodes and (stack or not engine.idle):  # no subproblem comes back as it went
        engine.explore(stack, work, 1)
    left = stack + _without_crumbs(engine, work, nodes)
    return Outcome(left, engine.take_solution(), engine.upper, engine.work, engine.nodes, engine.tests)


def _without_crumbs(engine: Tree, work: int, nodes: int) -> list[Subproblem]:
    """The open subproblems, less the deepest: those that take less work to search than to send anywhere."""
    subproblems, end = engine.open_subproblems()[::-1], engine.work + work
    while subproblems and engine.work < end and engine.nodes < nodes:
        engine.load(subproblems[-1])
        engine.run(min(work // 8, _CRUMB), nodes - engine.nodes)
        if not engine.idle:
            break
        subproblems.pop()
    return subproblems


class Loan(NamedTuple):
    proof: Proof | None  # None for a round
    incumbent: Incumbent
    nodes: int


class Remote:
    def __init__(self, executor: Executor, workers: int) -> None:
        self.workers = workers if workers > 1 else _workers_of(executor)
        self.tasks = 2 * self.workers  # of a proof, where a second hides the round trip; a round counts as two
        self.usable = True
        self.loans: dict[Future[Outcome], Loan] = {}
        self._executor = executor
        self._payloads: dict[Proof | Portfolio, Payload] = {}
        self._sent = self._failures = 0
        self._last_news = perf_counter()

    def takes(self, proof: Proof) -> bool:
        """Whether the proof is ready, and long enough to be worth sending."""
        if proof.root is None:
            return False
        if proof not in self._payloads:
            self._payloads[proof] = Payload.of((proof.recipe, proof.workers[0].engine.shared()))
        return proof.work >= _WORK_A_BYTE * self._payloads[proof].size

    def lend(self, proof: Proof, incumbent: Incumbent, rounds: int, nodes: int) -> int:
        """Send what can be sent of a proof that it `takes`, with room left for so many rounds.

        Returns the nodes that this sets aside.
        """
        for worker in proof.workers:
            worker.let_go()
        share, granted = max(1, nodes // self.tasks), 0
        proof.drop_from(incumbent.upper)
        while self.usable and proof.open and self._room() > 2 * max(0, rounds - self._rounds()) and granted < nodes:
            subproblems = proof.take(max(1, min(len(proof.open) // self.tasks, _MOST_SUBPROBLEMS)))
            longest = _LONGEST_TASK // (1 if len(proof.open) > self.tasks else _HASTE)
            work = max(_FIRST_TASK, min(proof.work // self.tasks, longest))
            task = (self._payloads[proof], subproblems, incumbent.upper, self._sent + 1, work, share)
            if future := self._submit(Loan(proof, incumbent, share), search_subproblems, *task):
                proof.lent[future] = subproblems
                granted += share
            else:
                proof.put(subproblems)
        return granted

    def lend_rounds(self, portfolio: Portfolio, rounds: int, options: Options, budget: Budget) -> int:
        """Until so many are out. A round cannot be called back, so it lasts at most a few times the search so far."""
        seconds = min(3 * budget.seconds(), 0.9 * budget.seconds_left(), _LONGEST_ROUND)
        share, granted, incumbent = budget.nodes_left // self.tasks, 0, portfolio.incumbent
        while self.usable and self._rounds() < rounds and self._room() > 1 and seconds > _SHORTEST_ROUND and share:
            if portfolio not in self._payloads:
                self._payloads[portfolio] = Payload.of(portfolio.net)
            seed = options.seed + 104_729 * (self._sent + 1)
            task = (self._payloads[portfolio], incumbent.values, options.algorithm, seed, seconds, share)
            granted += share * bool(self._submit(Loan(None, incumbent, share), search_round, *task))
        return granted

    def _rounds(self) -> int:
        return sum([loan.proof is None for loan in self.loans.values()])

    def _room(self) -> int:
        return self.tasks - len(self.loans) - self._rounds()

    def _submit(self, loan: Loan, function: Callable[..., Outcome], *arguments: Any) -> Future[Outcome] | None:
        if not self.loans:
            self._last_news = perf_counter()
        self._sent += 1
        try:
            future = self._executor.submit(function, *arguments)
        except Exception as error:
            self._give_up(f"it refused a task: {error!r}")
            return None
        self.loans[future] = loan
        return future

    def wait(self, seconds: float) -> None:
        wait(self.loans, seconds, FIRST_COMPLETED)

    def collect(self) -> list[tuple[Loan, Outcome]]:
        """Take in the tasks that are done. One that failed, or is given up, gives its subproblems back whole."""
        if self.usable and self.loans and perf_counter() > self._last_news + _PATIENCE:
            self._give_up(f"no task was done in {_PATIENCE} s")
        settled = []
        for future in [future for future in self.loans if future.done() or not self.usable]:
            loan = self.loans.pop(future)
            proof, subproblems = loan.proof, [] if loan.proof is None else loan.proof.lent[future]
            outcome = self._outcome(future) or Outcome(subproblems, None, 0, 0, 0, 0)
            if proof is None:
                loan.incumbent.offer(outcome.values, outcome.cost)
            else:
                proof.put(outcome.left)
                del proof.lent[future]
                proof.work += outcome.work
                proof.offer(loan.incumbent, outcome.values, outcome.cost)
                loan.incumbent.prove(proof.bound())
                proof.review(proof.workers[0].engine, loan.incumbent.upper)
            settled.append((loan, outcome))
        return settled

    def cancel(self) -> None:
        for future in self.loans:
            future.cancel()

    def _outcome(self, future: Future[Outcome]) -> Outcome | None:
        if not future.done():
            future.cancel()
            return None
        self._last_news = perf_counter()
        if not future.cancelled() and future.exception() is None:
            self._failures = 0
            return future.result()
        cause = "cancelled" if future.cancelled() else repr(future.exception())
        _log.info("a task was lost, and any subproblems of a proof in it will be searched again: %s", cause)
        self._failures += 1
        if self._failures == _MOST_FAILURES and self.usable:
            self._give_up(f"{_MOST_FAILURES} tasks in a row failed, the last with {cause}")
        return None

    def _give_up(self, reason: str) -> None:
        _log.warning("the search goes on without the executor, because %s", reason)
        self.usable = False


def _workers_of(executor: Executor) -> int:
    """Executors have no public way to say. The standard library's and Dask's are known; others get a guess."""
    if isinstance(workers := getattr(executor, "_max_workers", None), int):
        return workers
    if callable(threads := getattr(getattr(executor, "_client", None), "nthreads", None)):
        with contextlib.suppress(Exception):  # a closed client cannot say, and will refuse the first task
            return sum(threads().values()) or cores()
    return cores()
