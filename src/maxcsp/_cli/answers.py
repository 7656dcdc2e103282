"""Answer files: a result as JSON, and the way back from JSON or typed text to a model's own names and values.

Every later release must read the files of this one. Add keys freely; raise `VERSION` only if a meaning changes.
"""

from __future__ import annotations

import contextlib
import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from .._basics.errors import FormatError, ModelError
from .._basics.limits import Limits
from .._basics.spelling import Finder, json_keys
from .._basics.warn import warn
from .._formats._source import load
from .._model.model import Model
from .._results.result import Result
from .._terms.quantity import Variable
from .._terms.task import Task

VERSION = 1
_VERSION_KEY = "maxcsp_answer"


def as_json(result: Result) -> str:
    """The answer file's text, one top-level key a line."""
    fields = {_VERSION_KEY: VERSION, **result.to_dict()}
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items()) + "\n}\n"


def read_assignment(path: str, model: Model, *, advice: bool = False) -> dict[Variable, Any]:
    """The assignment in an answer file, or else its closest one; or that in a bare JSON object of names and values.

    As `advice`, it is without the names and the values that the model lacks.
    """
    entries, variables = _entries(_load(path, model._limits), path), _Names(model)
    assignment: dict[Variable, Any] = {}
    for name, given in entries.items():
        try:
            if (variable := variables.find(name)) is None:
                raise ModelError(f"unknown variable {name!r}")
            value = _value(variable, given)
        except ModelError as error:
            if advice:
                continue
            raise FormatError(f"{path}: {error}") from None
        if variable in assignment:
            raise FormatError(f"{path}: variable {variable.name!r} is given twice")
        assignment[variable] = value
    if advice and entries and not assignment:
        warn(f"{path} has no variable and value of this problem, so the hint is not used")
    return assignment


def parse_fixes(fixes: Iterable[str], model: Model) -> dict[Variable, Any]:
    """`NAME=VALUE` arguments as an assignment. A name or a value may itself hold an equals sign."""
    variables = _Names(model)
    fixed: dict[Variable, Any] = {}
    for fix in fixes:
        cuts = [at for at, character in enumerate(fix) if character == "="]
        if not cuts:
            raise ModelError(f"--fix {fix}: expected NAME=VALUE")
        cut = next((at for at in cuts if variables.find(fix[:at]) is not None), None)
        if cut is None:
            raise ModelError(f"--fix {fix}: unknown variable {fix[: cuts[0]]!r}")
        variable = variables.find(fix[:cut])
        value = _value(variable, fix[cut + 1 :])
        if fixed.setdefault(variable, value) != value:
            raise ModelError(f"--fix {fix}: variable {variable.name!r} is given two values")
    return fixed


def _load(path: str, limits: Limits) -> object:
    source = load(path, limits)
    try:
        return json.loads(source.data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise FormatError(f"{source.name}, line {error.lineno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise FormatError(f"{source.name}: not an answer file: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        raise ValueError(f"{Counter(name for name, _ in pairs).most_common(1)[0][0]!r} is given twice")
    return entries


def _entries(document: object, path: str) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise FormatError(f"{path}: expected an answer file, or a JSON object of variable names and values")
    version = document.get(_VERSION_KEY, VERSION)
    if version not in range(1, VERSION + 1):
        raise FormatError(f"{path}: this release reads answer files up to version {VERSION}, not {version!r}")
    assignment, closest = document.get("assignment"), document.get("closest")
    if assignment is None and isinstance(closest, dict):
        assignment = closest.get("assignment")
    if isinstance(assignment, dict):
        return assignment
    if _VERSION_KEY in document or {"status", "bound", "assignment"} <= document.keys():
        raise FormatError(f"{path}: the answer has no assignment; its status is {document.get('status')!r}")
    return document


class _Names:
    """Finds a variable by the key that an answer file has for it, or had in an earlier release."""

    def __init__(self, model: Model) -> None:
        shown: list[Any] = [*model.variables, *model.tasks]
        self._saved = dict(zip(json_keys([one.name for one in shown]), shown, strict=True))
        self._others = Finder(model._names.exact.items(), typed=True)

    def find(self, text: str) -> Any:
        return self._saved[text] if text in self._saved else self._others.find(text)


def _value(variable: Variable | Task, given: Any) -> Any:
    """The value that is saved as `given`, or else the one spelt like it: a command line has only text."""
    if isinstance(variable, Task) or variable._is_wide:
        with contextlib.suppress(TypeError, ValueError):
            given = json.loads(given)
    if isinstance(variable, Task):
        return given  # which the model checks
    position = variable._domain.finder().find(given)
    if position is None and not variable._is_wide:
        position = Finder(zip(variable.values, range(variable._size), strict=True), typed=True).find(given)
    if position is None:
        raise ModelError(f"{given!r} is not a value of variable {variable.name!r}")
    return variable._domain.at(position)
