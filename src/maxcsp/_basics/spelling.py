"""Names and values as JSON, and the way back from any spelling to the model's own."""

from __future__ import annotations

import contextlib
import datetime
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import Enum
from typing import Any

import numpy as np

from .identity import exact_key, key_of


def json_value(value: Any) -> Any:
    """A tuple becomes a list, and whatever else JSON lacks becomes text."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _time_text(value)
    if isinstance(value, np.generic):
        value = value.item()
    elif isinstance(value, Enum) and isinstance(value, str | int | float):
        value = value.value
    if isinstance(value, tuple):
        return [json_value(item) for item in value]
    if isinstance(value, frozenset):  # whose own order differs from one process to the next
        return f"frozenset({{{', '.join(sorted(repr(frozen(json_value(item))) for item in value))}}})"
    return value if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)) else str(value)


def json_number(number: int | float) -> int | float | None:
    """JSON has no infinity."""
    return number if math.isfinite(number) else None


def _time_text(value: Any) -> str:
    """As Python spells the same time, if it can hold it."""
    if isinstance(value.item(), int) and np.datetime_data(value.dtype)[0] in ("ns", "ps", "fs", "as"):
        coarse = value.astype(f"{value.dtype.kind}8[us]")
        value = coarse if coarse == value else value
    return str(value.item() if isinstance(value.item(), datetime.date | datetime.timedelta) else value)


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def text_of(thing: Any) -> str:
    """As `str`, but with no `np.` or `datetime.date(...)` inside a tuple."""
    if isinstance(thing, tuple | frozenset | np.datetime64 | np.timedelta64):
        return str(frozen(json_value(thing)))
    return str(thing)


def json_keys(names: Sequence[Hashable]) -> list[str]:
    """Distinct names as distinct strings: by `repr` if their text would confuse two, as it does 1 and "1"."""
    keys = [text_of(name) for name in names]
    return keys if len(set(keys)) == len(keys) else [repr(name) for name in names]


def _meaning(thing: Any) -> Any:
    """The same for a thing and its JSON, and for a time in any of its types or as text."""
    plain = thing if isinstance(thing, list) else json_value(thing)
    return tuple(map(_meaning, plain)) if isinstance(plain, list) else key_of(plain)


def _first_spelling(thing: Any) -> Any:
    """As release 0.1.0 saved it, where a time in nanoseconds was a number."""
    if isinstance(thing, tuple | list):
        return tuple(map(_first_spelling, thing))
    return _meaning(thing.item() if isinstance(thing, np.generic) else thing)


def _typed(thing: Any) -> Any:
    """With numbers as text, as they are in the header of a spreadsheet."""
    meaning = _meaning(thing)
    return tuple(map(_typed, meaning)) if isinstance(meaning, tuple) else str(meaning)


class Finder:
    """Finds a name or a value that is given as itself, or else as it was saved. With `typed`, "7" also finds 7."""

    def __init__(self, known: Iterable[tuple[Any, Any]], typed: bool = False) -> None:
        """`known` pairs each thing with what is to be found for it."""
        self._known, self._typed = list(known), typed
        self._spelt: dict[Callable[[Any], Any], dict[Any, Any]] = {}

    def find(self, given: Any) -> Any:
        """None if there is nothing for it, or if the spelling fits two."""
        for spell in (exact_key, key_of):
            with contextlib.suppress(TypeError):
                if (found := self._by(spell).get(spell(given))) is not None:
                    return found
        tries: list[tuple[Callable[[Any], Any], Any]] = [(_meaning, _meaning(given))]
        tries.append((_first_spelling, tries[0][1]))
        if self._typed:
            tries.append((_typed, _typed(given)))
        if isinstance(given, str):
            tries += [(text_of, given), (str, given), (repr, given)] if self._typed else [(_own_repr, given)]
        return next((found for spell, key in tries if (found := self._by(spell).get(key)) is not None), None)

    def saved(self, value: Any) -> Any:
        """`value` as JSON that leads back to it."""
        plain = json_value(value)
        return plain if plain is value or self.find(plain) == self.find(value) else repr(value)

    def _by(self, spell: Callable[[Any], Any]) -> dict[Any, Any]:
        if spell not in self._spelt:
            found: dict[Any, Any] = {}
            for thing, entry in self._known:
                key = spell(thing)
                found[key] = None if key in found else entry
            self._spelt[spell] = found
        return self._spelt[spell]


def _own_repr(thing: Any) -> Any:
    """The last resort of `Finder.saved`, which plain numbers and strings never need."""
    return thing if type(thing) in (str, int, bool, float) else repr(thing)
