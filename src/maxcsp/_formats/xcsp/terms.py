"""Turns an expression into terms and checks, for a global constraint or where one table would be too large.

An operator over too many values is split: each operand becomes a term, and sums, extremes and long connectives
become terms of their own kind.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._basics.errors import ModelError
from ..._terms.cells import shape_of
from ..._terms.quantity import Quantity
from ..._terms.sums import Sum
from .._checks import Check, Relation, compared, listable, total
from . import expressions
from .expressions import LARGEST, Call, Expression
from .problem import Problem

_SMALL_TABLE = 1 << 15
_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
_STEPS_AN_EXPRESSION = 8


def call(operator: str, *operands: Expression) -> Call:
    return Call(operator, operands)


class Terms:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.builder = problem, problem.builder
        self._made: dict[Expression, Quantity] = {}
        self._broken: dict[object, NDArray[np.bool_]] = {}

    def resolved(self, expression: Expression) -> Expression:
        """With variables and numbers in place of words."""
        return expressions.bind(expression, self.problem.meaning)

    def fits(self, expression: Expression, most: int = _SMALL_TABLE) -> bool:
        """Whether a resolved expression's table has at most this many cells."""
        scope = [listable(self.builder, part) for part in dict.fromkeys(_quantities(expression))]
        self.builder.spend_steps(len(scope) // 4)
        return len(scope) <= 32 and max(math.prod(shape_of(scope)), self.builder.solved_cells(scope)) <= most

    def quantity(self, expression: Expression) -> Quantity:
        """A variable or a term with the expression's value."""
        expression = self.resolved(expression)
        if isinstance(expression, Quantity):
            return expression
        if expression not in self._made:
            self._made[expression] = self._make(expression)
        return self._made[expression]

    def listed(self, items: Sequence[Expression]) -> list[Quantity]:
        """Quantities for a rule or a term that goes through their values."""
        found = [listable(self.builder, self.quantity(item)) for item in items]
        self.builder.spend_steps(len(found) + sum(len(d.values) for d in {part._domain for part in found}) // 8)
        return found

    def _make(self, expression: Expression) -> Quantity:
        if not isinstance(expression, Call):
            return self._tabulated(expression)
        operator, operands = expression
        is_linear = operator in ("add", "sub", "neg") or _scaling(expression) is not None
        if is_linear and not self.fits(expression, 64):
            return self.total(expression)
        if self.fits(expression):
            return self._tabulated(expression)
        if operator in ("min", "max"):
            extreme = self.builder.model.min if operator == "min" else self.builder.model.max
            return extreme(self.listed(operands))
        return self._tabulated(self._split(expression))

    def _split(self, expression: Call) -> Expression:
        """The same value, from as few quantities as can be."""
        operator, operands = expression
        if operator in _COMPARISONS and len(operands) == 2 and not self.problem.symbols:
            return call(operator, self.total(call("sub", *operands)), 0)
        if operator == "dist":
            return call("abs", self.total(call("sub", *operands)))
        if operator in ("and", "or", "xor") and len(operands) > 2:
            held = self.total(call("add", *(self.quantity(call("ne", self.quantity(x), 0)) for x in operands)))
            return {"and": call("eq", held, len(operands)), "or": call("gt", held, 0)}.get(
                operator, call("mod", held, 2)
            )
        if operator in ("eq", "ne") and len(operands) > 2:
            distinct = self.builder.model.distinct(self.listed(operands))
            return call("eq", distinct, 1 if operator == "eq" else len(operands))
        if operator == "mul" and len(operands) > 2:
            operands = (call("mul", *operands[: len(operands) // 2]), call("mul", *operands[len(operands) // 2 :]))
        kept = [isinstance(x, int) or (isinstance(x, Call) and x.operator == "set") for x in operands]
        return call(operator, *(x if keep else self.quantity(x) for x, keep in zip(operands, kept, strict=True)))

    def _tabulated(self, expression: Expression) -> Quantity:
        scope, bound = self.problem.bind(expression)
        self.builder.spend_steps(_STEPS_AN_EXPRESSION + expressions.length(bound) // 2)
        numbers, undefined = self.problem.tabulate(bound, [listable(self.builder, part) for part in scope])
        if undefined.any():
            raise ModelError("a division or a power that can be undefined is only supported in a small <intension>")
        if self.problem.symbols and numbers.min() < -LARGEST // 2:
            raise ModelError("a symbolic value is not supported in place of a number here")
        return self.builder.derived(scope, numbers)

    def total(self, expression: Expression) -> Quantity:
        parts, constant = self._linear(self.resolved(expression))
        return total(self.builder, parts, constant)

    def _linear(self, expression: Expression) -> tuple[list[tuple[int, Quantity]], int]:
        parts, constant = [], 0
        for factor, summand in summands(expression):
            if isinstance(summand, int):
                constant += factor * summand
            else:
                parts.append((factor, self.quantity(summand)))
        return parts, constant

    def checks(self, expression: Expression) -> list[Check]:
        """Checks that all hold when the expression does."""
        expression = self.resolved(expression)
        if not isinstance(expression, Call):
            return [self._relation(expression)]
        operator, operands = expression
        is_comparison = operator in _COMPARISONS and len(operands) == 2
        has_sum = is_comparison and any(isinstance(operand, Sum) for operand in operands)
        if not has_sum and self.fits(expression):
            return [self._relation(expression)]
        if operator == "and":
            return [check for operand in operands for check in self.checks(operand)]
        if is_comparison and (has_sum or not self.problem.symbols):
            parts, constant = self._linear(call("sub", *operands))
            return [compared(self.builder, total(self.builder, parts), operator, -constant)]
        return [self._relation(self._split(expression))]

    def _relation(self, expression: Expression) -> Relation:
        scope, bound = self.problem.bind(expression)
        self.builder.spend_steps(_STEPS_AN_EXPRESSION + expressions.length(bound) // 2)
        if (key := (bound, *(listable(self.builder, part)._domain for part in scope))) not in self._broken:
            self.builder.spend_steps(expressions.length(bound) + math.prod(shape_of(scope)) // 256)
            numbers, undefined = self.problem.tabulate(bound, scope)
            self._broken[key] = np.asarray((numbers == 0) | undefined)
        return Relation(scope, self._broken[key])


def _quantities(expression: Expression) -> Iterator[Quantity]:
    if isinstance(expression, Call):
        for operand in expression.operands:
            yield from _quantities(operand)
    elif isinstance(expression, Quantity):
        yield expression


def _scaling(expression: Call) -> tuple[int, Expression] | None:
    """The number and the rest, if it is a product of numbers and one other operand."""
    if expression.operator != "mul":
        return None
    others = [operand for operand in expression.operands if not isinstance(operand, int)]
    if len(others) != 1:
        return None
    factor = 1
    for operand in expression.operands:
        if isinstance(operand, int) and abs(factor := factor * operand) >= LARGEST:
            raise ModelError("mul can reach 2^62, past the range in which expressions are exact")
    return factor, others[0]


def summands(expression: Expression, factor: int = 1) -> Iterator[tuple[int, Expression]]:
    """The terms of a resolved sum, each with its factor."""
    if abs(factor) >= LARGEST:
        raise ModelError("mul can reach 2^62, past the range in which expressions are exact")
    if isinstance(expression, Call) and expression.operator in ("add", "sub", "neg"):
        for place, operand in enumerate(expression.operands):
            is_taken_away = expression.operator == "neg" or (expression.operator == "sub" and place == 1)
            yield from summands(operand, -factor if is_taken_away else factor)
    elif isinstance(expression, Call) and (scaling := _scaling(expression)):
        yield from summands(scaling[1], factor * scaling[0])
    else:
        yield factor, expression
