"""Clause learning, the generalist: a search for better answers and a proof, and beside it core-guided bounds."""

from __future__ import annotations

import itertools
from functools import partial
from typing import NamedTuple

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._learning.cores import Cores, hidden_by_views
from .._learning.descent import Descent
from .._learning.encoding import MOST_LITERALS, Encoding, encoded_size
from .._network.greedy import greedy
from .._presolve.reduction import Reduction
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver
from .provers import Prover

_WORK_A_LITERAL = 2000  # in encoding it


class HeadStart(NamedTuple):
    """A descent that began on the model's outline, and how its answers and costs become those of a network."""

    descent: Descent
    steps: Steps
    shift: int = 0  # a cost in the network, less the same in the descent
    reductions: tuple[Reduction, ...] = ()

    @classmethod
    def of(cls, descent: Descent) -> HeadStart:
        return cls(descent, descent.search())

    def through(self, reduction: Reduction) -> HeadStart:
        return self._replace(reductions=(*self.reductions, reduction))

    def lower(self, values: Indices) -> Indices:
        for reduction in self.reductions:
            values = reduction.lower(values)
        return values


def _lifted(reductions: tuple[Reduction, ...], values: Indices) -> Indices:
    for reduction in reversed(reductions):
        values = reduction.lift(values)
    return values


def _fits(part: Part) -> bool:
    """Tables have engines of their own, unless those find no answer at all."""
    if part.options.algorithm == Learning.name:
        return True
    if part.net.is_all_tables and part.incumbent.values is not None:
        return False
    if "encoded size" not in part.notes:
        part.notes["encoded size"] = encoded_size(part.net)
    return bool(part.notes["encoded size"] <= MOST_LITERALS)


def _is_projected(part: Part) -> bool:
    """Whether cores see most variables only through a view."""
    return 2 * len(part.notes.get("hidden", ())) > part.net.n - part.net.terms


def _completed(part: Part, values: Indices) -> Indices:
    """Presolve may have taken out a value that an answer from the outline has."""
    return greedy(part.net, values) if values.min(initial=0) < 0 else values


def _closed(part: Part, bound: int) -> float:
    """The share of the best cost that a bound proves."""
    return max(bound - part.net.floor, 0) / max(part.incumbent.upper - part.net.floor, 1)


def _fading(work: float) -> float:
    return (1 + work / (2 * TUNING.fair_try)) ** -2


class Learning(Subsolver["_Descender"]):
    name = "learning"

    @classmethod
    def start(cls, part: Part) -> int:
        is_ready = "head start" in part.notes or part.options.algorithm == cls.name
        return 0 if is_ready else 2 * Prover.start(part) + TUNING.fair_try // 10

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return "head start" in part.notes or _fits(part)

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished for worker in self.workers)

    def weight(self) -> float:
        """On an outline it gains as the gap closes. On a network it fades, from the size of its encoding on."""
        part = self.part
        spent = self.spent + _WORK_A_LITERAL * part.notes.get("encoded size", 0)
        if part.incumbent.values is None and part.is_an_outline:  # a task search mostly has one at once, or never
            has_tried = sum(part.local_work.values()) > part.effort
            return TUNING.repair_weight if has_tried else TUNING.local_weight
        if part.incumbent.values is None:
            return max(TUNING.local_weight, TUNING.repair_weight * _fading(spent))
        if "head start" in part.notes:
            nearness = _closed(part, part.incumbent.lower) ** 8
            return TUNING.local_weight + TUNING.trial_weight * nearness * _fading(self.work // 20)
        return max(TUNING.local_weight * _fading(spent), TUNING.hopeless)

    def new_worker(self) -> _Descender | None:
        return None if self.workers else _Descender(self.part)

    def findings(self) -> str:
        learner = self.workers[0].descent.learner
        return f"{learner.conflicts} conflicts, {learner.propagations} propagations"


class FirstAnswer(Learning):
    """For local search alone on an outline. It ends at the first answer, unless no task search can go on from that."""

    name = "first answer"

    @property
    def is_done(self) -> bool:
        is_replaced = self.part.incumbent.values is not None and self.part.notes.get("layout") is not None
        return is_replaced or super().is_done


class _Descender(SteppingWorker):
    def __init__(self, part: Part) -> None:
        super().__init__(part)
        own: HeadStart = part.notes.get("head start") or HeadStart.of(Descent(Encoding(part.net)))
        self.descent, self._search, self._shift = own.descent, own.steps, own.shift
        self._reductions, self._lower = own.reductions, own.lower
        self._before = self.descent.work, self.descent.nodes
        self._known: Indices | None = None
        self._checks, self._is_exact = 0, not own.reductions

    def count(self) -> None:
        self.work, self.nodes = self.descent.work - self._before[0], self.descent.nodes - self._before[1]
        self.work += self._checks * self.part.costing_work

    def steps(self) -> Steps:
        descent, best, seen = self.descent, self.best, self.descent.best.values
        is_over = False
        while not is_over:
            if best.values is not None and best.values is not self._known:
                self._known, descent.news = best.values, partial(_lifted, self._reductions, best.values)
            descent.limit, descent.nodes_left = min(best.upper - self._shift, FORBIDDEN), self.node_end - self.nodes
            is_over = bool(next(self._search, True))
            if descent.best.values is not None and descent.best.values is not seen:
                self._take(seen := descent.best.values)
            best.prove(FORBIDDEN if descent.best.lower == FORBIDDEN else descent.best.lower + self._shift)
            yield

    def _take(self, found: Indices) -> None:
        values, self._checks = _completed(self.part, self._lower(found)), self._checks + 1
        if (cost := self.part.cost(values)) > self.descent.best.upper + self._shift and self._is_exact:
            raise RuntimeError("clause learning underrated an answer; this is a fault in maxcsp, please report it")
        self.best.offer(values, cost)
        self._known = self.best.values


class CoreGuided(Subsolver["_Relaxer"]):
    name = "cores"

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self._bound, self._last_gain = part.incumbent.lower, 0

    @classmethod
    def start(cls, part: Part) -> int:
        if part.options.algorithm == Learning.name:
            return 0
        return TUNING.fair_try // 10 + (0 if "head start" in part.notes else 2 * Prover.start(part))

    @classmethod
    def accepts(cls, part: Part) -> bool:
        if part.ceiling <= part.net.floor + 1 and part.options.algorithm != Learning.name:
            return False
        if "head start" in part.notes:
            return True
        part.notes["hidden"] = hidden_by_views(part.net, part.budget.poll) if is_on("projection") else set()
        return _fits(part) or _is_projected(part)

    @property
    def is_done(self) -> bool:
        return any(worker.is_finished for worker in self.workers)

    def weight(self) -> float:
        """It fades: less while its own bound is the one that closes the gap, and more the further another's has."""
        own = self.workers[0].bound if self.workers else 0
        if own > self._bound and own >= self.part.incumbent.lower:
            self._bound, self._last_gain = own, self.work
        closed = _closed(self.part, own)
        if self.part.incumbent.values is None and self.part.options.algorithm != Learning.name:
            return 0
        if "head start" in self.part.notes and not self._last_gain:
            return TUNING.trial_weight * _fading(self.work // 20)  # until it has shown what the root does
        patience = TUNING.projected_patience[bool(self._last_gain)] if _is_projected(self.part) else 1
        is_outdone = "head start" not in self.part.notes and own < self.part.incumbent.lower
        room = 1 - _closed(self.part, self.part.incumbent.lower) * is_outdone
        return (
            TUNING.trial_weight
            * max(room * _fading(self.spent / patience), closed**4 * _fading(self.work - self._last_gain))
            / (1 + 3 * ("head start" in self.part.notes))
        )

    def new_worker(self) -> _Relaxer | None:
        return None if self.workers else _Relaxer(self.part)


class _Relaxer(SteppingWorker):
    bound = 0

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self._start: HeadStart | None = part.notes.get("head start")
        if self._start is None:
            self.cores = Cores(Encoding(part.net, part.notes["hidden"]))
        else:
            self.cores = Cores(self._start.descent.encoding.for_bounds())

    def begin(self, incumbent: Incumbent) -> None:
        self.best.take(incumbent)

    def count(self) -> None:
        self.work, self.nodes = self.cores.work, self.cores.nodes

    def steps(self) -> Steps:
        cores, part, shift = self.cores, self.part, 0 if self._start is None else self._start.shift
        for _ in itertools.chain(cores.search(), [None]):
            if cores.answer is not None:
                values = cores.answer if self._start is None else _completed(part, self._start.lower(cores.answer))
                self.best.offer(values, part.cost(values))
            cores.answer, cores.nodes_left = None, self.node_end - self.nodes
            self.bound = FORBIDDEN if cores.bound == FORBIDDEN else cores.bound + shift
            self.best.prove(self.bound)
            yield
