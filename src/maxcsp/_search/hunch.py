"""A search for an assignment that costs no more than the floor, where the bound has not left it.

Often every wish can be met. With no cost to spare, soft rules prune as hard ones do, and so find what neither local
search nor a proof under a loose upper bound would. If there is no such assignment, the bound rises by one.
"""

from __future__ import annotations

from .._engines.incumbent import Incumbent
from .._engines.tuning import TUNING
from .actor import Actor
from .proof import Proof, Worker


class Hunch(Actor):
    name = "edac"

    def __init__(self, proof: Proof, floor: int) -> None:
        """The proof is its own, since what it rules out holds only below its own upper bound."""
        self._proof, self._own = proof, Incumbent(floor, floor + 1)
        self._worker: Worker | None = None

    def is_due(self, others: int, drag: float, incumbent: Incumbent) -> bool:
        """Whether it should run, now that the others have had so much work, and its own counts `drag` times."""
        early, late = TUNING.share_of_hunch
        if not self._proof.recipe.network.hard:  # then the leader has nothing to prune by, and cannot stand in for it
            late = early
        if self.busy or drag * self.work > min(early * others, TUNING.hunch_trial + late * others):
            return False
        self._worker = self._proof.free_worker(self._own.upper)
        self._tell(incumbent)
        return self._worker is not None

    def begin(self, incumbent: Incumbent) -> None:
        assert self._worker is not None
        self._worker.begin(self._own)

    def run(self, work: int, nodes: int) -> None:
        assert self._worker is not None
        self._worker.run(work, nodes)

    def end(self, incumbent: Incumbent) -> None:
        assert self._worker is not None
        self._worker.end(self._own)
        self.work, self.nodes = self._worker.work, self._worker.nodes
        self._tell(incumbent)

    def _tell(self, incumbent: Incumbent) -> None:
        self._own.prove(self._proof.bound())
        incumbent.offer(self._own.values, self._own.upper)
        incumbent.prove(self._own.lower)
