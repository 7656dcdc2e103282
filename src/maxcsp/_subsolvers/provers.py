"""The tree engines as subsolvers: what each accepts, and how well it suits."""

from __future__ import annotations

import math

from .._basics.tuning import TUNING, is_on
from .._engines.engine import Tree
from .._exact import recipes, setups
from .._exact.buckets.plan import min_fill_order
from .._exact.chains.chains import allowed_cells
from .._exact.knapsacks.bins import are_knapsacks
from .._exact.recipes import Recipe, fits_batched
from .._network.measures import free_factors, largest_cost, mean_costs
from .._network.orders import peeled_order
from .._presolve.merge import levelled
from .._presolve.reduction import Reduction
from .._presolve.symmetry import alike_everywhere
from .._scheduler.part import Part
from .proof import Proof

MOST_PLANNED_VARIABLES = 5000
_MOST_DOLL_VALUES = 2000
_MOST_UNPAUSED_CELLS = 4_000_000  # in the tables of one sweep, which cannot pause
_MOST_SAVED_COSTS = 20_000_000  # over the copies of the state along one branch
_LARGEST_PRICED_COST = 1 << 36  # past this the prices of chains are cut off


def opening(part: Part) -> int:
    """The work that TRW-S has to itself at the start, where local search is slow to settle or a proof is likely."""
    if "opening" not in part.notes:
        opens = part.options.algorithm == "auto" and is_on(Trws.name) and Trws.accepts(part)
        opens = opens and (_has_many_values(part) or part.is_mostly_hard or part.has_unary_costs)
        part.notes["opening"] = TUNING.opening * part.effort * opens
    return int(part.notes["opening"])


def _has_many_values(part: Part) -> bool:
    return part.net.max_size > TUNING.few_values


def _is_soft_and_small(part: Part) -> bool:
    return not _has_many_values(part) and not part.is_mostly_hard


class Prover(Proof):
    """It starts after the first round of local search, whose answer lets it choose narrow lanes and prune."""

    @classmethod
    def start(cls, part: Part) -> int:
        return opening(part) + part.effort * 9 // 8 + part.set_up_work


class Edac(Prover):
    name = "edac"

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return True

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.edac(view, upper, self.part.options.heuristic, self.part.budget.poll)


class Pefc3(Proof):
    name, dives = "pefc3", False

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return part.options.algorithm == cls.name

    def first_view(self) -> Reduction:
        return Reduction(self.part.net)

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.pefc3(view, upper, self.part.options.heuristic, self.part.budget.poll)


class RussianDolls(Prover):
    name, dives = "rds", False

    @classmethod
    def accepts(cls, part: Part) -> bool:
        net = part.net
        fits = net.is_pairwise and part.density >= TUNING.densities[0] and net.n * net.max_size <= _MOST_DOLL_VALUES
        return fits or part.options.algorithm == cls.name

    @classmethod
    def rank(cls, part: Part) -> float:
        return 3 if cls._suits(part) else 0.5

    @staticmethod
    def _suits(part: Part) -> bool:
        """Its bound needs many tables, of about equal weight. Only EDAC counts the values that a clique is short of."""
        net, (_, dense, denser) = part.net, TUNING.densities
        if part.is_mostly_hard and not _has_many_values(part):
            return not (2 * free_factors(net) > net.factors and part.has_crowded_cliques)
        if part.density >= denser and not _has_many_values(part):
            return True
        means = mean_costs(net, dearest := largest_cost(net))
        if _has_many_values(part):
            return part.density >= dense and bool(2 * means.std() < means.mean())
        if part.density >= dense and (not fits_batched(net) or part.has_crowded_cliques):
            return True
        # Where costs are too many to dodge, it wins sooner, and the more so with few values.
        values = len(net.unary) / net.n
        is_heavy = not net.hard and 2 * means.sum() >= TUNING.heavy * dearest * len(net.unary)
        return bool(is_heavy) and (part.density >= denser - 0.55 / values or part.has_crowded_cliques)

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.rds(view, upper, self.part.budget.poll)


class TinyDolls(Proof):
    """One short turn, on a network that has had no presolve."""

    name, dives = "rds", False

    @classmethod
    def accepts(cls, part: Part) -> bool:
        net, poll = part.net, part.budget.poll
        if net.max_size > TUNING.few_values + 8 or net.n * math.log2(max(net.max_size, 4)) > TUNING.tiny_bits:
            return False
        part.notes["pairs"] = pairs = levelled(Reduction(net).merge(poll, net.n), poll)
        return pairs.is_pairwise and pairs.floor < part.incumbent.upper

    @property
    def is_done(self) -> bool:
        return self.work > 0

    def first_view(self) -> Reduction:
        return Reduction(self.part.notes["pairs"])

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        net = view.network
        order = peeled_order(net, mean_costs(net, upper - net.constant), self.part.budget.poll)
        return recipes.rds(net, upper, order, is_tiny=True)


class Trws(Prover):
    name = "trws"

    @classmethod
    def start(cls, part: Part) -> int:
        return 0 if opening(part) else super().start(part)

    @classmethod
    def accepts(cls, part: Part) -> bool:
        net = part.net
        row = net.factors * max(net.max_size, 16)
        return net.is_pairwise and row * net.max_size <= _MOST_UNPAUSED_CELLS and row * net.n <= _MOST_SAVED_COSTS

    @classmethod
    def rank(cls, part: Part) -> float:
        return 1.5 if _is_soft_and_small(part) else 0.5

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.trws(view, upper, self.part.budget.poll)


class BatchedTrws(Prover):
    name, breadth = "batched", 16

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return part.net.is_pairwise and _is_soft_and_small(part) and fits_batched(part.net)

    @classmethod
    def rank(cls, part: Part) -> float:
        return 2

    def first_view(self) -> Reduction:
        """Where all values can trade places, it does better by itself as it goes."""
        net = self.part.net
        needs_none = 2 < net.max_size == len(alike_everywhere(net, self.part.budget.poll))
        return Reduction(net) if needs_none else super().first_view()

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.batched(view, upper, self.part.budget.poll)


class Knapsacks(Prover):
    name = "knapsacks"

    @classmethod
    def accepts(cls, part: Part) -> bool:
        return are_knapsacks(part.net) and are_knapsacks(part.without_symmetry.network)

    @classmethod
    def rank(cls, part: Part) -> float:
        return 3

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.knapsacks(view, upper, self.part.budget.poll)


class Chains(Prover):
    name = "chains"

    @classmethod
    def accepts(cls, part: Part) -> bool:
        net = part.net
        if not net.is_all_tables or net.is_pairwise or largest_cost(net) > _LARGEST_PRICED_COST:
            return False
        return max(8 * len(net.scope), 2 * allowed_cells(net)) <= _MOST_UNPAUSED_CELLS

    @classmethod
    def rank(cls, part: Part) -> float:
        """With many tables a variable, their linear relaxation is seldom worth its work."""
        return 2 if len(part.net.scope) <= TUNING.few_tables * part.net.n else 0.5

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.chains(view, upper, self.part.budget.poll)


class AndOr(Prover):
    """It has no subproblems, and raises the bound of the whole instead."""

    name, dives = "andor", False

    @classmethod
    def accepts(cls, part: Part) -> bool:
        if not part.net.is_all_tables or part.net.is_pairwise or part.net.n > MOST_PLANNED_VARIABLES:
            return False
        part.notes["plan"] = min_fill_order(part.without_symmetry.network, 2**TUNING.tiny_bits, part.budget.poll)
        return part.notes["plan"] is not None

    @classmethod
    def rank(cls, part: Part) -> float:
        return 3

    def foresee(self, engine: Tree) -> float:
        """Its upper bound says little until it ends."""
        climb = self._pace.log_work(self.work, self.bound(), self.incumbent.upper, 1)
        return min(climb, math.log2(1 + self.work) + 6)

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return setups.andor(view, upper, self.part.notes["plan"][0], self.part.budget.poll)


PROVERS = (Trws, BatchedTrws, RussianDolls, Knapsacks, AndOr, Chains, Edac)
