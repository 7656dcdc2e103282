from .._basics.types import Indices, Poll
from .._network.network import Network

def pigeonholes(net: Network, poll: Poll) -> Indices: ...
