"""Lists the answers of an outline, cheapest first, by clause learning. Each is then forbidden by a clause."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines import kernels
from .._learning.descent import Stepper
from .._learning.learner import FOUND
from .._learning.tasks import OutlineEncoding
from .._learning.variables import Literal, at_most, negated
from .._results.check import Evaluation
from .._results.result import Stats
from .._scheduler.budget import Budget
from .._scheduler.options import Options
from .._search.opening import OutlineSearch, outline_of
from .._search.problem import Problem
from .._search.run import stats_of
from .._search.thread_pool import to_its_end


def by_blocking(problem: Problem, limit: float, options: Options, budget: Budget) -> Iterator[tuple[Evaluation, Stats]]:
    opened = outline_of(problem, budget.poll)
    upper, shift = problem.network_cost(limit), problem.shift
    search = to_its_end(OutlineSearch(problem, opened, upper, None, options, budget))
    if (values := search.best()) is None:
        return
    yield problem.checked(values, search.upper + shift), stats_of(search, "auto", 0)
    lister = _Lister(problem, OutlineEncoding(opened.network, opened.outline, FORBIDDEN), values, search.upper, upper)
    for found in lister.answers():
        budget.poll()
        if found is not None:
            yield problem.checked(found, lister.level + shift), Stats(lister.nodes, 0, 0, "learning", kernels.ACTIVE)


class _Lister(Stepper):
    """No answer that is left costs less than `level`."""

    def __init__(self, problem: Problem, encoding: OutlineEncoding, first: Indices, level: int, upper: int) -> None:
        super().__init__(encoding)
        self._problem, self._latest, self.level, self._upper = problem, first, level, upper

    def answers(self) -> Iterator[Indices | None]:
        """With None wherever it can pause."""
        yield from self.encode()
        for x, variable in enumerate(self._problem.variables):
            if not variable._is_wide:
                self.encoding.equals(x)
        self._total = self.encoding.total()
        while True:
            self.learner.clause(map(negated, self._literals(self._latest)))
            if not (yield from self._has_one(self.level)) and not (yield from self._rise()):
                return
            yield self._latest

    def _literals(self, values: Indices) -> list[Literal]:
        """A task that is left out has no start."""
        shown = values.copy()
        for task in self._problem.tasks:
            if values[task._choice._index] == len(task._lengths):
                shown[task._start._index] = -1
        return self.encoding.encoded(shown)

    def _has_one(self, most: int) -> Generator[None, None, bool]:
        self.learner.assume([at_most(self._total, most - self.encoding.constant)])
        if is_found := (yield from self.solve()) == FOUND:
            self._latest = self.encoding.answer()
        return is_found

    def _rise(self) -> Generator[None, None, bool]:
        """To the next cost that an answer has: up in steps that double, and then down by halves."""
        step, top = 1, min(self._upper - 1, self.encoding.constant - self.learner.least(self._total ^ 1))
        while self.level < top and not (yield from self._has_one(high := min(self.level + step, top))):
            self.level, step = high, 2 * step if not self.learner.is_refuted else FORBIDDEN
        if self.level >= top:
            return False
        while self.level + 1 < high:
            if (yield from self._has_one(middle := (self.level + high) // 2)):
                high = middle
            else:
                self.level = middle
        self.level = high
        return True
