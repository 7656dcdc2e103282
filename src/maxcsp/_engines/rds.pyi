from .._costs import Cells
from .._network import Network
from .._types import Indices, Poll
from .engine import Tree

class Rds(Tree):
    def __init__(
        self, net: Network, upper: int, seed: int, order: Indices, dolls: int, shared: Cells | None, poll: Poll
    ) -> None: ...
