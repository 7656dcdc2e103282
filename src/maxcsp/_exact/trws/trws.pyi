from ..._basics.types import Indices, Poll
from ..._engines.brancher import Brancher
from ..._network.network import Network

class Trws(Brancher):
    def __init__(
        self, net: Network, upper: int, seed: int, scale: int, order: Indices, shared: None, poll: Poll
    ) -> None: ...
