"""Turns a file's automaton, which may have choices and costs on its ends, into one that `add_sequence` takes.

A state of the result is the set of states that the file's may be in, each with what it has cost beyond the cheapest.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .._basics.costs import FORBIDDEN
from .._basics.errors import ModelError
from ._builder import Builder, Scope

Moves = dict[Hashable, int]
"""States, each with a cost."""


@dataclass
class Automaton:
    """Costs are whole, and signed so that less is better. A row costs what its cheapest path does."""

    starts: Moves
    ends: Moves
    on_symbol: dict[tuple[Hashable, Hashable], Moves] = field(default_factory=dict)
    on_any: dict[Hashable, Moves] = field(default_factory=dict)
    on_none: dict[Hashable, Moves] = field(default_factory=dict)  # moves that read nothing; none may gain

    def add(self, before: Hashable, symbol: Hashable, after: Hashable, cost: int) -> None:
        self.on_symbol.setdefault((before, symbol), {})[after] = cost

    def allow_anything(self, cost: int) -> None:
        """Let a row that it would not accept pass at this cost."""
        aside = object()
        self.starts[aside], self.ends[aside], self.on_any[aside] = cost, 0, {aside: 0}

    def step(self, held: Moves, symbol: Hashable, spend: Callable[[int], None]) -> Moves:
        reached: Moves = {}
        for state, so_far in held.items():
            for moves in (self.on_symbol.get((state, symbol), {}), self.on_any.get(state, {})):
                _relax(reached, moves, so_far, spend)
        return self.closed(reached, spend)

    def closed(self, held: Moves, spend: Callable[[int], None]) -> Moves:
        pending = list(held) if self.on_none else []
        for state in pending:
            pending += _relax(held, self.on_none.get(state, {}), held[state], spend)
        return held

    def last_cost(self, held: Moves) -> int | None:
        ends = self.ends
        return min((cost + ends[s] for s, cost in held.items() if ends.get(s, FORBIDDEN) != FORBIDDEN), default=None)


def _relax(reached: Moves, moves: Moves, so_far: int, spend: Callable[[int], None]) -> list[Hashable]:
    """Returns the states that are now reached for less."""
    spend(len(moves) // 4)
    better = [s for s, cost in moves.items() if cost != FORBIDDEN and (s not in reached or so_far + cost < reached[s])]
    reached.update({state: so_far + moves[state] for state in better})
    return better


class _Subsets:
    """The states that `length` symbols can reach, numbered from 0 for the start."""

    def __init__(self, builder: Builder, automaton: Automaton, symbols: Mapping[Any, Hashable], length: int) -> None:
        spend = builder.spend_steps
        held = [automaton.closed({s: cost for s, cost in automaton.starts.items() if cost != FORBIDDEN}, spend)]
        numbers, depths = {frozenset(held[0].items()): 0}, [0]
        self.steps: dict[tuple[int, Any], tuple[int, int]] = {}
        for number, states in enumerate(held):
            if depths[number] == length:
                break
            spend(len(symbols) * (2 + len(states)))
            for value, symbol in symbols.items():
                if reached := automaton.step(states, symbol, spend):
                    least = min(reached.values())
                    reached = {state: cost - least for state, cost in reached.items()}
                    if (after := numbers.setdefault(frozenset(reached.items()), len(held))) == len(held):
                        held.append(reached)
                        depths.append(depths[number] + 1)
                    self.steps[number, value] = after, least
        self.last_costs = [automaton.last_cost(states) for states in held]


def add_automaton(
    builder: Builder,
    row: Scope,
    automaton: Automaton,
    name: str | None,
    places: int = 0,
    aliases: Mapping[Any, Hashable] | None = None,
) -> None:
    """`aliases` gives the symbol of each value that is not its own."""
    if not row:
        raise ModelError("an automaton needs at least one variable to read")
    domains = dict.fromkeys(part._domain for part in row)
    builder.spend_steps(len(row) + sum(len(domain.values) for domain in domains) // 4)
    symbols = {value: (aliases or {}).get(value, value) for domain in domains for value in domain.values}
    subsets = _Subsets(builder, automaton, symbols, len(row))
    steps, accept = subsets.steps, [state for state, cost in enumerate(subsets.last_costs) if cost is not None]
    if any(subsets.last_costs):  # the last step pays for where it ends, so its values are told apart from the others'
        row = [*row[:-1], builder.model.derive(row[-1:], lambda value: ("last", value))]
        for (before, value), (after, cost) in list(steps.items()):
            if (last := subsets.last_costs[after]) is not None:
                steps[before, ("last", value)] = after, cost + last
    unit = Fraction(builder.sign, 10**places) if places else builder.sign
    transitions = {pair: after for pair, (after, _) in steps.items()}
    costs = {pair: cost * unit for pair, (_, cost) in steps.items() if cost}
    builder.model.add_sequence(row, transitions, start=0, accept=accept, costs=costs, name=name)
