from .._basics.types import Indices, Poll
from .._network.network import Network
from .layout import Layout

class Agenda:
    work: int
    upper: int
    violation: float
    def __init__(self, layout: Layout, net: Network, seed: int, poll: Poll) -> None: ...
    def take_solution(self) -> tuple[Indices, Indices] | None: ...
