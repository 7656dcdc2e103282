"""Lays an assignment out in rows and columns, and finds where each broken rule belongs."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._basics.errors import ModelError
from .._results.check import Evaluation
from .._terms.domain import Domain, Span
from .._terms.quantity import Variable

Cell = tuple[int, int]


class Sheet(NamedTuple):
    """A rota's `entries` are values, one a cell. A timetable's are the names of the variables that are there."""

    is_rota: bool
    rows: list[Any]
    columns: list[Any]
    entries: dict[Cell, list[Any]]
    cells: dict[int, Cell]  # by the variable's index
    values: list[Any]  # of a rota, in the order of the domains


class Marks(NamedTuple):
    """The cells of broken rules, and the rows and columns that a broken rule is about as a whole."""

    cells: set[Cell]
    rows: set[int]
    columns: set[int]


def sheet_of(evaluation: Evaluation) -> Sheet:
    variables = evaluation._variables
    if named := [x for x in variables if _is_pair(x._name)]:
        places = {x._index: (x._name, evaluation._answer.value(x)) for x in named}
        pairs = [x._name for x in named]
    elif valued := [x for x in variables if not x._is_wide and all(map(_is_pair, x.values))]:
        places = {x._index: (evaluation._answer.value(x), x._name) for x in valued}
        pairs = [value for domain in _widest_first(valued) for value in domain.values]
    else:
        raise ModelError("a grid needs variables that are named (row, column), or whose values are (row, column)")
    rows, columns = (_axis(pair[side] for pair in pairs) for side in (0, 1))
    cells = {index: (rows[row], columns[column]) for index, ((row, column), _) in places.items()}
    entries: dict[Cell, list[Any]] = {}
    for index, (_, entry) in places.items():
        entries.setdefault(cells[index], []).append(entry)
    taken = {entry for _, entry in places.values()}
    values = list(dict.fromkeys(value for domain in _widest_first(named) for value in _in_order(domain, taken)))
    return Sheet(bool(named), list(rows), list(columns), entries, cells, values)


def _widest_first(variables: list[Variable]) -> list[Domain]:
    """A domain that has not been trimmed shows the user's order best."""
    return sorted(dict.fromkeys(x._domain for x in variables), key=lambda domain: -domain.size)


def _in_order(domain: Domain, taken: set[Any]) -> list[Any]:
    if isinstance(domain, Span):
        return sorted([value for value in taken if domain.places(value)])
    return [value for value in domain.values if value in taken]


def _is_pair(thing: Any) -> bool:
    return isinstance(thing, tuple) and len(thing) == 2


def _axis(labels: Iterable[Any]) -> dict[Any, int]:
    """Text stays in the order in which it came. Numbers and dates are sorted."""
    distinct = list(dict.fromkeys(labels))
    if not any(_has_text(label) for label in distinct):
        with contextlib.suppress(TypeError):
            distinct = sorted(distinct)
    return {label: place for place, label in enumerate(distinct)}


def _has_text(label: Any) -> bool:
    return any(map(_has_text, label)) if isinstance(label, tuple) else isinstance(label, str)


def marks_of(evaluation: Evaluation, sheet: Sheet) -> Marks:
    marks = Marks(set(), set(), set())
    for violation in evaluation.violations:
        if not violation._gave_way:
            continue
        blamed = {sheet.cells[index] for index in violation._note.blamed if index in sheet.cells}
        cells = {sheet.cells[index] for index in violation._note.variables if index in sheet.cells}
        rows, columns = {row for row, _ in cells}, {column for _, column in cells}
        is_whole = sheet.is_rota and len(cells) > 2 and not violation._note.is_narrowed
        if is_whole and len(columns) == 1:
            marks.columns.update(columns)
        elif is_whole and len(rows) == 1 and 2 * len(cells) > len(sheet.columns):
            marks.rows.update(rows)
        else:
            marks.cells.update(blamed)
    return marks
