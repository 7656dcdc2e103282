"""Whether a network is jobs in bins, and small enough for a dynamic programme over each bin's load."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._basics.costs import FORBIDDEN
from ..._network.measures import largest_cost
from ..._network.network import Network

_MOST_CELLS = 1 << 23  # in the table of one bin
_MOST_PACKED_CELLS = 1 << 26  # in those of all, which are filled without a pause
_MOST_VARIABLES = 3000  # their prices are saved at each decision
_MOST_LITERALS = 300_000  # they are gathered at each node, without a pause
_LARGEST = 1 << 22  # cost, size or end of a range; lanes of 32 bits must have room for many


def are_bins(net: Network) -> bool:
    """It has only ranges, no literal is in two of them, and no variable is twice in one."""
    if net.factors or net.automata or not net.linears or np.max(net.group) >= 0:
        return False
    if net.n > _MOST_VARIABLES or len(net.unary) > _MOST_LITERALS:
        return False
    variables, linears = np.asarray(net.entry_variable), np.asarray(net.entry_linear)
    if np.diff(net.first_mention).max() > 1 or ((np.diff(variables) == 0) & (np.diff(linears) == 0)).any():
        return False
    if max(largest_cost(net), np.max(net.entry_size), np.abs(net.low).max()) > _LARGEST:
        return False
    items = np.append(np.diff(net.first_entry), len(net.unary) - len(variables))
    widths = _widths(net)
    return bool(items.max() * (widths.max() + 16) <= _MOST_CELLS and items[:-1] @ widths <= _MOST_PACKED_CELLS)


def are_knapsacks(net: Network) -> bool:
    """Where all sizes are the same, the linear relaxation is as strong, and cheaper."""
    return are_bins(net) and bool(np.ptp(net.entry_size))


def widest_bin(net: Network) -> int:
    """The most loads that one can have."""
    return int(_widths(net).max())


def _widths(net: Network) -> NDArray[np.int64]:
    sizes = np.add.reduceat(net.entry_size, np.asarray(net.first_entry)[:-1])
    return 1 + np.where(np.asarray(net.penalty) == FORBIDDEN, np.clip(net.high, 0, sizes), sizes)
