"""The one loop that drives every search, in the caller's thread and in any others."""

from __future__ import annotations

import threading
from collections.abc import Callable

from .._basics.tuning import TUNING
from .._scheduler.budget import Stopped
from .search import Search

_REST = 0.002  # seconds, for a thread with nothing to do


class ThreadPool:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.lock = threading.Lock()
        """Held by whoever reads or changes the search."""
        self._helpers: list[threading.Thread] = []
        self._errors: list[BaseException] = []
        self._running = 0
        self._over = False

    def run(self, after_turn: Callable[[], None]) -> None:
        """Search until it is done or the budget is. `after_turn` is called in this thread, and may raise `Stopped`."""
        search = self._search
        extra = search.options.workers - 1 if search.remote is None else 0
        try:
            after_turn()
            while self._take_turn():
                after_turn()
                if extra and not self._helpers and search.work.total() > TUNING.turn[1]:
                    self._start_helpers(extra)
        except Stopped:
            pass
        finally:
            self._over = True
            for helper in self._helpers:
                search.budget.ended = True  # it may be in the middle of a set-up
                helper.join()
            search.close()
        if self._errors:
            raise self._errors[0]

    def _start_helpers(self, count: int) -> None:
        for number in range(count):
            helper = threading.Thread(target=self._help, name=f"maxcsp-{number + 1}", daemon=True)
            helper.start()
            self._helpers.append(helper)

    def _help(self) -> None:
        try:
            while self._take_turn():
                pass
        except Stopped:
            pass
        except BaseException as error:
            self._errors.append(error)
            self._over = True

    def _take_turn(self) -> bool:
        search = self._search
        with self.lock:
            if self._over or search.is_done():
                return False
            search.budget.poll()
            turn = search.plan()
            lent = search.remote is not None and search.remote.loans
            if turn is None and search.budget.nodes_left <= 0 and not self._running and not lent:
                return False
            self._running += turn is not None
        if turn is None:
            if search.remote is not None and lent:
                search.remote.wait(5 * _REST)
            elif self._helpers:
                threading.Event().wait(_REST)
            return True
        try:
            turn[1].run()
        except Stopped:
            self._over = True
        with self.lock:
            search.absorb(*turn)
            self._running -= 1
        return True


def has_answer(search: Search, work: float) -> bool | None:
    """Whether an assignment costs less than its `upper`; None if so much work did not tell."""

    def stop_when_known() -> None:
        if search.found or search.work.total() > work:
            raise Stopped

    search.budget.poll()
    ThreadPool(search).run(stop_when_known)
    if search.found or search.lower >= search.upper:
        return search.found
    search.budget.poll()
    return None


def to_its_end(search: Search) -> Search:
    """It raises `Stopped` if the budget ends first."""
    search.budget.poll()
    ThreadPool(search).run(lambda: None)
    if search.lower < search.upper:
        raise Stopped
    return search
