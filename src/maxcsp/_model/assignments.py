"""Reads an assignment: strictly for `fixed` and `evaluate`, and as advice for a hint and for `add_keep`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from .._basics.data import is_frame, is_missing, pairs_of, some
from .._basics.errors import ModelError
from .._basics.spelling import Finder, json_keys
from .._basics.warn import warn
from .._results.result import Result
from .._rules.quantity import Term, Variable

Names = Mapping[Hashable, Variable]


def variable_of(names: Names, key: Variable | Hashable) -> Variable:
    if isinstance(key, Variable):
        found = names.get(key._name)
        if found is None or found._key != key._key:
            raise ModelError(f"unknown variable {key._name!r}: it belongs to another model")
        return found
    if isinstance(key, Term):
        raise ModelError(f"{key._name!r} is a term, which follows from the variables; use add_range to hold it")
    try:
        return names[key]
    except (KeyError, TypeError):
        raise ModelError(f"unknown variable {key!r}") from None


def strictly(names: Names, assignment: Any, what: str) -> dict[int, int]:
    """Variable index to value index. Every name and every value must be the model's."""
    pairs = _pairs(names, assignment, what)
    chosen: dict[int, int] = {}
    try:
        for key, value, variable, position in _entries(names, pairs):
            if variable is None or isinstance(key, Variable):
                variable = variable_of(names, key)
            if position is None:
                raise ModelError(f"{value!r} is not a value of variable {variable._name!r}")
            if chosen.setdefault(variable._index, position) != position:
                raise ModelError(f"variable {variable._name!r} is given two values")
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    return chosen


def hinted(names: Names, hint: Any) -> dict[int, int]:
    """Variable index to value index, without the names and the values that have gone."""
    if isinstance(hint, Result) and hint.assignment is None:
        return {}
    chosen: dict[int, int] = {}
    for variable, _, position in _known(names, hint, "hint"):
        if position is not None and chosen.setdefault(variable._index, position) != position:
            raise ModelError(f"hint: variable {variable._name!r} is given two values")
    return chosen


def kept(names: Names, assignment: Any) -> dict[Variable, int]:
    """The variables that an earlier answer names, each with the position of its value there, or -1."""
    chosen: dict[Variable, int] = {}
    for variable, value, position in _known(names, assignment, "the assignment"):
        if position is None and is_missing(value):
            raise ModelError(f"the value of variable {variable._name!r} is missing ({value}); leave the variable out")
        if position is None and not isinstance(value, Hashable | list):
            raise ModelError(f"the value of variable {variable._name!r}, {value!r}, is not hashable")
        position = -1 if position is None else position
        if chosen.setdefault(variable, position) != position:
            raise ModelError(f"variable {variable._name!r} is given two values")
    return chosen


def _known(names: Names, assignment: Any, what: str) -> list[tuple[Variable, Any, int | None]]:
    pairs = _pairs(names, assignment, what)
    known = [(x, value, position) for _, value, x, position in _entries(names, pairs) if x is not None]
    if pairs and not known:
        warn(f"{what} names no variable of the model, and is not used; it has {some([key for key, _ in pairs])}")
    return known


def _pairs(names: Names, assignment: Any, what: str) -> list[tuple[Any, Any]]:
    """A frame holds variables named (row, column), or has one column beside their names."""
    if isinstance(assignment, Result):
        if assignment.assignment is None:
            raise ModelError(f"{what} is a result with no assignment: its status is {assignment.status}")
        assignment = assignment.assignment
    if not hasattr(assignment, "items"):
        raise ModelError(f"{what} must map variables to values, not be a {type(assignment).__name__}")
    pairs = pairs_of(assignment)
    if not is_frame(assignment):
        return pairs
    readings = [pairs, [(key[::-1], value) for key, value in pairs]]
    if assignment.shape[1] == 1:
        readings.append([(key[0], value) for key, value in pairs])
    finder = Finder(names, typed=True)
    return max(readings, key=lambda reading: sum(finder.find(key) is not None for key, _ in reading))


def _entries(names: Names, pairs: list[tuple[Any, Any]]) -> Iterator[tuple[Any, Any, Variable | None, int | None]]:
    """Each key and value, with the variable and the position that they spell, or None."""
    keys = [key._name if isinstance(key, Variable) else key for key, _ in pairs]
    if all(type(key) is str for key in keys) and not all(key in names for key in keys):
        saved = dict(zip(json_keys(list(names)), names.values(), strict=True))
        if all(key in saved for key in keys):  # where 1 and "1" are both names, the key "1" is the number's
            names = saved  # type: ignore[assignment]
    variables = Finder(names, typed=True)
    for name, (key, value) in zip(keys, pairs, strict=True):
        if isinstance(key, Term) or (variable := variables.find(name)) is None:
            yield key, value, None, None
        else:
            yield key, value, variable, variable._domain.finder().find(value)
