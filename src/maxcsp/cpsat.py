"""Solves OR-Tools' CP-SAT models with maxcsp. It needs the extra `cpsat`."""

from __future__ import annotations

from typing import Any

from ._basics.limits import Limits
from ._model.model import Model

try:
    from ._cpsat.conversion import model_of, proto_of
    from ._cpsat.solver import CpSolver
except ModuleNotFoundError as error:
    raise ImportError("maxcsp.cpsat needs OR-Tools; install maxcsp with its extra `cpsat`") from error

__all__ = ["CpSolver", "to_model"]


def to_model(cp_model: Any, *, limits: Limits | None = None) -> Model:
    """The same as a `Model`, with the names of its variables and constraints. Its assumptions become hard rules."""
    return model_of(proto_of(cp_model), limits)
