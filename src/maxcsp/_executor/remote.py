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

from .._basics.tuning import TUNING
from .._basics.types import Subproblem
from .._engines.engine import Tree
from .._scheduler.options import cores
from .._scheduler.scheduler import Scheduler
from .._scheduler.subsolver import Subsolver
from .._subsolvers.proof import Proof
from .payload import Payload
from .rounds import Outcome, search_round

_log = logging.getLogger("maxcsp")

_MOST_SUBPROBLEMS = 64  # in one task
_MOST_FAILURES = 5  # in a row
_PATIENCE = 30  # seconds with no task done, after which the subproblems are taken back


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
        engine.run(min(work // 8, TUNING.task_work[0]), nodes - engine.nodes)
        if not engine.idle:
            break
        subproblems.pop()
    return subproblems


class Loan(NamedTuple):
    scheduler: Scheduler
    subsolver: Subsolver[Any]  # whose work it is
    nodes: int

    @property
    def proof(self) -> Proof | None:
        """None for a round."""
        return self.subsolver if isinstance(self.subsolver, Proof) else None


class Remote:
    def __init__(self, executor: Executor, workers: int) -> None:
        self.workers = workers if workers > 1 else _workers_of(executor)
        self.tasks = 2 * self.workers  # of a proof, where a second hides the round trip; a round counts as two
        self.usable = True
        self.loans: dict[Future[Outcome], Loan] = {}
        self._executor = executor
        self._payloads: dict[Proof | Scheduler, Payload] = {}
        self._sent = self._failures = 0
        self._last_news = perf_counter()

    def feed(self, scheduler: Scheduler) -> Proof | None:
        """Share the executor as the scheduler shares the time. Returns the proof that is left to it, if any.

        Whatever cannot be split into subproblems goes as whole rounds, once that is most of the work.
        """
        shares, part = scheduler.shares, scheduler.part
        proofs = [one for one in shares if isinstance(one, Proof) and one.incumbent is part.incumbent]
        others = [one for one in shares if not isinstance(one, Proof)]
        share = sum([shares[one] for one in others])
        is_early = part.options.algorithm != "local" and max(scheduler.work, part.effort) < TUNING.fair_try
        rounds = round(share * self.workers) if share > 0.5 and not is_early else 0
        if rounds:
            self._lend_rounds(Loan(scheduler, max(others, key=shares.__getitem__), 0), rounds)
        leader = max(proofs, key=shares.__getitem__, default=None)
        if not self.usable or rounds == self.workers or leader is None or not self._takes(leader):
            return None
        self._lend_subproblems(scheduler, leader, rounds)
        return leader if self.usable else None

    def _takes(self, proof: Proof) -> bool:
        """Whether the proof is ready, and long enough to be worth sending."""
        if proof.root_work is None:
            return False
        if proof not in self._payloads:
            self._payloads[proof] = Payload.of((proof.setting[1], proof.workers[0].engine.shared()))
        return proof.work >= TUNING.work_a_byte * self._payloads[proof].size

    def _lend_subproblems(self, scheduler: Scheduler, proof: Proof, rounds: int) -> None:
        """With room left for so many rounds."""
        for worker in proof.workers:
            worker.let_go()
        budget, upper = scheduler.part.budget, proof.incumbent.upper
        loan = Loan(scheduler, proof, max(1, budget.nodes_left // self.tasks))
        proof.drop_from(upper)
        while (
            self.usable and proof.open and self._room() > 2 * max(0, rounds - self._rounds()) and budget.nodes_left > 0
        ):
            subproblems = proof.take(max(1, min(len(proof.open) // self.tasks, _MOST_SUBPROBLEMS)))
            longest = TUNING.task_work[1] // (1 if len(proof.open) > self.tasks else TUNING.haste)
            work = max(TUNING.task_work[0], min(proof.work // self.tasks, longest))
            task = (self._payloads[proof], subproblems, upper, self._sent + 1, work, loan.nodes)
            if future := self._submit(loan, search_subproblems, *task):
                proof.lent[future] = subproblems
            else:
                proof.put(subproblems)

    def _lend_rounds(self, loan: Loan, rounds: int) -> None:
        """Until so many are out. A round cannot be called back, so it lasts at most a few times the search so far."""
        part, budget = loan.scheduler.part, loan.scheduler.part.budget
        seconds = min(3 * budget.seconds(), 0.9 * budget.seconds_left(), TUNING.remote_round[1])
        loan = loan._replace(nodes=budget.nodes_left // self.tasks)
        while (
            self.usable
            and self._rounds() < rounds
            and self._room() > 1
            and seconds > TUNING.remote_round[0]
            and loan.nodes
        ):
            if loan.scheduler not in self._payloads:
                self._payloads[loan.scheduler] = Payload.of(part.net)
            seed, payload = part.options.seed + 104_729 * (self._sent + 1), self._payloads[loan.scheduler]
            self._submit(
                loan, search_round, payload, part.incumbent.values, part.options.algorithm, seed, seconds, loan.nodes
            )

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
        loan.scheduler.part.budget.nodes_left -= loan.nodes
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
                loan.scheduler.part.incumbent.offer(outcome.values, outcome.cost)
            else:
                proof.put(outcome.left)
                del proof.lent[future]
                loan.scheduler.charge(proof, outcome.work, outcome.work)
                proof.offer(outcome.values, outcome.cost)
                proof.review(proof.workers[0].engine)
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
