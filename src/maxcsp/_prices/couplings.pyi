from collections.abc import Iterable
from typing import Any

from .._basics.types import Poll
from .._network.network import Network
from .cliques import Cap

class Couplings:
    count: int
    entry_count: int
    linear: Any
    under: Any
    over: Any
    square: Any
    def __init__(self, net: Network, linears: Iterable[int], caps: Iterable[Cap], poll: Poll) -> None: ...
