import numpy as np
from numpy.typing import NDArray

from ._basics.types import Poll
from ._engines.levels import Levels
from ._network.network import Network

class Pefc3(Levels):
    def __init__(self, net: Network, upper: int, seed: int, heuristic: int, shared: None, poll: Poll) -> None: ...
    def inspect(self) -> tuple[dict[int, int], int, list[int], dict[int, tuple[NDArray[np.float64], ...]]]: ...
