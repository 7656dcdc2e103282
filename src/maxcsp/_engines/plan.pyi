from .._network import Network
from .._types import Indices, Poll

def min_fill_order(net: Network, most_cells: float, poll: Poll) -> tuple[Indices, int] | None: ...

class Plan:
    work: int
    def __init__(self, net: Network) -> None: ...
