"""Large-neighbourhood search on an outline, by assumptions: most choices and orders stay, and the times are free."""

from __future__ import annotations

from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .descent import Stepper
from .learner import FOUND, PAUSED
from .tasks import OutlineEncoding
from .variables import Literal, at_most

_KINDS = 3  # tasks that start about together, tasks of a few resources, and any


class Reordering(Stepper):
    """`best` has what it finds, at costs that may be too high. Each kind has a difficulty: the share that it frees."""

    def __init__(self, encoding: OutlineEncoding, seed: int) -> None:
        super().__init__(encoding)
        self.best, self._outline = Incumbent(0, 0), encoding.outline
        self._random, self._difficulties = np.random.default_rng(seed % 2**64), [0.1] * _KINDS
        self._whole: Indices | None = None  # the value of every view in the answer that it searches near

    def prepare(self) -> Steps:
        yield from self.encode()
        encoding, outline = cast(OutlineEncoding, self.encoding), self._outline
        self._total, self._views = encoding.total(), np.array(encoding.views, np.int64)
        self._orders = np.array([(a, b, *literal) for a, b, literal in encoding.orders], np.int64).reshape(-1, 4)
        self._is_held = np.isin(np.arange(len(self._views)), list(encoding.unordered))
        self._owners = np.full(len(outline.variables), -1)  # by variable: the integer that it goes with, if any
        self._owners[list(outline.wide_variables)] = list(outline.wide_variables.values())
        for use in (use for resource in outline.resources for use in resource.uses):
            self._owners[[x for x, _ in use.when if x < len(self._owners)]] = use.integer

    def adopt(self, values: Indices, cost: int) -> Steps:
        self.best = Incumbent(0, cost + 1)
        self.best.offer(values, cost)
        self.learner.assume([*self.encoding.encoded(values), at_most(self._total, cost - self.encoding.constant)])
        if (yield from self.solve(self.work)) == FOUND:
            self.learner.keep_phases()
            self._whole = self.learner.values()

    def improve(self) -> Steps:
        """One neighbourhood, for as long as it gains, in leaps that double."""
        kind, leap, outcome = int(self._random.integers(_KINDS)), 1, PAUSED
        held = [] if self._whole is None else self._held(self._whole, self._freed(self._whole, kind))
        while leap:
            self.learner.assume([*held, at_most(self._total, self.best.upper - leap - self.encoding.constant)])
            end = self.nodes + TUNING.neighbourhood_conflicts
            while (outcome := self.run()) == PAUSED and self.nodes < end:
                yield
            if outcome == FOUND:
                self.take_answer(self.best)
                self.learner.keep_phases()
                self._whole = self.learner.values()
            leap = 2 * leap if outcome == FOUND else leap // 4
            yield
        step = 1 + 2 * TUNING.neighbourhood_step
        self._difficulties[kind] = min(1, self._difficulties[kind] * (1 / step if outcome == PAUSED else step))

    def _freed(self, whole: Indices, kind: int) -> NDArray[np.bool_]:
        """By integer, and last for none, whether it is free."""
        count, resources = len(self._outline.wide_variables), self._outline.resources
        keys = self._random.random(count)
        if kind == 0 and count:
            keys += abs((times := whole[self._views[:count]]) - self._random.choice(times))
        elif kind == 1 and resources:
            keys += 1
            for r in self._random.integers(len(resources), size=2):
                keys[[use.integer for use in resources[r].uses if use.integer < count]] -= 1
        is_free = np.arange(len(self._views) + 1) >= count
        is_free[np.argsort(keys)[: max(2, round(self._difficulties[kind] * count))]] = True
        self._share = self._difficulties[kind]
        return is_free

    def _held(self, whole: Indices, is_free: NDArray[np.bool_]) -> list[Literal]:
        assert self.best.values is not None
        first, second, view, bound = self._orders.T
        orders = self._orders[~is_free[first] & ~is_free[second] & (whole[view] >= bound), 2:]
        is_loose = np.where(
            self._owners < 0, self._random.random(len(self._owners)) < self._share, is_free[self._owners]
        )
        is_loose[list(self._outline.wide_variables)] |= ~self._is_held[: len(self._outline.wide_variables)]
        self._steps += len(self._owners) // 4 + len(self._orders) // 40 + 50
        return [*map(tuple, orders.tolist()), *self.encoding.encoded(np.where(is_loose, -1, self.best.values))]
