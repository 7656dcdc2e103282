"""A result as a short report, for a terminal or a notebook. Users' names are only ever text."""

from __future__ import annotations

import html
import math
import unicodedata
from collections.abc import Sequence
from typing import Any, Protocol

from .check import Violation


class Result(Protocol):
    """What a report reads of a result."""

    status: Any
    cost: int | float | None
    bound: int | float
    stats: Any

    @property
    def assignment(self) -> dict[Any, Any] | None: ...
    @property
    def violations(self) -> tuple[Violation, ...]: ...


_CONFLICT = "maxcsp.conflict(model)"
_MOST_RULES = 10
_MOST_VALUES = 4
_MOST_CHARACTERS = 80
_MOST_VARIABLES = 50
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """`text` with escapes for whatever could move a terminal's cursor, break the line or reorder it."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if _is_harmful(c) else c for c in text)


def _is_harmful(character: str) -> bool:
    return character in _REORDERING or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")


def label(thing: object, most: int = _MOST_CHARACTERS) -> str:
    """A name or a value as one short, harmless line."""
    text = printable(str(thing))
    return text if len(text) <= most else text[: most - 3] + "..."


def number(cost: int | float) -> str:
    """A cost in full, never in scientific notation."""
    if isinstance(cost, int):
        return str(cost)
    if math.isinf(cost):
        return "hard"
    return f"{cost:.9f}".rstrip("0").rstrip(".") if "e" in repr(cost) else repr(cost).removesuffix(".0")


def as_text(result: Result, conflict: str = _CONFLICT) -> str:
    """The status, cost and bound, and the costliest broken rules. `conflict` is how this reader would ask for one."""
    return "\n".join([_summary(result, conflict), *violation_lines(result.violations)])


def violation_lines(violations: Sequence[Violation]) -> list[str]:
    rows = _violation_rows(violations)
    if not rows:
        return []
    width = max(len(cost) for cost, _, _ in rows)
    lines = [f"  {cost:>{width}}  {name}{': ' if values else ''}{values}" for cost, name, values in rows]
    rest = [f"  {_more(len(violations) - len(rows))}"] if len(violations) > len(rows) else []
    return [f"{_heading(violations)}:", *lines, *rest]


def as_html(result: Result) -> str:
    """The same report with the assignment, as tables."""
    parts = [f"<p>{html.escape(_summary(result, _CONFLICT))}</p>"]
    if violations := result.violations:
        header = ("Cost", "Rule", "Values")
        parts.append(_table(_heading(violations), header, _violation_rows(violations), len(violations)))
    if assignment := result.assignment:
        rows = [(label(name), label(value)) for name, value in list(assignment.items())[:_MOST_VARIABLES]]
        parts.append(_table("Assignment", ("Variable", "Value"), rows, len(assignment)))
    # The classes stop a notebook from typesetting what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _summary(result: Result, conflict: str) -> str:
    effort = f"({result.stats.algorithm}, {result.stats.nodes:,} nodes, {result.stats.seconds:.3f} s)"
    if result.status == "infeasible":
        return f"infeasible: the hard rules cannot all hold {effort}\n{conflict} names the ones that clash."
    found = "stopped before any assignment kept every hard rule"
    if result.cost is not None:
        found = f"cost {number(result.cost)}"
    bound = f"bound {number(result.bound)}" if math.isfinite(result.bound) else "no bound"
    return f"{result.status}: {found}, {bound} {effort}"


def _heading(violations: Sequence[Violation]) -> str:
    return f"{len(violations):,} rule{'' if len(violations) == 1 else 's'} gave way"


def _more(count: int) -> str:
    return f"and {count:,} more"


def _violation_rows(violations: Sequence[Violation]) -> list[tuple[str, str, str]]:
    return [(number(v.cost), label(v.name), _values(v)) for v in violations[:_MOST_RULES]]


def _values(violation: Violation) -> str:
    pairs = zip(violation.scope[:_MOST_VALUES], violation.values, strict=False)
    shown = [f"{label(name, 30)} = {label(value, 30)}" for name, value in pairs]
    hidden = len(violation.scope) - len(shown)
    return ", ".join([*shown, _more(hidden)] if hidden else shown)


def _table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    if total > len(rows):
        body += f'<tr><td colspan="{len(header)}">{_more(total - len(rows))}</td></tr>'
    return f"<table><caption>{caption}</caption><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
