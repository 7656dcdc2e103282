"""Parses XCSP's functional expressions and evaluates them over whole tables with NumPy.

Division rounds toward zero and a remainder has the sign of the dividend. Division by zero leaves a value
undefined, and so everything made from it, unless `if`, `and`, `or` or `imp` is decided without it.
"""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._basics.errors import ModelError
from ..._terms.quantity import Quantity
from .._source import Source, quoted

LARGEST = 1 << 62
_SLAB = 1 << 18  # cells evaluated at once, which bounds the memory of a deep expression
_MOST_UNEQUAL = 128  # operands of ne, which are all held at once
_TOKEN = re.compile(r"[(),]|[^\s(),]+")


class Call(NamedTuple):
    operator: str
    operands: tuple[Expression, ...]


class Slot(NamedTuple):
    """The variable at this place in the scope."""

    axis: int


Expression = Call | Slot | Quantity | str | int
"""Parsing leaves words as strings. `bind` turns them into variables or slots, and numbers."""


class _Value(NamedTuple):
    numbers: Any
    undefined: Any = np.False_


_COMPARISONS = {"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal, "ne": np.not_equal}
_FOLDS = {"add": np.add, "sub": np.subtract, "dist": np.subtract, "min": np.minimum, "max": np.maximum}
_ARITIES: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "imp", "in", "notin", *_COMPARISONS), (2, 2)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), (1, math.inf)),
    **dict.fromkeys(("eq", "ne", "iff"), (2, math.inf)),
    "if": (3, 3),
    "set": (0, math.inf),
}


def parse(source: Source, text: str) -> Expression:
    source.limits._check("file_items", text.count(",") + text.count("(") + 1, "length of an expression")
    tokens = (found[0] for found in _TOKEN.finditer(text))
    expression, after = _parse(source, next(tokens, ""), tokens, 1)
    if after:
        raise source.expected("the end of the expression", after)
    return expression


def _parse(source: Source, word: str, tokens: Iterator[str], depth: int) -> tuple[Expression, str]:
    """The expression that starts with `word`, and the token after it."""
    source.limits._check("nesting", depth, "nesting of an expression")
    if word in ("", "(", ")", ","):
        raise source.expected("a number, a variable or an operator", word)
    if (token := next(tokens, "")) != "(":
        return word, token
    if word not in _ARITIES:
        raise source.error(f"the operator {quoted(word)} is not supported")
    operands: list[Expression] = []
    token = next(tokens, "")
    while token != ")":
        if operands:
            if token != ",":
                raise source.expected(f"a comma or a closing bracket in {word}(...)", token)
            token = next(tokens, "")
        operand, token = _parse(source, token, tokens, depth + 1)
        operands.append(operand)
    least, most = _ARITIES[word]
    if word == "ne" and len(operands) > _MOST_UNEQUAL:
        raise source.error(f"ne with more than {_MOST_UNEQUAL} operands is not supported; use allDifferent")
    if not least <= len(operands) <= most:
        raise source.error(f"{word} takes {least}{'' if least == most else ' or more'} operands, not {len(operands)}")
    return Call(word, tuple(operands)), next(tokens, "")


def bind(expression: Expression, meaning: Callable[[Any], Expression]) -> Expression:
    if isinstance(expression, Call):
        return Call(expression.operator, tuple([bind(operand, meaning) for operand in expression.operands]))
    return meaning(expression) if isinstance(expression, str | Quantity) else expression


def length(expression: Expression) -> int:
    return 1 + sum(map(length, expression.operands)) if isinstance(expression, Call) else 1


def tabulate(expression: Expression, domains: Sequence[NDArray[np.int64]]) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The value of a bound expression for each tuple, and where it is undefined."""
    shape = tuple(map(len, domains))
    numbers, undefined = np.empty(shape, dtype=np.int64), np.empty(shape, dtype=bool)
    for slab in _slabs(shape):
        axes = np.ix_(*(domain[part] for domain, part in zip(domains, slab, strict=True)))
        numbers[slab], undefined[slab] = _evaluate(expression, axes)
    return numbers, undefined


def _slabs(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    if math.prod(shape) <= _SLAB:
        yield (slice(None),) * len(shape)
        return
    step = max(_SLAB // math.prod(shape[1:]), 1)
    for start in range(0, shape[0], step):
        for rest in _slabs(shape[1:]):
            yield (slice(start, start + step), *rest)


def _evaluate(expression: Expression, axes: Sequence[Any]) -> _Value:
    if isinstance(expression, Slot):
        return _Value(axes[expression.axis])
    if not isinstance(expression, Call):
        assert isinstance(expression, int)
        return _Value(np.int64(expression))
    operator, operands = expression
    if operator == "ne" and len(operands) > 2:
        return _all_differ([_evaluate(operand, axes) for operand in operands])
    if operator == "set":
        raise ModelError("a set may only be the second operand of in or notin")
    if operator in ("in", "notin"):
        if not isinstance(members := operands[1], Call) or members.operator != "set":
            raise ModelError(f"the second operand of {operator} must be set(...)")
        operands = (operands[0], *members.operands)
    values = (_evaluate(operand, axes) for operand in operands)
    numbers, undefined = _apply(operator, next(values), values)
    return _Value(np.asarray(numbers, dtype=np.int64), undefined)


def _apply(operator: str, first: _Value, rest: Iterator[_Value]) -> _Value:
    if operator in ("eq", "iff", "in", "notin"):
        return _match(operator, first, rest)
    if operator == "if":
        then, otherwise = rest
        numbers, undefined = (np.where(first.numbers != 0, *pair) for pair in zip(then, otherwise, strict=True))
        return _Value(numbers, undefined | first.undefined)
    if operator in ("and", "or", "imp"):
        return _connect(operator, first, rest)
    if operator == "sqr":
        return _combine("mul", first, first)
    if operator in ("neg", "abs", "not"):
        unary: Any = {"neg": np.negative, "abs": np.abs, "not": np.logical_not}[operator]
        return _Value(unary(first.numbers), first.undefined)
    return functools.reduce(functools.partial(_combine, operator), rest, first)


def _all_differ(values: Sequence[_Value]) -> _Value:
    ordered = np.sort(np.broadcast_arrays(*[value.numbers for value in values]), axis=0)
    undefined = functools.reduce(np.logical_or, [value.undefined for value in values])
    return _Value(np.asarray((ordered[1:] != ordered[:-1]).all(axis=0), dtype=np.int64), undefined)


def _match(operator: str, first: _Value, rest: Iterator[_Value]) -> _Value:
    """Whether the first operand equals all of the others, or any of them."""
    every = operator in ("eq", "iff")
    holds, undefined = np.bool_(every), first.undefined
    for other in rest:
        same = (first.numbers != 0) == (other.numbers != 0) if operator == "iff" else first.numbers == other.numbers
        holds, undefined = (holds & same if every else holds | same), undefined | other.undefined
    return _Value(~holds if operator == "notin" else holds, undefined)


def _connect(operator: str, first: _Value, rest: Iterator[_Value]) -> _Value:
    """One defined operand that is false decides `and`. One that is true decides `or`."""
    deciding = operator != "and"
    decided, undefined = ((first.numbers != 0) == (operator == "or")) & ~first.undefined, first.undefined
    for other in rest:
        decided = decided | (((other.numbers != 0) == deciding) & ~other.undefined)
        undefined = undefined | other.undefined
    return _Value(decided == deciding, undefined & ~decided)


def _combine(operator: str, left: _Value, right: _Value) -> _Value:
    a, b, undefined = left.numbers, right.numbers, left.undefined | right.undefined
    if operator in _COMPARISONS:
        return _Value(_COMPARISONS[operator](a, b), undefined)
    if operator == "xor":
        return _Value((a != 0) != (b != 0), undefined)
    if operator in ("div", "mod"):
        divisor = np.where(b == 0, 1, b)
        remainder = np.fmod(a, divisor)
        return _Value(remainder if operator == "mod" else (a - remainder) // divisor, undefined | (b == 0))
    if operator == "pow":
        exponent = np.where(b < 0, b % 2, b)  # only 1 and -1 have whole negative powers
        _check_fit(operator, int(np.abs(a).max()) ** min(int(exponent.max()), 62))
        return _Value(np.power(a, exponent), undefined | ((b < 0) & (np.abs(a) != 1)))
    if operator == "mul":
        _check_fit(operator, int(np.abs(a).max()) * int(np.abs(b).max()))
        return _Value(a * b, undefined)
    numbers = _FOLDS[operator](a, b)
    _check_fit(operator, int(np.abs(numbers).max()))
    return _Value(np.abs(numbers) if operator == "dist" else numbers, undefined)


def _check_fit(operator: str, magnitude: int) -> None:
    if magnitude >= LARGEST:
        raise ModelError(f"{operator} can reach 2^62, past the range in which expressions are exact")
