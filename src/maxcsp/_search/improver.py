"""Looks for better assignments, in rounds that double in length: anneal, then polish by neighbourhood search.

Under a time limit one long last round beats many, so that round is paced by the clock. But where polishing does
what annealing cannot, fresh starts are worth more, and the rounds stay short. The styles of round take turns.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cached_property, partial
from time import perf_counter

from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._engines.tuning import TUNING
from .._exact.knapsacks.bins import are_knapsacks
from .._local.annealing import Runs, Schedule, Style, other_schedules, schedule_for
from .._local.neighbourhoods import Neighbourhoods
from .._local.repacking import Repacking
from .._network.network import Network
from .actor import Actor
from .budget import Budget

_Way = tuple[Schedule, Style]


def first_effort(net: Network) -> int:
    """The work of the first round."""
    return TUNING.effort_a_value * len(net.unary) + TUNING.effort_a_table * net.factors


class Improver(Actor):
    name = "local"

    def __init__(self, net: Network, seed: int, start: Indices | None, budget: Budget) -> None:
        self._net, self._seed, self._start, self._budget = net, seed, start, budget
        self._neighbourhoods = Neighbourhoods(net, seed, budget.poll)
        self._best = Incumbent(net.floor, net.ceiling)  # its own, and whatever it hears of
        self._round = Incumbent(net.floor, net.ceiling)
        self._work_end = self._node_end = 0
        self._has_paused = self._has_all = False
        self._steps = self._rounds()
        self._repacking: Repacking | None = None
        self.last_gain = 0  # the work when it last beat the incumbent
        self.repeats = 0  # rounds that came back to the best cost, since that last fell

    @cached_property
    def _schedules(self) -> list[Schedule]:
        """Set up in its first turn, while other threads can go on."""
        return [schedule_for(self._net, self._seed, self._start, self._budget.poll)]

    def _add_schedules(self) -> None:
        if not self._has_all:
            self._schedules[:0] = other_schedules(self._net, self._seed, self._budget.poll)
            self._has_all = True

    def begin(self, incumbent: Incumbent) -> None:
        self._best.offer(incumbent.values, incumbent.upper)
        self._best.lower, self._best.promise = incumbent.lower, incumbent.promise

    def run(self, work: int, nodes: int) -> None:
        for schedule in self._schedules:
            schedule.engine.good_enough = self._best.lower
            schedule.hear(self._best)
        self._work_end, self._node_end = self.work + work, self.nodes + nodes
        while self.work < self._work_end and self.nodes < self._node_end:
            if self._best.values is not None and self._best.upper <= self._best.lower:
                return
            self._step()
            if self._best.values is not None and not self._has_paused:
                self._has_paused = True  # a first answer is wanted at once, and other parts may have none
                return

    def _step(self) -> None:
        repacking, work, upper = self._repacking, self.work, self._best.upper
        if repacking is not None and repacking.is_due():
            repacking.step()
            self._count()
            return
        next(self._steps)
        self._best.offer(self._round.values, self._round.upper)
        self._count()
        if repacking is not None:
            repacking.hear_of(self.work - work, self._best.upper < upper)

    def _count(self) -> None:
        engines = [schedule.engine for schedule in self._schedules]
        parts = [self._neighbourhoods, *engines, *filter(None, [self._repacking])]
        self.work = max(self.work + 1, sum([part.work for part in parts]))  # an engine may have no move to make
        self.nodes = sum([part.nodes for part in parts])

    def end(self, incumbent: Incumbent) -> None:
        if self._best.values is not None and self._best.upper < incumbent.upper:
            incumbent.offer(self._best.values, self._best.upper)
            self.last_gain, self.repeats = self.work, 0

    def _first_answer(self, length: int) -> Steps:
        while True:
            for schedule in self._schedules:
                yield from self._walk(schedule, schedule.repair(length))
                if self._round.values is not None:
                    yield from self._walk(schedule, schedule.quench(length // 16))
                    return
            self._add_schedules()

    def _ways(self, length: int) -> list[_Way]:
        return [(schedule, style) for schedule in self._schedules for style in schedule.styles(length)]

    def _rounds(self) -> Steps:
        net, budget, length = self._net, self._budget, first_effort(self._net)
        yield from self._first_answer(length)
        if are_knapsacks(net):
            self._repacking = Repacking(net, self._best, self._seed, budget.poll)
        reached: dict[_Way, float] = {}  # by the latest annealing in each; one not yet tried is taken on trust
        payoff = 0.0  # the share of the cost that polishing has lately taken off
        pace = 0.0  # the work a second in the latest annealing, turns of others included
        for number in itertools.count():
            if number or budget.seconds() > TUNING.paced_after * budget.seconds_left() / 4:
                self._add_schedules()
            before, ways = self._best.upper, self._ways(length)
            paced_after = TUNING.paced_after * (1 if self._neighbourhoods.is_well_tried() else 3)
            enough = number >= min(len(ways), 2)
            if enough and payoff < TUNING.polish_pays and budget.seconds() > paced_after * budget.seconds_left():
                seconds = 0.95 * max(0, budget.seconds_left())
                expected = 1 + int(seconds * max(pace, self.work / budget.seconds()))
                way = min(self._ways(expected), key=lambda way: reached.get(way, 0) * way[1].handicap)
                tries = way[0].tries(expected, way[1])
                for _ in range(tries):
                    yield from self._anneal(perf_counter, seconds / tries, max(1, expected // tries), way)
                yield from self._polish(self._round, length // 4)
                yield from self._polish(self._best, 1000 * length)
            way, began = ways[number % len(ways)], perf_counter()
            yield from self._anneal(partial(getattr, way[0].engine, "work"), length, length, way)
            pace = length / max(perf_counter() - began, 1e-6)
            reached[way] = annealed = self._round.upper - net.floor
            yield from self._polish(self._round, length // 8)
            best = self._best.upper - net.floor
            yield from self._polish(self._best, length // 8)
            if best and self._neighbourhoods.reach_far():
                left = min((self._round.upper - net.floor) / max(annealed, 1), (self._best.upper - net.floor) / best)
                payoff = max(payoff * 0.6, 1 - left)
            self.repeats += self._round.upper == self._best.upper == before
            length += length if payoff < TUNING.polish_pays else length // 8

    def _anneal(self, clock: Callable[[], float], span: float, length: int, way: _Way) -> Steps:
        """Cool for `span` of the clock, which is about `length` in work."""
        (schedule, style), start, melted = way, clock(), False

        def progress() -> float:
            nonlocal melted
            done = (clock() - start) / span if span > 0 else 1
            if not melted and TUNING.melted < done < 1:
                self._round = Incumbent(self._net.floor, self._net.ceiling)
                schedule.engine.upper, melted = self._net.ceiling, True
            return done

        yield from self._walk(schedule, schedule.cool(progress, length, style))
        yield from self._walk(schedule, schedule.quench(length // 32))

    def _walk(self, schedule: Schedule, runs: Runs) -> Steps:
        engine = schedule.engine
        for work in runs:
            engine.run(max(1, min(work, self._work_end - self.work)), self._node_end - self.nodes)
            self._round.offer(engine.take_solution(), engine.upper)
            yield
        engine.run(1, self._node_end - self.nodes)  # it notes the assignment that it starts from
        self._round.offer(engine.take_solution(), engine.upper)
        yield

    def _polish(self, incumbent: Incumbent, length: int) -> Steps:
        """For `length` in work, and beyond that for as long as it gains fast."""
        search, floor = self._neighbourhoods, self._net.floor
        end, mark, tries_left = search.work + length, incumbent.upper - floor, 0
        while incumbent.values is not None and (tries_left > 0 or search.work + TUNING.neighbourhood_work < end):
            search.improve(incumbent, self._node_end - self.nodes)
            tries_left -= 1
            if incumbent.upper - floor < (1 - TUNING.polish_pays / 2) * mark and search.reach_far():
                mark, tries_left = incumbent.upper - floor, min(TUNING.polish_tries, length // 40_000)
            yield
