"""Looks for better assignments, in rounds that double in length: anneal, then polish by neighbourhood search.

Under a time limit one long last round beats many, so that round is paced by the clock. But where polishing does
what annealing cannot, fresh starts are worth more, and the rounds stay short. Two styles of round take turns.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import NamedTuple

from .._basics.types import Indices
from .._engines import kernels
from .._local.neighbourhoods import Neighbourhoods
from .._network.network import Network
from .actor import LONGEST_TURN, Actor, Incumbent
from .budget import Budget

_COOLING_STEPS = 16  # at the least, in one round
_MELTED = 0.15  # of a round; what it finds before that may be only where it started
_FEWEST_PRESSINGS, _MOST_PRESSINGS = 400, 2000  # in one loose round
_PRESSING_WORK, _SLICED_PRESSING_WORK = 20, 8  # between two of them, for each value
_PRESSURE = 300  # temperatures, that a rule gains if it stays broken for a whole round
_LATE_GROWTH = 1000  # the rate at which a broken rule's pressure compounds at the end of a round
_URGENT, _STRICT_IF_FEASIBLE, _STRICT = 0.85, 0.75, 0.97  # shares of a loose round
_LOOSE_FROM = 300  # variables; with fewer, chains that keep the hard rules mix fast enough
_PACED_AFTER = 0.05  # of a time limit
_POLISH_PAYS = 0.02  # the share of the cost that it must take off
_POLISH_TRIES = 60  # in a row with no gain, after one that gained

Steps = Iterator[None]


class _Style(NamedTuple):
    share: float  # of the moves that go uphill, at the start
    loose: bool
    handicap: float  # on a short round's cost, in choosing the style of the long one


_WARM, _HOT, _LOOSE = _Style(0.09, False, 1), _Style(0.25, False, 1.1), _Style(0.135, True, 0.9)


def first_effort(net: Network) -> int:
    """The work of the first round."""
    return 600 * len(net.unary) + 200 * net.factors


class Improver(Actor):
    name = "local"

    def __init__(self, net: Network, seed: int, start: Indices | None, budget: Budget) -> None:
        bits = kernels.narrowest(net.ceiling - net.constant, 32)
        self._engine = kernels.load("pairs", bits).Pairs(net, net.ceiling, seed, budget.poll)
        if start is not None:
            self._engine.start(start)
        self._net, self._budget = net, budget
        self._pressing_work = (_SLICED_PRESSING_WORK if self._engine.slices else _PRESSING_WORK) * len(net.unary)
        self._neighbourhoods = Neighbourhoods(net, seed, budget.poll)
        self._best = Incumbent(net.floor, net.ceiling)  # its own, and whatever it hears of
        self._round = Incumbent(net.floor, net.ceiling)
        self._work_end = self._node_end = 0
        self._has_paused = False
        self._steps = self._rounds()
        self.last_gain = 0  # the work when it last beat the incumbent
        self.repeats = 0  # rounds that came back to the best cost, since that last fell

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
            if self._best.values is not None and not self._has_paused:
                self._has_paused = True  # a first answer is wanted at once, and other parts may have none
                return

    def end(self, incumbent: Incumbent) -> None:
        if self._best.values is not None and self._best.upper < incumbent.upper:
            incumbent.offer(self._best.values, self._best.upper)
            self.last_gain, self.repeats = self.work, 0

    def _rounds(self) -> Steps:
        net, engine, budget, length = self._net, self._engine, self._budget, first_effort(self._net)
        while not engine.is_feasible():
            self._walk(length // 8)
            yield
        yield from self._quench(length // 16)
        reached: dict[_Style, float] = {}  # by the latest annealing in each; one not yet tried is taken on trust
        payoff = 0.0  # the share of the cost that polishing has lately taken off
        pace = 0.0  # the work a second in the latest annealing, turns of others included
        for number in itertools.count():
            before = self._best.upper
            paced_after = _PACED_AFTER * (1 if self._neighbourhoods.is_well_tried() else 3)
            enough = number > 1 or (number > 0 and self._styles(length) == (_WARM, _WARM))  # nothing to compare
            if enough and payoff < _POLISH_PAYS and budget.seconds() > paced_after * budget.seconds_left():
                seconds = 0.95 * max(0, budget.seconds_left())
                expected = 1 + int(seconds * max(pace, self.work / budget.seconds()))
                style = min(self._styles(expected), key=lambda style: reached.get(style, 0) * style.handicap)
                yield from self._anneal(perf_counter, seconds, expected, style)
                yield from self._polish(self._round, length // 4)
                yield from self._polish(self._best, 1000 * length)
            style, began = self._styles(length)[number % 2], perf_counter()
            yield from self._anneal(lambda: engine.work, length, length, style)
            pace = length / max(perf_counter() - began, 1e-6)
            reached[style] = annealed = self._round.upper - net.floor
            yield from self._polish(self._round, length // 8)
            if annealed and self._neighbourhoods.reach_far():
                payoff = max(payoff * 0.6, 1 - (self._round.upper - net.floor) / annealed)
            yield from self._polish(self._best, length // 8)
            self.repeats += self._round.upper == self._best.upper == before
            length += length if payoff < _POLISH_PAYS else length // 8

    def _styles(self, length: int) -> tuple[_Style, _Style]:
        """A loose round needs time between pressings for the variables to give way, or the pressures run wild."""
        if self._net.hard and self._net.n >= _LOOSE_FROM:
            return _WARM, _LOOSE if length > _FEWEST_PRESSINGS * self._pressing_work else _WARM
        return _WARM, _HOT

    def _anneal(self, clock: Callable[[], float], span: float, length: int, style: _Style) -> Steps:
        """Cool for `span` of the clock, which is about `length` in work.

        The schedule is for the share of moves that go uphill, not for the temperature, so it fits any scale of costs.
        A loose round lets hard rules break at a price, and raises the price of those that stay broken: gently at
        first, so that the costly variables can settle through the cheap ones, and steeply towards the end.
        """
        engine, start, pressed, loose = self._engine, clock(), 0.0, style.loose
        melted = False
        step = max(1 / _MOST_PRESSINGS, self._pressing_work / length)
        if loose:
            engine.set_loose(True)
        engine.heat((8 + math.isqrt(length) // 1500) * (8 if loose and engine.slices else 1))
        while span > 0 and (done := (clock() - start) / span) < 1:
            if not melted and done > _MELTED:
                self._round = Incumbent(self._net.floor, self._net.ceiling)
                engine.upper, melted = self._net.ceiling, True
            engine.uphill_share = style.share * (1 - done) * math.sqrt(1 - done)
            if loose and (lapse := done - pressed) > step:
                growth = (1 + _LATE_GROWTH * done**4) * lapse
                engine.tighten(_PRESSURE * lapse * engine.temperature, growth, done > _URGENT)
                pressed = done
            if loose and done > (_STRICT if engine.harm else _STRICT_IF_FEASIBLE):
                engine.set_loose(loose := False)
            self._walk(int(length * step) if loose else length // _COOLING_STEPS)
            yield
        if loose:
            engine.set_loose(False)
        yield from self._quench(min(length // 32, 4 * LONGEST_TURN))

    def _quench(self, work: int) -> Steps:
        self._engine.temperature, end = 0, self._engine.work + work
        while self._engine.work < end:
            self._walk(end - self._engine.work)
            yield

    def _walk(self, work: int) -> None:
        engine = self._engine
        engine.run(max(1, min(work, self._work_end - self.work)), self._node_end - self.nodes)
        self._round.offer(engine.take_solution(), engine.upper)

    def _polish(self, incumbent: Incumbent, length: int) -> Steps:
        """For `length` in work, and beyond that for as long as it gains fast."""
        search, floor = self._neighbourhoods, self._net.floor
        end, mark, tries_left = search.work + length, incumbent.upper - floor, 0
        while incumbent.values is not None and (tries_left > 0 or search.work + search.TRY_WORK < end):
            search.improve(incumbent, self._node_end - self.nodes)
            tries_left -= 1
            if incumbent.upper - floor < (1 - _POLISH_PAYS / 2) * mark and search.reach_far():
                mark, tries_left = incumbent.upper - floor, min(_POLISH_TRIES, length // 40_000)
            yield
