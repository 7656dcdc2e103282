"""The last, long round of local search, which the clock paces, and which all threads run side by side.

They cool alike, and at the end of each leg those that are behind go on from the leader's answer. Independent rounds
would choose only once, at the end.
"""

from __future__ import annotations

import threading
from time import perf_counter

from .._basics.tuning import TUNING
from .._engines.incumbent import Incumbent
from .._local.annealing import Round, Style


class LastRound:
    """Annealers use it in the middle of their turns, so it has a lock of its own."""

    def __init__(self) -> None:
        self.rounds: list[Round] = []
        self.runners = 0
        self._leaders: dict[int, Incumbent] = {}  # by leg
        self._lock = threading.Lock()

    def is_on(self) -> bool:
        return bool(self.rounds) and self.rounds[-1].progress() < 1

    def call(self, style: Style, length: int, seconds: float, tries: int) -> None:
        """Unless one is on already. Several tries are followed by a reheat of the best of them."""
        shares = [1.0] if tries == 1 else [(1 - TUNING.reheating) / tries] * tries + [TUNING.reheating]
        rounds, start = [], perf_counter()
        for share in shares:
            rounds.append(Round(style, 1 + int(share * length), perf_counter, start, share * seconds))
            start += share * seconds
        rounds[-1].is_reheat = tries > 1
        with self._lock:
            if not self.is_on():
                self.rounds, self.runners, self._leaders = rounds, 0, {}

    def join(self) -> list[Round]:
        with self._lock:
            self.runners += 1
            return self.rounds

    def has_legs(self, round_: Round) -> bool:
        return self.runners > 1 and round_ is self.rounds[0] is self.rounds[-1]

    def leader(self, leg: int, mine: Incumbent) -> Incumbent:
        """The best of this leg so far, among all that have said theirs."""
        with self._lock:
            if mine.upper < self._leaders.setdefault(leg, mine).upper:
                self._leaders[leg] = mine
            return self._leaders[leg]
