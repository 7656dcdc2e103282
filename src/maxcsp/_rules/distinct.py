"""`Model.distinct`: how many different values its inputs take."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from .._basics.costs import Cells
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
        takers: dict[Hashable, list[tuple[View, int, int]]] = {}
        for part in self._inputs:
            out.poll()
            view = out.view(part)
            for position, value in enumerate(part._domain.keys):
                takers.setdefault(value, []).append((view, part._size, position))
        used: list[tuple[View, Cells]] = []
        for own in takers.values():
            out.poll()
            marks = [(view, (np.arange(size) == position).astype(np.int64)) for view, size, position in own]
            counts = np.arange(len(own) + 1)
            used += marks if len(own) == 1 else [(out.equation(marks, counts), np.minimum(counts, 1))]
        return out.equation(used, np.array(self.values, np.int64), self._domain)
