"""Who and when a rule is about, from what the names of its variables share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from .._basics.spelling import text_of
from .._terms.quantity import Quantity, Term, variables_of
from .._terms.task import Facet

_MOST_NAMED = 3
_WORD = re.compile(r"\d{4}-\d\d-\d\d|\d\d?:\d\d|[^\W_]+")


def where(rule_name: str, scope: Sequence[Quantity], names_each: bool = False) -> str:
    """Less what the rule's own name says. A few tasks are each named; and with `names_each`, a few variables."""
    variables = variables_of(scope)
    names = list(dict.fromkeys([x._name.task if isinstance(x._name, Facet) else x._name for x in variables]))
    is_of_tasks = any(isinstance(x._name, Facet) for x in variables)
    parts = _shared(names)
    if len(names) <= _MOST_NAMED and (is_of_tasks or (names_each and not parts)):
        parts = list(map(text_of, names))
    return ", ".join([part for part in parts if not re.search(rf"(?<!\w){re.escape(part)}(?!\w)", rule_name)])


def _shared(names: list[Any]) -> list[str]:
    """The items of tuples, or the words of text, that stand at the same place in all. Letters alone say nothing."""
    if all(isinstance(name, tuple) for name in names):
        rows = [list(map(text_of, name)) for name in names]
    elif len(names) == 1:
        return [text_of(names[0])]
    elif all(isinstance(name, str) for name in names):
        rows = [[word for word in _WORD.findall(name) if len(word) > 1 or word.isdigit()] for name in names]
    else:
        return []
    return [column[0] for column in zip(*rows, strict=False) if len(set(column)) == 1]


def told_by(parts: Sequence[Quantity]) -> list[Quantity]:
    """With each nameless function of other quantities replaced by those."""
    told: dict[Quantity, None] = {}
    stack = list(parts)[::-1]
    while stack:
        part = stack.pop()
        is_nameless = isinstance(part, Term) and part._given_name is None and part._words is None
        if is_nameless and part._kind == "derived" and part._inputs:  # type: ignore[attr-defined]
            stack += part._inputs[::-1]
        else:
            told[part] = None
    return list(told)
