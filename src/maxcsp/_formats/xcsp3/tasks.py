"""noOverlap in one dimension, and cumulative. Where they are hard and the limit is fixed, each is one rule."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from ..._basics.costs import FORBIDDEN
from ..._terms.quantity import Term
from ..._terms.wide import is_vast
from ..xcsp.expressions import Expression
from ..xcsp.terms import call
from .fields import Fields

_STEPS_A_PAIR = 10


def _least(given: Fields, item: Expression) -> int:
    return item if isinstance(item, int) else int(given.problem.numbers(given.terms.quantity(item)).min())


def _amounts(given: Fields, tag: str, starts: Sequence[Expression]) -> list[Expression]:
    items = given.beside(tag, starts)
    for item in items:
        if _least(given, item) < 0:
            raise given.source.error(f"negative <{tag}> in <{given.element.tag}> are not supported")
    return items


def _numbers(given: Fields, items: list[Expression]) -> list[Any]:
    return [item if isinstance(item, int) else given.terms.quantity(item) for item in items]


def _as_one_rule(given: Fields, starts: list[Expression], lengths: list[Any], sizes: list[Any], capacity: Any) -> bool:
    """Add the rule for tasks, if it can say the same."""
    if given.problem.weight != FORBIDDEN or not isinstance(capacity, int) or capacity < 0 or not starts:
        return False
    lengths, sizes = _numbers(given, lengths), _numbers(given, sizes)
    if any(not isinstance(n, int) and is_vast(n) for n in [*lengths, *sizes]):
        return False
    scope = given.terms.listed(starts)
    ways = [
        math.prod([x._size for x in task if not isinstance(x, int)]) for task in zip(scope, lengths, sizes, strict=True)
    ]
    given.builder.spend_steps(sum(ways) // 32)
    given.builder.model.add_no_overlap(scope, lengths, capacity=capacity, sizes=sizes, name=given.name)
    return True


def no_overlap(given: Fields) -> list[Term]:
    given.expect("origins", "lengths")
    if given.text("origins").startswith("("):
        raise given.source.error("<noOverlap> in more than one dimension is not supported")
    starts = given.items("origins")
    lengths, skips_zero = _amounts(given, "lengths", starts), given.flag(given.element, "zeroIgnored", "true")
    has_zero = any(_least(given, length) == 0 for length in lengths)
    if (skips_zero or not has_zero) and _as_one_rule(given, starts, lengths, [1] * len(starts), 1):
        return []
    given.builder.spend_steps(len(starts) ** 2 * _STEPS_A_PAIR // 2)
    pairs = []
    for (a, a_length), (b, b_length) in itertools.combinations(zip(starts, lengths, strict=True), 2):
        ways = [call("le", call("add", a, a_length), b), call("le", call("add", b, b_length), a)]
        may_be_zero = [length for length in (a_length, b_length) if not isinstance(length, int) or not length]
        pairs.append(call("or", *ways, *(call("eq", length, 0) for length in may_be_zero if skips_zero)))
    return given.all_of(pairs)


def cumulative(given: Fields) -> list[Term]:
    given.expect("origins", "lengths", "ends", "heights", "condition")
    starts, (operator, operand) = given.items("origins"), given.comparison()
    lengths, heights = _amounts(given, "lengths", starts), _amounts(given, "heights", starts)
    if operator not in ("le", "lt"):
        raise given.source.error(f"<cumulative> with the operator {operator} is not supported; le and lt are")
    conditions, limit = [], given.parsed(operand)
    if given.has("ends"):
        tasks = zip(starts, lengths, given.beside("ends", starts), strict=True)
        conditions = given.all_of([call("eq", call("add", start, length), end) for start, length, end in tasks])
    if _as_one_rule(given, starts, lengths, heights, limit - (operator == "lt") if isinstance(limit, int) else limit):
        return conditions
    given.builder.spend_steps(len(starts) ** 2 * _STEPS_A_PAIR)
    for time in starts:  # the load is at its greatest when some task starts
        loads = [
            call("mul", height, call("and", call("le", start, time), call("lt", time, call("add", start, length))))
            for start, length, height in zip(starts, lengths, heights, strict=True)
        ]
        conditions += given.terms.conditions(call(operator, given.terms.total(call("add", *loads)), limit))
    return conditions
