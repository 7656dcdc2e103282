from .._basics.types import Poll
from .._network.network import Network
from .substitution import Substitution

def symmetry(net: Network, poll: Poll) -> Substitution | None: ...
