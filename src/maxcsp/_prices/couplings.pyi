from collections.abc import Iterable, Sequence
from typing import Any

from .._basics.types import Poll
from .._network.network import Network

class Couplings:
    count: int
    tally: Any
    under: Any
    over: Any
    square: Any
    def __init__(
        self, net: Network, tallies: Iterable[int], caps: Iterable[tuple[Sequence[int], int]], poll: Poll
    ) -> None: ...
