from ..._basics.types import Poll
from ..._engines.engine import Tree
from ..._network.network import Network
from .plan import Plan

class Buckets(Tree):
    def __init__(self, net: Network, upper: int, seed: int, plan: Plan, shared: None, poll: Poll) -> None: ...
