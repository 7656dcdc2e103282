from .._basics.types import Indices, Poll
from .._network.network import Network

class Evaluator:
    decisions: int
    cost: int
    broken_count: int
    def __init__(self, net: Network, poll: Poll) -> None: ...
    def start(self, values: Indices) -> None: ...
