"""The bridge between a model and its network: costs and assignments, both ways."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, HARD, exact_number, shown
from .._basics.errors import ModelError
from .._basics.types import Indices, Poll
from .._lowering.lowering import Lowering
from .._model.assignments import hinted
from .._model.model import Model
from .._network.network import Network
from .._presolve.reduction import Reduction
from .._presolve.substitution import Substitution
from .._presolve.terms import Terms
from .._results.check import Cast, Evaluation
from .._results.lookup import least_score
from .._rules.flatten import Group, flatten
from .._rules.plain import are_plain
from .._rules.rule import Rule
from .._rules.table import TableRule
from .._terms.wide import is_vast


class Problem:
    """A model as it was when the call began. A `score` is a total in whole units, negated when maximising."""

    def __init__(self, model: Model, fixed: Mapping[Any, Any] | None) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"expected a maxcsp.Model, not {model!r}; maxcsp.read opens a file")
        model._settle_doubts(warns=True)
        self.variables, self.tasks, self.rules = tuple(model._variables), model.tasks, model.rules
        self.cast = Cast(self.variables, self.tasks, model._context.clock)
        self.is_listable, self.widest_term = model._is_listable, model._widest_term
        self.fixed = {} if fixed is None else model._positions(fixed, "fixed")
        self.limits, self.priorities = model._limits, model._priorities()
        self.sign = -1 if model.maximize else 1
        self.shift = 0  # a score, less the same assignment's cost in the network
        self.places, self.limit = model._places, model._scaled_limit()
        self.score_limit = math.inf if self.limit is None else self.sign * self.limit

    def flatten(self, poll: Poll, as_given: bool = False) -> Reduction:
        """The network, with the fixed variables taken out."""
        return with_fixed(self.lowered(Lowering(self.variables, self.limits, poll, as_given)), self.fixed, poll)

    def lowered(self, out: Lowering) -> Network:
        network = flatten(out, self.groups(), self.places, self.sign)
        self.shift = out.shift
        return network

    def groups(self) -> list[Group]:
        return [Group(self.rules)]

    def hard_network(self, rules: Sequence[Rule], poll: Poll) -> Network:
        """What these rules forbid, and none of their costs."""
        return flatten(Lowering(self.variables, self.limits, poll), [Group(rules, 0)], self.places, 1)

    def partial(self, model: Model, hint: Any) -> Indices:
        """A hint as indices, with -1 where it is silent. Fixed values overrule it."""
        values = np.full(len(self.variables), -1, np.int64)
        for chosen in ({} if hint is None else hinted(model._names, self.cast.clock, hint), self.fixed):
            if chosen:
                values[list(chosen)] = list(chosen.values())
        return values

    def evaluate(self, values: Indices) -> Evaluation:
        return Evaluation(
            self.cast, self.rules, values.tolist(), self.places, self.sign < 0, self.limit, self.priorities
        )

    def costing(self) -> Callable[[Indices], int]:
        """An assignment's cost in what was last lowered, by the model's own rules."""
        shift = self.shift

        def cost(values: Indices) -> int:
            evaluation = self.evaluate(values)
            return self.score_of(evaluation) - shift if self.admits(evaluation) else FORBIDDEN

        return cost

    @cached_property
    def is_all_tables(self) -> bool:
        """Over variables, with no term."""
        return are_plain(self.rules, TableRule)

    @cached_property
    def is_best_outlined(self) -> bool:
        """Whether to list its answers, or to explain it, with no network."""
        return not self.is_listable or any(map(is_vast, self.variables))

    def checked(self, values: Indices, score: int) -> Evaluation:
        """The evaluation of what the search found, which must agree with it."""
        evaluation = self.evaluate(values)
        if not evaluation.feasible or self.score_of(evaluation) != score:
            raise RuntimeError(
                f"the search gave {self.shown(score)} for an assignment that the model's rules put at "
                f"{evaluation.cost}; this is a fault in maxcsp, please report it with the model"
            )
        return evaluation

    def admits(self, evaluation: Evaluation) -> bool:
        return evaluation.feasible

    def score_of(self, evaluation: Evaluation) -> int:
        return self.sign * evaluation._total

    def score_for(self, cost: Any, option: str) -> float:
        """The greatest score that is as good as a user's `cost`."""
        try:
            exact = exact_number(cost)
        except ModelError:
            raise ModelError(f"{option} must be None or a number, not {cost!r}") from None
        return self.sign * exact if isinstance(exact, float) else math.floor(self.sign * exact * 10**self.places)

    def network_cost(self, score: float) -> int:
        return int(max(0, min(score - self.shift, FORBIDDEN)))

    def trivial_bound(self) -> int:
        """The score if every rule were at its best, for when there was no time to build the network."""
        return least_score(self.rules, self.places, self.sign, FORBIDDEN)

    def bounds_by_priority(self, bound: float) -> dict[int, int | float]:
        """For a problem in which one priority at most can cost anything."""
        costly = self.priorities[0]
        if len(self.priorities) > 1:
            costly = next((rule._priority for rule in self.rules if rule._reach()), costly)
        return {priority: bound if priority == costly or math.isinf(bound) else 0 for priority in self.priorities}

    def shown(self, score: float) -> int | float:
        return self.sign * HARD if score == HARD else shown(self.sign * int(score), self.places)


def with_fixed(network: Network, fixed: Mapping[int, int], poll: Poll) -> Reduction:
    """`lift` and `lower` of the result deal in the model's variables alone."""
    reduction = Reduction(network, Terms(network))
    if fixed:
        substitution = Substitution(network)
        for x, a in fixed.items():
            substitution.restrict(x, (a,))
        reduction.take(substitution, poll)
    return reduction
