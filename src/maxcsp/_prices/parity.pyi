import numpy as np
from numpy.typing import NDArray

from .._basics.types import Indices, Poll
from .._network.network import Network
from .cliques import Cap
from .couplings import Couplings

class Parity:
    work: int
    def __init__(self, net: Network, couplings: Couplings, shares: NDArray[np.float64], values: Indices) -> None: ...
    def cuts(self, most: int, poll: Poll) -> list[Cap]: ...
