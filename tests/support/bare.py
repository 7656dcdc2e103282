"""Drives one tree engine by itself: no presolve and no first answer, which would hide most of its search."""

import operator
import random

import numpy as np

from maxcsp._engines.engine import whole
from maxcsp._exact import setups
from maxcsp._exact.buckets.plan import min_fill_order
from maxcsp._exact.recipes import fits_batched
from maxcsp._presolve.reduction import Reduction
from maxcsp._search.problem import Problem

RELATIONS = [operator.eq, operator.ne, operator.le, operator.gt]
ENGINES = [
    *(f"pefc3:{name}" for name in ("highest_weight", "lowest_support", "largest_mean")),
    "rds",
    "trws",
    "batched",
    *(f"edac:{name}" for name in ("weighted_degree", "highest_weight", "lowest_support")),
    "buckets",
    "chains",
    *(f"andor:{cells}" for cells in (1, 16)),
]
_PASS_MESSAGES = ("trws", "batched")


def no_poll():
    pass


def takes(name, case):
    if name == "batched":
        return case.binary and fits_batched(Reduction(network(case)).merge(no_poll, len(case.model.variables)))
    return (
        case.binary
        if name.startswith(("pefc3", "rds", "trws"))
        else name.startswith("edac") or not network(case).linears
    )


def network(case):
    return Problem(case.model, None).flatten(no_poll).network


def holds(subproblem, values):
    """Whether an assignment agrees with all of a subproblem's decisions."""
    _, count, path, *last = subproblem
    decisions = [*np.frombuffer(path, np.int64).reshape(-1, 3)[: -count - 1], last] if count else []
    return all(RELATIONS[relation](values[x], a) for x, relation, a in decisions)


class Bare:
    def __init__(self, name, case, slack=None):
        """With `slack`, the engine starts from an upper bound that much above the optimum."""
        self.case, self.problem = case, Problem(case.model, None)
        self.view = Reduction(self.problem.flatten(no_poll).network)
        self.first = self.view.network
        ranked = case.ranked()
        self.optimum = self.cost_of(ranked[0]) if len(ranked) and case.exhaustive else None
        self.upper = self.first.ceiling if slack is None or self.optimum is None else self.optimum + slack
        self.best = None
        self.recipe = self._recipe(*name.partition(":")[::2]) if self.first.floor < self.upper else None

    def cost_of(self, total):
        scaled = int(self.case.sign * self.case.exact(total) * 10**self.problem.places)
        return scaled - self.problem.shift

    def _recipe(self, engine, option):
        self.view.merge(no_poll, self.first.n * (engine in _PASS_MESSAGES))
        if engine in ("buckets", "andor"):
            order, _ = min_fill_order(self.view.network, 1e30, no_poll)
            return getattr(setups, engine)(self.view, self.upper, order, no_poll, *map(int, filter(None, [option])))
        return getattr(setups, engine)(self.view, self.upper, *filter(None, [option]), no_poll)

    def _witnesses(self):
        """Optimal assignments, as the engine numbers its variables: one, or all if dominance may choose among them."""
        if self.optimum is None:
            return []
        optima = self.case.optimal_indices()[: None if self.recipe.name == "batched" else 1]
        order = self.recipe.arguments[0] if self.recipe.name == "rds" else slice(None)
        return [self.view.lower(values)[order] for values in optima]

    def search(self, seed=0, work=10**15):
        """Search to the end and return the nodes. At each pause, an optimum must be found or the witness in reach.

        With little `work` between pauses, it fails at the pruning that loses the witness.
        The open subproblems are often taken out and loaded again in another order, as best-first search and threads do.
        Other engines may take on parts of what they all share, and finish them late.
        """
        if self.recipe is None:
            return 0
        rng, stack = random.Random(seed), [whole(self.recipe.network.floor)]
        engine = self.recipe.build(self.upper, 0, None, no_poll)
        engine.idle, nodes, witnesses = True, 0, self._witnesses()
        shared = engine.shared()
        helpers = [self.recipe.build(self.upper, 0, shared, no_poll) for _ in range(seed % 3 if shared else 0)]
        for one in [engine, *helpers] if self.recipe.name == "rds" else ():
            one.nodes_alone = rng.choice((0, 0, 5, 150))
        while stack or not engine.idle:
            for helper in rng.sample(helpers, rng.randint(0, len(helpers))):
                helper.prepare(rng.choice((1, 200)), 10**15)
            engine.explore(stack, max(work, engine.work // 100))
            if (values := engine.take_solution()) is not None:
                self.best = self.first.cost(self.view.lift(values))
                assert self.best == engine.upper
            subproblems = stack + engine.open_subproblems()
            if witnesses and self.best != self.optimum:
                kept = any(
                    subproblem[0] <= self.optimum and holds(subproblem, one)
                    for one in witnesses
                    for subproblem in subproblems
                )
                assert kept, f"the optimal assignment {witnesses[0]} was lost by node {engine.nodes}"
            if engine.ready and engine.nodes > nodes and rng.random() < 0.3:
                stack, engine.idle, nodes = rng.sample(subproblems, len(subproblems)), True, engine.nodes
        assert self.best == self.optimum or not self.case.exhaustive
        return engine.nodes
