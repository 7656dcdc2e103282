"""What a global function asks of the file that it stands in, whichever way that spells its parameters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from ..._terms.quantity import Quantity
from .._builder import Builder, Scope
from .._source import Source

_T = TypeVar("_T")


class Parameters(ABC):
    """Each call takes the next parameter. A `tag` is its name in .cfn, and names it in errors."""

    def __init__(self, source: Source, builder: Builder, keyword: str, scope: Scope, name: str | None, places: int):
        self.source, self.builder, self.keyword = source, builder, keyword
        self.scope, self.name, self.places = scope, name, places

    @abstractmethod
    def word(self, tag: str) -> str: ...

    @abstractmethod
    def cost(self, tag: str = "cost") -> int:
        """What is added to the total, times `10**places`, or `FORBIDDEN`."""

    @abstractmethod
    def variable(self) -> Quantity: ...

    @abstractmethod
    def items(self, tag: str, read: Callable[[], _T], count: int | None = None) -> list[_T]:
        """A list. With `count`, its length is known and not in the file."""

    def rows(self, tag: str, read: Callable[[], _T]) -> list[_T]:
        """A list whose items have several words each."""
        return self.items(tag, read)

    def value(self, variable: Quantity) -> int:
        """A value index of this variable. One past its domain is never taken."""
        return self.integer("value")

    def no_deltas(self, is_listed: bool = True) -> None:
        """toulbar2 ends some functions with what propagation has moved into them, which must be nothing."""
        if is_listed:
            self.rows("deltacosts", self.refuse_deltas)

    def refuse_deltas(self) -> None:
        raise self.source.error(f"{self.keyword} with deltacosts, as dumped after propagation, is not supported")

    def about(self, tag: str) -> str:
        return f"the {tag} of {self.keyword}"

    def integer(self, tag: str, low: int | None = None, high: int | None = None) -> int:
        return self.source.integer(self.word(tag), self.about(tag), low, high)

    def choice(self, tag: str, *known: str) -> str:
        if (word := self.word(tag)) not in known:
            raise self.source.expected(f"{' or '.join(known)} as {self.about(tag)}", word)
        return word

    def values(self, tag: str = "values") -> list[int]:
        return self.items(tag, lambda: self.integer("value"))

    def two_lists(self) -> tuple[list[Quantity], list[Quantity]]:
        return self.items("vars1", self.variable), self.items("vars2", self.variable)

    def weight(self, units: int) -> Any:
        return self.builder.weight(units, self.places)
