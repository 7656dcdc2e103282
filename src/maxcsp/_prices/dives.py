"""Answers from rows: a first one, a quick one, dives, and re-dives around the best answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._local.neighbourhoods import Neighbourhood, Outcome
from .._network.greedy import greedy
from .generation import Generation
from .relaxation import Relaxation
from .responses import BestResponses

_WHOLE = 1 - 1e-3  # a weight that counts as all


class Dives:
    def __init__(self, relaxation: Relaxation, best: Incumbent, seed: int) -> None:
        self.generation = Generation(relaxation, best)
        self._relaxation, self._master = relaxation, self.generation.master
        self._random = np.random.default_rng(seed % 2**63)
        self._responses = BestResponses(self.generation, self._random)
        self._everything = self._master.allowed.copy()
        # The latest that cost no more than the best. Until there is an answer, it may break rules between rows.
        self._current: tuple[float, Indices] | None = None
        self._reached = math.inf  # by the last dive

    def first_answer(self) -> Steps:
        values = np.full(self._relaxation.net.n, -1, np.int64)
        yield from self._responses.fill(values)
        if (values[self._relaxation.row_of >= 0] >= 0).all():
            self._note(values := greedy(self._relaxation.net, values), self.generation.cost(values))

    def settle(self, prices: NDArray[np.float64] | None, progress: Callable[[], float]) -> Steps:
        """With no `prices`, from those that the last call came to."""
        if self._current is not None:
            values = self._copy_of_current()
            yield from self._responses.settle(values, self._master.prices if prices is None else prices, progress)
            yield from self._descend(values, 3)

    def _descend(self, values: Indices, most_sweeps: int) -> Steps:
        self._note(values, (yield from self._responses.descend(values, most_sweeps)))

    def _note(self, values: Indices, cost: float) -> None:
        self._reached = min(self._reached, cost)
        if cost <= self.generation.best.upper or (self._legal_current() is None and values.min() >= 0):
            self._current = (cost, values.copy())

    def _legal_current(self) -> Indices | None:
        return self._current[1] if self._current is not None and self._current[0] < math.inf else None

    def _copy_of_current(self) -> Indices:
        return np.full(self._relaxation.net.n, -1, np.int64) if self._current is None else self._current[1].copy()

    def _round(self, values: Indices) -> Generator[None, None, NDArray[np.float64]]:
        """Make `values` like the mixture, as far as each row stays legal. Return their weights in it."""
        relaxation, master = self._relaxation, self._master
        shares, heaviest = master.shares()
        np.copyto(values, heaviest, where=(relaxation.row_of < 0) | (values < 0))
        for row in filter(master.is_free, range(len(relaxation.rows))):
            master.make_legal(row, shares, values)
            yield
        return np.where(values >= 0, shares[relaxation.offsets + values], 0)

    def _dive(self, seconds: float) -> Steps:
        """From a solved relaxation: fix the surest values of the surest rows, price again, and so on to an answer.

        A row's values are fixed only to those of a legal pattern, so a legal way to finish it is always in hand.
        One doubtful value a row at a time is best. It takes more only if it would not otherwise end in `seconds`.
        """
        relaxation, generation, master = self._relaxation, self.generation, self._master
        values, around = self._copy_of_current(), master.allowed.copy()
        at_once = max(1, round(TUNING.dive_share * len(np.unique(relaxation.block_of[generation.is_open()]))))
        end = (last := perf_counter()) + seconds
        while True:
            sure = yield from self._round(values)
            if relaxation.has_rows_of_terms:
                generation.cost(greedy(relaxation.net, np.where(relaxation.row_of >= 0, values, -1)))
            doubtful = np.flatnonzero((sure < _WHOLE) & (values >= 0) & generation.is_open())
            if not len(doubtful) or generation.bound >= self.generation.best.upper:
                break
            now = perf_counter()
            steps_left, last = max(1, (end - now) / (now - last + 1e-9)), now
            reach = 1 + int(len(doubtful) / (TUNING.dive_echo * steps_left * at_once))
            generation.fix(self._surest(sure, doubtful, at_once, reach), values)
            master.narrow()
            yield from generation.solve(TUNING.dive_rounds, TUNING.dive_tolerance, False)
        master.allowed[:] = around
        master.restart(None)
        yield from self._descend(values, 3)

    def _surest(self, sure: NDArray[np.float64], doubtful: Indices, blocks: int, reach: int) -> NDArray[np.bool_]:
        """In each of the blocks whose doubts are least: the values that are sure, and the surest of the others."""
        block_of = self._relaxation.block_of
        ranked = doubtful[np.argsort(-sure[doubtful] * self._random.uniform(0.9, 1, len(doubtful)))]
        ranked = np.concatenate([ranked[sure[ranked] < TUNING.dive_sure], ranked[sure[ranked] >= TUNING.dive_sure]])
        chosen = np.zeros(len(sure), bool)
        for first in ranked[np.sort(np.unique(block_of[ranked], return_index=True)[1])][:blocks]:
            members = block_of == block_of[first]
            chosen |= members & (sure >= TUNING.dive_sure)
            chosen[ranked[members[ranked]][:reach]] = True
        self.generation.spend(2)
        return chosen

    def dive_from(self, root: Generation, seconds: float) -> Steps:
        self._master.copy_from(root.master, root.master.prices)
        self.generation.resume(root.master.prices)
        self.generation.bound = root.bound
        yield from self._dive(seconds)

    def redive(self, prices: NDArray[np.float64], round_work: float) -> Steps:
        """For ever, by the kind of block that has lately gained most. `round_work` is that of pricing all the rows."""
        generation, size = self.generation, min(0.4, TUNING.redive_work / (60 * round_work))
        blocks = [_Block(self, prices, across, size) for across in (1, 0, 0.5)]
        gains, works = np.zeros((2, len(blocks)))
        while True:
            rates = np.where(works > 0, gains / np.maximum(works, 1), 1)
            chances = rates + 0.15 * rates.max() + 1e-30
            k = self._random.choice(len(blocks), p=chances / chances.sum())
            best, before, began = generation.best, generation.best.upper, generation.work
            if best.values is None:
                yield from self.search(None, prices)
            else:
                if self._current is None or best.upper < self._current[0]:
                    self._current = (best.upper, best.values)
                yield from blocks[k].improve(best, FORBIDDEN)
                gains[k] = 0.8 * gains[k] + (before - best.upper if self._reached < math.inf else 0)
                works[k] = 0.8 * works[k] + generation.work - began
            yield

    def search(self, free: Indices | None, prices: NDArray[np.float64]) -> Outcome:
        """Hold all but the `free` variables, solve the relaxation of those, and dive. True unless it ends worse."""
        generation, before, start = self.generation, self.generation.best.upper, self._legal_current()
        self._master.allowed[:], self._reached = self._everything, math.inf
        if free is not None and start is not None:
            generation.fix(np.bincount(free, minlength=len(start)) == 0, start)
        generation.resume(prices)
        self._master.restart(start)
        yield from generation.solve(TUNING.root_rounds // 2, TUNING.dive_tolerance, False)
        if generation.bound >= before:
            return True
        yield from self._dive(math.inf)
        return self._reached <= before


class _Block(Neighbourhood):
    """`difficulty**across` of the rows, along `difficulty**(1 - across)` of their length."""

    def __init__(self, dives: Dives, prices: NDArray[np.float64], across: float, difficulty: float) -> None:
        super().__init__(dives.generation.relaxation.net, difficulty)
        self._dives, self._prices, self._across = dives, prices, across
        self._excess = 0.0  # the work of the last search, over what is wanted

    def generate(self, answer: Indices, difficulty: float) -> Indices:
        relaxation, random = self._dives.generation.relaxation, self._dives._random
        rows = len(relaxation.rows)
        is_free = random.permutation(rows) < max(2, round(rows * difficulty**self._across))
        length = difficulty ** (1 - self._across)
        start = min(max(random.uniform(-length / 2, 1 - length / 2), 0), 1 - length)
        inside = (relaxation.places >= start - 1e-9) & (relaxation.places <= start + length + 1e-9)
        return np.flatnonzero((relaxation.row_of < 0) | (is_free[relaxation.row_of] & inside))

    def search(self, best: Incumbent, free: Indices, nodes: int) -> Outcome:
        began = self._dives.generation.work
        was_easy = yield from self._dives.search(free, self._prices)
        self._excess = (self._dives.generation.work - began) / TUNING.redive_work
        return was_easy and self._excess <= 1

    def report(self, was_easy: bool) -> None:
        """There is time for few of these, so the steps stay large."""
        self.difficulty = min(
            self.difficulty * (1.1 if was_easy else max(0.5, min(0.95, 1 / (self._excess + 1e-9)))), 1
        )
