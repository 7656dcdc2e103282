"""The actor for prices: it solves the relaxation, and then shares its work between dives and a tree search."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._engines.incumbent import Incumbent, Steps
from .._engines.tuning import TUNING
from .._network.network import Network
from .._prices.branching import Branching
from .._prices.cutting import Cutting
from .._prices.dives import Dives
from .._prices.generation import Generation
from .._prices.relaxation import Relaxation
from .actor import Actor
from .budget import Budget


def prices_start(net: Network) -> int:
    """The work after which prices are worth their set-up; FORBIDDEN if they would see too little of the network."""
    if not net.is_all_tables:
        return TUNING.prices_start
    return FORBIDDEN if not net.factors or any(costs.high for costs in net.tables) else TUNING.clique_prices_start


class Pricer(Actor):
    name = "prices"

    def __init__(self, net: Network, seed: int, budget: Budget, leader: Pricer | None = None) -> None:
        """With a `leader` that `has_dives_to_spare`, it only dives, on the leader's prices."""
        self._relaxation: Relaxation = Relaxation(net) if leader is None else leader._relaxation
        self._seed, self._budget, self._leader = seed, budget, leader
        self._best = Incumbent(net.floor, net.ceiling)
        self._root: Generation | None = None
        self._dives: Dives | None = None
        self._tree: Branching | None = None
        self._generations: list[Generation] = []  # all that it has had, for the count of their work
        self._prices: NDArray[np.float64] | None = None if leader is None else leader._prices
        self._root_bound = self._tree_began = 0
        self._is_finished = False
        self.bound = 0
        self.gains = 0  # how often it has beaten the incumbent
        self._steps = self._lead() if leader is None else self._follow()

    @property
    def has_dives_to_spare(self) -> bool:
        return self._prices is not None and self._relaxation.has_rows

    def share(self, rival_bound: int, credit: float) -> float:
        """Of all the work. `credit`, from 0 to 1, is how much of the recent gains it has made."""
        idle, behind, on_trial, leading = TUNING.share_of_prices
        relaxation = self._relaxation
        if self._is_finished:
            return 0
        if self._root is None and relaxation.has_rows:
            return leading
        if relaxation.has_rows:
            return max(behind + credit * (leading - behind), on_trial * self._is_closing())
        if self._is_on_trial():
            return on_trial
        if not self._leads(rival_bound):
            return idle
        return on_trial if self._tree is None or self._is_closing() else behind

    def _is_on_trial(self) -> bool:
        """Whether it is too early to tell. Until there is an answer, the root may yet prove a shortage."""
        if self._root is None:
            return self.work < TUNING.prices_trial or self._best.values is None
        is_early = self.work < TUNING.prices_trial or self._root.rounds < TUNING.trial_rounds
        return self._relaxation.is_whole and (is_early or (self._best.values is None and self._tree is None))

    def _leads(self, rival_bound: int) -> bool:
        """Whether it has the best bound, or looks like getting it, and one that says something."""
        floor, root = self._relaxation.net.floor, self._root
        bound = self.bound if root is None or self._prices is not None else max(self.bound, root.estimate)
        says_enough = self._best.values is None or bound - floor >= TUNING.prices_say * (self._best.upper - floor)
        return bound >= rival_bound and says_enough

    def _is_closing(self) -> bool:
        """Whether the tree is new, or has closed a good part of the gap that the root left."""
        if self._tree is None or self._root is None:
            return False
        is_new = self._root.work - self._tree_began < TUNING.tree_trial
        return is_new or 3 * (self.bound - self._root_bound) >= self._best.upper - self._root_bound

    def begin(self, incumbent: Incumbent) -> None:
        if incumbent.upper < self._best.upper:
            self._best.upper, self._best.values = incumbent.upper, incumbent.values

    def run(self, work: int, nodes: int) -> None:
        work_end, node_end = self.work + work, self.nodes + nodes
        while self.work < work_end and self.nodes < node_end and not self._is_finished:
            self._is_finished = next(self._steps, True) or self.bound >= self._best.upper
            parts = self._generations + ([self._dives.generation] if self._dives else [])
            self.work = max(
                self.work + 1000, sum(part.work for part in parts) + (not self._leader) * self._relaxation.work
            )
            self.nodes = sum(part.rounds for part in parts)

    def end(self, incumbent: Incumbent) -> None:
        self.gains += self._best.values is not None and self._best.upper < incumbent.upper
        incumbent.offer(self._best.values, self._best.upper)
        incumbent.prove(min(self.bound, self._best.upper))
        if self._best.promise is not None:
            incumbent.promise = self._best.promise

    def _lead(self) -> Steps:
        relaxation = self._relaxation
        yield from relaxation.set_up(self._budget.poll)
        self._root = root = Generation(relaxation, self._best)
        self._generations.append(root)
        if relaxation.has_rows:
            self._dives = Dives(relaxation, self._best, self._seed)
            yield from self._first_answers(root, self._dives)
        else:
            yield from self._solve_root(root)
            root.cost(root.master.shares()[1])
            if relaxation.is_whole:
                self._best.promise = root.master.reduced_costs() / root.master.scale
        self._prices, self._root_bound, self._tree_began = root.master.prices, self.bound, root.work
        root.master.paths.budget = TUNING.tree_row_budget
        self._tree = Branching(root, self.bound) if relaxation.is_whole else None
        if self._tree is not None and not relaxation.rows:
            yield from self._race_cuts(root, self._tree)
        yield from self._share_work(self._root)

    def _first_answers(self, root: Generation, dives: Dives) -> Steps:
        """Quick best responses, the root, and a dive. More responses stand in for what time would not allow."""
        budget, longest = self._budget, max(row.layers for row in self._relaxation.rows)
        yield from dives.first_answer()
        began, sweeps = budget.seconds(), itertools.count()
        yield from dives.settle(None, lambda: next(sweeps) / TUNING.early_sweeps)
        sweep_seconds = (budget.seconds() - began) / (TUNING.early_sweeps + 2)
        if budget.seconds_left() < TUNING.root_sweeps * sweep_seconds:
            yield from dives.settle(None, self._clock(sweep_seconds))
        began = budget.seconds()
        yield from self._solve_root(root)
        dives.start_small(root.work / root.rounds)
        if budget.seconds_left() > TUNING.dive_rounds_a_layer * longest * (budget.seconds() - began) / root.rounds:
            yield from dives.dive_from(root, TUNING.dive_time * budget.seconds_left())
        else:
            yield from dives.settle(root.master.prices, self._clock(sweep_seconds))

    def _clock(self, sweep_seconds: float) -> Callable[[], float]:
        """The progress through the time that is left, but for that of the plain best responses at the end."""
        began, seconds = self._budget.seconds(), TUNING.settling_time * self._budget.seconds_left() - 3 * sweep_seconds
        return lambda: (self._budget.seconds() - began) / seconds if seconds > 0 else 1

    def _solve_root(self, root: Generation) -> Steps:
        """It may not take the time that dives need."""
        budget = self._budget
        left = budget.seconds_left() * (1 - TUNING.root_time) if self._dives and not budget.is_endless else 0
        for _ in root.solve(TUNING.root_rounds, TUNING.root_tolerance, True, lambda: budget.seconds_left() > left):
            self.bound = max(self.bound, root.bound)
            yield
        if self._best.values is None and not root.is_solved and root.bound < self._best.upper:
            yield from root.try_shortage()
        self.bound = max(self.bound, root.bound)

    def _race_cuts(self, root: Generation, tree: Branching) -> Steps:
        """Cuts make every node dearer, so the tree starts again with them only if they have outdone it."""
        cutting = Cutting(root, self._budget.poll)
        self._generations.append(cutting.generation)
        while not cutting.is_over:
            if cutting.generation.work <= root.work - self._tree_began:
                yield from cutting.take_round(tree.bound())
            else:
                yield from tree.search_node()
            self.bound = max(self.bound, cutting.bound, tree.bound())
            yield
        if cutting.bound > tree.bound():
            self._root = root = cutting.generation
            self._tree, self._tree_began = Branching(root, cutting.bound), root.work

    def _share_work(self, root: Generation) -> Steps:
        """The tree gets half while it may close the gap, and little otherwise. A node can take as long as a dive."""
        tree, dives, owed = self._tree, self._dives, 0.0
        node_work = TUNING.node_rounds * root.work / root.rounds
        while tree is not None or dives is not None:
            assert self._prices is not None
            before = self.work
            if tree is not None and (dives is None or owed > node_work):
                yield from tree.search_node()
                self.bound = max(self.bound, tree.bound())
                yield
                owed -= self.work - before
            elif dives is not None:
                yield from dives.redive(self._prices)
                yield
                owed += (self.work - before) * (
                    1 if self._is_closing() and 20 * node_work < TUNING.tree_trial else 0.05
                )

    def _follow(self) -> Steps:
        assert self._leader is not None and self._leader._root is not None and self._prices is not None
        self._dives = Dives(self._relaxation, self._best, self._seed)
        self._dives.start_small(self._leader._root.work / self._leader._root.rounds)
        while True:
            yield from self._dives.redive(self._prices)
            yield
