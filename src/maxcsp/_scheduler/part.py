"""One connected network, and all that the subsolvers on it share."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from .._basics.tuning import TUNING, is_on
from .._basics.types import Indices
from .._engines.incumbent import Incumbent
from .._network.measures import hard_pairs, leaning_variables
from .._network.network import Network
from .._presolve.cliques import has_crowded_cliques
from .._presolve.reduction import Reduction
from .._presolve.symmetry import symmetry
from .budget import Budget
from .options import Options


def first_effort(net: Network) -> int:
    """The work of a first round of local search, which is the measure of a network's size. Booleans take half."""
    effort = TUNING.effort_a_value * (len(net.unary) + net.factors // 3)
    return effort // 2 if net.max_size == 2 and net.is_pairwise else effort


class Part:
    """Whatever is worked out from the network is so when it is first asked for."""

    is_an_outline = False

    def __init__(
        self, net: Network, upper: int, hint: Indices | None, options: Options, budget: Budget, threads: int = 1
    ) -> None:
        """`threads` is how many may want work at once, here or on an executor."""
        self.net, self.hint, self.options, self.budget, self.threads = net, hint, options, budget, threads
        self.incumbent = Incumbent(net.floor, min(upper, net.ceiling))
        if hint is not None and hint.min() >= 0:
            self.incumbent.offer(hint, net.cost(hint))
        self.ceiling, self.effort = net.ceiling, first_effort(net)
        self.set_up_work = TUNING.set_up_an_entry * len(net.entry_size)  # of an engine, for the sums
        self.costing_work = 0  # of a call of `cost`, where that is enough to count
        self.slowness = 4 if net.factors > TUNING.cached_factors else 1
        self.is_awaited = False  # whether other parts are waiting for its first answer
        self.is_given_up = False
        self.local_work: dict[str, int] = {}  # on an outline: by subsolver, of those that prove nothing
        self.notes: dict[str, Any] = {}  # what one subsolver leaves for another

    def cost(self, values: Indices) -> int:
        return self.net.cost(values)

    @property
    def is_done(self) -> bool:
        return self.incumbent.lower >= self.incumbent.upper or self.is_given_up

    @property
    def density(self) -> float:
        """The share of the pairs of variables that have a table."""
        return self.net.factors / max(1, self.net.n * (self.net.n - 1) / 2)

    @cached_property
    def is_mostly_hard(self) -> bool:
        return 2 * hard_pairs(self.net) > self.net.factors

    @cached_property
    def has_unary_costs(self) -> bool:
        """Whether most variables do. Without those a linear relaxation is seldom tight."""
        return 2 * leaning_variables(self.net) > self.net.n

    @cached_property
    def has_crowded_cliques(self) -> bool:
        return has_crowded_cliques(self.net, self.budget.poll)

    @cached_property
    def without_symmetry(self) -> Reduction:
        """With the values that can trade places put in order, unless that would leave an engine no variable."""
        view = Reduction(self.net)
        if is_on("symmetry"):
            view.take(symmetry(self.net, self.budget.poll), self.budget.poll)
        return view if view.network.n else Reduction(self.net)
