"""The parameters of a global function as .cfn spells them: tags are optional, and a list is in brackets."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ..._terms.quantity import Quantity
from .._builder import Builder, Scope
from ..toulbar2.parameters import Parameters
from .syntax import Tokens

_T = TypeVar("_T")


class Bracketed(Parameters):
    """The reader says what the words mean, by setting the three functions."""

    cost_of: Callable[[str], int]
    variable_of: Callable[[str], Quantity]
    position_of: Callable[[Quantity, str], int]

    def __init__(self, tokens: Tokens, builder: Builder, keyword: str, scope: Scope, name: str | None, places: int):
        super().__init__(tokens.source, builder, keyword, scope, name, places)
        self.tokens = tokens

    def word(self, tag: str) -> str:
        self.skip(tag)
        return self.tokens.word(self.about(tag))

    def skip(self, tag: str) -> None:
        if (self.tokens.peek() or b"").strip(b'":').lower() == tag.encode():
            self.tokens.take()

    def no_deltas(self, is_listed: bool = True) -> None:
        """Which of these fields there are depends on toulbar2's release."""
        for tag in ("removedvalues", "deltacosts"):
            self.skip(tag)
            if self.tokens.peek() in (b"[", b"{"):
                self.items(tag, self.refuse_deltas)
        for tag in ("lb", "assigneddeltas", "sumcostsprojectonvar"):
            if self.tokens.tag(tag) and self.cost(tag):
                self.refuse_deltas()

    def cost(self, tag: str = "cost") -> int:
        return self.cost_of(self.word(tag))

    def variable(self) -> Quantity:
        return self.variable_of(self.tokens.word(self.about("variable")))

    def value(self, variable: Quantity) -> int:
        word = self.tokens.word(self.about("value"))
        return self.source.integer(word, self.about("value")) if word.isdigit() else self.position_of(variable, word)

    def items(self, tag: str, read: Callable[[], _T], count: int | None = None) -> list[_T]:
        self.skip(tag)
        self.tokens.open(self.about(tag))
        found = []
        while not self.tokens.closes():
            found.append(read())
        if count is not None and len(found) != count:
            raise self.source.error(f"expected {count} items as {self.about(tag)}, found {len(found)}")
        return found

    def rows(self, tag: str, read: Callable[[], _T]) -> list[_T]:
        def bracketed() -> _T:
            self.tokens.open(f"an item of {self.about(tag)}")
            row = read()
            self.tokens.close(f"an item of {self.about(tag)}")
            return row

        return self.items(tag, bracketed)
