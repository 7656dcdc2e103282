"""`add_sequence`: an automaton that reads a row."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, as_array, exact_cells
from .._basics.data import as_mapping, is_labelled, is_missing, unspent
from .._basics.errors import ModelError
from .._basics.identity import key_of
from .._lowering.lowering import Lowering
from .._lowering.machines import machine
from .._terms.context import Context, units_of
from .._terms.quantity import Answer, Quantity
from .rule import Fault, Rule


class Sequence(Rule):
    """`steps[state, key]` is the next state and the amount, for `values[key]`. States count from 0 for the start."""

    _is_strict = True
    __slots__ = ("accepted", "arcs", "lenient", "step_ends", "steps", "symbols", "values")

    def __init__(
        self, context: Context, row: tuple[Quantity, ...], transitions: Any, start: Any, accept: Any, costs: Any
    ) -> None:
        pairs, costs = _by_pair(transitions, "transitions"), {} if costs is None else _by_pair(costs, "costs")
        if stray := [pair for pair in costs if pair not in pairs]:
            raise ModelError(f"costs has {stray[0]!r}, which is not among the transitions")
        try:
            states = [start, *(state for state, _ in pairs), *pairs.values()]
            numbers = {state: number for number, state in enumerate(dict.fromkeys(states))}
            ends = list(numbers) if accept is None else _accepted(accept, numbers)
        except TypeError as error:
            raise ModelError(f"every state must be hashable ({error})") from None
        if pairs and states.count(start) == 1:
            raise ModelError(f"the start {start!r} is not a state of the transitions")
        own = {value: context.values.wanted(value, row) for value in dict.fromkeys(value for _, value in pairs)}
        given = as_array([0, *(costs.get(pair, 0) for pair in pairs)])
        if given.ndim != 1:
            raise ModelError("each of the costs must be one number")
        cells, unit = exact_cells(given, maximize=context.maximize, decimals=context.decimals)
        super().__init__("sequence", row, units_of(unit))
        self.values = {key_of(value): value for values in own.values() for value in values}
        self.steps: dict[tuple[int, Hashable], tuple[int, int]] = {}
        for ((state, values), to), cell in zip(pairs.items(), cells[1:].tolist(), strict=True):
            for value in own[values]:
                if self.steps.setdefault((numbers[state], key_of(value)), (numbers[to], cell)) != (numbers[to], cell):
                    raise ModelError(f"there are two steps from the state {state!r} on {value!r}")
        self.symbols = {key: number for number, key in enumerate(self.values)}
        arcs = sorted((state, self.symbols[key], *step) for (state, key), step in self.steps.items())
        self.arcs = context.shared_cells(np.array(arcs, np.int64).reshape(-1, 4).T.copy())
        paid = self.arcs[3][self.arcs[3] != FORBIDDEN]
        self.step_ends = int(paid.min(initial=0)), int(paid.max(initial=0))
        self.accepted = [False] * len(numbers)
        for state in ends:
            self.accepted[numbers[state]] = True
        self.lenient = False  # with it, what is forbidden costs nothing, and a missing step stays in its state
        for part in row:
            part._domain  # noqa: B018  (a sum with too many totals is refused here, and not in the search)

    def _amount(self, answer: Answer) -> int:
        state = amount = 0
        for part in self._scope:
            state, cost = self.steps.get((state, answer.key(part)), (state, FORBIDDEN))
            if cost == FORBIDDEN and not self.lenient:
                return FORBIDDEN
            amount += 0 if cost == FORBIDDEN else cost
        return amount if self.accepted[state] or self.lenient else FORBIDDEN

    def _fault(self, answer: Answer) -> Fault:
        state, paid = 0, []
        for part in self._scope:
            state, cost = self.steps.get((state, answer.key(part)), (state, FORBIDDEN))
            if cost == FORBIDDEN:
                return Fault("", [part])
            paid += [part] * (cost != 0)
        return Fault("", paid) if self.accepted[state] else Fault("the row cannot end as it does", self._scope[-1:])

    def _ends(self) -> tuple[int, int]:
        low, high = self.step_ends
        return low * len(self._scope), high * len(self._scope)

    def _is_hard(self) -> bool:
        return not self.lenient

    def _softened(self) -> Rule:
        twin: Any = super()._softened()
        twin.lenient = True
        return twin  # type: ignore[no-any-return]

    def _lower(self, out: Lowering, weight: int) -> None:
        sign = (weight > 0) - (weight < 0)
        least = min(sign * end for end in self.step_ends)
        out.pay(abs(weight) * least * len(self._scope))
        banned = -least if self.lenient else FORBIDDEN
        symbols, accepted = self.symbols, bytes(self.accepted)
        key = ("sequence", id(self.arcs), len(symbols), accepted, sign, self.lenient)
        if key not in out.made:
            arcs, states = self.arcs.copy(), len(accepted)
            arcs[3] = np.where(arcs[3] == FORBIDDEN, banned, sign * arcs[3] - least)
            ends = np.where(np.frombuffer(accepted, bool) | self.lenient, 0, FORBIDDEN)
            out.made[key] = machine(len(symbols) + 1, arcs, ends, [np.arange(states), np.full(states, banned)])
        read = {
            domain: np.array([symbols.get(value, len(symbols)) for value in domain.keys], np.int64)
            for domain in {part._domain for part in self._scope}
        }
        views = out.separate_views(self._scope)
        spread = [view.spread(read[part._domain]) for view, part in zip(views, self._scope, strict=True)]
        out.automaton([view.variable for view in views], spread, out.made[key], abs(weight) or 1)


def _by_pair(given: Any, what: str) -> dict[tuple[Any, Any], Any]:
    if not is_labelled(given):
        raise ModelError(f"{what} must be a mapping keyed by (state, value)")
    given = as_mapping(given)
    if odd := [key for key in given if not isinstance(key, tuple) or len(key) != 2]:
        raise ModelError(f"{what} must be keyed by (state, value), not by {odd[0]!r}")
    if blank := [key for key, entry in given.items() if is_missing(entry)]:
        raise ModelError(f"{what}: the entry for {blank[0]!r} is missing ({given[blank[0]]}); leave the pair out")
    return dict(given)


def _accepted(accept: Any, states: Mapping[Hashable, int]) -> list[Hashable]:
    """One state, or any collection of them."""
    is_one = isinstance(accept, Hashable) and (accept in states or isinstance(accept, str))
    ends = [accept] if is_one or not isinstance(accept, Iterable) else list(unspent(accept, "accept"))
    if stray := [state for state in ends if state not in states]:
        raise ModelError(f"accept has {stray[0]!r}, which is not a state of the transitions")
    return ends
