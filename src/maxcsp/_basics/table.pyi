from .costs import Cells

class Table:
    cells: Cells
    shape: tuple[int, ...]
    low: int
    high: int
    span: int
    hard: bool
    def __init__(self, cells: Cells) -> None: ...
