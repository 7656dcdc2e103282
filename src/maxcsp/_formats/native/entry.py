"""One JSON object of a stored model. Each field is checked as it is taken, and none may be left over."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

from ..._basics.costs import HARD
from ..._basics.errors import ModelError
from .values import number, shown

_T = TypeVar("_T")
_NEEDED: Any = object()
_WORDS = {list: "a list", dict: "an object", str: "text", int: "a whole number", bool: "true or false"}


def typed(content: Any, kind: type, what: str) -> Any:
    if type(content) is not kind:
        raise ModelError(f"expected {_WORDS[kind]} as {what}, found {shown(content)}")
    return content


def whole(content: Any, what: str, low: int, high: int) -> int:
    if type(content) is not int or not low <= content <= high:
        raise ModelError(f"expected a whole number from {low} to {high} as {what}, found {shown(content)}")
    return content


def finite(content: Any, what: str) -> Any:
    if (found := number(content)) == HARD:
        raise ModelError(f"{what} must be finite")
    return found


def item(pool: Sequence[_T], place: Any, what: str) -> _T:
    if type(place) is not int or not 0 <= place < len(pool):
        raise ModelError(f"expected the place of {what}, of which there are {len(pool)} so far, found {shown(place)}")
    return pool[place]


class Entry:
    def __init__(self, fields: Any) -> None:
        self._fields: dict[str, Any] = dict(typed(fields, dict, "the item"))

    def has(self, key: str) -> bool:
        return key in self._fields

    def take(self, key: str, kind: type | None = None, default: Any = _NEEDED) -> Any:
        """With a default, the field may be missing or null."""
        if default is _NEEDED and key not in self._fields:
            raise ModelError(f"the field {key!r} is missing")
        content = self._fields.pop(key, None)
        if content is None and default is not _NEEDED:
            return default
        return content if kind is None else typed(content, kind, key)

    def number(self, key: str, default: Any = _NEEDED) -> Any:
        content = self.take(key, None, default)
        return None if content is None and default is None else number(content)

    def each(self, key: str, count: int, default: Any = _NEEDED) -> list[Any]:
        """A list with one item for each member of the scope."""
        items: list[Any] = self.take(key, list, default if default is _NEEDED else [default] * count)
        if len(items) != count:
            raise ModelError(f"expected {count} items in {key}, found {len(items)}")
        return items

    def end(self) -> None:
        if self._fields:
            raise ModelError(f"the field {shown(next(iter(self._fields)))} is not known here")
