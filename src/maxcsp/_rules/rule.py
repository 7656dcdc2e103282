"""What every rule has: a scope, a name, a weight, a plain evaluation, and a lowering to the network's primitives.

A rule is a typed constraint. It keeps what was said until a family of subsolvers asks for its own encoding.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .._basics.costs import FORBIDDEN, MOST_PLACES
from .._basics.table import Table
from .._lowering.lowering import Lowering
from .._terms.quantity import Answer, Quantity, Variable, default_name

CONDITION = "condition"


class Fault(NamedTuple):
    """How a rule is broken, for a report, and the parts of its scope that break it."""

    words: str
    parts: Sequence[Quantity]
    takers: Sequence[Quantity] = ()  # where a count is too high, those that add to it


class Rule:
    """A rule, as the `add_` methods return it. `Model.remove` takes it back.

    It adds `_amount(answer) * _units / 10**_places` to the total. An amount of `FORBIDDEN` is forbidden, and with
    `_units == FORBIDDEN` so is any amount but zero.
    """

    _is_strict = False  # whether it is in force only while none of its scope is void
    _unit: Any = 1  # of its amount, in the unit that a weight is given for
    __slots__ = ("_indices", "_key", "_kind", "_name", "_places", "_priority", "_scope", "_table", "_units")

    def __init__(
        self, kind: str, scope: tuple[Quantity, ...], weight: tuple[int, int], table: Table | None = None
    ) -> None:
        self._kind = kind
        self._scope = scope
        self._units, self._places = weight
        self._table = table
        self._name: str | None = None
        self._key = self._priority = 0
        try:  # None if there is a term among them
            self._indices: Any = tuple([variable._index for variable in scope])  # type: ignore[attr-defined]
        except AttributeError:
            self._indices = None

    @property
    def name(self) -> str:
        """The name it was given, or else its kind and scope."""
        return self._name if self._name is not None else self._default_name()

    def _default_name(self) -> str:
        scope = self.scope
        return str(scope[0]._name) if self._kind == CONDITION else default_name(self._kind, scope)

    @property
    def scope(self) -> tuple[Any, ...]:
        """Its variables and terms."""
        return self._scope

    def _amount(self, answer: Answer) -> int:
        """How far it is broken, by its plain meaning. It uses nothing that `_lower` makes."""
        raise NotImplementedError

    def _fault(self, answer: Answer) -> Fault:
        """For an answer that breaks it. A report shows the values of the parts if there are no words."""
        return Fault("", self._scope)

    def _ends(self) -> tuple[int, int]:
        """No amount short of `FORBIDDEN` lies outside these, and no more can its primitives charge."""
        raise NotImplementedError

    def _lower(self, out: Lowering, weight: int) -> None:
        """Add primitives that cost `weight` times its amount."""
        raise NotImplementedError

    def _beyond_pairs(self) -> str | None:
        """Why the engines for tables over two variables cannot take it, if they cannot."""
        return f"is a {self._kind} rule"

    def _is_a_price(self) -> bool:
        """Whether it is an ordinary cost, such as a wage, which nobody meant to be 0."""
        return False

    def _is_hard(self) -> bool:
        return self._units == FORBIDDEN

    def _reach(self) -> int:
        """The most that the rule can add or take away, times `10**_places`."""
        if self._units == FORBIDDEN:
            return 0
        low, high = self._ends()
        return ((high if high > 0 else 0) - (low if low < 0 else 0)) * abs(self._units)

    def _softened(self) -> Rule:
        """The same rule with nothing forbidden: what was costs nothing."""
        twin = copy.copy(self)
        twin._units = 0 if self._units == FORBIDDEN else self._units
        return twin

    def __repr__(self) -> str:
        return f"Rule({self.name!r})"


def range_words(amount: Fraction | int, at_least: Any, at_most: Any) -> str:
    """For an amount that is outside its range."""
    side, end = ("least", at_least) if at_least is not None and amount < at_least else ("most", at_most)
    return f"{_spelt(amount)} of at {side} {_spelt(end)}"


def _spelt(number: Fraction | int) -> str:
    whole, rest = divmod(abs(int(number * 10**MOST_PLACES)), 10**MOST_PLACES)
    return f"{'-' * (number < 0)}{whole}.{rest:0{MOST_PLACES}}".rstrip("0").rstrip(".")


def only_variables(scope: tuple[Quantity, ...]) -> bool:
    return all(isinstance(part, Variable) for part in scope)
