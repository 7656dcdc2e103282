from ..._basics.types import Poll
from ..._engines.engine import Tree
from ..._network.network import Network

class Andor(Tree):
    def __init__(self, net: Network, upper: int, seed: int, first_cells: int, shared: None, poll: Poll) -> None: ...
