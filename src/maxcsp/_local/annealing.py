"""The annealing schedules, one for each engine. The engines only move; when and how hot is decided here."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices, Poll
from .._engines import kernels
from .._engines.incumbent import Incumbent
from .._network.measures import spreads
from .._network.network import Network
from .._network.rows import find_rows
from .levels import Levels
from .repair import Pacer
from .walk.walk import Walk

if TYPE_CHECKING:
    from .pairs.pairs import Slices

Runs = Iterator[int]
"""A schedule yields how much work the engine should do before it is asked again. The engine may do less."""


def _step(length: int) -> int:
    return max(length // TUNING.cooling_steps, TUNING.shortest_step)


class Style(NamedTuple):
    name: str
    heat: float
    handicap: float  # on a short round's cost, in choosing the style of the long one


@dataclass
class Round:
    """One cooling, for `span` of the clock from `start`, which is about `length` in work. Threads may share it."""

    style: Style
    length: int
    clock: Callable[[], float]
    start: float
    span: float
    is_reheat: bool = False  # of the best answer, from part of the way down

    def progress(self) -> float:
        """How much of it is done, from 0 to 1."""
        return (self.clock() - self.start) / self.span if self.span > 0 else 1


class Schedule(ABC):
    engine: Any
    has_a_safe_style = False  # whether its first does well enough to be taken with no trial

    @abstractmethod
    def styles(self, length: int) -> tuple[Style, ...]:
        """Those that suit a round of so much work."""

    @abstractmethod
    def cool(self, round_: Round) -> Runs: ...

    def tries(self, length: int, style: Style) -> int:
        """Into how many rounds so much work is best split. Several are followed by a reheat of the best."""
        return 1

    def adopt(self, values: Indices) -> None:  # noqa: B027
        """Go on from this answer of another thread's, if the engine can."""

    def repair(self, length: int) -> Runs:
        """Until no hard rule is broken, or for `length` in work."""
        end = self.engine.work + length
        while not self.engine.is_feasible() and self.engine.work < end and not self.engine.idle:
            yield length // 8

    def nearest(self) -> tuple[float, Indices] | None:
        """While it has no answer: how few hard rules it has broken, and where, if it keeps that."""
        return None

    def quench(self, work: int) -> Runs:
        self.engine.temperature, end = 0, self.engine.work + min(work, TUNING.longest_quench)
        while self.engine.work < end:
            yield end - self.engine.work

    def hear(self, incumbent: Incumbent) -> None:  # noqa: B027
        """Take what advice there is."""


def schedule_for(net: Network, seed: int, start: Indices | None, poll: Poll) -> Schedule:
    """Where a value has many tables on pairs and few other rules, it pays to keep every value's cost up to date."""
    if not is_on("pairs"):
        return WalkSchedule(net, seed, start, poll)
    if net.is_pairwise and not net.terms:
        return PairSchedule(net, seed, start, poll)
    arities = np.diff(net.start)
    pairs = 2 * np.count_nonzero(arities == 2) / net.n
    others = arities[arities > 2].sum() / net.n + len(net.entry_size) / len(net.unary)
    if net.automata or net.terms or pairs < TUNING.pairs_lead * others:
        return WalkSchedule(net, seed, start, poll)
    return PairSchedule(net, seed, start, poll)


class PairSchedule(Schedule):
    """It sets the share of moves that go uphill, and not the temperature, so it fits any scale of costs."""

    def __init__(self, net: Network, seed: int, start: Indices | None, poll: Poll) -> None:
        self._module = kernels.load("pairs", kernels.narrowest(net.ceiling - net.constant, 32))
        self.engine = self._module.Pairs(net, net.ceiling, seed, poll)
        if start is not None:
            self.engine.start(start)
        self._is_hard, self._values, self._tables = net.hard, len(net.unary), max(net.factors, net.n)
        self._poll, self._best, self._is_loose = poll, start, False

    @cached_property
    def _slices(self) -> Slices:
        slices: Slices = self._module.Slices(self.engine, self._poll)
        return slices

    @property
    def _pressing_work(self) -> int:
        return TUNING.pressing_work[bool(self.engine.can_slice())] * self._values

    def styles(self, length: int) -> tuple[Style, ...]:
        """A loose round needs time between pressings for the variables to give way, or the weights run wild."""
        warm, hot, loose = Style("warm", *TUNING.warm), Style("hot", *TUNING.hot), Style("loose", *TUNING.loose)
        return (
            (warm, loose, hot) if self._is_hard and length > TUNING.pressings[0] * self._pressing_work else (warm, hot)
        )

    def tries(self, length: int, style: Style) -> int:
        """Where the strongest variables freeze is a matter of luck, which a longer round hardly mends."""
        is_sliced = style.name == "loose" and self.engine.can_slice()
        return max(1, min(length // (TUNING.sliced_effort * self._tables), TUNING.sliced_tries)) if is_sliced else 1

    def hear(self, incumbent: Incumbent) -> None:
        self._best = incumbent.values

    def adopt(self, values: Indices) -> None:
        if not self._is_loose:
            self.engine.start(values)

    def cool(self, round_: Round) -> Runs:
        """A loose round lets hard rules break at a price, and raises the price of those that stay broken.

        It does so gently at first, so that the costly variables can settle through the cheap ones, and then steeply.
        """
        engine = self.engine
        engine.heat(8 + math.isqrt(round_.length) // 1500)
        if round_.style.name == "loose":
            self._is_loose = True
            yield from self._cool_slices(round_) if engine.can_slice() else self._cool_loosely(round_)
            self._is_loose = False
        while (done := round_.progress()) < 1:
            engine.uphill_share = _uphill_share(round_.style, done)
            yield _step(round_.length)

    def _cool_loosely(self, round_: Round) -> Runs:
        engine, pressings = self.engine, Pressings(round_.length, self._pressing_work, TUNING.weight_gain[0])
        engine.set_loose(True)
        while (done := round_.progress()) < (TUNING.strict_anyway if engine.violation else TUNING.strict[0]):
            engine.uphill_share = _uphill_share(round_.style, done)
            if rise := pressings.due(done, engine.temperature):
                engine.tighten(*rise)
            yield pressings.work
        engine.set_loose(False)

    def _cool_slices(self, round_: Round) -> Runs:
        """The temperatures follow the strengths. A variable wakes before it would freeze, and all do in good time."""
        slices, is_broken = self._slices, True
        pressings = Pressings(round_.length, self._pressing_work, TUNING.weight_gain[1])
        weakness, felt = -slices.strengths, np.sort(spreads(self.engine.net))[::-1]
        felt = felt[felt > 0] if felt[0] else np.ones(1)
        first = TUNING.slice_heat[0] * felt[min(TUNING.first_awake, len(felt) // 4)]
        last = TUNING.slice_heat[1] * felt[len(felt) // 2]
        slices.begin(self._best if round_.is_reheat else None)
        if round_.is_reheat:
            first *= (last / first) ** TUNING.reheat_from
            slices.wake(len(weakness))
        while (done := round_.progress()) < (TUNING.strict_anyway if is_broken else TUNING.strict[1]):
            self.engine.temperature = temperature = first * (last / first) ** done
            strong = weakness.searchsorted(-TUNING.waking_strength * temperature, "right")
            slices.wake(max(strong, int(len(weakness) * (done / TUNING.all_awake) ** 3)))
            if rise := pressings.due(done, temperature):
                is_broken = slices.tighten(*rise, done > TUNING.urgent)
            yield pressings.work
        slices.end()


def _uphill_share(style: Style, done: float) -> float:
    return style.heat * (1 - done) * math.sqrt(1 - done)


class Pressings:
    """When the prices of broken rules rise in a loose round, and by how much."""

    def __init__(self, length: int, least_work: int, weight_gain: float) -> None:
        self._step, self._weight_gain = max(1 / TUNING.pressings[1], least_work / length), weight_gain
        self.work = int(length * self._step)
        self._last = 0.0

    def due(self, done: float, temperature: float) -> tuple[float, float] | None:
        """What to add to each, and what share of itself."""
        if (lapse := done - self._last) <= self._step:
            return None
        self._last = done
        return self._weight_gain * lapse * temperature, (1 + TUNING.late_growth * done**4) * lapse


class WalkSchedule(Schedule):
    """It cools geometrically, between temperatures that follow what uphill moves cost in this round so far."""

    engine: Walk
    has_a_safe_style = True

    def __init__(self, net: Network, seed: int, start: Indices | None, poll: Poll) -> None:
        self.engine = engine = Walk(net, net.ceiling, seed, poll)
        engine.start(np.full(net.n, -1, np.int64) if start is None else start)
        engine.focus, engine.drift = TUNING.focus, TUNING.walk_drift
        self._net, self._poll, self._pacer = net, poll, Pacer(engine)
        self._has_rows = self._has_answer = False
        self._promise: NDArray[np.float64] | None = None
        self._share: float | None = 0.0  # of the reduced costs, in how moves are judged; None if they are levelled
        self._best = start

    @cached_property
    def _levels(self) -> Levels:
        return Levels(self._net)

    def styles(self, length: int) -> tuple[Style, ...]:
        steered = ["levelled"] if self._levels else [] if self._promise is None else ["tilted"]
        is_one_cost_of_many = bool(self._levels) and self._levels.has_other_costs
        return tuple(Style(name, 1, 1) for name in [*steered, "plain"][:: -1 if is_one_cost_of_many else 1])

    def hear(self, incumbent: Incumbent) -> None:
        self._best = incumbent.values
        if incumbent.promise is not None and incumbent.promise is not self._promise:
            self._promise = incumbent.promise
            self.engine.guide(incumbent.promise, self._poll)
        if incumbent.values is not None and not self._has_answer:
            self._has_answer = True
            if self.engine.upper == self._net.ceiling:
                self.engine.start(incumbent.values)

    def adopt(self, values: Indices) -> None:
        self.engine.start(values)

    def _find_rows(self) -> None:
        """Not before the search has done work enough to pay for it."""
        if not self._has_rows and self.engine.work > 1_000_000 + 3000 * self._net.n:
            self._has_rows = True
            self.engine.follow_rows([row.variables for row in find_rows(self._net, self._poll)])

    def _tilt(self, share: float) -> None:
        if share != self._share:
            unary, self._share = np.asarray(self._net.unary), share
            if not share or self._promise is None:
                self.engine.steer(None)
            else:
                self.engine.steer(np.where(unary == FORBIDDEN, 0.0, (1 - share) * unary + share * self._promise))

    def _level(self, round_: Round) -> Runs:
        """It ends as cold as a plain round would, if the other costs are finer than the level's."""
        finest = self._heats()[1] if self._levels.has_other_costs else math.inf
        while (done := round_.progress()) < 1 and self._best is not None:
            costs, scale = self._levels.costs(self._best)
            first, last = scale * TUNING.level_heat[0], min(scale * TUNING.level_heat[1], finest)
            self.engine.steer(costs)
            self.engine.temperature, self._share = first * (last / first) ** done, None
            yield _step(round_.length // 4)

    def nearest(self) -> tuple[float, Indices] | None:
        return self.engine.least_broken, self.engine.nearest()

    def repair(self, length: int) -> Runs:
        for work in super().repair(length):
            self._pacer.pace()
            self._find_rows()
            yield min(1 + work // 8, TUNING.turn[0])
            if self.engine.upper < self._net.ceiling:
                break
        self.engine.weight_gain = TUNING.walk_weight_gain
        if self.engine.is_feasible():
            self.engine.start_afresh(self.engine.values())

    def cool(self, round_: Round) -> Runs:
        """Some hard rules stay broken, fewer and fewer, since mending one breaks the next and so leads far.

        A tilted round judges moves mostly by their reduced costs. Room left in a scarce sum then looks less of a
        waste, so the walk passes easily between ways to fill it.
        """
        engine, style, length = self.engine, round_.style, round_.length
        start, end = TUNING.tilt if style.name == "tilted" else (0, 0)
        self._find_rows()
        self._tilt(start)
        engine.forget_rises()
        engine.tolerance = 0
        yield from self.quench(length // 50)
        if style.name == "levelled":
            yield from self._level(round_)
            return
        while (done := round_.progress()) < 1:
            first, last = self._heats()
            engine.temperature = style.heat * first * (last / first) ** (done**TUNING.cooling_skew)
            engine.tolerance = TUNING.tolerance * max(0, 1 - done / TUNING.urgent)
            if engine.illegal_for > TUNING.illegal_sweeps and self._best is not None:
                engine.start_afresh(self._best)
            self._tilt(round(start + (end - start) * done, 2))
            yield _step(length // 4)

    def _heats(self) -> list[float]:
        return [max(self.engine.typical_rise(share), 1) / part for share, part in (TUNING.first_heat, TUNING.last_heat)]
