"""Answers from rows: a first one, a quick one, dives, and re-dives around the best answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._engines.tuning import TUNING
from .._network.greedy import greedy
from .generation import Generation
from .relaxation import Relaxation
from .responses import BestResponses

_WHOLE = 1 - 1e-3  # a weight that counts as all


class _Kind:
    """Neighbourhoods that free `size**across` of the rows, along `size**(1 - across)` of their length."""

    def __init__(self, across: float) -> None:
        self.across, self.size = across, 0.4
        self.gain = self.work = 0.0  # lately


class Dives:
    def __init__(self, relaxation: Relaxation, best: Incumbent, seed: int) -> None:
        self.generation = Generation(relaxation, best)
        self._relaxation, self._best, self._master = relaxation, best, self.generation.master
        self._random = np.random.default_rng(seed % 2**63)
        self._responses = BestResponses(self.generation, self._random)
        self._everything = self._master.allowed.copy()
        self._kinds = [_Kind(1), _Kind(0), _Kind(0.5)]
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
        if cost <= self._best.upper or (self._legal_current() is None and values.min() >= 0):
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
            doubtful = np.flatnonzero((sure < _WHOLE) & (values >= 0) & generation.is_open())
            if not len(doubtful) or generation.bound >= self._best.upper:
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

    def redive(self, prices: NDArray[np.float64]) -> Steps:
        """Hold part of the best answer, if there is one, solve the relaxation of the rest, and dive."""
        generation, best = self.generation, self._best
        if best.values is not None and (self._current is None or best.upper < self._current[0]):
            self._current = (best.upper, best.values)
        kind, before, began, self._reached = self._next_kind(), best.upper, generation.work, math.inf
        self._master.allowed[:] = self._everything
        if (start := self._legal_current()) is not None:
            generation.fix(self._held(kind), start)
        generation.resume(prices)
        self._master.restart(start)
        yield from generation.solve(TUNING.root_rounds // 2, TUNING.dive_tolerance, False)
        is_hopeless = generation.bound >= before
        if not is_hopeless:
            yield from self._dive(math.inf)
        work = generation.work - began
        kind.gain = 0.8 * kind.gain + (before - best.upper if self._reached < math.inf else 0)
        kind.work = 0.8 * kind.work + work
        if work > TUNING.redive_work:
            kind.size *= max(0.5, min(0.95, TUNING.redive_work / work))
        else:
            kind.size = min(
                kind.size * (1.1 if is_hopeless or self._reached == before else 0.95 if self._reached > before else 1),
                1,
            )

    def start_small(self, round_work: float) -> None:
        """Size the first neighbourhoods by what one pricing of all the rows takes."""
        for kind in self._kinds:
            kind.size = min(0.4, TUNING.redive_work / (60 * round_work))

    def _next_kind(self) -> _Kind:
        rates = np.array([kind.gain / kind.work if kind.work else 1 for kind in self._kinds])
        chances = rates + 0.15 * rates.max() + 1e-30
        return self._kinds[self._random.choice(len(rates), p=chances / chances.sum())]

    def _held(self, kind: _Kind) -> NDArray[np.bool_]:
        relaxation, rows = self._relaxation, len(self._relaxation.rows)
        is_free = self._random.permutation(rows) < max(2, round(rows * kind.size**kind.across))
        length = kind.size ** (1 - kind.across)
        start = min(max(self._random.uniform(-length / 2, 1 - length / 2), 0), 1 - length)
        outside = (relaxation.places < start - 1e-9) | (relaxation.places > start + length + 1e-9)
        return np.asarray((relaxation.row_of >= 0) & (~is_free[relaxation.row_of] | outside))
