"""Turns an expression into terms and conditions, for a global constraint or where one table would be too large.

What is small is one table, with XCSP's own meaning of division and of symbols. What is not goes to the model's sums,
comparisons and logic, and an operator that the model lacks is a table over a term for each operand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._basics.costs import Cells
from ..._basics.errors import ModelError
from ..._terms.cells import shape_of
from ..._terms.conditions import Within
from ..._terms.derived import Derived
from ..._terms.domain import TRUTHS
from ..._terms.quantity import Quantity, Term
from ..._terms.sums import Sum
from .._builder import COMPARISONS
from . import expressions
from .expressions import LARGEST, Call, Expression
from .problem import Problem

_SMALL_TABLE = 1 << 15
_COMPARISONS = {compare.__name__: compare for compare in COMPARISONS.values()}  # XCSP names them as Python does
_STEPS_AN_EXPRESSION = 8


def call(operator: str, *operands: Expression) -> Call:
    return Call(operator, operands)


class Terms:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.builder = problem, problem.builder
        self._made: dict[Expression, Quantity] = {}
        self._truths: dict[object, Cells] = {}

    def resolved(self, expression: Expression) -> Expression:
        """With variables and numbers in place of words."""
        return expressions.bind(expression, self.problem.meaning)

    def fits(self, expression: Expression, most: int = _SMALL_TABLE) -> bool:
        """Whether a resolved expression's table has at most this many cells."""
        scope = [self.builder.listable(part) for part in dict.fromkeys(_quantities(expression))]
        self.builder.spend_steps(len(scope) // 4)
        return len(scope) <= 32 and max(math.prod(shape_of(scope)), self.builder.solved_cells(scope)) <= most

    def is_best_a_table(self, expression: Expression, most: int) -> bool:
        """Up to `most` cells. But a linear comparison is one only while that is small."""
        if isinstance(expression, Call) and expression.operator in _COMPARISONS and len(expression.operands) == 2:
            is_linear = not any(isinstance(part, Call) for _, part in summands(call("sub", *expression.operands)))
            if is_linear and expression.operator != "ne" and not self.problem.symbols:
                most = min(most, _SMALL_TABLE)
        return self.fits(expression, most)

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
        found = [self.builder.listable(self.quantity(item)) for item in items]
        self.builder.spend_steps(len(found) + sum(len(d.values) for d in {part._domain for part in found}) // 8)
        return found

    def _make(self, expression: Expression) -> Quantity:
        if not isinstance(expression, Call):
            return self._tabulated(expression)
        is_linear = expression.operator in ("add", "sub", "neg") or _scaling(expression) is not None
        if is_linear and not self.fits(expression, 64):
            return self.total(expression)
        if self.fits(expression):
            return self._tabulated(expression)
        composed = self._composed(expression)
        return self._tabulated(self._split(expression)) if composed is None else composed

    def _composed(self, expression: Call) -> Term | None:
        """The model's own term for the operator, if it has one."""
        (operator, operands), model = expression, self.builder.model
        if operator in ("min", "max"):
            return (model.min if operator == "min" else model.max)(self.listed(operands))
        if operator in _COMPARISONS and len(operands) == 2:
            return None if self.problem.symbols else self._compared(expression)
        if operator in ("eq", "ne"):
            return self.total(model.distinct(self.listed(operands))) == (1 if operator == "eq" else len(operands))
        if operator == "dist":
            return abs(self.listed([self.total(call("sub", *operands))])[0])
        if operator in ("and", "or", "xor") and len(operands) > 2:
            truths = [self._truth(self.quantity(operand)) for operand in operands]
            if operator == "xor":
                return model.sum(truths) % 2
            return (model.all if operator == "and" else model.any)(truths)
        return None

    def _compared(self, comparison: Call) -> Term:
        parts, constant = self._linear(call("sub", *comparison.operands))
        return _COMPARISONS[comparison.operator](self.builder.total(parts), -constant)

    def _split(self, expression: Call) -> Expression:
        """The same value, from a quantity for each operand."""
        operator, operands = expression
        if operator == "mul" and len(operands) > 2:
            operands = (call("mul", *operands[: len(operands) // 2]), call("mul", *operands[len(operands) // 2 :]))
        kept = [isinstance(x, int) or (isinstance(x, Call) and x.operator == "set") for x in operands]
        return call(operator, *(x if keep else self.quantity(x) for x, keep in zip(operands, kept, strict=True)))

    def _tabulated(self, expression: Expression) -> Quantity:
        scope, bound = self.problem.bind(expression)
        self.builder.spend_steps(_STEPS_AN_EXPRESSION + expressions.length(bound) // 2)
        numbers, undefined = self.problem.tabulate(bound, [self.builder.listable(part) for part in scope])
        if undefined.any():
            raise ModelError("a division or a power that can be undefined is only supported in a small <intension>")
        if self.problem.symbols and numbers.min() < -LARGEST // 2:
            raise ModelError("a symbolic value is not supported in place of a number here")
        return self.builder.derived(scope, numbers)

    def total(self, expression: Expression) -> Term:
        return self.builder.total(*self._linear(self.resolved(expression)))

    def _linear(self, expression: Expression) -> tuple[list[tuple[int, Quantity]], int]:
        parts, constant = [], 0
        for factor, summand in summands(expression):
            if isinstance(summand, int):
                constant += factor * summand
            else:
                parts.append((factor, self.quantity(summand)))
        return parts, constant

    def conditions(self, expression: Expression) -> list[Term]:
        """Conditions that all hold just when the expression does."""
        expression = self.resolved(expression)
        if not isinstance(expression, Call):
            return [self._truth(expression)]
        operator, operands = expression
        if operator in _COMPARISONS and len(operands) == 2 and any(isinstance(operand, Sum) for operand in operands):
            return [self._compared(expression)]
        if self.fits(expression):
            return [self._truth(expression)]
        if operator == "and":
            return [condition for operand in operands for condition in self.conditions(operand)]
        composed = self._composed(expression)
        return [self._truth(self._split(expression) if composed is None else composed)]

    def _truth(self, expression: Expression) -> Term:
        """The condition that it is defined and not 0."""
        if isinstance(expression, Within):
            return expression
        scope, bound = self.problem.bind(expression)
        self.builder.spend_steps(_STEPS_AN_EXPRESSION + expressions.length(bound) // 2)
        if (key := (bound, *(self.builder.listable(part)._domain for part in scope))) not in self._truths:
            self.builder.spend_steps(expressions.length(bound) + math.prod(shape_of(scope)) // 256)
            numbers, undefined = self.problem.tabulate(bound, scope)
            self._truths[key] = np.asarray((numbers != 0) & ~undefined, np.int64)
        return Derived(tuple(scope), self._truths[key], TRUTHS, None)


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
