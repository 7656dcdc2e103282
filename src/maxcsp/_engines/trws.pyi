from .._network import Network
from .._types import Poll
from .engine import Tree

class Trws(Tree):
    def __init__(self, net: Network, upper: int, seed: int, scale: int, shared: None, poll: Poll) -> None: ...
