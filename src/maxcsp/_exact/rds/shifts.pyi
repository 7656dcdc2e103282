from ..._basics.costs import Cells
from ..._basics.types import Indices
from ..._network.network import Network

MOST_SHIFTED_VALUES: int

def shifts(net: Network, order: Indices, upper: int, lane_max: int) -> tuple[int, Cells | None]: ...
