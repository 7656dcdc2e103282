"""The search of a model's outline, in which wide integers and resources are not listed.

Where a network of the model could be made too, and might do better, the outline has about the time that making it
would take. Otherwise it has all the time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Poll
from .._learning.encoding import MOST_LITERALS, encoded_size
from .._lowering.outline import Outline
from .._network.network import Network
from .._rules.no_overlap import NoOverlap
from .._scheduler.budget import Budget
from .._scheduler.options import Options
from .._scheduler.scheduler import Scheduler
from .._subsolvers import ON_OUTLINES
from .._subsolvers.outline import OutlinePart
from .problem import Problem
from .search import Search

_BYTES_AN_ENTRY = 150  # in a network and the subsolvers on it


class Opening(NamedTuple):
    """A cost in it is a score less `problem.shift`, until the problem is lowered again."""

    outline: Outline
    network: Network
    work: float = math.inf  # that it may have before a network is made


def outline_of(problem: Problem, poll: Poll) -> Opening:
    outline = Outline(problem.variables, problem.fixed, problem.limits, poll)
    return Opening(outline, problem.lowered(outline))


def _has_structure(problem: Problem) -> bool:
    if problem.is_all_tables:
        return False
    has_resource = any(type(rule) is NoOverlap and rule._is_hard() for rule in problem.rules)
    return has_resource or problem.widest_term > TUNING.outlined_values


def opening(problem: Problem, options: Options, poll: Poll) -> Opening | None:
    if not problem.is_listable:
        return outline_of(problem, poll)
    if options.algorithm not in ON_OUTLINES or not is_on("outline") or not _has_structure(problem):
        return None
    outline, network, _ = opened = outline_of(problem, poll)
    entries = outline.saved_entries()
    if (outline.resources and not outline.twins) or entries * _BYTES_AN_ENTRY > problem.limits.solve_bytes:
        return opened
    if not entries or options.algorithm == "local":
        return None
    if options.algorithm == "learning":
        return opened
    is_small = encoded_size(network) - len(network.unary) <= MOST_LITERALS
    return opened._replace(work=entries * TUNING.work_an_entry) if is_small else None


class OutlineSearch(Search):
    """It has one part, and no presolve. Its assignments are those of the model's own variables."""

    def __init__(
        self, problem: Problem, opened: Opening, upper: int, hint: Indices | None, options: Options, budget: Budget
    ) -> None:
        if options.executor is not None:
            options = options._replace(executor=None, workers=1)
        self.part = OutlinePart(opened.network, opened.outline, problem.costing(), upper, hint, options, budget)
        super().__init__(opened.network, upper, hint, options, budget)

    def _begin(self, hint: Indices | None) -> None:
        self._lower_sum, self._upper_sum, self._unsolved = 0, 0, 1
        self._queue.append(scheduler := Scheduler(self.part, ON_OUTLINES[self.options.algorithm]))
        self._parts.append((scheduler.part.net.size, scheduler))
        self._update([self.part.incumbent])

    def best(self) -> Indices | None:
        return self.part.incumbent.values if self.found else None

    def nearest(self) -> Indices | None:
        return None if self.part.incumbent.nearest is None else self.part.incumbent.nearest[1]
