from .._basics.types import Indices, Poll
from .._network.network import Network

def definitions(
    net: Network, poll: Poll
) -> tuple[Indices, Indices, dict[int, tuple[int, list[tuple[int, Indices]]]]]: ...
