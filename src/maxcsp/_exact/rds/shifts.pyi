from ..._basics.costs import Cells
from ..._basics.types import Indices
from ..._network.network import Network

def shifts(net: Network, order: Indices, upper: int, lane_max: int) -> tuple[int, Cells | None]: ...
