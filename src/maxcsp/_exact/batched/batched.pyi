from ..._basics.types import Indices, Poll
from ..._engines.engine import Tree
from ..._network.network import Network

class Batched(Tree):
    def __init__(
        self,
        net: Network,
        upper: int,
        seed: int,
        order: Indices,
        unit: int,
        scale: int,
        cap: int,
        alike: int,
        shared: None,
        poll: Poll,
    ) -> None: ...
