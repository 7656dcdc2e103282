"""Core-guided bounds. Assume that nothing more is paid; each set of costs that cannot all be avoided raises the bound.

The costs of a core give up their common weight to a new cost, their sum, so the objective stays the same. The
heaviest costs are assumed first, and the sums wait until there is no core without them.
"""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines.incumbent import Steps
from .._local.definitions import definitions
from .._network.network import Network
from .descent import Stepper
from .encoding import Encoding
from .learner import FOUND, REFUTED
from .variables import Literal, at_most, negated


def hidden_by_views(net: Network, poll: Poll) -> set[int]:
    """The variables that more rules see through one view, a term of far fewer values, than directly."""
    mentions = np.diff(np.asarray(net.first_mention)[np.asarray(net.offset)]) / np.asarray(net.size)
    rules = mentions + sum(np.diff(first)[: net.n] for first in (net.first_incident, net.first_reading))
    rule, _, _ = definitions(net, poll)
    hidden = set()
    for y in np.flatnonzero((np.asarray(rule) >= 0) & (np.asarray(rule) < net.factors)).tolist():
        x, *rest = np.asarray(net.scope[net.start[rule[y]] : net.start[rule[y] + 1]]).tolist()
        if rest == [y] and rule[x] < 0 and 2 * net.size[y] <= net.size[x] and rules[y] > rules[x] - 1:
            hidden.add(x)
    return hidden


class Cores(Stepper):
    """No answer costs less than `bound`. If it ends with an `answer`, that one costs as much in the encoding."""

    def __init__(self, encoding: Encoding) -> None:
        super().__init__(encoding)
        self.bound = 0
        self.answer: Indices | None = None
        self._weights: dict[int, int] = {}  # by view
        self._latest_proof = 0  # its work, if it was about one cost alone

    def search(self) -> Steps:
        yield from self.encode()
        learner, self._weights = self.learner, dict(self.encoding.terms)
        stratum, waiting = max(self._weights.values(), default=1), set[int]()
        while not learner.is_refuted:
            assumed = [
                at_most(v, learner.least(v)) for v, k in self._weights.items() if k >= stratum and v not in waiting
            ]
            learner.assume(assumed)
            self._steps += len(self._weights) // 4
            began = learner.work
            outcome = yield from self.solve()
            self._latest_proof = (learner.work - began) * (len(assumed) == 1)
            if outcome == FOUND:
                self.answer = self.encoding.answer()
                lighter = [weight for weight in self._weights.values() if weight < stratum]
                if not waiting and not lighter:
                    self._count()
                    return
                stratum, waiting = stratum if waiting else (max(lighter) + 1) // 2, set()
            elif len(core := (yield from self._shrunk(learner.core()))) > 1:
                waiting.add(total := self._relax(core))
                yield from self._exhaust(total)
            elif core:
                learner.clause([negated(core[0])])
                yield from self._exhaust(core[0][0] ^ 1)
            self._count()
            yield
        self.bound = FORBIDDEN

    def _count(self) -> None:
        self.bound = self.encoding.constant + sum([k * self.learner.least(v) for v, k in self._weights.items()])

    def _shrunk(self, core: list[Literal]) -> Generator[None, None, list[Literal]]:
        needed: list[Literal] = []
        while 0 < len(core) <= TUNING.shrunk_core and len(core) + len(needed) > 1:
            *core, tried = core
            self.learner.assume(needed + core)
            if (yield from self.solve(TUNING.shrinking_work)) == REFUTED:
                smaller = set(self.learner.core())
                needed, core = [one for one in needed if one in smaller], [one for one in core if one in smaller]
            else:
                needed.append(tried)
        return needed + core

    def _exhaust(self, view: int) -> Steps:
        """Raise one cost as far as quick tries can, in steps that double."""
        learner, step = self.learner, 0
        while learner.least(view) + step < -learner.least(view ^ 1) and not learner.is_refuted:
            learner.assume([assumed := at_most(view, learner.least(view) + step)])
            began = learner.work
            if (yield from self.solve(TUNING.shrinking_work + 4 * self._latest_proof)) != REFUTED:
                return
            self._latest_proof = min(self._latest_proof, learner.work - began)
            learner.clause([negated(assumed)])
            step += step + 1
            self._count()

    def _relax(self, core: list[Literal]) -> int:
        """Returns the view of their sum. Far heavier costs give up all their weight, or they would do so in crumbs."""
        weights = {view ^ 1: self._weights[view ^ 1] for view, _ in core}
        if max(weights.values()) < TUNING.far_heavier * (lightest := min(weights.values())):
            weights = dict.fromkeys(weights, lightest)
        unit = math.gcd(*weights.values())
        terms = [(view, weight // unit) for view, weight in weights.items()]
        least = (lightest - sum(weights[view ^ 1] * bound for view, bound in core)) // unit
        total = self.learner.variable(least, max(least, self.encoding.extent(terms)[1]))
        self.learner.clause(map(negated, core))
        self.encoding.cap([*terms, (total ^ 1, 1)], 0)
        self._weights[total] = unit
        for view, weight in weights.items():
            self._weights[view] -= weight
            if not self._weights[view]:
                del self._weights[view]
        return total
