from .._network import Network
from .._types import Poll
from .engine import Tree
from .plan import Plan

class Buckets(Tree):
    def __init__(self, net: Network, upper: int, seed: int, plan: Plan, shared: None, poll: Poll) -> None: ...
