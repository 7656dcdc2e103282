"""Bucket elimination. Its work is known beforehand, so it leads once the others have had a part of that."""

from __future__ import annotations

import math

from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines.engine import Tree
from .._exact import recipes
from .._exact.buckets.plan import min_fill_order
from .._exact.recipes import Recipe
from .._network.measures import hard_pairs
from .._network.network import Network
from .._presolve.reduction import Reduction
from .._scheduler.part import Part, first_effort
from .proof import Proof
from .provers import MOST_PLANNED_VARIABLES

_MOST_CELLS = 1 << 25


def narrow_order(net: Network, poll: Poll) -> Indices | None:
    """An order of elimination, if that would be over before anything else was under way.

    With many variables, a plan that came to nothing would hold up the first answer.
    """
    if not net.is_all_tables or not 0 < net.n <= MOST_PLANNED_VARIABLES // 10:
        return None
    cells = first_effort(net) * (1 if net.is_pairwise else _cells_a_unit(net)) + TUNING.turn[0] // 4
    plan = min_fill_order(net, min(cells, _MOST_CELLS) // (1 + net.max_size // 16), poll)
    return None if plan is None else plan[0]


def _cells_a_unit(net: Network) -> int:
    """Of the work that the others get first. It skips the cells that hard rules forbid."""
    return 64 if 2 * hard_pairs(net) > net.factors else 16 if net.hard else 4


class _Elimination(Proof):
    name, dives = "buckets", False

    @classmethod
    def rank(cls, part: Part) -> float:
        return 0  # it goes by its own weight, and leaves the others theirs

    def weight(self) -> float:
        return 1 / TUNING.least_share

    def foresee(self, engine: Tree) -> float:
        return math.log2(self.setting[1].work + 1)

    def set_up(self, view: Reduction, upper: int) -> Recipe:
        return recipes.buckets(view.network, upper, self.part.notes["order"])


class NarrowBuckets(_Elimination):
    @classmethod
    def accepts(cls, part: Part) -> bool:
        if "order" not in part.notes:
            part.notes["order"] = narrow_order(part.net, part.budget.poll)
        return part.notes["order"] is not None

    def first_view(self) -> Reduction:
        return Reduction(self.part.net)


class TinyBuckets(NarrowBuckets):
    """One short turn, on a network that has had no presolve."""

    @classmethod
    def accepts(cls, part: Part) -> bool:
        pairs = part.notes.get("pairs")
        return (pairs is None or not pairs.is_pairwise) and super().accepts(part)

    @property
    def is_done(self) -> bool:
        return self.work > 0


class Buckets(_Elimination):
    def __init__(self, part: Part) -> None:
        super().__init__(part)
        part.notes["order"], cells = part.notes["plan"]
        self.earliest = part.effort + cells // _cells_a_unit(part.net)

    @classmethod
    def start(cls, part: Part) -> int:
        return (TUNING.opening + 2) * part.effort

    @classmethod
    def accepts(cls, part: Part) -> bool:
        if not part.net.is_all_tables or part.net.n > MOST_PLANNED_VARIABLES or part.notes.get("order") is not None:
            return False
        if "plan" not in part.notes:
            part.notes["plan"] = min_fill_order(part.without_symmetry.network, _MOST_CELLS, part.budget.poll)
        return part.notes["plan"] is not None and part.notes["plan"][1] <= _MOST_CELLS
