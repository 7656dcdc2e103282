import numpy as np
from numpy.typing import NDArray

from ..._basics.types import Poll
from ..._engines.brancher import Brancher
from ..._network.network import Network

class Knapsacks(Brancher):
    def __init__(self, net: Network, upper: int, seed: int, scale: int, shared: None, poll: Poll) -> None: ...
    def root_bounds(self) -> NDArray[np.int64]: ...
