"""The last field of a .cfn that we write: real names and values, and rules that the format has to spell in parts.

Stored files must open in every later release. So fields may be added, but none may change its meaning.

    version    1
    name       the model's name
    decimals   its `decimals`
    forbidden  the cost that stands for "forbidden", and so does any worse one
    bounded    whether `mustbe` is the model's own bound, and not just a number past every total
    names      variable -> its real name, where that differs
    domains    lists of real values
    values     variable -> its place in `domains`, where the values differ
    helpers    variables that exist only to spell a rule
    rules      function -> `name`, and `kind` unless it is a cost. An all-different or a count also has `scope`,
               `weight` and `parts` (the number of functions that spell it), and a count has `count`.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._basics.errors import ModelError

VERSION = 1

_TIMES: dict[str, Any] = {"date": datetime.date, "time": datetime.time, "datetime": datetime.datetime}


class Encoder:
    """Spells names and values in JSON. `lost` gathers the types that will come back as plain text or numbers."""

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
        if isinstance(value, np.number | np.bool_ | np.str_):
            value = value.item()
        kind = type(value)
        if value is None or kind in (str, int, bool) or (kind is float and math.isfinite(value)):
            return value
        if kind in _TIMES.values() and isinstance(getattr(value, "tzinfo", None), datetime.timezone | None):
            return {kind.__name__: value.isoformat()}
        if kind is not tuple:
            self.lost.add(kind.__name__)
        if isinstance(value, tuple):
            return [self._spell(item) for item in value]
        return int(value) if isinstance(value, int) else str.__str__(value if isinstance(value, str) else str(value))


def decoded(spelled: Any) -> Hashable:
    if isinstance(spelled, list):
        return tuple([decoded(item) for item in spelled])
    if isinstance(spelled, dict):
        try:
            ((kind, text),) = spelled.items()
            spelled = _TIMES[kind].fromisoformat(text)
        except (KeyError, TypeError, ValueError):
            raise damaged("a value") from None
    value: Hashable = spelled
    return value


def damaged(what: str) -> ModelError:
    return ModelError(f"{what} in the maxcsp field is damaged, or does not match the rest of the file")


def checked(value: Any, kind: Any, what: str) -> Any:
    if not isinstance(value, kind):
        raise damaged(what)
    return value


class Notes:
    """The field as read, with the type of each part checked."""

    def __init__(self, field: Any) -> None:
        if (version := checked(field, dict, "the content").get("version")) != VERSION:
            raise ModelError(f"the maxcsp field has version {version!r}, which needs a later release of maxcsp")
        self.name: Any = decoded(field.get("name"))
        self.decimals: int | None = checked(field.get("decimals"), int | None, "decimals")
        self.forbidden: str = checked(field.get("forbidden"), str, "forbidden")
        self.bounded: bool = checked(field.get("bounded", False), bool, "bounded")
        self.names: dict[str, Any] = checked(field.get("names", {}), dict, "names")
        self.helpers = {checked(name, str, "a helper") for name in checked(field.get("helpers", []), list, "helpers")}
        self.rules: dict[str, Any] = checked(field.get("rules", {}), dict, "rules")
        domains = [checked(domain, list, "a domain") for domain in checked(field.get("domains", []), list, "domains")]
        real = [tuple(map(decoded, domain)) for domain in domains]
        self.values: dict[str, tuple[Hashable, ...]] = {}
        for name, place in checked(field.get("values", {}), dict, "values").items():
            if not 0 <= checked(place, int, "values") < len(real):
                raise damaged("values")
            self.values[name] = real[place]
