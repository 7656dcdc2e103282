"""Search for ever better answers, near the best so far, until it is shown that there is none."""

from __future__ import annotations

from collections.abc import Callable, Generator

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .encoding import Encoding
from .learner import FOUND, PAUSED, REFUTED
from .variables import at_most

_STEP = 100_000  # of work


class Stepper:
    """Runs a learner in steps. Each step is at least one node, so that a limit on nodes holds."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.learner = encoding, encoding.learner
        self.nodes_left = FORBIDDEN
        self._steps = self._answers = 0

    @property
    def work(self) -> int:
        return self.learner.work + 2000 * self._steps

    @property
    def nodes(self) -> int:
        return self.learner.conflicts + self._answers

    def encode(self) -> Steps:
        for _ in self.encoding.steps:
            self._steps += 1
            if self._steps % 16 == 0:
                yield

    def solve(self, work: int = FORBIDDEN) -> Generator[None, None, int]:
        end = self.learner.work + work
        while (outcome := self.run(min(_STEP, end - self.learner.work))) == PAUSED and self.learner.work < end:
            yield
        return outcome

    def run(self, work: int = _STEP) -> int:
        outcome = self.learner.run(work, max(1, self.nodes_left))
        self._steps += 1
        self._answers += outcome == FOUND
        return outcome


class Descent(Stepper):
    """The answers in `best` may cost less than it says, and never more."""

    def __init__(self, encoding: Encoding) -> None:
        super().__init__(encoding)
        self.best = Incumbent(0, FORBIDDEN)
        self.news: Callable[[], Indices] | None = None  # gives a better answer that was found elsewhere
        self.limit = FORBIDDEN  # only costs below it are of interest
        self._next_adoption = 0
        self.steps = self._search()

    def _search(self) -> Steps:
        yield from self.encode()
        encoding, learner, best = self.encoding, self.learner, self.best
        terms, constant = encoding.terms, encoding.constant
        total = learner.variable(*encoding.extent(terms))
        learner.leave_to_the_end(total)
        encoding.cap([*terms, (total ^ 1, 1)], 0)
        below = FORBIDDEN + 1
        while not learner.is_refuted:
            if self.news is not None and self.work >= self._next_adoption:
                yield from self._adopt()
            if self.news is None and min(best.upper, self.limit) < below:
                below = min(best.upper, self.limit)
                learner.clause([at_most(total, below - 1 - constant)])
            if self.run() == FOUND:
                answer = learner.values()
                cost = constant + sum([factor * answer.item(view) for view, factor in terms])
                best.offer(encoding.answer(), cost)
                learner.keep_phases()
                learner.clause([at_most(total, cost - 1 - constant)])
                self._steps += len(answer) // 20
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
