from .._network import Network
from .._types import Poll
from .substitution import Substitution

def functional(net: Network, poll: Poll) -> Substitution | None: ...
