"""The program that a word-for-word model was made from.

Such a model spells intervals and circuits out, and they cannot be read back from it. So while it is as it was made, it
is searched as what its program stands for.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .._basics.types import Indices, Poll
from .._model.model import Model
from .._terms.quantity import Answer, Variable
from .circuits import fill_in_places
from .program import Program
from .recover import LiteralModel


class Origin:
    """It does not hold its model, which it must not outlive. Costs are in `unit`s, with `offset` added."""

    def __init__(
        self, literal: LiteralModel, program: Callable[[Poll], Program], unit: Fraction, offset: float
    ) -> None:
        self.program, self.unit, self.offset = program, unit, offset
        builder, self._places, self._ties = literal
        self._variables, self._rules = builder.variables, builder.model.rules
        self._count = len(builder.model._variables)

    def describes(self, model: Model) -> bool:
        return len(model._variables) == self._count and model.rules == self._rules

    def own_variables(self) -> dict[int, Variable]:
        """The model's that are the program's too, by their numbers there."""
        added = {x for _, places in self._places for x in places.values()}
        return {x: variable for x, variable in self._variables.items() if x not in added}

    def indices(self, values: list[int]) -> Indices:
        """Of the model's variables, for values of the program's. One that its variable lacks becomes the first."""
        known = {x: values[x] for x in self.own_variables()}
        for circuit, places in self._places:
            known |= fill_in_places(circuit, places, values)
        indices = [0] * self._count
        for x, variable in self._variables.items():
            indices[variable._index] = next(iter(variable._domain.places(known[x])), 0)
        answer = Answer(indices)
        for variable, quantity in self._ties:
            indices[variable._index] = next(iter(variable._domain.places(answer.value(quantity))), 0)
        return np.array(indices, np.int64)


ORIGINS: weakref.WeakKeyDictionary[Model, Origin] = weakref.WeakKeyDictionary()
