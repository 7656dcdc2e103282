"""Sizes past which input is refused, before the memory is taken."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache

from .errors import ModelError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest input that `Model`, `read` and `solve` accept. Pass `limits=Limits(...)` to raise one."""

    variables: int = 1_000_000
    domain_size: int = 1_000_000
    values: int = 50_000_000
    """Domain sizes, summed over the variables."""
    table_cells: int = 20_000_000
    """Cells of one table."""
    total_cells: int = 100_000_000
    """Cells of all the distinct tables of a model."""
    solve_bytes: int = 4 * 2**30
    """The memory that one thread's search is expected to take."""
    nesting: int = 200
    """Depth of brackets, elements or expressions in a file."""
    file_bytes: int = 256 * 2**20
    """Size of a file after decompression."""
    file_items: int = 5_000_000
    """What a file spells out: the variables of its scopes, the values of its distinct domains, its XML elements."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int) or value < 1:
                raise ModelError(f"the limit {field.name} must be a positive whole number, not {value!r}")

    @staticmethod
    @cache
    def _default() -> Limits:
        return Limits()

    def _check(self, limit: str, amount: int, what: str) -> None:
        """Refuse `amount` if it is past the limit of that name. `what` says what was counted."""
        most = getattr(self, limit)
        if amount > most:
            shown = f"{amount:,}" if amount < 10**30 else "more than 10^30"
            raise ModelError(f"{what}: {shown} is over the limit of {most:,}; raise it with Limits({limit}=...)")
