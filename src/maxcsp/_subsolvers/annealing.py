"""Local search, in rounds that double in length: anneal, then polish by neighbourhood search.

Under a time limit one long `LastRound` beats many, and the clock paces it. But where polishing does what annealing
cannot, fresh starts are worth more, and the rounds stay short. The styles of round take turns.
"""

from __future__ import annotations

import itertools
from functools import cached_property, partial
from time import perf_counter

from .._basics.tuning import TUNING, is_on
from .._engines.incumbent import Incumbent, Steps
from .._local.annealing import Round, Runs, Schedule, Style, schedule_for
from .._local.neighbourhoods import Related
from .._scheduler.part import Part
from .._scheduler.subsolver import SteppingWorker, Subsolver
from .last_round import LastRound
from .provers import opening


class Annealing(Subsolver["Annealer"]):
    name, proves = "local", False

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self._last_round = LastRound()

    @classmethod
    def start(cls, part: Part) -> int:
        return opening(part)

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return True

    def weight(self) -> float:
        """It falls once it stops gaining, and steeply once its rounds keep ending at one cost."""
        part = self.part
        if part.incumbent.values is None and (not part.budget.is_endless or self.work < TUNING.fair_try):
            return TUNING.repair_weight
        if part.incumbent.values is None or not self.workers:
            return TUNING.local_weight
        last_gain, repeats = max([w.last_gain for w in self.workers]), max([w.repeats for w in self.workers])
        work = self.workers[0].work
        if part.budget.is_endless and part.options.algorithm == self.name:
            part.is_given_up = work > 8 * last_gain + TUNING.idle_efforts * part.effort
        if repeats < 2 and self._is_the_only_hope():
            return TUNING.local_weight * (1 + (TUNING.local_lead - 1) * self.credit)
        if work < 6 * last_gain and repeats < 2:
            return TUNING.local_weight
        # With no limit, only a proof can end the search.
        falls = max(repeats - 1, 2 * (part.budget.is_endless and work > TUNING.fair_try), 0.3)
        return float(TUNING.local_weight / 8**falls)

    def _is_the_only_hope(self) -> bool:
        """Whether the time is limited, and after a fair try the bound is still nearer to the floor than to the cost."""
        part, best = self.part, self.part.incumbent
        is_far = 2 * (best.lower - part.net.floor) < best.upper - part.net.floor
        return is_far and self.spent > TUNING.fair_try and not part.budget.is_endless and not part.net.is_all_tables

    def new_worker(self) -> Annealer:
        return Annealer(self.part, self.next_seed(), self._last_round)

    def findings(self) -> str:
        return type(self.workers[0].schedule.engine).__name__.lower()


class Annealer(SteppingWorker):
    def __init__(self, part: Part, seed: int, last_round: LastRound) -> None:
        super().__init__(part)
        self._net, self._seed, self._budget, self._last_round = part.net, seed, part.budget, last_round
        self._leg: Incumbent | None = None
        self._related = Related(part.net, seed, part.budget.poll)
        self._round = Incumbent(part.net.floor, part.net.ceiling)
        self._stalls = 0  # steps in which an engine had no move to make; each counts as a node, so that limits hold
        self._counted = 0
        self.last_gain = 0  # the work when it last beat the incumbent
        self.repeats = 0  # rounds that came back to the best cost, since that last fell

    @cached_property
    def schedule(self) -> Schedule:
        """It is set up in the first turn, while other threads can go on."""
        return schedule_for(self._net, self._seed, self.part.hint, self._budget.poll)

    def begin(self, incumbent: Incumbent) -> None:
        self.best.take(incumbent)  # with no limit on the cost, since a poor answer is a start for a better

    def run(self, work: int, nodes: int) -> None:
        self.schedule.engine.good_enough = self.best.lower
        self.schedule.hear(self.best)
        super().run(work, nodes)

    def count(self) -> None:
        is_first = self.best.values is None and self._round.values is not None
        if is_first and (self.part.is_awaited or self.part.effort > TUNING.first_turn // 2):
            self.work_end = 0  # a first answer is wanted at once
        self.best.offer(self._round.values, self._round.upper)
        engine = self.schedule.engine
        work = self._related.work + engine.work
        self._stalls += work == self._counted and engine.idle
        self.work, self._counted = work + 5000 * self._stalls, work
        self.nodes = self._related.nodes + engine.nodes + self._stalls

    def end(self, incumbent: Incumbent) -> None:
        if self.best.values is not None and self.best.upper < incumbent.upper:
            self.last_gain, self.repeats = self.work, 0
        if self.best.values is None and self.work and (nearest := self.schedule.nearest()) is not None:
            self.best.approach(*nearest)
        super().end(incumbent)

    def _first_answer(self, length: int) -> Steps:
        while self._round.values is None:
            yield from self._walk(self.schedule.repair(length))
        yield from self._walk(self.schedule.quench(length // 16))

    def _is_late(self) -> bool:
        return self._budget.is_paced(1 if self._related.work > TUNING.fair_try // 2 else 3)

    def _has_no_time_to_try(self) -> bool:
        """Whether it is late for trying styles, where the first is a safe choice."""
        return self.schedule.has_a_safe_style and self._budget.is_paced(3)

    def steps(self) -> Steps:
        net, schedule, length = self._net, self.schedule, self.part.effort
        if self._last_round.is_on() and self.best.values is not None:
            schedule.adopt(self.best.values)
        else:
            yield from self._first_answer(length)
        reached: dict[Style, float] = {}  # by the latest annealing in each; one not yet tried is taken on trust
        payoff = 0.0  # the share of the cost that polishing has lately taken off
        pace = 0.0  # the work a second in the latest annealing, turns of others included
        for number in itertools.count():
            before, styles = self.best.upper, schedule.styles(length)
            enough = number >= min(len(styles), 2) or self._has_no_time_to_try()
            if enough and self._is_late() and payoff < TUNING.polish_pays and not self._last_round.is_on():
                self._call_last_round(reached, max(pace, self.work / self._budget.seconds()))
            if self._last_round.is_on():
                yield from self._run_last_round()
                yield from self._polish(self._round, length // 4)
                yield from self._polish(self.best, 1000 * length)
            style, began = styles[number % len(styles)], perf_counter()
            clock = partial(getattr, schedule.engine, "work")
            yield from itertools.takewhile(
                lambda _: bool(reached) or not self._has_no_time_to_try(),
                self._anneal(Round(style, length, clock, clock(), length)),
            )
            if not reached and self._has_no_time_to_try():
                yield
                continue
            pace = length / max(perf_counter() - began, 1e-6)
            reached[style] = annealed = self._round.upper - net.floor
            yield from self._polish(self._round, length // 8)
            best = self.best.upper - net.floor
            yield from self._polish(self.best, length // 8)
            if best and self._related.reach_far():
                left = min((self._round.upper - net.floor) / max(annealed, 1), (self.best.upper - net.floor) / best)
                payoff = max(payoff * 0.6, 1 - left)
            self.repeats += self._round.upper == self.best.upper == before
            length += length if payoff < TUNING.polish_pays else length // 8

    def _call_last_round(self, reached: dict[Style, float], pace: float) -> None:
        seconds = TUNING.last_round * max(0, self._budget.seconds_left())
        length = 1 + int(seconds * pace)
        style = min(self.schedule.styles(length), key=lambda style: reached.get(style, 0) * style.handicap)
        self._last_round.call(style, length, seconds, self.schedule.tries(length, style))

    def _run_last_round(self) -> Steps:
        """One that joins late leaves out a try that is well under way."""
        for round_ in (rounds := self._last_round.join()):
            if round_ is rounds[-1] or round_.progress() < TUNING.melted:
                yield from self._anneal(round_)

    def _anneal(self, round_: Round) -> Steps:
        has_melted, legs = False, self._legs(round_)
        for _ in self._walk(self.schedule.cool(round_)):
            if not has_melted and TUNING.melted < round_.progress() < 1:
                self._round, has_melted = self._forget_best(), True
            if self._last_round.has_legs(round_):
                next(legs)
            yield
        self._leg = None
        yield from self._walk(self.schedule.quench(round_.length // 32))

    def _legs(self, round_: Round) -> Steps:
        """A leg is judged by its second half, as the first may only recall the answer that it began from."""
        mine: Incumbent | None = None
        while True:
            leg = int(round_.progress() * TUNING.legs)
            while round_.progress() * TUNING.legs < leg + 0.5:
                if mine is not None and (leader := self._last_round.leader(leg - 1, mine)).upper < mine.upper:
                    assert leader.values is not None
                    self.schedule.adopt(leader.values)
                    mine = leader
                yield
            self._leg = self._forget_best()
            while round_.progress() * TUNING.legs < leg + 1:
                yield
            mine, self._leg = self._leg, None

    def _forget_best(self) -> Incumbent:
        self.best.offer(self._round.values, self._round.upper)
        self.schedule.engine.upper = self._net.ceiling
        return Incumbent(self._net.floor, self._net.ceiling)

    def _walk(self, runs: Runs) -> Steps:
        engine = self.schedule.engine
        for work in runs:
            engine.run(max(1, min(work, self.work_end - self.work)), self.node_end - self.nodes)
            self._round.offer(values := engine.take_solution(), engine.upper)
            if self._leg is not None:
                self._leg.offer(values, engine.upper)
            yield
        engine.run(1, self.node_end - self.nodes)  # it notes the assignment that it starts from
        self._round.offer(engine.take_solution(), engine.upper)
        yield

    def _polish(self, incumbent: Incumbent, length: int) -> Steps:
        """For `length` in work, and beyond that for as long as it gains fast."""
        search, floor = self._related, self._net.floor
        end, mark, tries_left = search.work + length * is_on("polish"), incumbent.upper - floor, 0
        while incumbent.values is not None and (tries_left > 0 or search.work + TUNING.turn[1] // 2 < end):
            yield from search.improve(incumbent, self.node_end - self.nodes)
            tries_left -= 1
            if incumbent.upper - floor < (1 - TUNING.polish_pays / 2) * mark and search.reach_far():
                mark, tries_left = incumbent.upper - floor, min(TUNING.polish_tries, length // 40_000)
