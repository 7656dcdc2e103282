from ..._basics.costs import Cells

class Dolls:
    def __init__(self, bounds: Cells, level: int) -> None: ...
