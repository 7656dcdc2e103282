from .._basics.types import Poll
from .._network.network import Network
from .substitution import Substitution

def functional(net: Network, poll: Poll) -> Substitution | None: ...
