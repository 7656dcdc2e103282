from .._costs import Cells

def fill(
    text: bytes, at: int, rows: int, shape: Cells, cells: Cells, top: int, largest: int, forbidden: int
) -> tuple[int, int]: ...
