from .._network import Network
from .._types import Poll
from .substitution import Substitution

def symmetry(net: Network, poll: Poll) -> Substitution | None: ...
