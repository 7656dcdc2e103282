from .._network import Network
from .._types import Indices, Poll
from .dolls import Dolls
from .engine import Tree

class Rds(Tree):
    def __init__(
        self, net: Network, upper: int, seed: int, order: Indices, dolls: int, shared: Dolls | None, poll: Poll
    ) -> None: ...
