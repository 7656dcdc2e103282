"""A model of Booleans, totals and slacks is searched as the model that they stand for."""

from __future__ import annotations

import contextlib
import itertools
import logging
import math
from abc import ABC, abstractmethod
from operator import attrgetter

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.errors import ModelError
from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Poll
from .._model.model import Model
from .._recovery.builder import Builder
from .._recovery.extraction import Extraction, is_plain_integer, may_be_linear
from .._recovery.origin import ORIGINS, Origin
from .._recovery.recover import Recovery
from .._results.check import Evaluation
from .._results.result import Result
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options
from .problem import Problem
from .run import Request

_log = logging.getLogger("maxcsp")


class Recovered(ABC):
    """`inner` is searched in the place of the user's own problem."""

    def __init__(self, outer: Problem, builder: Builder) -> None:
        self._outer, self._builder, self.inner = outer, builder, Problem(builder.model, None)

    @abstractmethod
    def _lowered(self, hint: Indices) -> Indices: ...

    @abstractmethod
    def _indices(self, evaluation: Evaluation) -> Indices:
        """Of the outer problem's variables, for an assignment of the inner one's."""

    def asked(self, request: Request, target: float | None) -> Request:
        """The same of the inner problem."""
        tell = request.on_solution
        return request._replace(
            hint=self._lowered(request.hint),
            good_enough=-math.inf if target is None else self.inner.score_for(target, "target"),
            on_solution=None if tell is None else lambda result: tell(self.lifted(result)),
        )

    def lifted(self, result: Result) -> Result:
        """Checked by the model's own rules."""
        outer, found, closest = self._outer, None, None
        if result._evaluation is not None:
            score = self.inner.score_of(result._evaluation) * 10**outer.places // 10**self.inner.places
            found = outer.checked(self._indices(result._evaluation), score)
        elif result.closest is not None:
            closest = outer.evaluate(self._indices(result.closest))
        none = result.bound if math.isinf(result.bound) else 0
        bounds = {priority: result.bound_by_priority.get(priority, none) for priority in outer.priorities}
        return Result(found, result.status, result.bound, result.history, result.stats, bounds, closest)


class _Extracted(Recovered):
    """From the model's linear rules. The others stay as they are."""

    def __init__(self, problem: Problem, extraction: Extraction, recovery: Recovery) -> None:
        model = extraction.model._remainder(extraction.taken, extraction.pinned)
        super().__init__(problem, recovery.build(model, extraction.unit()))
        self._pinned, self._program, self.inner.fixed = sorted(extraction.pinned), extraction.program, problem.fixed
        self._loose = [x for x in problem.variables if x._index not in extraction.pinned]

    def _lowered(self, hint: Indices) -> Indices:
        values = {x._index: int(x._domain.at(hint.item(x._index))) for x in self._loose if hint[x._index] >= 0}
        indices = self._builder.indices(values)
        indices[self._pinned] = hint[self._pinned]
        return indices

    def _indices(self, evaluation: Evaluation) -> Indices:
        """A value that its variable lacks, where a hard rule is broken, becomes the nearest."""
        values, indices = self._builder.values(evaluation._indices), np.zeros(len(self._outer.variables), np.int64)
        for k, total in self._program.given.items():
            values[k] = total._total(evaluation._answer)
        self._builder.complete(values)
        indices[self._pinned] = [evaluation._indices[x] for x in self._pinned]
        lows, highs = self._program.lows, self._program.highs
        for x in self._loose:
            indices[x._index] = x._domain.places(min(max(values[x._index], lows[x._index]), highs[x._index]))[0]
        return indices


class _Original(Recovered):
    """From the program that the model was made from."""

    def __init__(self, problem: Problem, origin: Origin, poll: Poll) -> None:
        model = Model(maximize=problem.sign < 0, limits=problem.limits)
        builder = Recovery(origin.program(poll), poll).build(model, origin.unit)
        model.add_cost(origin.offset)
        super().__init__(problem, builder)
        self._origin = origin

    def _lowered(self, hint: Indices) -> Indices:
        hinted = {x: own for x, own in self._origin.own_variables().items() if hint[own._index] >= 0}
        return self._builder.indices({x: own._domain.at(hint.item(own._index)) for x, own in hinted.items()})

    def _indices(self, evaluation: Evaluation) -> Indices:
        return self._origin.indices(self._builder.all_values(evaluation._indices))


def _is_worth_a_look(problem: Problem) -> bool:
    hard = itertools.compress(problem.rules, map(FORBIDDEN.__eq__, map(attrgetter("_units"), problem.rules)))
    if not any(map(may_be_linear, hard)):
        return False
    is_tiny = sum([math.log2(x._size) for x in problem.variables]) <= TUNING.tiny_bits
    return not is_tiny and any(map(is_plain_integer, problem.variables))


def recover(model: Model, problem: Problem, options: Options, budget: Budget) -> Recovered | None:
    """None if there is little to find, or what is found would pass a limit that the model keeps."""
    if options.algorithm not in ("auto", "local", "learning") or not is_on("recovery"):
        return None
    if (origin := ORIGINS.get(model)) is not None and origin.describes(model) and not problem.fixed:
        with contextlib.suppress(Stopped, ModelError):
            return _Original(problem, origin, budget.poll)
    if not _is_worth_a_look(problem):
        return None
    with contextlib.suppress(Stopped, ModelError):
        extraction = Extraction(model, problem.fixed, budget.poll)
        if loose := [x for x in range(len(problem.variables)) if x not in extraction.pinned]:
            extraction.fill()
            program = (recovery := Recovery(extraction.program, budget.poll)).program
            defined = [x for x in loose if x in program.definitions]
            gone = len(defined) + sum([len(group.literals) - 1 for group in recovery.groups])
            if gone >= TUNING.least_recovered * len(loose) or not all(map(program.is_boolean, defined)):
                _log.debug("recovery: %d groups, and %d variables as terms", len(recovery.groups), len(defined))
                return _Extracted(problem, extraction, recovery)
    return None
