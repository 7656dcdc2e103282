from .chooser import Chooser

class Move:
    name: str
    work: float
    gain: float
    def __init__(self, name: str, chooser: Chooser, way: int = ...) -> None: ...

class Swap(Move): ...
class Trade(Move): ...
