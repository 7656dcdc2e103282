"""Names, values and exact numbers in .json and .cfn. Only the types here are ever made: a file cannot name a class."""

from __future__ import annotations

import datetime
import functools
import math
import re
import sys
import zoneinfo
from collections.abc import Callable, Hashable
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from ..._basics.costs import HARD, exact_number, places_of
from ..._basics.errors import ModelError

VERSION = 2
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


def sameness(value: Any) -> Hashable:
    """A key for comparing values. `==` overlooks `fold`, and in a repeated hour it matches no time of another zone."""
    if isinstance(value, tuple):
        return tuple(map(sameness, value))
    if isinstance(value, frozenset):
        return frozenset(map(sameness, value))
    if isinstance(value, datetime.datetime) and value == value:  # which NaT is not
        wall = datetime.datetime.combine(value.date(), value.time()) - datetime.datetime.min
        offset, nanosecond = value.utcoffset(), getattr(value, "nanosecond", 0)
        return datetime.datetime, nanosecond, *((wall, value.fold) if offset is None else (wall - offset,))
    plain: Hashable = value
    return plain


class Encoder:
    """`lost` gathers the types that will come back as another."""

    def __init__(self) -> None:
        self.lost: set[str] = set()
        self._originals: dict[Hashable, Hashable] = {}
        self._nans: dict[int, tuple[object, int]] = {}

    def __call__(self, value: Hashable) -> Any:
        spelled = self._spell(value)
        other = self._originals.setdefault(sameness(decoded(spelled)), value)
        if other is not value and sameness(other) != sameness(value):
            raise ModelError(f"{other!r} and {value!r} would both be stored as {spelled!r}; use text or numbers")
        return spelled

    def _spell(self, value: Any) -> Any:
        if type(value) in (str, int):
            return value
        if isinstance(value, float | np.floating | Decimal | np.datetime64 | np.timedelta64) and value != value:
            return self._nan(value)
        if isinstance(value, np.datetime64 | np.timedelta64):
            unit, step = np.datetime_data(value.dtype)
            content = str(value) if isinstance(value, np.datetime64) else str(value.astype(np.int64))
            return {type(value).__name__: [content, unit if step == 1 else f"{step}{unit}"]}
        if isinstance(value, np.integer | np.floating | np.bool_ | np.str_):
            value = value.item()
        if (own := self._pandas(value)) is not None:
            return {"pandas": own}
        base = next((kind for kind in _SPELLINGS if isinstance(value, kind)), None)
        if value is not None and type(value) is not base:
            self.lost.add(type(value).__name__)
        if base is None:
            return None if value is None else str(value)
        return _SPELLINGS[base](self, value)

    def _nan(self, value: Any) -> dict[str, Any]:
        """A NaN matches only the very same object, so each has a number."""
        kind = "decimal" if isinstance(value, Decimal) else "float"
        if isinstance(value, np.datetime64 | np.timedelta64):
            kind = str(value.dtype)
        return {"nan": [kind, self._nans.setdefault(id(value), (value, len(self._nans)))[1]]}

    def _pandas(self, value: Any) -> list[Any] | None:
        """What Python's own types cannot hold."""
        if (pandas := sys.modules.get("pandas")) is None:
            return None
        if value is pandas.NaT or value is pandas.NA:
            return ["NA" if value is pandas.NA else "NaT"]
        if isinstance(value, pandas.Timestamp) and value.nanosecond:
            return ["Timestamp", self._time(value), value.nanosecond]
        if isinstance(value, pandas.Timedelta) and value.nanoseconds:
            return ["Timedelta", str(value.value)]
        return None

    def _time(self, value: Any) -> dict[str, Any]:
        kind: Any = next(kind for kind in _TIMES if isinstance(value, kind))
        spelled, zone = {kind.__name__: kind.isoformat(value)}, getattr(value, "tzinfo", None)
        if isinstance(zone, zoneinfo.ZoneInfo) and zone.key and kind is datetime.datetime:
            return {"zoned": [spelled["datetime"], zone.key]}
        if not isinstance(zone, datetime.timezone | None):
            self.lost.add(type(zone).__name__)
        return {"fold": spelled} if getattr(value, "fold", 0) and not zone else spelled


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


def _folded(spelled: dict[str, Any]) -> Hashable:
    if not isinstance(value := decoded(spelled), datetime.datetime | datetime.time):
        raise ValueError
    return value.replace(fold=1)


@functools.lru_cache(1 << 16)
def _nan(kind: str, number: int) -> Any:
    """One object for each number."""
    if kind in ("float", "decimal"):
        return float("nan") if kind == "float" else Decimal("NaN")
    if not re.fullmatch(r"(?:datetime|timedelta)64(?:\[\w+\])?", kind):
        raise ValueError
    return np.array("NaT", kind)[()]


def _from_pandas(parts: list[Any]) -> Any:
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise ModelError("the file holds values that only pandas has; install pandas to read it") from None
    match parts:
        case ["NaT" | "NA" as name]:
            return getattr(pandas, name)
        case ["Timedelta", str(nanoseconds)]:
            return pandas.Timedelta(int(nanoseconds))
        case ["Timestamp", dict(spelled), int(nanosecond)]:
            return pandas.Timestamp(decoded(spelled)) + pandas.Timedelta(nanosecond)
    raise ValueError


def _from_numpy(kind: Any, parts: list[str]) -> Any:
    text, unit = parts
    if not isinstance(text, str):
        raise ValueError
    return kind(text if kind is np.datetime64 else int(text), unit)


_MEANINGS: dict[str, tuple[type, Callable[[Any], Hashable]]] = {
    "float": (str, float),
    "frozenset": (list, lambda items: frozenset(map(decoded, items))),
    "decimal": (str, _decimal),
    "fraction": (str, lambda text: Fraction(number(text))),
    "bytes": (str, bytes.fromhex),
    "timedelta": (list, lambda parts: datetime.timedelta(*parts)),
    "zoned": (list, _zoned),
    "fold": (dict, _folded),
    "nan": (list, lambda parts: _nan(*parts)),
    "pandas": (list, _from_pandas),
    **{kind.__name__: (list, functools.partial(_from_numpy, kind)) for kind in (np.datetime64, np.timedelta64)},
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
    except ModelError:
        raise
    except (KeyError, TypeError, ValueError, ArithmeticError, OSError):
        pass
    raise ModelError(f"expected a name or a value, found an object that spells none: {str(spelled)[:60]}")
