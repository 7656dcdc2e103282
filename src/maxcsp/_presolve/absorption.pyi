from .._basics.types import Poll
from .._network.network import Network

def absorption(net: Network, poll: Poll) -> Network: ...
