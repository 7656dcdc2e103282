"""Reads a mapping, a Series or a frame by its labels, into the order of a domain or of a scope.

Only a default index, which has no labels, is read by position.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._basics.costs import as_array
from .._basics.data import Column, Frame, Index, column_of, frame_of, is_frame, is_labelled, some
from .._basics.errors import ModelError
from .._basics.identity import exact_key, key_of
from .._basics.spelling import Finder
from .._basics.warn import warn
from .quantity import Quantity, Variable


class Axis(NamedTuple):
    """What labels should name: `things`, which are `what`. Those `elsewhere` in the model are no typing slips."""

    things: Sequence[Any]
    what: str
    elsewhere: Container[Any]
    name: Any = None  # of the variable whose values they are
    rivals: Sequence[Any] = ()  # the names of the other variables of the table
    is_ordered: bool = True

    def places(self, labels: Iterable[Any]) -> list[list[int]]:
        """For each label, the places of what it names."""
        places: dict[Any, tuple[Any, list[int]]] = {}
        for place, thing in enumerate(self.things):
            places.setdefault(exact_key(thing), (thing, []))[1].append(place)
        finder = Finder(places.values(), typed=True)
        return [finder.find(label) or [] for label in labels]

    def check_ordered(self) -> None:
        if not self.is_ordered:
            raise ModelError(
                f"the {self.what} were given as a set, which has no order; give the table as a mapping or a function, "
                "or the values as a list"
            )


def value_axes(scope: Sequence[Quantity], elsewhere: Container[Any]) -> list[Axis]:
    names = [part._name for part in scope]
    return [
        Axis(
            part.values, f"values of {name!r}", elsewhere, name, [*names[:k], *names[k + 1 :]], part._domain.is_ordered
        )
        for k, (part, name) in enumerate(zip(scope, names, strict=True))
    ]


def scope_axis(scope: Sequence[Quantity], elsewhere: Container[Any]) -> Axis:
    return Axis([part._name for part in scope], "variables of the scope", elsewhere)


def order_of(index: Index, axis: Axis) -> Sequence[int]:
    """For each thing on the axis, where its label is."""
    labels, size = index.labels, len(axis.things)
    if index.names[0] is not None and index.names[0] != axis.name and index.names[0] in axis.rivals:
        raise ModelError(f"labels named {index.names[0]!r} stand where the {axis.what} should")
    places = axis.places([label._name if isinstance(label, Quantity) else label for label in labels])
    order = {place: at for at, own in enumerate(places) for place in own}
    if index.is_default and len(labels) == size:
        if len(order) < size:
            axis.check_ordered()
        elif any(place != at for place, at in order.items()):
            raise ModelError(
                f"the index is a default one, but its numbers are also the {axis.what}, in another order; pass "
                ".to_numpy() to read it by position, or .to_dict() to read it by label"
            )
        return range(size)
    if twice := [label for at, label in enumerate(labels) if places[at] and order[places[at][0]] != at]:
        raise ModelError(f"the label {twice[0]!r} is repeated")
    strays = [label for label, own in zip(labels, places, strict=True) if not own]
    if len(order) < size:
        lacking = some([thing for place, thing in enumerate(axis.things) if place not in order])
        others = f"; these labels name none of them: {some(strays)}" if strays else ""
        advice = "; to read it by position, pass its cells alone, as .to_numpy() gives them" * (not order)
        raise ModelError(f"of the {axis.what}, there is no label for {lacking}{others}{advice}")
    if unknown := [
        label for label in strays if not isinstance(label, Variable) and key_of(label) not in axis.elsewhere
    ]:
        warn(f"the labels {some(unknown)} name nothing in the model, and are not used; are they misspelt?")
    return [order[place] for place in range(size)]


def only_column(given: Any, what: str) -> Column:
    """A mapping, a Series, or a frame of one column."""
    if not is_frame(given):
        return column_of(given)
    if len((frame := frame_of(given)).cells) != 1:
        raise ModelError(f"{what} must be one column, not a frame of {len(frame.cells)}")
    return frame.column(0)


def is_in_order(given: Any) -> bool:
    """Whether numbers, one for each of a scope, go by the scope's order."""
    if is_labelled(given):
        return not isinstance(given, Mapping) and only_column(given, "the numbers").rows.is_default
    return isinstance(given, Iterable)


def one_each(given: Any, scope: Sequence[Quantity], names: Container[Any], what: str) -> list[Any]:
    """One number for each of the scope, from a list in its order or by its names."""
    if is_labelled(given):
        column = only_column(given, what)
        try:
            return list(_ordered(column, scope_axis(scope, names)))
        except ModelError as error:
            raise ModelError(f"{what}: {error}") from None
    if isinstance(given, set | frozenset | str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise ModelError(f"{what} must be a list in the scope's order, or a mapping from its names, not {given!r}")
    each = list(given)
    if len(each) != len(scope):
        raise ModelError(f"there are {len(each)} {what} for {len(scope)} variables")
    return each


def each_as(convert: Callable[[Any, str], Any], each: list[Any], scope: Sequence[Quantity], what: str) -> list[Any]:
    """`convert` of each number, or an error that says whose it is."""
    converted: list[Any] = []
    try:
        for number in each:
            converted.append(convert(number, what))
    except ModelError as error:
        raise ModelError(f"for {scope[len(converted)]._name!r}, {error}") from None
    return converted


def _taken(cells: Sequence[Any], order: Sequence[int]) -> Any:
    return cells[list(order)] if isinstance(cells, np.ndarray) else [cells[at] for at in order]


def _ordered(column: Column, axis: Axis) -> Any:
    return _taken(column.cells, order_of(column.rows, axis))


def has_labels(table: Any, depth: int) -> bool:
    if is_labelled(table):
        return True
    return isinstance(table, list | tuple) and depth > 1 and any(has_labels(row, depth - 1) for row in table)


def by_position(table: Any, axes: Sequence[Axis]) -> Any:
    """A table that may have labels at any level, as one in the order of the axes."""
    if not axes or not has_labels(table, len(axes)):
        for axis in axes:
            axis.check_ordered()
        return table
    if is_frame(table):
        return _frame_by_position(frame_of(table, [axis.name for axis in axes]), axes)
    if not is_labelled(table):
        axes[0].check_ordered()
        return [by_position(row, axes[1:]) for row in table]
    column = column_of(table)
    if len(axes) > 1 and _is_keyed_by_rows(column, len(axes)):
        column = _nested(column, _levels_of(column.rows.names, axes))
    cells = _ordered(column, axes[0])
    return [by_position(row, axes[1:]) for row in cells] if axes[1:] else cells


def _is_keyed_by_rows(column: Column, arity: int) -> bool:
    pairs = zip(column.rows.labels, column.cells, strict=True)
    return all(isinstance(key, tuple) and len(key) == arity and not isinstance(cell, Iterable) for key, cell in pairs)


def _levels_of(names: Sequence[Any], axes: Sequence[Axis]) -> list[int]:
    """For each axis, its level: the one named after its variable, or else the next of those that are left."""
    own = {k: names.index(axis.name) for k, axis in enumerate(axes) if axis.name is not None and axis.name in names}
    if len(set(own.values())) < len(own):  # two terms share a name
        own = {}
    rest = iter([level for level in range(len(axes)) if level not in own.values()])
    return [own[k] if k in own else next(rest) for k in range(len(axes))]


def _nested(column: Column, levels: list[int]) -> Column:
    """By the first of the levels, each cell a column by the others."""
    rows: dict[Any, tuple[Any, Column]] = {}
    for label, cell in zip(column.rows.labels, column.cells, strict=True):
        first, *rest = [label[level] for level in levels]
        row: Any = rows.setdefault(exact_key(first), (first, Column(Index([]), [])))[1]
        row.rows.labels.append(tuple(rest) if rest[1:] else rest[0])
        row.cells.append(cell)
    return Column(Index([first for first, _ in rows.values()]), [row for _, row in rows.values()])


def _frame_by_position(frame: Frame, axes: Sequence[Axis]) -> Any:
    if len(frame.cells) == 1 and len(axes) > 1 and len(frame.rows.names) == len(axes):
        return by_position(frame.column(0), axes)
    if len(axes) == 1:
        stacked = frame.stacked()  # over values that are (row, column)
        is_column = len(frame.cells) == 1 and not any(axes[0].places(stacked.rows.labels))
        return _ordered(frame.column(0) if is_column else stacked, axes[0])
    if len(axes) > 2:
        raise ModelError(f"a frame has two axes, and the scope {len(axes)}; give a Series with a level for each")
    turn = _fit(frame, axes[1], axes[0]) > _fit(frame, axes[0], axes[1])
    rows, columns = order_of(frame.rows, axes[turn]), order_of(frame.columns, axes[not turn])
    by_column = as_array([_taken(frame.cells[at], rows) for at in columns])
    return by_column if turn else by_column.T


def _fit(frame: Frame, down: Axis, across: Axis) -> tuple[int, int]:
    """How many of its axes are then named after their variables, and how many values have a label."""
    sides = ((frame.rows, down), (frame.columns, across))
    named = sum(axis.name is not None and axis.name in index.names for index, axis in sides)
    return named, sum(sum(map(len, axis.places(index.labels))) for index, axis in sides if not index.is_default)
