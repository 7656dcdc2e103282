from .._network import Network
from .._types import Indices

def components(net: Network) -> list[Indices]: ...
