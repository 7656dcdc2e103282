from .._basics.types import Indices
from .._network.network import Network

def neighbourhood(net: Network, values: Indices, size: int, seed: int) -> Indices: ...
