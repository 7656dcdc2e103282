"""Reads, off a proof that the hard rules cannot hold, which of them it used. What it names is checked elsewhere."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._engines.incumbent import Incumbent, Steps
from .._exact import recipes
from .._lowering.lowering import Lowering
from .._network.network import Network
from .._presolve.merge import merge
from .._prices.generation import Generation
from .._prices.relaxation import Relaxation
from .._rules.flatten import lower
from .._rules.rule import Rule
from .._scheduler.budget import Budget
from .._search.problem import Problem
from .._terms.quantity import Variable, variables_of

Item = Rule | Variable
"""A hard rule, or a variable that is fixed."""

_T = TypeVar("_T")


class Evidence:
    """Its network has had no presolve, so each primitive is known to come from one rule."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._poll = budget.poll
        out = Lowering(problem.variables, problem.limits, budget.poll)
        self._bans: dict[int, list[Item]] = defaultdict(list)  # by variable: what forbids its values outright
        origins: list[list[Rule]] = [[], [], []]
        for rule in filter(lambda rule: rule._is_hard(), problem.rules):
            before = out.counts()
            lower(out, [rule], 0, problem.places)
            for own, count in zip(origins, out.counts(), strict=True):
                own += [rule] * (count - len(own))
            for variable in variables_of(rule._scope) if out.counts() == before else ():
                self._bans[variable._index].append(rule)
        for x, a in problem.fixed.items():
            out.count((x,), (a,), (1,), 1, 1, FORBIDDEN)
            self._bans[x].append(problem.variables[x])
        self._net = net = out.finish()
        self.entries = len(net.entry_size)
        self._origins = list(itertools.chain(*origins))  # by primitive: factors, then linear constraints, then automata
        self._scopes = [
            *self._polled(_scopes(net.start, net.scope)),
            *self._polled(_scopes(net.first_entry, net.entry_variable)),
            *self._polled(_scopes(net.first_step, net.step_variable)),
        ]
        self._factors: dict[tuple[int, ...], list[int]] = defaultdict(list)  # by scope
        for f in self._polled(range(net.factors)):
            self._factors[self._scopes[f]].append(f)

    def _polled(self, items: Iterable[_T]) -> Iterator[_T]:
        for number, item in enumerate(items):
            if number % 64 == 0:
                self._poll()
            yield item

    def failed(self, work: int) -> list[Item]:
        """The rule that propagation fails on, and back from there, those that narrowed its variables. Maybe none."""
        net = merge(self._net, self._poll)
        if net.floor == FORBIDDEN or not net.n:
            return []
        engine: Any = recipes.edac(net, 1, "auto").build(1, 0, None, self._poll)
        used: dict[int, None] = {}
        wanted: set[int] = set()
        seen: set[int] = set()  # of the merged network's rules
        for x, rule, other in reversed(engine.trace(work, self._poll)):
            if (x in wanted or not wanted) and (rule < 0 or rule not in seen):
                self._poll()
                causes = self._factors[tuple(sorted((x, other)))] if rule < 0 else self._revised(net, rule)
                wanted.update([x], *[self._scopes[k] for k in causes if k not in used])
                used.update(dict.fromkeys(causes))
                seen.add(rule)
        return self._items(used)

    def _revised(self, merged: Network, rule: int) -> list[int]:
        """The primitives behind one of the merged network's; for a value of an all-different rule, all of its."""
        net, k = self._net, rule - merged.factors
        if k < 0:
            return self._factors[tuple(merged.scope[merged.start[rule] : merged.start[rule + 1]])]
        if k >= net.linears or net.group[k] < 0:
            return [net.factors + k]
        return (net.factors + np.flatnonzero(np.asarray(net.group) == net.group[k])).tolist()

    def priced(self, work: int, with_rows: bool) -> list[Item]:
        """The rules that carry a price in a bound that proves it, and those inside the rows that they reach."""
        net = self._net
        if net.floor == FORBIDDEN or not net.n:
            return []
        relaxation = Relaxation(net)
        if not self._finish(relaxation.set_up(self._poll, with_rows), relaxation, work):
            return []
        root = Generation(relaxation, Incumbent(0, 1))
        if with_rows > bool(relaxation.rows) or not self._finish(root.prove_shortage(), root, work) or not root.bound:
            return []
        prices = abs(root.master.prices) * np.sqrt(relaxation.couplings.square)
        used = [k for c in np.argsort(-prices)[: np.count_nonzero(prices)] for k in self._behind(relaxation, c)]
        row_of = relaxation.row_of.tolist()
        rows = {row_of[x] for k in self._polled(used) for x in self._scopes[k]} - {-1}
        scopes = self._polled(self._scopes if rows else ())
        inner = [k for k, scope in enumerate(scopes) if rows.issuperset([row_of[x] for x in scope])]
        return self._items(dict.fromkeys(used + inner))

    def _finish(self, steps: Steps, worker: Relaxation | Generation, work: int) -> bool:
        for _ in steps:
            self._poll()
            if worker.work > work:
                return False
        return True

    def _behind(self, relaxation: Relaxation, coupling: int) -> Iterator[int]:
        """The primitives that it stands for."""
        if (t := relaxation.couplings.linear[coupling]) >= 0:
            yield self._net.factors + t
            return
        variables = sorted(set(relaxation.owner[relaxation.caps[coupling - relaxation.couplings.count][0]].tolist()))
        for scope in {tuple(variables), *itertools.combinations(variables, 2)}:
            yield from self._factors.get(scope, ())

    def _items(self, primitives: Iterable[int]) -> list[Item]:
        """Their rules, each followed by what bans values of its variables."""
        items: list[Item] = []
        for k in self._polled(primitives):
            items += [self._origins[k], *[ban for x in self._scopes[k] for ban in self._bans.get(x, ())]]
        return list(dict.fromkeys(items))


def _scopes(firsts: Indices, variables: Indices) -> Iterator[tuple[int, ...]]:
    listed = np.asarray(variables).tolist()
    return (tuple(dict.fromkeys(listed[start:end])) for start, end in itertools.pairwise(firsts))
