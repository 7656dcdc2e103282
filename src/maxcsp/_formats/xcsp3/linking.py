"""The global constraints that index or order lists: element, channel, ordered and lex."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ..._basics.costs import Cells
from ..._terms.quantity import Term, Variable
from ..xcsp.expressions import LARGEST, Expression
from ..xcsp.terms import call
from .counting import occurrences
from .fields import Fields

_STEPS_A_PAIR = 20
_MOST_CASE_CELLS = 1 << 15  # in the tables of an element; past it, an implication for each option solves better


def _inside(index: Expression, start: int, size: int) -> Expression:
    return call("and", call("ge", index, start), call("lt", index, start + size))


def _is(given: Fields, index: Expression, number: int) -> Expression:
    """A term of two values, so that the tables that use it are small and alike."""
    return given.terms.quantity(call("eq", index, number))


def element(given: Fields) -> list[Term]:
    given.expect("list", "matrix", "index", "value", "condition")
    if given.has("value") == given.has("condition") or given.has("list") == given.has("matrix"):
        raise given.source.error("expected <list> or <matrix>, and <value> or <condition>, in <element>")
    if given.has("list") and not given.has("index"):
        return given.terms.conditions(
            call("ge", occurrences(given, given.items("list", "startIndex"), [given.one("value")]), 1)
        )
    if (rank := given.child("index").attributes.get("rank", "any")) != "any":
        raise given.source.error(f"rank={rank!r} in <element> is not supported")
    if given.has("matrix"):
        rows = given.matrix("startRowIndex", "startColIndex")
        cells, shape = [cell for row in rows for cell in row], [len(rows), len(rows[0])]
        starts = [given.start("matrix", "startRowIndex"), given.start("matrix", "startColIndex")]
    else:
        cells, starts = given.items("list", "startIndex"), [given.start("list")]
        shape = [len(cells)]
    indices = given.sized(given.items("index", "rank"), len(shape), "index")
    comparison = given.comparison() if given.has("condition") else ("eq", given.text("value"))
    conditions = given.all_of([_inside(*axis) for axis in zip(indices, starts, shape, strict=True)])
    if cells and all(isinstance(cell, int) and cell > -LARGEST // 2 for cell in cells):
        return conditions + given.condition(
            _looked_up(given, np.reshape(np.array(cells), shape), indices, starts), comparison
        )
    given.builder.spend_steps(len(cells) * _STEPS_A_PAIR)
    if len(shape) == 1 and (picked := _picked(given, cells, indices[0], starts[0])) is not None:
        return conditions + given.condition(picked, comparison)
    for place, cell in zip(itertools.product(*map(range, shape)), cells, strict=True):
        chosen = [_is(given, index, start + k) for index, start, k in zip(indices, starts, place, strict=True)]
        conditions += given.terms.conditions(call("imp", call("and", *chosen), given.holds(cell, *comparison)))
    return conditions


def _picked(given: Fields, cells: Sequence[Expression], index: Expression, start: int) -> Term | None:
    """The model's element, for a short list of numbers and variables. Outside the list any of them will do."""
    options = [cell for cell in cells if isinstance(cell, int | Variable)]
    if given.problem.symbols or not isinstance(index, Variable) or not cells or len(options) < len(cells):
        return None
    sizes = [len(domain.values) for domain in {cell._domain for cell in options if isinstance(cell, Variable)}]
    constants = {cell for cell in options if isinstance(cell, int)}
    if (work := index._size**2 * max(sizes) * (sum(sizes) + len(constants))) > _MOST_CASE_CELLS:
        return None
    given.builder.spend_steps(index._size + work // 4096)
    last = len(options) - 1
    return given.builder.model.element(index, {k: options[min(max(k - start, 0), last)] for k in index.values})


def _looked_up(given: Fields, table: Cells, indices: Sequence[Expression], starts: list[int]) -> Expression:
    """The table's number at the indices. Outside it any will do, since another condition fails."""
    scope = given.terms.listed(indices)
    given.builder.shape(scope)
    axes = zip(scope, starts, table.shape, strict=True)
    places = [np.clip(given.problem.numbers(part) - start, 0, size - 1) for part, start, size in axes]
    return given.builder.derived(scope, table[np.ix_(*places)])


def channel(given: Fields) -> list[Term]:
    given.expect("list", "value", several="list")
    xs, x_start = given.items("list", "startIndex"), given.start("list")
    if len(given.children["list"]) + given.has("value") > 2:
        raise given.source.error("expected one list, two lists, or a list and a <value> in <channel>")
    if given.has("value"):
        value = given.one("value")
        ties: list[Expression] = [
            call("iff", call("eq", x, 1), _is(given, value, i)) for i, x in enumerate(xs, x_start)
        ]
        return given.all_of([_inside(value, x_start, len(xs)), *ties])
    ys, y_start = given.items("list", "startIndex", number=-1), given.start("list", number=-1)
    if len(xs) > len(ys):
        raise given.source.error("the first list of <channel> cannot be longer than the second")
    given.builder.spend_steps(len(xs) * len(ys) * _STEPS_A_PAIR // 4)
    ties = [_inside(x, y_start, len(ys)) for x in xs]
    operator = "iff" if len(xs) == len(ys) else "imp"
    for (i, x), (j, y) in itertools.product(enumerate(xs, x_start), enumerate(ys, y_start)):
        if len(given.children["list"]) == 2 or i < j:
            ties.append(call(operator, _is(given, x, j), _is(given, y, i)))
    return given.all_of(ties)


def ordered(given: Fields) -> list[Term]:
    given.expect("list", "lengths", "operator")
    items, operator = given.items("list"), given.operator()
    lengths = given.beside("lengths", items[1:]) if given.has("lengths") else [0] * len(items[1:])
    steps = zip(itertools.pairwise(items), lengths, strict=True)
    return given.all_of([call(operator, call("add", a, length), b) for (a, b), length in steps])


def lex(given: Fields) -> list[Term]:
    given.expect("list", "matrix", "operator", several="list")
    if given.has("list") == given.has("matrix"):
        raise given.source.error("expected either lists or a <matrix> in <lex>")
    operator = given.operator()
    if given.has("matrix"):
        rows = given.matrix()
        pairs = [*itertools.pairwise(rows), *itertools.pairwise(map(list, zip(*rows, strict=True)))]
    else:
        pairs = list(itertools.pairwise(given.items("list", number=k) for k in range(len(given.children["list"]))))
    return given.all_of([_precedes(given, a, given.sized(b, len(a), "list"), operator) for a, b in pairs])


def _precedes(given: Fields, first: Sequence[Expression], second: Sequence[Expression], operator: str) -> Expression:
    """From the end back: the first pair that differs decides."""
    strict = operator[0] + "t"
    rest: Expression = int(operator != strict)
    for a, b in zip(reversed(first), reversed(second), strict=True):
        later = rest if isinstance(rest, int) else given.terms.quantity(rest)
        rest = call("or", call(strict, a, b), call("and", call("eq", a, b), later))
    return rest
