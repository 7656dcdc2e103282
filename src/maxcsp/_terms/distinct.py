"""`Model.distinct`: how many different values its inputs take."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._basics.identity import key_of
from .._lowering.lowering import Lowering
from .._lowering.views import View
from .domain import VOID, shared_domain
from .quantity import Answer, Quantity, Term, comparable


class Distinct(Term):
    _kind = "distinct"

    def __init__(self, inputs: tuple[Quantity, ...], ignored: tuple[Hashable, ...], name: str | None) -> None:
        self._inputs, self.ignored, self._given_name = inputs, ignored, name
        self._skipped, domains = {VOID, *map(key_of, ignored)}, comparable(inputs)
        keys = {key for domain in domains for key in domain.keys} - self._skipped
        least = any(self._skipped.isdisjoint(domain.keys) for domain in domains)
        self._domain = shared_domain(range(least, min(len(inputs), len(keys)) + 1))

    def _evaluate(self, answer: Answer) -> int:
        return len(set(map(answer.key, self._inputs)) - self._skipped)

    def _define(self, out: Lowering) -> View:
        """A count of each value, and the number of those that are not zero."""
        key: tuple[Any, ...] = (
            "distinct",
            frozenset(self._skipped),
            *[(out.view(part).key(), part._domain) for part in self._inputs],
        )
        counters = out.remembered(key, lambda: out.count_values(*out.coded(self._inputs, self.ignored)))
        used = {y: out.interned(np.minimum(np.arange(out.sizes[y]), 1)) for y in counters}
        counted = [part for part in self._inputs if self._skipped.isdisjoint(part._domain.keys)]
        totals = np.array(self.values, np.int64)
        first = min(int(totals.searchsorted(out.least_distinct(counted))), len(totals) - 1)
        variable = out.equation(used, totals[first:]).variable
        return View(variable, out.interned(np.arange(first, len(totals))) if first else None)
