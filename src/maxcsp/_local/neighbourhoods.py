"""Large-neighbourhood search: hold most of an answer, and search the rest well."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Generator
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines import engine, kernels
from .._engines.incumbent import Incumbent, Steps
from .._exact import recipes
from .._network.network import Network
from .._presolve.substitution import Substitution
from .related import neighbourhood

if TYPE_CHECKING:
    from .._exact.knapsacks.knapsacks import Knapsacks

Outcome = Generator[None, None, bool]
"""A search that can pause, and ends by saying whether a larger neighbourhood would have been in reach."""


class Neighbourhood(ABC):
    """`difficulty` is the share of the variables that it frees."""

    def __init__(self, net: Network, difficulty: float) -> None:
        self.net, self.difficulty, self.tries = net, min(difficulty, 1), 0

    @abstractmethod
    def generate(self, answer: Indices, difficulty: float) -> Indices:
        """The variables to free."""

    @abstractmethod
    def search(self, best: Incumbent, free: Indices, nodes: int) -> Outcome:
        """Change the free variables of the best answer, within so many nodes."""

    def report(self, was_easy: bool) -> None:
        """The steps are large at first. It settles where about one search in four is too hard."""
        self.tries += 1
        step = 1 + max(TUNING.neighbourhood_step, 0.2 / (1 + self.tries))
        self.difficulty = min(max(self.difficulty * (step if was_easy else step**-3), 2 / self.net.n), 1)

    def improve(self, best: Incumbent, nodes: int) -> Steps:
        assert best.values is not None
        self.report((yield from self.search(best, self.generate(best.values, self.difficulty), nodes)))


class Related(Neighbourhood):
    """Variables that share rules, searched by EDAC. An answer that costs the same is taken too, to cross plateaus."""

    def __init__(self, net: Network, seed: int, poll: Poll) -> None:
        super().__init__(net, 8 / net.n)
        self._poll, self._seeds = poll, itertools.count(seed % 2**31 << 32)
        self.work = self.nodes = 0

    @cached_property
    def _substitution(self) -> Substitution:
        return Substitution(self.net)

    def reach_far(self) -> bool:
        """Whether a few dozen of them cover the network."""
        return self.work > 0 and 30 * self.difficulty > 1

    def generate(self, answer: Indices, difficulty: float) -> Indices:
        return neighbourhood(self.net, answer, round(difficulty * self.net.n), next(self._seeds))

    def search(self, best: Incumbent, free: Indices, nodes: int) -> Outcome:
        assert best.values is not None
        net, values = self.net, np.array(best.values)
        self._substitution.fix_all(values)
        part = self._substitution.part(free, self._poll)
        before = part.cost(values[free])
        edac = kernels.load("edac", kernels.narrowest(4 * (before + 2), 16)).Edac
        tree = edac(part, before + 1, next(self._seeds), engine.WEIGHTED_DEGREE, None, self._poll)
        tree.run(TUNING.turn[1] // 2, nodes)
        rewriting = 50_000 + 5 * net.n + 3 * len(free) * net.max_size * len(net.scope) // net.n
        self.work += tree.work + rewriting + 1000 * part.factors + 200 * len(part.unary) + 100 * len(part.entry_size)
        self.nodes += tree.nodes
        if (found := tree.take_solution()) is not None:
            values[free] = found
            best.values, best.upper = values, best.upper - before + tree.upper
        yield
        return bool(tree.idle)


class DoubtedJobs(Neighbourhood):
    """For jobs in bins: those with a cheap alternative at the prices, and more so in some bins than in others.

    One engine serves all, each as a subproblem that fixes the other jobs, so each starts from the root's prices.
    """

    def __init__(self, net: Network, upper: int, seed: int, poll: Poll) -> None:
        super().__init__(net, 30 / net.n)
        self.engine = cast("Knapsacks", recipes.knapsacks(net, upper).build(upper, seed, None, poll))
        self._random = np.random.default_rng(seed % 2**64)
        self._offsets = np.asarray(net.offset)[:-1]
        self._bin_of = np.full(len(net.unary), net.linears)
        self._bin_of[self._offsets[net.entry_variable] + net.entry_value] = net.entry_linear
        self._effort: float = TUNING.turn[1]  # small neighbourhoods gain faster, for as long as they gain

    @property
    def work(self) -> int:
        return self.engine.work + self.tries * (50_000 + 10 * len(self._bin_of))

    @cached_property
    def _bounds(self) -> Indices:
        return self.engine.root_bounds()

    def run(self, best: Incumbent, work: float) -> Steps:
        """Go on with the engine's subproblem, which at first is the whole."""
        tree, end = self.engine, self.engine.work + work
        while tree.work < end and not tree.idle:
            tree.upper = min(tree.upper, best.upper)
            tree.run(TUNING.turn[0], 1)
            best.offer(tree.take_solution(), tree.upper)
            yield

    def generate(self, answer: Indices, difficulty: float) -> Indices:
        literals, others, count = self._offsets + answer, self._bounds.copy(), self.net.n
        others[literals] = FORBIDDEN
        regrets = np.minimum.reduceat(others, self._offsets) - self._bounds[literals]
        ranks = np.argsort(np.argsort(regrets, kind="stable")) / count
        luck = self._random.random(self.net.linears + 1)[self._bin_of[literals]]
        return np.argsort(ranks + luck)[: min(int(difficulty * count), count - 1)]

    def search(self, best: Incumbent, free: Indices, nodes: int) -> Outcome:
        assert best.values is not None
        held, before = np.delete(np.arange(self.net.n), free), best.upper
        path = np.column_stack([held, np.full(len(held), engine.EQUAL), best.values[held]]).astype(np.int64)
        self.engine.load((best.lower, -len(held), path.tobytes(), int(held[-1]), engine.EQUAL, int(path[-1, 2])))
        yield from self.run(best, self._effort)
        effort = self._effort * (0.8 if best.upper < before else 1 + TUNING.neighbourhood_step)
        self._effort = min(max(effort, TUNING.turn[1]), TUNING.repacking_work)
        return self.engine.idle
