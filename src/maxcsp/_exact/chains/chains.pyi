from ..._basics.types import Poll
from ..._engines.brancher import Brancher
from ..._network.network import Network

class Chains(Brancher):
    def __init__(self, net: Network, upper: int, seed: int, shared: None, poll: Poll) -> None: ...

def allowed_cells(net: Network) -> int: ...
