from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._basics.types import Indices, Poll
from ..._engines.engine import Engine
from ..._network.network import Network

class Walk(Engine):
    temperature: float
    allowance: float
    focus: float
    pressure: float
    drift: float
    harm_price: float
    good_enough: int
    checks: bool
    faults: int
    def __init__(self, net: Network, upper: int, seed: int, poll: Poll) -> None: ...
    def start(self, values: Indices) -> None: ...
    def guide(self, costs: NDArray[np.float64], poll: Poll) -> None: ...
    def follow_rows(self, rows: Sequence[Indices]) -> None: ...
    def is_feasible(self) -> bool: ...
    def typical_rise(self, share: float) -> float: ...
    def forget_rises(self) -> None: ...
    def shares(self) -> dict[tuple[int, int], float]: ...
