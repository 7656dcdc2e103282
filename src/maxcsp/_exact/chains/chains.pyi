from ..._basics.types import Poll
from ..._engines.engine import Tree
from ..._network.network import Network

class Chains(Tree):
    def __init__(self, net: Network, upper: int, seed: int, shared: None, poll: Poll) -> None: ...

def allowed_cells(net: Network) -> int: ...
