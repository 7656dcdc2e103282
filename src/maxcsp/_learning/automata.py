"""An automaton as clauses, with a Boolean for each state that it can be in at each step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._engines.incumbent import Steps
from .._lowering.machines import arrays_of
from .._network.network import Machine
from .sums import Sums
from .variables import FALSE, TRUE, Literal, negated

_Charge = tuple[list[Literal], int]  # unless one of these is true, so much is charged


class Moves:
    """A machine, for looking its arcs up."""

    def __init__(self, machine: Machine) -> None:
        _, _, arcs, others, ends = arrays_of(machine)
        self.arcs = {(state, symbol): (to, cost) for state, symbol, to, cost in arcs.T.tolist()}
        self.others, self.last_costs = others.T.tolist(), ends.tolist()


def encode_automaton(out: Sums, moves: Moves, origin: int, steps: Sequence[tuple[int, Cells]], weight: int) -> Steps:
    """Each step has its variable, or -1, and the symbol of each value."""
    clause, states = out.learner.clause, {origin: TRUE}
    for x, symbols in steps:
        reads = {one: TRUE if x < 0 else out.member(x, symbols == one) for one in np.unique(symbols).tolist()}
        following: dict[int, Literal] = {}
        ways_in: dict[int, list[tuple[Literal, Literal]]] = {}
        charges: list[_Charge] = []
        for state, is_here in states.items():
            ways_out = []
            for symbol, is_read in reads.items():
                to, cost = moves.arcs.get((state, symbol)) or moves.others[state]
                unless = [negated(is_here), negated(is_read)]
                charges += [(unless, cost)] * (cost > 0)
                if cost != FORBIDDEN and not (cost and weight == FORBIDDEN):
                    following[to] = is_next = following.get(to) or out.boolean()
                    clause([*unless, is_next])
                    ways_in.setdefault(to, []).append((is_here, is_read))
                    ways_out.append(is_next)
            clause([negated(is_here), *ways_out])
            yield
        for to, ways in ways_in.items():
            for side in zip(*ways, strict=True):
                clause([negated(following[to]), *side])
        _charge(out, charges, weight)
        states = following
    ends = [([negated(is_here)], moves.last_costs[state]) for state, is_here in states.items()]
    _charge(out, [end for end in ends if end[1]], weight)


def _charge(out: Sums, charges: Sequence[_Charge], weight: int) -> None:
    """No more than one of them applies."""
    levels = [] if weight == FORBIDDEN else sorted({cost for _, cost in charges} - {FORBIDDEN})
    paid = out.costs(levels, weight)
    for unless, cost in charges:
        out.learner.clause([*unless, paid.get(cost, FALSE)])
