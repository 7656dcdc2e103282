from .._basics.types import Poll
from .._network.network import Network
from .reduction import Step

def totals(net: Network, poll: Poll) -> Step | None: ...
