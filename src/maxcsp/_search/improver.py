"""Looks for better assignments, in rounds that double in length: anneal, then polish by neighbourhood search.

Under a time limit one long last round, the `Race`, beats many, and the clock paces it. But where polishing does
what annealing cannot, fresh starts are worth more, and the rounds stay short. The styles of round take turns.
"""

from __future__ import annotations

import itertools
from functools import cached_property, partial
from time import perf_counter

from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._engines.tuning import TUNING
from .._exact.knapsacks.bins import are_knapsacks
from .._local.annealing import Round, Runs, Schedule, Style, other_schedules, schedule_for
from .._local.neighbourhoods import Neighbourhoods
from .._local.repacking import Repacking
from .._network.network import Network
from .actor import Actor
from .budget import Budget
from .race import Race

_Way = tuple[Schedule, Style]
_STALL_WORK = 5000


def first_effort(net: Network) -> int:
    """The work of the first round. Pairs of Booleans settle in half as much."""
    effort = TUNING.effort_a_value * len(net.unary) + TUNING.effort_a_table * net.factors
    return effort // 2 if net.max_size == 2 and net.is_pairwise else effort


class Improver(Actor):
    name = "local"

    def __init__(self, net: Network, seed: int, start: Indices | None, budget: Budget, race: Race) -> None:
        self._net, self._seed, self._start, self._budget = net, seed, start, budget
        self._race = race
        self._leg: Incumbent | None = None
        self._neighbourhoods = Neighbourhoods(net, seed, budget.poll)
        self._best = Incumbent(net.floor, net.ceiling)  # its own, and whatever it hears of
        self._round = Incumbent(net.floor, net.ceiling)
        self._work_end = self._node_end = 0
        self._stalls = 0  # steps in which an engine had no move to make; each counts as a node, so that limits hold
        self._has_all = False
        self._steps = self._rounds()
        self._repacking: Repacking | None = None
        self.owes_pause = True  # at its first answer, which is wanted at once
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
            if self._best.values is not None and self.owes_pause:
                self.owes_pause = False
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
        work = sum([part.work for part in parts])
        self._stalls += work + _STALL_WORK * self._stalls == self.work and any(engine.idle for engine in engines)
        self.work = work + _STALL_WORK * self._stalls
        self.nodes = sum([part.nodes for part in parts]) + self._stalls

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
        if self._race.is_on() and self._best.values is not None:
            self._add_schedules()
            self._schedules[self._race.schedule].adopt(self._best.values)
        else:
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
            is_late = budget.seconds() > paced_after * budget.seconds_left()
            if enough and is_late and payoff < TUNING.polish_pays and not self._race.is_on():
                self._call_race(reached, max(pace, self.work / budget.seconds()))
            if self._race.is_on():
                yield from self._run_race()
                yield from self._polish(self._round, length // 4)
                yield from self._polish(self._best, 1000 * length)
            way, began = ways[number % len(ways)], perf_counter()
            clock = partial(getattr, way[0].engine, "work")
            yield from self._anneal(way[0], Round(way[1], length, clock, clock(), length))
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

    def _call_race(self, reached: dict[_Way, float], pace: float) -> None:
        self._add_schedules()
        seconds = 0.95 * max(0, self._budget.seconds_left())
        length = 1 + int(seconds * pace)
        schedule, style = min(self._ways(length), key=lambda way: reached.get(way, 0) * way[1].handicap)
        self._race.call(self._schedules.index(schedule), style, length, seconds, schedule.tries(length, style))

    def _run_race(self) -> Steps:
        """One that joins late leaves out a try that is well under way."""
        self._add_schedules()
        schedule, rounds = self._schedules[self._race.schedule], self._race.join()
        for round_ in rounds:
            if round_ is rounds[-1] or round_.progress() < TUNING.melted:
                yield from self._anneal(schedule, round_)

    def _anneal(self, schedule: Schedule, round_: Round) -> Steps:
        has_melted, legs = False, self._legs(schedule, round_)
        for _ in self._walk(schedule, schedule.cool(round_)):
            if not has_melted and TUNING.melted < round_.progress() < 1:
                self._round, has_melted = self._forget_best(schedule), True
            if self._race.has_legs(round_):
                next(legs)
            yield
        self._leg = None
        yield from self._walk(schedule, schedule.quench(round_.length // 32))

    def _legs(self, schedule: Schedule, round_: Round) -> Steps:
        """A leg is judged by its second half, as the first may only recall the answer that it began from."""
        mine: Incumbent | None = None
        while True:
            leg = int(round_.progress() * TUNING.legs)
            while round_.progress() * TUNING.legs < leg + 0.5:
                if mine is not None and (leader := self._race.leader(leg - 1, mine)).upper < mine.upper:
                    assert leader.values is not None
                    schedule.adopt(leader.values)
                    mine = leader
                yield
            self._leg = self._forget_best(schedule)
            while round_.progress() * TUNING.legs < leg + 1:
                yield
            mine, self._leg = self._leg, None

    def _forget_best(self, schedule: Schedule) -> Incumbent:
        schedule.engine.upper = self._net.ceiling
        return Incumbent(self._net.floor, self._net.ceiling)

    def _walk(self, schedule: Schedule, runs: Runs) -> Steps:
        engine = schedule.engine
        for work in runs:
            engine.run(max(1, min(work, self._work_end - self.work)), self._node_end - self.nodes)
            self._round.offer(values := engine.take_solution(), engine.upper)
            if self._leg is not None:
                self._leg.offer(values, engine.upper)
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
