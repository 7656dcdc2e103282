from ..._basics.types import Poll
from ..._engines.brancher import Brancher
from ..._network.network import Network

class Edac(Brancher):
    def __init__(self, net: Network, upper: int, seed: int, heuristic: int, shared: None, poll: Poll) -> None: ...
    def trace(self, work: int, poll: Poll) -> list[tuple[int, int, int]]: ...
