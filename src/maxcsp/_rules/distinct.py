"""`Model.distinct`: how many different values its inputs take."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .quantity import Answer, Domain, Quantity, Term, View, comparable

if TYPE_CHECKING:
    from .lowering import Lowering


class Distinct(Term):
    _kind = "distinct"

    def __init__(self, inputs: tuple[Quantity, ...], name: str | None) -> None:
        self._inputs, self._given_name = inputs, name
        values = {value for domain in comparable(inputs) for value in domain.keys}
        self._domain = Domain(range(min(len(inputs), 1), min(len(inputs), len(values)) + 1))

    def _evaluate(self, answer: Answer) -> int:
        return len(set(map(answer.key, self._inputs)))

    def _define(self, out: Lowering) -> View:
        """A count of each value, and the number of those that are not zero."""
        first = len(out.sizes) if not self._inputs else out.count_values(self._inputs)
        used = [(View(y), np.minimum(np.arange(out.sizes[y]), 1)) for y in range(first, len(out.sizes))]
        return out.equation(used, np.array(self.values, np.int64), self._domain)
