"""A result or an evaluation as a short report, for a terminal or a notebook. Users' names are only ever text."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from .._basics.costs import shown
from .text import counted, grouped, html_page, html_table, label, labels
from .text import number as number
from .text import printable as printable
from .violation import Violation


class Result(Protocol):
    """What a report reads of a result."""

    status: Any
    cost: int | float | None
    bound: int | float
    stats: Any
    closest: Any
    bound_by_priority: dict[int, int | float]

    @property
    def assignment(self) -> dict[Any, Any] | None: ...
    @property
    def cost_by_priority(self) -> dict[int, int | float]: ...
    @property
    def violations(self) -> tuple[Violation, ...]: ...


class _Section(NamedTuple):
    heading: str
    rows: list[tuple[str, str, str]]  # the cost, the name, and how it is broken
    footer: str


_ByPriority = dict[int, int | float]
_CONFLICT = "maxcsp.conflict(model)"
_GAVE_WAY, _CLOSEST = "{} gave way", "the closest assignment that was seen breaks {}"
_MOST_NAMES = 20
_MOST_RULES = 10
_MOST_VALUES = 4
_MOST_VARIABLES = 50


def total_of(violations: Sequence[Violation]) -> int | float:
    """Exactly, as a total cost is."""
    exact = [v._note.scaled for v in violations if v._note.scaled is not None]
    if len(exact) < len(violations) or not exact:
        return sum(v.cost for v in violations)
    return shown(sum(cost for cost, _ in exact), exact[0][1])


def as_text(result: Result, conflict: str = _CONFLICT) -> str:
    """The status, cost and bound, and the broken rules. `conflict` is how this reader would ask for one."""
    priorities = priority_lines(result.cost_by_priority, result.bound_by_priority)
    lines = [_summary(result, conflict), *priorities, *violation_lines(result.violations)]
    if result.closest is not None:
        lines += violation_lines(_hard_ones(result.closest), _CLOSEST)
    return "\n".join(lines)


def _hard_ones(closest: Any) -> list[Violation]:
    return [violation for violation in closest.violations if math.isinf(violation.cost)]


def _priority_rows(costs: _ByPriority, bounds: _ByPriority | None) -> list[list[str]]:
    rows = [[str(one), number(cost), *([number(bounds[one])] if bounds else [])] for one, cost in costs.items()]
    return rows if len(rows) > 1 else []


def priority_lines(costs: _ByPriority, bounds: _ByPriority | None = None) -> list[str]:
    return [f"priority {one}: cost {', bound '.join(rest)}" for one, *rest in _priority_rows(costs, bounds)]


def priority_tables(costs: _ByPriority, bounds: _ByPriority | None = None) -> list[str]:
    rows = _priority_rows(costs, bounds)
    return [html_table("By priority", ("Priority", "Cost", "Bound")[: len(rows[0])], rows)] if rows else []


def violation_lines(violations: Sequence[Violation], heading: str = _GAVE_WAY) -> list[str]:
    sections = _all_sections(violations, heading)
    width = max((len(row[0]) for section in sections for row in section.rows), default=0)
    lines = []
    for heading, rows, footer in sections:
        lines += [f"{heading}:", *(f"  {cost:>{width}}  {name}{': ' * bool(how)}{how}" for cost, name, how in rows)]
        lines += [f"  {footer}"] * bool(footer)
    return lines


def as_html(result: Result) -> str:
    """The same report with the assignment, as tables."""
    tables = priority_tables(result.cost_by_priority, result.bound_by_priority) + violation_tables(result.violations)
    if result.closest is not None:
        tables += violation_tables(_hard_ones(result.closest), _CLOSEST)
    if assignment := result.assignment:
        names, values = (labels(itertools.islice(own, _MOST_VARIABLES)) for own in (assignment, assignment.values()))
        rows = zip(names, values, strict=True)
        tables.append(html_table("Assignment", ("Variable", "Value"), rows, _more(len(assignment) - len(names))))
    return html_page(_summary(result, _CONFLICT), tables)


def violation_tables(violations: Sequence[Violation], heading: str = _GAVE_WAY) -> list[str]:
    sections = _all_sections(violations, heading)
    return [html_table(title, ("Cost", "Rule", "How"), rows, rest) for title, rows, rest in sections]


def _summary(result: Result, conflict: str) -> str:
    effort = f"({result.stats.algorithm}, {result.stats.nodes:,} nodes, {result.stats.seconds:.3f} s)"
    if result.status == "infeasible":
        return f"infeasible: the hard rules cannot all hold {effort}\n{conflict} names the ones that clash."
    found = "stopped before any assignment kept every hard rule"
    if result.cost is not None:
        found = f"cost {number(result.cost)}"
    bound = f"bound {number(result.bound)}" if math.isfinite(result.bound) else "no bound"
    return f"{result.status}: {found}, {bound} {effort}"


def _all_sections(violations: Sequence[Violation], heading: str) -> list[_Section]:
    """Ordinary costs and gains come last, by their totals alone."""
    rules, prices = [v for v in violations if v._gave_way], [v for v in violations if not v._gave_way]
    signs = {v.cost * v._note.sign > 0 for v in prices}
    title = " and ".join([word for sign, word in ((True, "costs"), (False, "gains")) if sign in signs])
    return _sections(rules, heading.format(counted(len(rules), "rule"))) + _sections(prices, title)[:1]


def _sections(violations: Sequence[Violation], heading: str) -> list[_Section]:
    """The cost by name. Then, for the names that several rules share, the worst of each in turn."""
    if not violations:
        return []
    groups = _groups(violations)
    listed, rest = groups[:_MOST_NAMES], [v for _, own in groups[_MOST_NAMES:] for v in own]
    noun = "rule" if violations[0]._gave_way else "item"
    rows = [
        _row(own[0], name) if len(own) == 1 else (number(total_of(own)), name, counted(len(own), noun))
        for name, (_, own) in zip(labels(title for title, _ in listed), listed, strict=True)
    ]
    footer = f"{_more(len(rest))}, which cost {number(total_of(rest))}" if rest else ""
    sections = [_Section(heading, rows, footer)]
    if shared := [own for _, own in listed if len(own) > 1]:
        turns = (v for turn in itertools.zip_longest(*shared) for v in turn if v is not None)
        worst = list(itertools.islice(turns, max(_MOST_RULES, len(shared))))
        rows = [_row(v, name) for v, name in zip(worst, labels(v.name for v in worst), strict=True)]
        sections.append(_Section("the worst of each", rows, _more(sum(map(len, shared)) - len(worst))))
    return sections


def _groups(violations: Sequence[Violation]) -> list[tuple[str, list[Violation]]]:
    """By priority, and then the greatest total first, whatever its sign.

    Where there are many rules, those with no name go by their kind.
    """
    many = len(violations) > _MOST_RULES
    names = [f"unnamed {v._note.kind}" if many and v._note.kind else v.name for v in violations]
    groups = [(title, [violations[at] for at in places]) for title, places in grouped(names, _MOST_NAMES).items()]
    groups = [(own[0].name if len(own) == 1 else title, own) for title, own in groups]
    return sorted(groups, key=lambda group: (-group[1][0]._note.priority, -abs(total_of(group[1]))))


def _row(violation: Violation, name: str) -> tuple[str, str, str]:
    place = violation._note.where
    return number(violation.cost), f"{name}, {label(place, 60)}" if place else name, _how(violation)


def _more(count: int) -> str:
    return f"and {count:,} more" if count else ""


def _how(violation: Violation) -> str:
    note = violation._note
    if note.words:
        return label(note.words, 120)
    pairs = note.culprits or tuple(zip(violation.scope, violation.values, strict=True))
    names, values = (labels([pair[side] for pair in pairs[:_MOST_VALUES]], 40) for side in (0, 1))
    listed = [f"{name} = {value}" for name, value in zip(names, values, strict=True)]
    return ", ".join(filter(None, [*listed, _more(len(pairs) - len(listed))]))
