"""What `conflict` returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from .._rules.rule import Rule
from .report import printable


@dataclass(frozen=True)
class Conflict:
    """Hard `rules` and `fixed` values that cannot all hold. It is false when there are none, and all can.

    `names` has the rules' names, and last the upper bound of the model's file if that takes part.
    If it is `minimal`, the rest can hold without any one of them.
    """

    rules: tuple[Rule, ...]
    names: tuple[str, ...]
    fixed: dict[Hashable, Any] = field(hash=False)
    minimal: bool
    _shortage: str | None = field(default=None, repr=False, compare=False)  # in numbers, where it is one

    def __bool__(self) -> bool:
        return bool(self.names or self.fixed)

    def __str__(self) -> str:
        if not self:
            return "no conflict: the hard rules can all hold"
        lines = [*self.names, *(f"{name} is fixed to {value}" for name, value in self.fixed.items())]
        lines += [self._shortage] if self._shortage else []
        caveat = "" if self.minimal else " (time ran out, so the set may not be minimal)"
        return "\n  ".join([f"these cannot hold together{caveat}:", *map(printable, lines)])
