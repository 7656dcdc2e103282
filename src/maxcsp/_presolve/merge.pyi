from .._network import Network
from .._types import Poll

def merge(net: Network, poll: Poll) -> Network: ...
