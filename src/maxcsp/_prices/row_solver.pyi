from collections.abc import Sequence

from .._network.network import Network
from .diagram import Diagram
from .paths import Paths

class RowSolver(Paths):
    def __init__(self, net: Network, rows: Sequence[Diagram]) -> None: ...
