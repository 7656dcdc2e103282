from typing import Any

from ._costs import Cells
from ._types import Indices

class Costs:
    array: Cells
    high: int
    hard: bool
    def __init__(self, array: Cells) -> None: ...

class Network:
    n: int
    constant: int
    factors: int
    tallies: int
    max_arity: int
    max_size: int
    floor: int
    ceiling: int
    hard: bool
    tables: list[Costs]
    # Cython memoryviews. `_network.pxd` has the rest of them.
    size: Any
    unary: Any
    scope: Any
    def cost(self, values: Indices) -> int: ...
