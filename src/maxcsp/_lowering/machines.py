"""Lays an automaton's moves out as the network wants them, for the rules that lower to one."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._basics.costs import FORBIDDEN, Cells
from .._network.network import Machine


def machine(
    symbols: int, arcs: Cells, last_costs: ArrayLike, others: ArrayLike | None = None, breadth: int | None = None
) -> Machine:
    """`arcs` has the rows state, symbol, next state and cost, and its columns are in rising order.

    `others` has the rows next state and cost, for each state's other symbols, which by default are forbidden.
    It starts in state 0. `breadth` is the most states that it can be in at one place.
    """
    ends = np.asarray(last_costs, np.int64)
    first = np.searchsorted(arcs[0], np.arange(len(ends) + 1))
    rest = np.asarray([np.arange(len(ends)), np.full(len(ends), FORBIDDEN)] if others is None else others, np.int64)
    return Machine(symbols, breadth or len(ends), first, *arcs[1:], *rest, ends)


def arrays_of(moves: Machine) -> tuple[int, int, Cells, Cells, Cells]:
    """The symbols and the breadth, and the arcs, the others and the last costs, as `machine` takes them."""
    symbols, breadth, first, *rest = moves.__reduce__()[1]
    states = np.repeat(np.arange(len(first) - 1), np.diff(first))
    return symbols, breadth, np.array([states, *rest[:3]]), np.array(rest[3:5]), rest[5]
