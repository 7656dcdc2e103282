"""Paces the weights of broken rules in a walk that has no answer yet.

If they rise too fast, the rules' weights drift so far apart that the walk breaks many to mend one. If too slowly, it
stays where it is. So the rise is halved whenever a spell has come no closer, and starts over once it is very slow.
"""

from __future__ import annotations

import math

from .._basics.tuning import TUNING
from .walk.walk import Walk


class Pacer:
    def __init__(self, walk: Walk) -> None:
        self._walk, self._gain, self._closest = walk, TUNING.repair_weight_gain[0], math.inf

    def pace(self) -> None:
        """A spell is as long as it takes a rule that stays broken to grow some twenty times as heavy."""
        walk, (fastest, slowest) = self._walk, TUNING.repair_weight_gain
        if walk.pricings * self._gain > 3:
            broken, walk.broken_total, walk.pricings = walk.broken_total / walk.pricings, 0, 0
            if broken >= self._closest:
                walk.level_weights(0.5 if broken > 1.5 * self._closest else 0.9)
                self._gain = self._gain / 2 if self._gain > slowest else math.sqrt(fastest * slowest)
            self._closest = broken if broken < self._closest else math.sqrt(broken * self._closest)
        walk.weight_gain = self._gain
