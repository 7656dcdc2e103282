from .chooser import Chooser
from .moves import Move

class KempeChain(Move):
    def __init__(self, name: str, chooser: Chooser, shortest: int, longest: int) -> None: ...

class ExchangeValues(KempeChain):
    def __init__(self, name: str, chooser: Chooser) -> None: ...
