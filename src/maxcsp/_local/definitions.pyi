from .._basics.types import Indices, Poll
from .._network.network import Network

_Functions = dict[int, tuple[int, list[tuple[int, Indices]]]]

def definitions(net: Network, poll: Poll) -> tuple[Indices, Indices, _Functions]: ...
