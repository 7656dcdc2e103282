"""Completes a partial hint, so that every engine starts from an answer that agrees with it."""

from __future__ import annotations

import contextlib
import copy
from time import perf_counter

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices
from .._network.greedy import greedy
from .._network.network import Network
from .._presolve.reduction import Reduction
from .._presolve.substitution import Substitution
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options
from .search import Search
from .thread_pool import ThreadPool

_SHARE = 4  # it may have one part in so many of the time and of the nodes
_NODES, _NODES_A_VARIABLE = 2000, 20


def completed(net: Network, hint: Indices, seed: int, budget: Budget) -> tuple[Indices | None, int]:
    """An assignment that keeps the hint and the hard rules, if one is soon found, and the nodes that this took."""
    values = greedy(net, hint)
    if net.cost(values) < FORBIDDEN:
        return values, 0
    own = copy.copy(budget)
    own.deadline = perf_counter() + budget.seconds_left() / _SHARE
    own.nodes_left = min(budget.nodes_left // _SHARE, _NODES + _NODES_A_VARIABLE * net.n)
    view, substitution = Reduction(net), Substitution(net)
    for x, a in enumerate(hint[: net.n - net.terms].tolist()):
        if a >= 0:
            substitution.restrict(x, (a,))
    with contextlib.suppress(Stopped):
        view.take(substitution, own.poll)
        search = Search(view.network, FORBIDDEN, None, Options(seed=seed), own)
        ThreadPool(search).run(lambda: _stop_at_first(search))
        budget.nodes_left -= search.nodes
        best = search.best()
        return None if best is None else view.lift(best), search.nodes
    return None, 0


def _stop_at_first(search: Search) -> None:
    if search.found:
        raise Stopped
