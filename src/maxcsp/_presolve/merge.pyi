from .._basics.types import Poll
from .._network.network import Network

def merge(net: Network, poll: Poll) -> Network: ...
