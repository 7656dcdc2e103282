from .._basics.types import Indices
from .network import Network

def greedy(net: Network, given: Indices) -> Indices: ...
