"""Reads toulbar2's .wcsp: a header, the domain sizes, then the cost functions, as words between any white space."""

from __future__ import annotations

import re
from fractions import Fraction

import numpy as np

from .._basics.costs import FORBIDDEN, LARGEST_TOTAL, Cells
from .._model.model import Model
from .._rules.cells import Table, shape_of
from . import _keywords, _scan
from ._builder import SMALL_TABLE, Builder, Costs, Scope, checked_cost
from ._source import Source, quoted

_WORD = re.compile(rb"\s*+(?:#[^\n]*+\s*+)*+(\S++)")
_NAME_WITH_HASH = re.compile(rb"\s*+(#\S++)(?=(?:[ \t]++\d++){4}\s)")
_REMEMBERED = 256


def parse(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.next = 0  # the first byte not yet read
        self.top = 0
        self.shared: list[Costs] = []
        self.recent: dict[tuple[tuple[int, ...], bytes], Table] = {}
        if odd := _NAME_WITH_HASH.match(source.data):
            self.next = odd.end()
        self.builder = Builder(source.limits, ((odd[1] if odd else self.word()) or b"").decode())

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
        functions = self.integer("the number of cost functions", 0)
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
        for index in range(functions):
            if not self.plain_function():
                self.function(self.integer(f"the arity of cost function {index + 1} of {functions}"))
        if (extra := self.word()) is not None:
            raise self.source.expected(f"the end of the file after the header's {functions} cost functions", extra)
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
        costs = self.reused(scope, -rows) if rows < 0 else self.builder.costs(self.table(scope, default, rows))
        if arity < 0:
            self.shared.append(costs)
        self.builder.add(scope, costs)

    def reused(self, scope: Scope, number: int) -> Costs:
        if number > len(self.shared):
            raise self.source.error(f"shared table {number} is not defined; there are {len(self.shared)} so far")
        costs = self.shared[number - 1]
        if (shape := costs.table.cells.shape) != shape_of(scope):
            raise self.source.error(f"shared table {number} has shape {shape}, but the scope needs {shape_of(scope)}")
        return costs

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
                row = f"tuple {done} of {rows}"
                index = tuple([self.integer(f"a value index in {row}", 0, size - 1) for size in shape])
                cells[index] = self.capped(self.integer(f"the cost of {row}", 0))
        return cells

    def keyword(self, scope: Scope) -> None:
        if (word := self.word()) is None:
            raise self.source.expected("a keyword", None)
        keyword = word.decode()
        if keyword == "salldiff":
            metric = self.word()
            if metric is None or metric.decode() not in _keywords.METRICS:
                raise self.source.expected("var, dec or decbi after salldiff", metric)
            cost = self.capped(self.parameter("the cost of salldiff", 0))
            _keywords.soft_all_different(self.builder, scope, metric.decode(), cost, 0, None)
        elif keyword in _keywords.ARITHMETIC:
            counts = _keywords.ARITHMETIC[keyword]
            numbers = [self.parameter(f"a parameter of {keyword}") for _ in range(counts[0])]
            costs = [self.capped(self.parameter(f"a cost of {keyword}", 0)) for _ in range(counts[1])]
            cells = _keywords.arithmetic(self.builder, keyword, scope, numbers, costs)
            cells[cells >= min(self.top, FORBIDDEN)] = FORBIDDEN
            self.builder.add(scope, self.builder.costs(cells))
        else:
            raise _keywords.unsupported(quoted(keyword))
