from .._basics.types import Indices
from .._network.network import Network

def components(net: Network) -> list[Indices]: ...
