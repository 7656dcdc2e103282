"""Looks for better assignments, in rounds that double in length: anneal, then polish by neighbourhood search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from time import perf_counter

import numpy as np

from .._engines import kernels
from .._network import Network
from .._types import Indices
from .actor import Actor, Incumbent
from .budget import Budget
from .neighbourhoods import Neighbourhoods
import os
def E(n,d): return float(os.environ.get(n,d))

_COOLING_STEPS = 12  # at the least, in one round
_SAMPLES = 2000
_PACED_AFTER = 0.06  # of a time limit; the round that starts after that is the last, and is paced by the clock

Steps = Iterator[None]


def first_effort(net: Network) -> int:
    """The work of the first round."""
    return int(E("FE",600)) * len(net.unary) + 200 * net.factors


class Improver(Actor):
    name = "local"

    def __init__(self, net: Network, seed: int, start: Indices | None, budget: Budget) -> None:
        bits = kernels.narrowest(net.ceiling - net.constant, 32)
        self._engine = kernels.load("local", bits).Local(net, net.ceiling, seed, budget.poll)
        if start is not None:
            self._engine.start(start)
        self._net, self._budget = net, budget
        self._neighbourhoods = Neighbourhoods(net, seed, budget.poll)
        self._best = Incumbent(net.floor, net.ceiling)  # its own, and whatever it hears of
        self._round = Incumbent(net.floor, net.ceiling)
        self._work_end = self._node_end = 0
        self._steps = self._rounds()
        self.rounds = 0
        self.last_gain = 0  # the work when it last beat the incumbent

    def begin(self, incumbent: Incumbent) -> None:
        self._best.offer(incumbent.values, incumbent.upper)
        self._engine.good_enough = incumbent.lower

    def run(self, work: int, nodes: int) -> None:
        self._work_end, self._node_end = self.work + work, self.nodes + nodes
        while self.work < self._work_end and self.nodes < self._node_end:
            if self._best.values is not None and self._best.upper <= self._engine.good_enough:
                return
            next(self._steps)
            self.work = self._engine.work + self._neighbourhoods.work
            self.nodes = self._engine.nodes + self._neighbourhoods.nodes
            self._best.offer(self._round.values, self._round.upper)

    def end(self, incumbent: Incumbent) -> None:
        if self._best.values is not None and self._best.upper < incumbent.upper:
            incumbent.offer(self._best.values, self._best.upper)
            self.last_gain = self.work

    def _walk(self, work: int) -> None:
        engine = self._engine
        engine.run(max(1, min(work, self._work_end - self.work)), self._node_end - self.nodes)
        self._round.offer(engine.take_solution(), engine.upper)

    def _rounds(self) -> Steps:
        engine, length = self._engine, first_effort(self._net)
        while not engine.is_feasible():
            self._walk(length // 8)
            yield
        yield from self._anneal(0, 0, length // 8)
        while True:
            hot, cold = self._temperatures(length)
            self._round = Incumbent(self._net.floor, self._net.ceiling)
            engine.upper = self._net.ceiling
            seconds = self._budget.seconds_left()
            if self._budget.seconds() > _PACED_AFTER * seconds and self.rounds:
                yield from self._anneal_for(hot, cold, E("AS",0.9) * seconds)
                yield from self._polish(length * 1000)
            else:
                yield from self._anneal(hot, cold, length)
                yield from self._polish(int(length * E("LS",0.25)))
            self.rounds += 1
            length *= 2

    def _temperatures(self, length: int) -> tuple[float, float]:
        """From what moves would cost here, in a local optimum."""
        rises = np.sort(self._engine.sample_rises(min(_SAMPLES, 20 + length // 4000)))
        if not len(rises):
            return 1.0, 0.1
        return float(rises[len(rises) // 2]) * E("HOT",0.3), float(rises[len(rises) // 50]) * E("COLD",0.1)

    def _anneal(self, hot: float, cold: float, length: int) -> Steps:
        engine = self._engine
        start = engine.work
        while (done := (engine.work - start) / length) < 1:
            engine.temperature = hot and hot * math.pow(cold / hot, done)
            self._walk(length // _COOLING_STEPS)
            yield

    def _anneal_for(self, hot: float, cold: float, seconds: float) -> Steps:
        start = perf_counter()
        while perf_counter() < start + seconds:
            self._engine.temperature = hot * math.pow(cold / hot, (perf_counter() - start) / seconds)
            self._walk(self._work_end)
            yield

    def _polish(self, length: int) -> Steps:
        search = self._neighbourhoods
        end = search.work + length
        while search.work + search.set_up_work < end:
            search.improve(self._round, self._node_end - self.nodes)
            yield
