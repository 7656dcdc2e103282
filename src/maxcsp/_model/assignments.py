"""Reads an assignment: strictly for `fixed` and `evaluate`, and as advice for a hint and for `add_keep`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, cast

from .._basics.clock import Clock
from .._basics.data import frame_of, is_frame, is_missing, pairs_of, some
from .._basics.errors import ModelError
from .._basics.identity import loose_forms
from .._basics.spelling import Finder, frozen, json_keys
from .._basics.warn import warn
from .._results.check import Evaluation
from .._results.result import Result
from .._terms.context import Context
from .._terms.names import Names
from .._terms.quantity import Term, Variable
from .._terms.task import Facet, Task


def variable_of(names: Names, key: Variable | Hashable) -> Variable:
    if isinstance(key, Variable):
        found = names.exact.get(key._name)
        if found is None or found._key != key._key:
            raise ModelError(f"unknown variable {key._name!r}: it belongs to another model")
        return cast(Variable, found)
    if isinstance(key, Term):
        raise ModelError(f"{key._name!r} is a term, which follows from the variables; use add_range to hold it")
    if isinstance(task := key if isinstance(key, Task) else names.find(key), Task):
        raise ModelError(f"{task._name!r} is a task; give one of its terms, such as task.start or task.on")
    if task is None:
        raise ModelError(f"unknown variable {key!r}")
    return cast(Variable, task)


def strictly(names: Names, clock: Clock, assignment: Any, what: str) -> dict[int, int]:
    """Variable index to value index. Every name and every value must be the model's."""
    pairs = _pairs(names, assignment, what)
    chosen: dict[int, int] = {}
    try:
        for key, value, variable, position in _entries(names, pairs):
            if isinstance(key, Task) and not key._is(variable):
                raise ModelError(f"unknown task {key._name!r}: it belongs to another model")
            if isinstance(variable, Task):
                start, choice, fault = variable._positions(value, clock)
                if fault:
                    raise ModelError(f"task {variable._name!r} cannot be {value!r}: {fault}")
                if any(
                    chosen.setdefault(x._index, a) != a
                    for x, a in ((variable._start, start), (variable._choice, choice))
                ):
                    raise ModelError(f"task {variable._name!r} is given two values")
                continue
            if variable is None or isinstance(key, Variable):
                variable = variable_of(names, key)
            if position is None:
                raise ModelError(f"{value!r} is not a value of variable {variable._name!r}")
            if chosen.setdefault(variable._index, position) != position:
                raise ModelError(f"variable {variable._name!r} is given two values")
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    return chosen


def hinted(names: Names, clock: Clock, hint: Any) -> dict[int, int]:
    """Variable index to value index, without the names and the values that have gone."""
    if isinstance(hint, Result) and hint.assignment is None and (hint := hint.closest) is None:
        return {}
    chosen: dict[int, int] = {}
    for variable, _, position in _known(names, clock, hint, "hint"):
        if position is not None and chosen.setdefault(variable._index, position) != position:
            raise ModelError(f"hint: variable {variable._name!r} is given two values")
    return chosen


def kept(names: Names, context: Context, assignment: Any) -> dict[Variable, int]:
    """The variables that an earlier answer names, each with the position of its value there, or -1."""
    chosen: dict[Variable, int] = {}
    for variable, value, position in _known(names, context.clock, assignment, "the assignment", is_rule=True):
        if position is None and is_missing(value):
            raise ModelError(f"the value of variable {variable._name!r} is missing ({value}); leave the variable out")
        if position is None and not isinstance(value, Hashable | list):
            raise ModelError(f"the value of variable {variable._name!r}, {value!r}, is not hashable")
        if position is None:
            if not isinstance(variable._name, Facet):
                context.values.doubt(frozen(value), [variable], is_quiet=True)
            position = -1
        if chosen.setdefault(variable, position) != position:
            raise ModelError(f"variable {variable._name!r} is given two values")
    return chosen


def _known(
    names: Names, clock: Clock, assignment: Any, what: str, is_rule: bool = False
) -> list[tuple[Variable, Any, int | None]]:
    pairs = _pairs(names, assignment, what)
    entries = list(_entries(names, pairs))
    known: list[tuple[Variable, Any, int | None]] = []
    for _, value, x, position in entries:
        if isinstance(x, Task):
            start, choice, _ = x._positions(value, clock)
            known.append((x._choice, None, None if choice < 0 else choice))
            known += [(x._start, None, None if start < 0 else start)] * (value is not None or not is_rule)
        elif x is not None:
            known.append((x, value, position))
    if is_rule and (strays := [key for key, _, x, _ in entries if x is None]):
        _refuse_near_names(names, strays, {x for _, _, x, _ in entries})
    if pairs and not known:
        warn(f"{what} names no variable of the model, and is not used; it has {some([key for key, _ in pairs])}")
    return known


def _refuse_near_names(names: Names, strays: list[Any], named: set[Variable]) -> None:
    others = {form: x._name for x in names.exact.values() if x not in named for form in loose_forms(x._name)}
    for stray in strays:
        for form in loose_forms(stray) & others.keys():
            raise ModelError(f"no variable is named {stray!r}, but one is named {others[form]!r}; write that")


def _pairs(names: Names, assignment: Any, what: str) -> list[tuple[Any, Any]]:
    """A frame holds variables named (row, column), or has one column beside their names."""
    if isinstance(assignment, Result):
        if assignment.assignment is None:
            raise ModelError(f"{what} is a result with no assignment: its status is {assignment.status}")
    if isinstance(assignment, Result | Evaluation):
        assignment = assignment.assignment
    if not is_frame(assignment):
        if not hasattr(assignment, "items"):
            raise ModelError(f"{what} must map variables to values, not be a {type(assignment).__name__}")
        return pairs_of(assignment)
    pairs = pairs_of(assignment)
    readings = [pairs, [(key[::-1], value) for key, value in pairs]]
    if len(frame_of(assignment).cells) == 1:
        readings.append([(key[0], value) for key, value in pairs])
    finder = Finder(names.exact.items(), typed=True)
    return max(readings, key=lambda reading: sum(finder.find(key) is not None for key, _ in reading))


def _entries(names: Names, pairs: list[tuple[Any, Any]]) -> Iterator[tuple[Any, Any, Any, int | None]]:
    """Each key and value, with the variable and the position that they spell, or None. A task has no position."""
    keys, known = [key._name if isinstance(key, Variable | Task) else key for key, _ in pairs], names.exact
    if all(type(key) is str for key in keys) and not all(key in known for key in keys):
        saved: dict[Hashable, Variable] = dict(zip(json_keys(list(known)), known.values(), strict=True))
        if all(key in saved for key in keys):  # where 1 and "1" are both names, the key "1" is the number's
            known = saved
    finder = Finder(known.items(), typed=True)
    for name, (key, value) in zip(keys, pairs, strict=True):
        variable = names.find(name) if known is names.exact else None
        if isinstance(key, Term) or (variable := finder.find(name) if variable is None else variable) is None:
            yield key, value, None, None
        elif isinstance(variable, Task):
            yield key, value, variable, None
        else:
            yield key, value, variable, variable._domain.finder().find(value)
