"""What the subsolvers on a model's outline share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices
from .._engines.incumbent import Incumbent
from .._learning.descent import Descent
from .._learning.horizon import horizon_of
from .._learning.tasks import OutlineEncoding
from .._lowering.outline import Outline
from .._network.network import Network
from .._scheduler.budget import Budget
from .._scheduler.options import Options
from .._scheduler.part import Part
from .._scheduler.subsolver import Subsolver
from .learning import HeadStart


class OutlinePart(Part):
    """Its assignments are for the model's variables, and `cost` asks the model's own rules."""

    is_an_outline = True

    def __init__(
        self,
        net: Network,
        outline: Outline,
        cost: Callable[[Indices], int],
        upper: int,
        hint: Indices | None,
        options: Options,
        budget: Budget,
    ) -> None:
        super().__init__(net, upper, None, options, budget, options.workers)
        self.outline, self.hint, self.ceiling, self.slowness = outline, hint, FORBIDDEN, 1
        self.cost, self.incumbent = cost, Incumbent(net.floor, upper + (hint is not None and upper < FORBIDDEN))  # type: ignore[assignment, method-assign]
        uses = sum([len(resource.uses) for resource in outline.resources])
        self.effort += TUNING.effort_a_value * (len(outline.extents) + len(outline.linears) + uses)
        self.costing_work = 10 * self.effort
        if hint is not None and hint.min(initial=0) >= 0:
            self.incumbent.offer(hint, cost(hint))
        self.incumbent.upper = self.incumbent.upper if self.incumbent.values is not None else upper
        self.encoding = OutlineEncoding(net, outline, horizon_of(outline))
        self.notes["head start"] = self.head_start = HeadStart.of(Descent(self.encoding, hint))
        self._last_gain = FORBIDDEN, 0  # the cost, and their work then

    def idleness(self, one: Subsolver[Any]) -> float:
        """Their work so far, over their work when the cost last fell. With no limit, they end once it is high."""
        self.local_work[one.name] = one.work
        work = sum(self.local_work.values())
        if self.incumbent.upper < self._last_gain[0]:
            self._last_gain = self.incumbent.upper, work
        idleness = work / (self._last_gain[1] + TUNING.task_patience * self.effort)
        self.is_given_up = self.budget.is_endless and self.options.algorithm == "local" and idleness > 8
        return idleness
