from .._basics.types import Indices, Poll
from .network import Network

def groups(net: Network, poll: Poll) -> list[tuple[Indices, Indices]]: ...
