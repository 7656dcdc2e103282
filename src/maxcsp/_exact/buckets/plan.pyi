from ..._basics.types import Indices, Poll
from ..._network.network import Network

def min_fill_order(net: Network, most_cells: float, poll: Poll) -> tuple[Indices, int] | None: ...

class Plan:
    work: int
    def __init__(self, net: Network, order: Indices) -> None: ...
