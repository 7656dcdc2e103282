"""Reads toulbar2's .wcsp: a header, the domain sizes, then the cost functions, as words between any white space."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np

from ..._basics.costs import FORBIDDEN, LARGEST_TOTAL, Cells
from ..._basics.table import Table
from ..._model.model import Model
from ..._terms.cells import shape_of
from ..._terms.quantity import Quantity, Variable
from .._builder import SMALL_TABLE, Builder, Costs, Scope, Sparse, checked_cost
from .._source import Source, repeated
from ..toulbar2 import arithmetic, functions
from ..toulbar2.parameters import Parameters
from . import _scan

_GAP = repeated(rb"\s++|#[^\n]*+")
# As in toulbar2, a number ends where a sign starts another, and a keyword may follow its -1 with no space.
_WORD = re.compile(_GAP + rb"(\d++(?=-\d++(?![-.]))|-1(?=[a-df-z<>=])|\S++)")
_NAME = re.compile(_GAP + rb"(\S++)")
_NAME_WITH_HASH = re.compile(rb"\s*+(#\S++)(?=(?:[ \t]++\d++){4}\s)")
_REMEMBERED = 256
_T = TypeVar("_T")


@dataclass
class _Shared:
    """A table that later functions reuse. Its `rows` tuples start at byte `at`."""

    shape: tuple[int, ...]
    default: int
    rows: int
    at: int
    by_default: dict[int, Costs | Sparse]


def parse(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.next = 0  # the first byte not yet read
        self.top = 0
        self.shared: list[_Shared] = []
        self.recent: dict[tuple[tuple[int, ...], bytes], Table] = {}
        name = _NAME_WITH_HASH.match(source.data) or _NAME.match(source.data)
        self.next = name.end() if name else 0
        self.builder = Builder(source, name[1].decode() if name else "")

    def word(self) -> bytes | None:
        found = _WORD.match(self.source.data, self.next)
        self.source.at, self.next = found.span(1) if found else (self.next, self.next)
        return found[1] if found else None

    def integer(self, what: str, low: int | None = None, high: int | None = None) -> int:
        return self.source.integer(self.word(), what, low, high)

    def capped(self, cost: int) -> int:
        return FORBIDDEN if cost >= self.top else checked_cost(cost)

    def parameter(self, what: str, low: int | None = None) -> int:
        word = self.word()
        return self.top if word == b"UB" else self.source.integer(word, what, low)

    def read(self) -> Model:
        variables = self.integer("the number of variables", 0)
        self.builder.expect_variables(variables)
        widest = self.integer("the largest domain size", 0)
        count = self.integer("the number of cost functions", 0)
        self.top = self.integer("the upper bound", 0)
        for index in range(variables):
            size = self.integer(f"the domain size of variable {index}")
            if size > widest:
                self.source.warn(f"variable {index} has {size} values, but the header says at most {widest}")
            self.builder.variable(f"x{index}", range(abs(size)))
        sizes = np.array(shape_of(self.builder.model._variables), dtype=np.int64)
        scratch = np.empty(min(SMALL_TABLE, self.source.limits.table_cells), dtype=np.int64)
        top = min(self.top, 2**63 - 1)
        self.scanner = _scan.Scanner(self.source.data, sizes, scratch, top, LARGEST_TOTAL, FORBIDDEN)
        for index in range(count):
            if not self.plain_function():
                self.function(self.integer(f"the arity of cost function {index + 1} of {count}"))
        if (extra := self.word()) is not None:
            raise self.source.expected(f"the end of the file after the header's {count} cost functions", extra)
        self.builder.bound(Fraction(self.top))
        return self.builder.model

    def plain_function(self) -> bool:
        """Read the next cost function in one go, if it is a small table with nothing unusual in it."""
        if (found := self.scanner.function(self.next)) is None:
            return False
        indices, shape, content, factor, self.next = found
        self.source.at = self.next - 1
        model = self.builder.model
        if (table := self.recent.get((shape, content))) is None:
            if len(self.recent) == _REMEMBERED:
                self.recent.clear()
            table = model._context.tables.find(np.frombuffer(content, dtype=np.int64).reshape(shape).copy())
            self.recent[shape, content] = table
        self.builder.add([model._variables[index] for index in indices], Costs(table, factor, 0))
        return True

    def function(self, arity: int) -> None:
        variables = self.builder.model._variables
        scope = [variables[self.integer("a variable index", 0, len(variables) - 1)] for _ in range(abs(arity))]
        default = self.integer("a default cost, or -1 before a keyword", -1)
        if default == -1:
            if arity < 0:
                raise self.source.error("a cost function given by keyword cannot be shared")
            self.keyword(scope)
            return
        rows = self.integer("the number of tuples")
        at = self.next
        costs = self.reused(scope, default, -rows) if rows < 0 else self.costs(scope, default, rows)
        if arity < 0:
            own = _Shared(shape_of(scope), default, rows, at, {default: costs})
            self.shared.append(self.shared[-rows - 1] if rows < 0 else own)
        if isinstance(costs, Sparse):
            self.builder.add_sparse(scope, costs)
        else:
            self.builder.add(scope, costs)

    def reused(self, scope: Scope, default: int, number: int) -> Costs | Sparse:
        if number > len(self.shared):
            raise self.source.error(f"shared table {number} is not defined; there are {len(self.shared)} so far")
        shared = self.shared[number - 1]
        if (shape := shared.shape) != shape_of(scope):
            raise self.source.error(f"shared table {number} has shape {shape}, but the scope needs {shape_of(scope)}")
        if min(default, self.top) != min(shared.default, self.top):
            differ = f"the default cost {default} differs from the {shared.default} of shared table {number}"
            default = default if len(scope) > 3 else shared.default
            self.source.warn(f"{differ}; as in toulbar2, {default} is used")
        if default not in shared.by_default:
            self.builder.spend_steps(shared.rows * len(scope) // 8)
            after, self.next = self.next, shared.at
            shared.by_default[default] = self.costs(scope, default, shared.rows)
            self.next = after
        return shared.by_default[default]

    def costs(self, scope: Scope, default: int, rows: int) -> Costs | Sparse:
        if not self.builder.is_better_listed(scope, rows):
            return self.builder.costs(self.table(scope, default, rows))
        shape = shape_of(scope)
        listed = np.array([self.row(shape, done + 1, rows) for done in range(rows)], dtype=np.int64)
        listed = listed.reshape(rows, len(scope) + 1)
        return Sparse(shape, self.capped(default), listed[:, :-1], listed[:, -1], 0)

    def row(self, shape: tuple[int, ...], number: int, rows: int) -> list[int]:
        """A tuple's value indices, and then its cost."""
        row = f"tuple {number} of {rows}"
        index = [self.integer(f"a value index in {row}", 0, size - 1) for size in shape]
        return [*index, self.capped(self.integer(f"the cost of {row}", 0))]

    def table(self, scope: Scope, default: int, rows: int) -> Cells:
        shape = self.builder.shape(scope)
        cells = np.full(shape, self.capped(default), dtype=np.int64)
        done = 0
        while done < rows:
            most = min(rows - done, len(self.source.data))
            plain, self.next = self.scanner.rows(self.next, most, np.array(shape, dtype=np.int64), cells.ravel())
            done += plain
            if done < rows:  # an unusual row, or a wrong one
                done += 1
                *index, cost = self.row(shape, done, rows)
                cells[tuple(index)] = cost
        return cells

    def keyword(self, scope: Scope) -> None:
        if (word := self.word()) is None:
            raise self.source.expected("a keyword", None)
        keyword = word.decode()
        if keyword not in arithmetic.ARITHMETIC:
            functions.add(keyword, _Parameters(self, keyword, scope))
            return
        counts = arithmetic.ARITHMETIC[keyword]
        numbers = [self.parameter(f"a parameter of {keyword}") for _ in range(counts[0])]
        costs = [self.capped(self.parameter(f"a cost of {keyword}", 0)) for _ in range(counts[1])]
        cells = arithmetic.arithmetic(self.builder, keyword, scope, numbers, costs)
        cells[cells >= min(self.top, FORBIDDEN)] = FORBIDDEN
        self.builder.add(scope, self.builder.costs(cells))


class _Parameters(Parameters):
    """Words with no tags. A list starts with its length."""

    def __init__(self, reader: _Reader, keyword: str, scope: Scope) -> None:
        super().__init__(reader.source, reader.builder, keyword, scope, None, 0)
        self.reader = reader

    def word(self, tag: str) -> str:
        if (word := self.reader.word()) is None:
            raise self.source.expected(self.about(tag), None)
        return word.decode()

    def cost(self, tag: str = "cost") -> int:
        return self.reader.capped(self.reader.parameter(self.about(tag), 0))

    def variable(self) -> Variable:
        variables = self.builder.model._variables
        return variables[self.integer("variable", 0, len(variables) - 1)]

    def two_lists(self) -> tuple[list[Quantity], list[Quantity]]:
        first, second = self.integer("first length", 0), self.integer("second length", 0)
        return self.items("vars1", self.variable, first), self.items("vars2", self.variable, second)

    def items(self, tag: str, read: Callable[[], _T], count: int | None = None) -> list[_T]:
        return [read() for _ in range(self.integer(f"number of {tag}", 0) if count is None else count)]
