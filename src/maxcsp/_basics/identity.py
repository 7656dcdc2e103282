"""When two values are the same, and when one is likely a slip for the other.

Python's `==` will not do for times. A day may be a `date`, a `Timestamp`, a `datetime64` or ISO text, which need not
equal each other, and the two half past twos of the night when clocks go back are equal though an hour apart.
"""

from __future__ import annotations

import datetime
import itertools
import math
import re
import unicodedata
from collections.abc import Hashable
from decimal import Decimal
from enum import Enum, auto
from numbers import Real
from typing import Any

import numpy as np

_PLAIN = frozenset({int, bool, float, type(None)})
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6}(\d{0,3}))?)?(?:Z|[-+]\d\d:?\d\d)?)?")
_ISO_CLOCK = re.compile(r"\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?")
_LOOSE_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::00)?")
_LOOSE_NUMBER = re.compile(r"[-+]?\d{1,30}(?:\.\d{0,30})?")
_SPACING = re.compile(r"[\s_\u200b\ufeff]+|(?<=[^\W\d])-")
_EPOCH = datetime.datetime(1970, 1, 1)
_MOST_FORMS = 64  # of one tuple


class _Scale(Enum):
    """What a number of nanoseconds measures. Times on different scales have no order."""

    LOCAL = auto()
    UTC = auto()
    CLOCK = auto()
    DURATION = auto()


def key_of(value: Any, reads_text: bool = True) -> Any:
    """What values are compared by. It is the value itself, the very object, unless that is or holds a time."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, str):
        return _text_key(value) if reads_text and (value[4:5] == "-" or value[2:3] == ":") else value
    if isinstance(value, tuple | frozenset):
        keys = [key_of(item, reads_text) for item in value]
        if all(key is item for key, item in zip(keys, value, strict=True)):
            return value
        return tuple(keys) if isinstance(value, tuple) else frozenset(keys)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _numpy_key(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta) and value == value:
        return _time_key(value)
    return value


def exact_key(value: Any) -> Any:
    """As `==`, but it tells the two readings of a repeated hour apart."""
    key = key_of(value, False)
    return value if key is value else (value, key)


def is_zoned(key: Any) -> bool | None:
    """For the key of a day or a moment: whether it has a time zone. None for any other."""
    scale = key[0] if type(key) is tuple and key else None
    return True if scale is _Scale.UTC else False if scale is _Scale.LOCAL else None


def elapsed(value: Any) -> tuple[int, bool] | None:
    """A length of time in nanoseconds, and False; or for a day or a moment, those since 1970 began, and True."""
    key = value if isinstance(value, tuple) else key_of(value)
    if key is value or not isinstance(key, tuple) or key[0] not in (_Scale.LOCAL, _Scale.UTC, _Scale.DURATION):
        return None
    return key[1], key[0] is not _Scale.DURATION


def _nanoseconds(span: datetime.timedelta) -> int:
    return ((span.days * 86_400 + span.seconds) * 10**6 + span.microseconds) * 1000


def _time_key(value: Any, finer: int = 0) -> Any:
    if isinstance(value, datetime.timedelta):
        return _Scale.DURATION, _nanoseconds(value) + getattr(value, "nanoseconds", 0)
    if isinstance(value, datetime.time):
        since = datetime.datetime.combine(_EPOCH, value, None) - _EPOCH
        return value if value.tzinfo else (_Scale.CLOCK, _nanoseconds(since))
    if not isinstance(value, datetime.datetime):
        return _Scale.LOCAL, _nanoseconds(value - _EPOCH.date())
    wall, offset = datetime.datetime.combine(value.date(), value.time()) - _EPOCH, value.utcoffset()
    finer += getattr(value, "nanosecond", 0)
    if offset is None:
        return _Scale.LOCAL, _nanoseconds(wall) + finer
    return _Scale.UTC, _nanoseconds(wall - offset) + finer


def _numpy_key(value: Any) -> Any:
    if isinstance(value.item(), datetime.date | datetime.timedelta):
        return _time_key(value.item())
    if np.datetime_data(value.dtype)[0] != "ns" or np.isnat(value):
        return value
    return _Scale.LOCAL if value.dtype.kind == "M" else _Scale.DURATION, int(value.astype(np.int64))


def _text_key(text: str) -> Any:
    try:
        if day := _ISO_DAY.fullmatch(text):
            return _time_key(datetime.datetime.fromisoformat(text), int((day[1] or "").ljust(3, "0")))
        return _time_key(datetime.time.fromisoformat(text)) if _ISO_CLOCK.fullmatch(text) else text
    except ValueError:
        return text


def loose_forms(value: Any) -> set[Hashable]:
    """Two values that share one of these differ only in case, spacing or type. A whole number is its own."""
    if isinstance(value, Enum):
        return {*loose_forms(value.name), *loose_forms(str(value)), *loose_forms(value.value)}
    if isinstance(value, tuple):
        forms = itertools.islice(itertools.product(*map(loose_forms, value)), _MOST_FORMS)
        return {form[0] if len(form) == 1 else form for form in forms}
    if isinstance(value, bool | np.bool_):
        return {int(value), str(value).casefold()}
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return {value if isinstance(value, int) else _loose_number(value)}
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        return {key_of(value.replace(tzinfo=None)), key_of(value.astimezone(datetime.UTC).replace(tzinfo=None))}
    if not isinstance(value, str) and (key := key_of(value)) is not value:
        return {key}
    return _loose_text(value.decode("latin-1") if isinstance(value, bytes) else str(value))


def _loose_number(number: Any) -> Hashable:
    if not math.isfinite(number):
        return str(float(number))
    return int(number) if number == int(number) else float(f"{float(number):.7g}")


def _loose_text(text: str) -> set[Hashable]:
    text = unicodedata.normalize("NFKC", text).strip()
    if clock := _LOOSE_CLOCK.fullmatch(text):
        text = f"{clock[1]:0>2}:{clock[2]}"
    if (key := key_of(text)) is not text:
        return loose_forms(datetime.datetime.fromisoformat(text)) if is_zoned(key) else {key}
    if _LOOSE_NUMBER.fullmatch(text):
        return {_loose_number(Decimal(text))}
    return {_SPACING.sub("", text.casefold())}
