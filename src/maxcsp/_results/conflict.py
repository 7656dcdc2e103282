"""What `conflict` returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from .._basics.spelling import json_keys, json_value, text_of
from .._rules.rule import Rule
from .text import counted, grouped, html_page, html_table, labels, printable
from .where import where

_MOST_LINES = 20
_MOST_FIXED = 10
_MOST_NAMES = 4  # on one line


@dataclass(frozen=True)
class Conflict:
    """Hard `rules` and `fixed` values that cannot all hold. It is false when there are none, and all can.

    `names` has the rules' names, and last the upper bound of the model's file if that takes part.
    If it is `minimal`, the rest can hold without any one of them.
    """

    rules: tuple[Rule, ...]
    names: tuple[str, ...]
    fixed: dict[Hashable, Any] = field(hash=False)
    minimal: bool
    _shortage: str | None = field(default=None, repr=False, compare=False)  # in numbers, where it is one

    def __bool__(self) -> bool:
        return bool(self.names or self.fixed)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for `json.dumps`. Names, and values that JSON lacks, become text."""
        fixed = dict(zip(json_keys(list(self.fixed)), map(json_value, self.fixed.values()), strict=True))
        return {"conflict": bool(self), "rules": list(self.names), "fixed": fixed, "minimal": self.minimal}

    def __str__(self) -> str:
        return "\n  ".join([self._summary(), *self._lines()])

    def _repr_html_(self) -> str:
        rows = [[line] for line in self._lines()]
        return html_page(self._summary(), [html_table("Conflict", ["Rule or fixed value"], rows)] if rows else [])

    def _summary(self) -> str:
        if not self:
            return "no conflict: the hard rules can all hold"
        caveat = "" if self.minimal else " (time ran out or it was stopped, so the set may not be minimal)"
        return f"these cannot hold together{caveat}:"

    def _lines(self) -> list[str]:
        return [*self._rule_lines(), *self._fixed_lines(), *([printable(self._shortage)] if self._shortage else [])]

    def _rule_lines(self) -> list[str]:
        """Where there are many rules, those with no name go by their kind."""
        names = list(self.names)
        for at, rule in enumerate(self.rules if len(names) > _MOST_LINES else ()):
            names[at] = f"unnamed {rule._kind}" if rule._name is None else names[at]
        for at, rule in enumerate(self.rules if len(names) <= _MOST_LINES else ()):
            if rule._name is not None and (place := where(rule._name, rule._scope, names_each=True)):
                names[at] += f", {place}"
        groups = list(grouped(names, _MOST_LINES).items())
        listed = groups[:_MOST_LINES]
        lines = [
            name if len(own) == 1 else f"{name} ({counted(len(own), 'rule')})"
            for name, (_, own) in zip(labels(title for title, _ in listed), listed, strict=True)
        ]
        rest = sum(len(own) for _, own in groups[_MOST_LINES:])
        return lines + [f"and {counted(rest, 'more rule')}"] * bool(rest)

    def _fixed_lines(self) -> list[str]:
        """A line for each variable, or for each value if there are many."""
        groups = [(value, [name]) for name, value in self.fixed.items()]
        if len(groups) > _MOST_FIXED:
            by_value: dict[Any, list[Hashable]] = {}
            for name, value in self.fixed.items():
                by_value.setdefault(text_of(value), []).append(name)
            groups = list(by_value.items())
        listed, lines = groups[:_MOST_FIXED], []
        names = iter(labels(name for _, own in listed for name in own[:_MOST_NAMES]))
        for value, (_, own) in zip(labels(value for value, _ in listed), listed, strict=True):
            more = f" and {len(own) - _MOST_NAMES:,} more" if len(own) > _MOST_NAMES else ""
            who = ", ".join([next(names) for _ in own[:_MOST_NAMES]]) + more
            lines.append(f"{who} {'is' if len(own) == 1 else 'are'} fixed to {value}")
        rest = sum(len(own) for _, own in groups[_MOST_FIXED:])
        return lines + [f"and {counted(rest, 'more fixed value')}"] * bool(rest)
