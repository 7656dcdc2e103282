"""Reads a mapping, a Series or a DataFrame by its labels, into the order of a domain or of a scope."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .._basics.data import cells_of, is_frame, is_labelled, is_series, pairs_of, some
from .._basics.errors import ModelError
from .._basics.spelling import Finder, text_of
from .._basics.warn import warn
from .quantity import Quantity, Variable


class Axis(NamedTuple):
    """What labels should name: `things`, which are `what`. Those `elsewhere` in the model are no typing slips."""

    things: Sequence[Any]
    what: str
    elsewhere: Container[Any]

    def places(self, labels: Iterable[Any]) -> list[list[int]]:
        """For each label, the places of what it names."""
        places: dict[Any, list[int]] = {}
        for place, thing in enumerate(self.things):
            places.setdefault(thing, []).append(place)
        finder = Finder(places, typed=True)
        return [finder.find(label) or [] for label in labels]


def values_axis(part: Quantity, elsewhere: Container[Any]) -> Axis:
    return Axis(part.values, f"values of {part._name!r}", elsewhere)


def scope_axis(scope: Sequence[Quantity], elsewhere: Container[Any]) -> Axis:
    return Axis([part._name for part in scope], "variables of the scope", elsewhere)


def order_of(index: Any, axis: Axis) -> Sequence[int]:
    """For each thing on the axis, where its label is. `index` is a pandas index, or a list of a mapping's keys."""
    labels, size = list(index), len(axis.things)
    places = axis.places([label._name if isinstance(label, Quantity) else label for label in labels])
    order = {place: at for at, own in enumerate(places) for place in own}
    if not isinstance(index, list) and len(labels) == size:
        if not order:
            _doubt_position(labels, axis)
            return range(size)
        if _is_default(index, labels, len(order) == size):
            if len(order) == size and any(place != at for place, at in order.items()):
                warn(
                    f"a default index is read by position, but its numbers are also the {axis.what}, in another "
                    "order; pass .to_numpy() to read it by position, or .to_dict() to read it by label"
                )
            return range(size)
    if twice := [label for at, label in enumerate(labels) if places[at] and order[places[at][0]] != at]:
        raise ModelError(f"the label {twice[0]!r} is repeated")
    strays = [label for label, own in zip(labels, places, strict=True) if not own]
    if len(order) < size:
        lacking = some([thing for place, thing in enumerate(axis.things) if place not in order])
        others = f"; these labels name none of them: {some(strays)}" if strays else ""
        raise ModelError(f"of the {axis.what}, there is no label for {lacking}{others}")
    if unknown := [label for label in strays if not isinstance(label, Variable) and label not in axis.elsewhere]:
        warn(f"the labels {some(unknown)} name nothing in the model, and are not used; are they misspelt?")
    return [order[place] for place in range(size)]


def _is_default(index: Any, labels: list[Any], names_all: bool) -> bool:
    """Whether pandas made the labels up. Once rows are filtered, its numbers are no longer a RangeIndex."""
    counts = index.name is None and index.dtype.kind == "i" and labels == list(range(len(labels)))
    return counts and (type(index).__name__ == "RangeIndex" or not names_all)


def _doubt_position(labels: list[Any], axis: Axis) -> None:
    """Labels that name nothing on the axis are read by position. Warn if they look meant for more."""
    loose, wanted = ([text_of(one).strip().casefold() for one in own] for own in (labels, axis.things))
    if loose != wanted and set(loose) == set(wanted):
        warn(f"the labels {some(labels)} are read by position, as they are spelt unlike the {axis.what}")
    elif all(isinstance(label, str) and label in axis.elsewhere for label in labels) and labels:
        warn(f"the labels {some(labels)} are read by position, as they are not the {axis.what}")


def one_each(given: Any, scope: Sequence[Quantity], names: Container[Any], what: str) -> list[Any]:
    """One number for each of the scope, from a list in its order or by its names."""
    if is_frame(given):
        if given.shape[1] != 1:
            raise ModelError(f"{what} must be one column, not a frame of {given.shape[1]}")
        given = given.iloc[:, 0]
    if is_labelled(given):
        try:
            return _ordered(given, scope_axis(scope, names))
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


def _ordered(given: Any, axis: Axis) -> list[Any]:
    cells = cells_of(given)
    return [cells[at] for at in order_of(given.index if is_series(given) else list(given), axis)]


def has_labels(table: Any, depth: int) -> bool:
    if isinstance(table, list | tuple):
        return depth > 1 and any(has_labels(row, depth - 1) for row in table)
    return is_labelled(table)


def by_position(table: Any, axes: Sequence[Axis]) -> Any:
    """A table that has labels at any level, as one in the order of the axes."""
    if not axes or not has_labels(table, len(axes)):
        return table
    if is_frame(table):
        return _frame_by_position(table, axes)
    if isinstance(table, list | tuple):
        return [by_position(row, axes[1:]) for row in table]
    if len(axes) > 1 and _is_keyed_by_rows(table, len(axes)):
        table = _nested(pairs_of(table))
    return [by_position(row, axes[1:]) for row in _ordered(table, axes[0])]


def _is_keyed_by_rows(table: Any, arity: int) -> bool:
    return all(
        isinstance(key, tuple) and len(key) == arity and not isinstance(cell, Iterable) for key, cell in pairs_of(table)
    )


def _nested(pairs: Iterable[tuple[Any, Any]]) -> Mapping[Any, Any]:
    rows: dict[Any, dict[Any, Any]] = {}
    for key, cell in pairs:
        row, rest = rows.setdefault(key[0], {}), key[1:] if len(key) > 2 else key[1]
        if rest in row:
            raise ModelError(f"the label {key!r} is repeated")
        row[rest] = cell
    return rows


def _frame_by_position(frame: Any, axes: Sequence[Axis]) -> Any:
    if len(axes) == 1:
        if frame.shape[1] == 1 and not any(axes[0].places(key for key, _ in pairs_of(frame))):
            return _ordered(frame.iloc[:, 0], axes[0])
        pairs = pairs_of(frame)  # over values that are (row, column)
        return [pairs[at][1] for at in order_of([key for key, _ in pairs], axes[0])]
    if len(axes) > 2:
        raise ModelError(f"a frame has two axes, and the scope {len(axes)}; give a Series with a level for each")
    turned = _named(frame.index, axes[1]) + _named(frame.columns, axes[0])
    turn = turned > _named(frame.index, axes[0]) + _named(frame.columns, axes[1])
    rows, columns = order_of(frame.index, axes[turn]), order_of(frame.columns, axes[not turn])
    frame = frame.iloc[list(rows), list(columns)]
    if len(set(frame.dtypes)) == 1 and (array := frame.to_numpy()).dtype.kind != "O":
        return array.T if turn else array
    by_column = [cells_of(column) for _, column in frame.items()]
    return by_column if turn else list(zip(*by_column, strict=True))


def _named(index: Any, axis: Axis) -> int:
    """How many of the axis have a label that the user chose."""
    return 0 if _is_default(index, list(index), True) else sum(map(len, axis.places(index)))
