"""A CP-SAT model as a `Model`: word for word, or as what it stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from ortools.sat.python import cp_model_helper

from .._basics.costs import MOST_PLACES
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._basics.types import Poll
from .._model.model import Model
from .._recovery.origin import ORIGINS, Origin
from .._recovery.program import Program
from .._recovery.recover import Recovery, literal_model
from .._recovery.rows import count_of, single
from .check import fault_of
from .statements import Statements
from .translation import Translation

_MOST_ERROR = 1e-4  # that rounding a floating-point objective may hide; it is CP-SAT's default gap


def proto_of(model: Any) -> Any:
    proto = getattr(model, "proto", model)
    if not isinstance(proto, cp_model_helper.CpModelProto):
        raise ModelError(f"expected an OR-Tools CpModel, not {type(model).__name__}")
    return proto


def invalidity(proto: Any) -> str:
    """What is wrong with it by the rules of the format, or nothing."""
    return str(cp_model_helper.CpSatHelper.validate_model(proto))


def _assume(program: Program, literals: Sequence[int]) -> None:
    for literal in literals:
        program.require(count_of([literal]), 1, 1, name="assumption")


class Conversion:
    """The cost of an answer of `model` is the program's objective."""

    def __init__(
        self, statements: Statements, poll: Poll, is_literal: bool, fixed: dict[int, int], assumes: bool = True
    ) -> None:
        self._statements, self.translation = statements, Translation(statements, poll)
        program, self.model = self.translation.program, Model()
        _assume(program, statements.assumptions if assumes else ())
        for x, value in fixed.items():
            program.require(single(x), value, value)
        self.floor = program.extent(*program.objective)[0]  # recovery turns domains into rules, which hides it
        if is_literal:
            self.builder = literal_model(program, self.model, poll).builder
        else:
            self.builder = Recovery(program, poll).build(self.model)

    def values(self, indices: Sequence[int]) -> list[int]:
        """Of the proto's variables, checked against it."""
        values = self.builder.all_values(indices)
        if (fault := fault_of(self._statements, values)) is not None:
            raise RuntimeError(f"the answer breaks {fault}; this is a fault in maxcsp, please report it with the model")
        return values[: len(self._statements.domains)]


def model_of(proto: Any, limits: Limits | None = None) -> Model:
    """A variable with no name, or with another's, is named `(its name, its index)`."""
    if fault := invalidity(proto):
        raise ModelError(f"the CP-SAT model is not valid: {fault}")
    statements = Statements(proto, _never)
    translation, goal, counts = Translation(statements, _never), statements.goal, Counter(statements.names)
    if translation.error > _MOST_ERROR:
        raise ModelError("the objective's factors are too fine for its variables' ranges; round them, or narrow those")
    program = translation.program
    program.names |= {x: name if name and counts[name] == 1 else (name, x) for x, name in enumerate(statements.names)}
    _assume(program, statements.assumptions)
    scale = Fraction(1) if goal is None else Fraction(str(goal.scale))
    model = Model(statements.name or None, maximize=scale < 0, limits=limits)
    is_spelt_out, unit = bool(program.cumulatives or program.circuits), abs(scale) * translation.unit
    literal = literal_model(program, model, _never, unit)
    if offset := 0 if goal is None else round(goal.scale * goal.offset, MOST_PLACES):
        model.add_cost(offset, name="objective")
    if is_spelt_out:
        ORIGINS[model] = Origin(literal, partial(_program_of, statements), unit, offset)
    return model


def _program_of(statements: Statements, poll: Poll) -> Program:
    _assume(program := Translation(statements, poll).program, statements.assumptions)
    return program


def _never() -> None:
    """A poll that stops nothing."""
