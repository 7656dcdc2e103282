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

Names and values are spelled as in .json.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from ..._basics.errors import ModelError
from ..native import values

VERSION = 1


def decoded(spelled: Any) -> Hashable:
    try:
        return values.decoded(spelled)
    except ModelError as error:
        raise ModelError(f"a value in the maxcsp field is damaged or cannot be made: {error}") from None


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
