from typing import Any

from .._basics.costs import Cells
from .._basics.types import Indices

PARTS: tuple[str, ...]

def _restored(constant: int, tables: list[Costs], machines: list[Machine], arrays: list[Any]) -> Network: ...

class Costs:
    array: Cells
    shape: tuple[int, ...]
    low: int
    high: int
    hard: bool
    def __init__(self, array: Cells) -> None: ...

class Machine:
    def __init__(self, symbols: int, breadth: int, *arrays: Cells) -> None: ...
    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]: ...

class Network:
    n: int
    constant: int
    factors: int
    linears: int
    automata: int
    terms: int
    is_all_tables: bool
    is_pairwise: bool
    max_arity: int
    max_size: int
    floor: int
    ceiling: int
    hard: bool
    first_mention: Any
    rows: list[Any] | None
    tables: list[Costs]
    machines: list[Machine]
    # Cython memoryviews. `network.pxd` has the rest of them.
    size: Any
    offset: Any
    first_entry: Any
    entry_variable: Any
    entry_linear: Any
    entry_value: Any
    mention: Any
    low: Any
    high: Any
    penalty: Any
    group: Any
    start: Any
    table: Any
    first_step: Any
    is_term: Any
    entry_size: Any
    step_variable: Any
    unary: Any
    scope: Any
    weight: Any
    symbols: Any
    first_symbol: Any
    machine: Any
    origin: Any
    machine_weight: Any
    first_incident: Any
    first_reading: Any
    def cost(self, values: Indices) -> int: ...
