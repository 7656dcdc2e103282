"""Searches below upper bounds that are only guessed, just above the bound of the root.

Where that bound is nearly the optimum, such a search prunes so much that it finds what local search would take long to.
Elsewhere it is over at once, and raises the bound a little.
"""

from __future__ import annotations

from .._engines.engine import Tree, whole

_SHARES = (1024, 128, 16)  # of the gap, in turn


def guess(engine: Tree, lower: int, work: int, nodes: int) -> int:
    """Returns a lower bound. The engine must be ready and idle; it is left so, with any answer still to be taken."""
    upper, work_end, node_end = engine.upper, engine.work + work, engine.nodes + nodes
    for limit in sorted({lower + 1 + (upper - lower) // share for share in _SHARES}):
        if limit >= upper:
            break
        engine.upper, stack = limit, [whole(lower)]
        engine.explore(stack, work_end - engine.work, node_end - engine.nodes)
        upper = engine.upper if engine.upper < limit else upper
        if stack or not engine.idle:
            break
        lower = engine.upper
    engine.upper, engine.idle = upper, True
    return lower
