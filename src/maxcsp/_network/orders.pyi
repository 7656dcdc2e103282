import numpy as np
from numpy.typing import NDArray

from .._basics.types import Indices, Poll
from .network import Network

def degrees(net: Network, strength: NDArray[np.float64]) -> NDArray[np.float64]: ...
def peeled_order(net: Network, strength: NDArray[np.float64], poll: Poll) -> Indices: ...
