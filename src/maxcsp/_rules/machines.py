"""Lays an automaton's moves out as the network wants them, for the rules that lower to one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .._basics.costs import FORBIDDEN
from .._network.network import Machine

Step = tuple[int, int]  # the next state, and the cost


def machine(
    symbols: int,
    arcs: Sequence[Mapping[int, Step]],
    last_costs: Sequence[int],
    others: Sequence[Step] | None = None,
    breadth: int | None = None,
) -> Machine:
    """`arcs[state][symbol]` is a step; `others[state]` is for every other symbol, which by default is forbidden.

    It starts in state 0. `breadth` is the most states that it can be in at one place.
    """
    first = np.cumsum([0, *map(len, arcs)])
    steps = np.array([(symbol, *own[symbol]) for own in arcs for symbol in sorted(own)], np.int64).reshape(-1, 3)
    rest = np.array(others or [(state, FORBIDDEN) for state in range(len(arcs))], np.int64)
    return Machine(symbols, breadth or len(arcs), first, *steps.T, *rest.T, np.array(last_costs, np.int64))
