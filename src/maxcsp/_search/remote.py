"""Lends the pieces of a proof to an executor.

A task is bounded in work and returns what is left of its pieces. The proof keeps them on its books until then, so
a task that is lost costs time and nothing else.
"""

from __future__ import annotations

import contextlib
import logging
import pickle
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from time import perf_counter
from typing import NamedTuple

from .._basics.types import Indices, Piece
from .._engines.engine import Tree
from .actor import Incumbent
from .options import cores
from .proof import Proof

_log = logging.getLogger("maxcsp")

_FIRST_TASK, _LONGEST_TASK = 5_000_000, 300_000_000  # in work; short tasks come first, to spread the pieces
_CRUMB = 5_000_000  # in work
_MOST_PIECES = 64  # in one task
_MOST_FAILURES = 5  # in a row
_PATIENCE = 30  # seconds with no task done, after which the pieces are taken back


class Outcome(NamedTuple):
    left: list[Piece]
    values: Indices | None
    cost: int
    work: int
    nodes: int
    tests: int


def search_pieces(packed: bytes, pieces: list[Piece], upper: int, seed: int, work: int, nodes: int) -> Outcome:
    """The task. It keeps nothing between calls, so any worker will do."""
    recipe, shared = pickle.loads(packed)
    engine, stack = recipe.build(upper, seed, shared, lambda: None), list(pieces)
    engine.idle = True
    engine.explore(stack, work, nodes)
    while not engine.nodes and (stack or not engine.idle):  # no piece comes back as it went
        engine.explore(stack, work, 1)
    left = stack + _without_crumbs(engine, work, nodes)
    return Outcome(left, engine.take_solution(), engine.upper, engine.work, engine.nodes, engine.tests)


def _without_crumbs(engine: Tree, work: int, nodes: int) -> list[Piece]:
    """The open pieces, less the deepest: those that take less work to search than to send anywhere."""
    pieces, end = engine.open_pieces()[::-1], engine.work + work
    while pieces and engine.work < end and engine.nodes < nodes:
        engine.load(pieces[-1])
        engine.run(min(work // 8, _CRUMB), nodes - engine.nodes)
        if not engine.idle:
            break
        pieces.pop()
    return pieces


class Loan(NamedTuple):
    proof: Proof
    incumbent: Incumbent
    nodes: int


class Remote:
    def __init__(self, executor: Executor, workers: int) -> None:
        self.tasks = 2 * (workers if workers > 1 else _workers_of(executor))  # a second hides the round trip
        self.usable = True
        self.loans: dict[Future[Outcome], Loan] = {}
        self._executor = executor
        self._packed: dict[Proof, bytes] = {}
        self._sent = self._failures = 0
        self._last_news = perf_counter()

    def lend(self, proof: Proof, incumbent: Incumbent, nodes: int) -> int:
        """Send what can be sent of a proof that is ready, and return the nodes that this sets aside."""
        if proof not in self._packed:
            self._packed[proof] = pickle.dumps((proof.recipe, proof.hands[0].engine.shared()))
        for hand in proof.hands:
            hand.let_go()
        share, granted = max(1, nodes // self.tasks), 0
        while self.usable and len(self.loans) < self.tasks and granted < nodes:
            if not proof.open or proof.open[0][0] >= incumbent.upper:
                break
            pieces = proof.take(max(1, min(len(proof.open) // self.tasks, _MOST_PIECES)))
            work = max(_FIRST_TASK, min(proof.work // self.tasks, _LONGEST_TASK))
            if not self.loans:
                self._last_news = perf_counter()
            self._sent += 1
            try:
                future = self._executor.submit(
                    search_pieces, self._packed[proof], pieces, incumbent.upper, self._sent, work, share
                )
            except Exception as error:
                proof.put(pieces)
                self._give_up(f"it refused a task: {error!r}")
            else:
                self.loans[future], proof.lent[future] = Loan(proof, incumbent, share), pieces
                granted += share
        return granted

    def wait(self, seconds: float) -> None:
        wait(self.loans, seconds, FIRST_COMPLETED)

    def collect(self) -> list[tuple[Loan, Outcome]]:
        """Take in the tasks that are done. One that failed, or is given up, gives its pieces back whole."""
        if self.usable and self.loans and perf_counter() > self._last_news + _PATIENCE:
            self._give_up(f"no task was done in {_PATIENCE} s")
        settled = []
        for future in [future for future in self.loans if future.done() or not self.usable]:
            loan = self.loans.pop(future)
            outcome = self._outcome(future) or Outcome(loan.proof.lent[future], None, 0, 0, 0, 0)
            loan.proof.put(outcome.left)
            del loan.proof.lent[future]
            loan.proof.work += outcome.work
            loan.proof.offer(loan.incumbent, outcome.values, outcome.cost)
            loan.incumbent.prove(loan.proof.bound())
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
        _log.info("a task was lost, and its pieces will be searched again: %s", cause)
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
