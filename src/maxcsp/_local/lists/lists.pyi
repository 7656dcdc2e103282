from ..._basics.types import Poll
from ..._engines.engine import Engine
from ..._network.network import Network
from .tasks import Tasks

class Lists(Engine):
    temperature: float
    good_enough: int
    def __init__(self, net: Network, upper: int, seed: int, tasks: Tasks, poll: Poll) -> None: ...
    def is_feasible(self) -> bool: ...
