"""Search for ever better answers, near the best so far, until it is shown that there is none."""

from __future__ import annotations

from collections.abc import Callable, Generator

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .encoding import Encoding
from .learner import FOUND, PAUSED, REFUTED
from .variables import at_most, negated

_STEP = 100_000  # of work


class Stepper:
    """Runs a learner in steps. Each step is at least one node, so that a limit on nodes holds."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.learner = encoding, encoding.learner
        self.nodes_left = FORBIDDEN
        self._steps = self._answers = self._stalls = 0

    @property
    def work(self) -> int:
        return self.learner.work + self.encoding.python_work + 2000 * self._steps

    @property
    def nodes(self) -> int:
        return self.learner.conflicts + self._answers + self._stalls

    def encode(self) -> Steps:
        for _ in self.encoding.steps():
            self._steps += 1
            if self._steps % 16 == 0:
                yield

    def solve(self, work: int = FORBIDDEN) -> Generator[None, None, int]:
        end = self.learner.work + work
        while (outcome := self.run(min(_STEP, end - self.learner.work))) == PAUSED and self.learner.work < end:
            yield
        return outcome

    def run(self, work: int = _STEP) -> int:
        conflicts, outcome = self.learner.conflicts, self.learner.run(work, max(1, self.nodes_left))
        self._stalls += outcome == PAUSED and conflicts == self.learner.conflicts
        self._steps += 1
        self._answers += outcome == FOUND
        return outcome

    def take_answer(self, best: Incumbent) -> int:
        """The one just found. Returns its cost in the encoding."""
        found = self.learner.values()
        cost = self.encoding.constant + sum([factor * found.item(view) for view, factor in self.encoding.terms])
        best.offer(self.encoding.answer(), cost)
        self._steps += len(found) // 20
        return cost


class Descent(Stepper):
    """The answers in `best` may cost less than it says, and never more."""

    def __init__(self, encoding: Encoding, hint: Indices | None = None) -> None:
        super().__init__(encoding)
        self.best = Incumbent(0, FORBIDDEN)
        self.news: Callable[[], Indices] | None = None if hint is None else hint.copy  # an answer to search near
        self.limit = FORBIDDEN  # only costs below it are of interest
        self._next_adoption = 0

    def search(self) -> Steps:
        """While answers come with few conflicts, it leaps: it assumes a gain that doubles."""
        yield from self.encode()
        encoding, learner, best = self.encoding, self.learner, self.best
        total, constant = encoding.total(), encoding.constant
        below, leap, patience = FORBIDDEN + 1, 0, 0
        while not learner.is_refuted:
            if self.news is not None and self.work >= self._next_adoption:
                leap = 0
                yield from self._adopt()
            if self.news is None and min(best.upper, self.limit) < below:
                below = min(best.upper, self.limit)
                learner.clause([at_most(total, below - 1 - constant)])
            outcome, was_leaping = self.run(), leap
            if outcome == FOUND:
                cost = self.take_answer(best)
                learner.keep_phases()
                learner.clause([at_most(total, cost - 1 - constant)])
                leap, patience = (
                    2 * leap + 1 if learner.conflicts <= patience else 0,
                    learner.conflicts + TUNING.leap_conflicts,
                )
            elif outcome == REFUTED and leap:
                learner.clause(map(negated, learner.core()))
            elif learner.conflicts > patience:
                leap = 0
            if was_leaping != leap or outcome != PAUSED:
                leap = max(0, min(leap, (-learner.least(total ^ 1) - learner.least(total)) // 2))
                learner.assume([at_most(total, -learner.least(total ^ 1) - leap)] * (leap > 0))
            best.prove(min(below, constant + learner.least(total)))
            yield
        best.prove(below)

    def _adopt(self) -> Steps:
        """Take the phases of an answer, while the bound on the cost still admits it. That has a fifth of the time."""
        assert self.news is not None
        began, values, self.news = self.work, self.news(), None
        self.learner.assume(self.encoding.encoded(values))
        if (yield from self.solve(_STEP + self.work // 4)) not in (PAUSED, REFUTED):
            self.learner.keep_phases()
        self.learner.assume([])
        self._next_adoption = self.work + 4 * (self.work - began)
