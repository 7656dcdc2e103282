"""Names, values and exact numbers in JSON. Only the types listed here are ever made: a file cannot name a class."""

from __future__ import annotations

import datetime
import math
import re
import zoneinfo
from collections.abc import Callable, Hashable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..._basics.costs import HARD, exact_number, places_of
from ..._basics.errors import ModelError

VERSION = 1
VERSION_KEY = "maxcsp_model"

_NUMBER = re.compile(r"-?[0-9]{1,120}(?:\.[0-9]{1,120}|/[1-9][0-9]{0,120})?")
_TIMES = (datetime.datetime, datetime.date, datetime.time)


def spelled_number(number: Fraction | float) -> int | str:
    """A whole number as it is; anything else as text, which no JSON tool rounds."""
    if isinstance(number, float):
        return "inf"
    if number.denominator == 1 and abs(number) <= 2**53:
        return int(number)
    if not (places := places_of(number)):
        return str(number)
    whole, fraction = divmod(int(abs(number) * 10**places), 10**places)
    return f"{'-' if number < 0 else ''}{whole}.{fraction:0{places}}"


def number(spelled: Any) -> Any:
    """An int, a fraction or `HARD`."""
    if type(spelled) is int and abs(spelled) < 10**120:
        return spelled
    if spelled == "inf":
        return HARD
    if type(spelled) is float and math.isfinite(spelled):
        exact = Fraction(exact_number(spelled))
    elif isinstance(spelled, str) and _NUMBER.fullmatch(spelled):
        exact = Fraction(spelled)
    else:
        raise ModelError(f"expected a number, found {shown(spelled)}")
    return exact.numerator if exact.denominator == 1 else exact


def shown(spelled: Any) -> str:
    text = "a list" if isinstance(spelled, list) else "an object" if isinstance(spelled, dict) else repr(spelled)
    return text if len(text) <= 60 else text[:57] + "..."


class Encoder:
    """`lost` gathers the types that will come back as another."""

    def __init__(self) -> None:
        self.lost: set[str] = set()
        self._originals: dict[Hashable, Hashable] = {}

    def __call__(self, value: Hashable) -> Any:
        spelled = self._spell(value)
        other = self._originals.setdefault(decoded(spelled), value)
        if other is not value and other != value:
            raise ModelError(f"{other!r} and {value!r} would both be stored as {spelled!r}; use text or numbers")
        return spelled

    def _spell(self, value: Any) -> Any:
        if isinstance(value, np.integer | np.floating | np.bool_ | np.str_) and not isinstance(value, np.timedelta64):
            value = value.item()
        base = next((kind for kind in _SPELLINGS if isinstance(value, kind)), None)
        if value is not None and type(value) is not base:
            self.lost.add(type(value).__name__)
        if base is None:
            return None if value is None else str(value)
        return _SPELLINGS[base](self, value)

    def _time(self, value: Any) -> dict[str, Any]:
        kind: Any = next(kind for kind in _TIMES if isinstance(value, kind))
        spelled, zone = {kind.__name__: kind.isoformat(value)}, getattr(value, "tzinfo", None)
        if isinstance(zone, zoneinfo.ZoneInfo) and zone.key and kind is datetime.datetime:
            return {"zoned": [spelled["datetime"], zone.key]}
        if not isinstance(zone, datetime.timezone | None):
            self.lost.add(type(zone).__name__)
        return spelled


_SPELLINGS: dict[type, Callable[[Encoder, Any], Any]] = {
    str: lambda _, value: str.__str__(value),
    bool: lambda _, value: value,
    int: lambda _, value: int(value),
    tuple: lambda encoder, value: [encoder._spell(item) for item in value],
    float: lambda _, value: {"float": repr(float(value))},
    frozenset: lambda encoder, value: {"frozenset": sorted(map(encoder._spell, value), key=repr)},
    Decimal: lambda _, value: {"decimal": str(value)},
    Fraction: lambda _, value: {"fraction": str(value)},
    bytes: lambda _, value: {"bytes": value.hex()},
    datetime.timedelta: lambda _, value: {"timedelta": [value.days, value.seconds, value.microseconds]},
    **dict.fromkeys(_TIMES, Encoder._time),
}


def _decimal(text: str) -> Decimal:
    if not re.fullmatch(r"-?(?:[0-9.]{1,400}(?:E[-+]?[0-9]{1,3})?|Infinity|NaN)", text):
        raise ValueError
    return Decimal(text)


def _zoned(parts: list[str]) -> datetime.datetime:
    text, key = parts
    written, zone = datetime.datetime.fromisoformat(text), zoneinfo.ZoneInfo(key)
    first = written.replace(tzinfo=zone)
    return first if first.utcoffset() == written.utcoffset() else first.replace(fold=1)


_MEANINGS: dict[str, tuple[type, Callable[[Any], Hashable]]] = {
    "float": (str, float),
    "frozenset": (list, lambda items: frozenset(map(decoded, items))),
    "decimal": (str, _decimal),
    "fraction": (str, lambda text: Fraction(number(text))),
    "bytes": (str, bytes.fromhex),
    "timedelta": (list, lambda parts: datetime.timedelta(*parts)),
    "zoned": (list, _zoned),
    **{kind.__name__: (str, kind.fromisoformat) for kind in _TIMES},
}


def decoded(spelled: Any) -> Hashable:
    if isinstance(spelled, list):
        return tuple([decoded(item) for item in spelled])
    if not isinstance(spelled, dict):
        plain: Hashable = spelled
        return plain
    try:
        ((tag, content),) = spelled.items()
        kind, make = _MEANINGS[tag]
        if isinstance(content, kind):
            return make(content)
    except (KeyError, TypeError, ValueError, ArithmeticError, OSError):
        pass
    raise ModelError(f"expected a name or a value, found an object that spells none: {str(spelled)[:60]}")
