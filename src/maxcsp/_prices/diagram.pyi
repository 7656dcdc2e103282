from typing import Any

from .._basics.types import Poll
from .._network.network import Network
from .._network.rows import Row

class Diagram:
    layers: int
    variables: Any
    arc_count: int
    work: int
    sums: int
    long_sums: list[int]
    factors: list[int]
    linears: list[int]
    automata: list[int]

def compiled(net: Network, row: Row, known: dict[Any, Any], poll: Poll) -> Diagram | None: ...
