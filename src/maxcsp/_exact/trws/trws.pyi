from ..._basics.types import Indices, Poll
from ..._engines.engine import Tree
from ..._network.network import Network

class Trws(Tree):
    def __init__(
        self, net: Network, upper: int, seed: int, scale: int, order: Indices, shared: None, poll: Poll
    ) -> None: ...
