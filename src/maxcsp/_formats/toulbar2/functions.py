"""toulbar2's global cost functions, as rules. They work on value indices, not on values.

Where toulbar2's manual and its solver differ, these follow the solver.
"""

from __future__ import annotations

from collections.abc import Callable

from ..._basics.errors import ModelError
from .._source import quoted
from . import counting, linear, regular
from .parameters import Parameters

_FUNCTIONS: dict[str, Callable[[Parameters], None]] = {
    "alldiff": counting.hard_all_different,
    **dict.fromkeys(("salldiff", "salldiffdp", "salldiffkp", "walldiff", "walldifferent"), counting.all_different),
    "gcc": counting.hard_cardinality,
    **dict.fromkeys(("sgcc", "sgccdp", "sgcckp", "wgcc"), counting.cardinality),
    **dict.fromkeys(("samong", "samongdp"), counting.soft_among),
    "ssame": counting.same,
    "wamong": counting.weighted_among,
    "wvaramong": counting.variable_among,
    **dict.fromkeys(("wsum", "wvarsum"), linear.weighted_sum),
    "clique": linear.clique,
    "knapsack": linear.knapsack,
    **dict.fromkeys(("knapsackp", "knapsackc"), linear.knapsack_by_variable),
    "knapsackv": linear.knapsack_by_triple,
    **dict.fromkeys(("sregular", "sregulardp"), regular.soft_regular),
    "wregular": regular.weighted_regular,
}


def add(keyword: str, given: Parameters) -> None:
    if keyword not in _FUNCTIONS:
        raise ModelError(f"the cost function {quoted(keyword)} is not supported")
    given.builder.spend_items(len(given.scope))
    _FUNCTIONS[keyword](given)
