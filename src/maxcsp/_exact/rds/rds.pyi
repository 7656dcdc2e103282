from ..._basics.costs import Cells
from ..._basics.types import Indices, Poll
from ..._engines.engine import Tree
from ..._network.network import Network
from .dolls import Dolls

class Rds(Tree):
    nodes_alone: int
    def __init__(
        self,
        net: Network,
        upper: int,
        seed: int,
        order: Indices,
        dolls: int,
        scale: int,
        moved: Cells | None,
        shared: Dolls | None,
        poll: Poll,
    ) -> None: ...
