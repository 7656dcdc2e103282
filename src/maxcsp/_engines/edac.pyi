from .._network import Network
from .._types import Poll
from .engine import Tree

class Edac(Tree):
    def __init__(self, net: Network, upper: int, seed: int, heuristic: int, shared: None, poll: Poll) -> None: ...
