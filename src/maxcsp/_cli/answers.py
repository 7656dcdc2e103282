"""Answer files: a result as JSON, and the way back from JSON or typed text to a model's own names and values.

Every later release must read the files of this one. Add keys freely; raise `VERSION` only if a meaning changes.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from .._basics.errors import FormatError, ModelError
from .._basics.limits import Limits
from .._formats._source import load
from .._model.model import Model
from .._results.check import Evaluation
from .._results.result import Result, _finite, json_keys, json_value
from .._rules.quantity import Variable

VERSION = 1
_VERSION_KEY = "maxcsp_answer"


def as_json(result: Result) -> str:
    """The answer file's text, one top-level key a line."""
    fields = {_VERSION_KEY: VERSION, **result.to_dict()}
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items()) + "\n}\n"


def evaluation_fields(score: Evaluation) -> dict[str, Any]:
    """A score in the answer file's terms. JSON has no infinity, so the cost of a broken hard rule is null."""
    violations = [
        {"name": v.name, "scope": json_value(v.scope), "values": json_value(v.values), "cost": _finite(v.cost)}
        for v in score.violations
    ]
    return {"feasible": score.feasible, "cost": _finite(score.cost), "violations": violations}


def read_assignment(path: str, model: Model) -> dict[Variable, Any]:
    """The assignment in an answer file, or in a bare JSON object of names and values."""
    entries = _entries(_load(path, model._limits), path)
    variables = _by_text(model)
    if unknown := [name for name in entries if name not in variables]:
        raise FormatError(f"{path}: unknown variable {unknown[0]!r}")
    try:
        return {variables[name]: _value(variables[name], value) for name, value in entries.items()}
    except ModelError as error:
        raise FormatError(f"{path}: {error}") from None


def parse_fixes(fixes: Iterable[str], model: Model) -> dict[Variable, Any]:
    """`NAME=VALUE` arguments as an assignment. A name or a value may itself hold an equals sign."""
    variables = _by_text(model)
    fixed: dict[Variable, Any] = {}
    for fix in fixes:
        cuts = [at for at, character in enumerate(fix) if character == "="]
        if not cuts:
            raise ModelError(f"--fix {fix}: expected NAME=VALUE")
        cut = next((at for at in cuts if fix[:at] in variables), None)
        if cut is None:
            raise ModelError(f"--fix {fix}: unknown variable {fix[: cuts[0]]!r}")
        variable = variables[fix[:cut]]
        value = _value(variable, fix[cut + 1 :])
        if fixed.setdefault(variable, value) != value:
            raise ModelError(f"--fix {fix}: variable {variable.name!r} is given two values")
    return fixed


def _load(path: str, limits: Limits) -> object:
    source = load(path, limits)
    try:
        return json.loads(source.data)
    except json.JSONDecodeError as error:
        raise FormatError(f"{source.name}, line {error.lineno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise FormatError(f"{source.name}: not an answer file: {error}") from None


def _entries(document: object, path: str) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise FormatError(f"{path}: expected an answer file, or a JSON object of variable names and values")
    version = document.get(_VERSION_KEY, VERSION)
    if version not in range(1, VERSION + 1):
        raise FormatError(f"{path}: this release reads answer files up to version {VERSION}, not {version!r}")
    assignment = document.get("assignment")
    if isinstance(assignment, dict):
        return assignment
    if _VERSION_KEY in document or {"status", "bound", "assignment"} <= document.keys():
        raise FormatError(f"{path}: the answer has no assignment; its status is {document.get('status')!r}")
    return document


def _by_text(model: Model) -> dict[str, Variable]:
    return dict(zip(json_keys([variable.name for variable in model.variables]), model.variables, strict=True))


def _value(variable: Variable, given: object) -> Any:
    """The value that is saved as `given`, or else the one spelt like it: a command line has only text."""
    if isinstance(given, str | int | float) and given in variable._domain.positions:
        return given
    for spelling, wanted in ((json_value, given), (str, str(given))):
        for value in variable.values:
            if spelling(value) == wanted:
                return value
    raise ModelError(f"{given!r} is not a value of variable {variable.name!r}")
