"""Fuses variables with tiny domains into one whose values are their combinations.

Russian-doll search bounds eight children in the time of one, so three Booleans are as cheap to branch on as one.
"""

cimport cython

import numpy as np

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport (
    Costs, Network, blank_costs, cells_of, i64, plus, sealed, times, zeros
)


def fusion(Network net, const i64[::1] order, Py_ssize_t most_values):
    """The fusion of neighbours in `order`, or None if no two fit. The network must have only binary tables."""
    cdef Fusion fused = Fusion(net, order, most_values)
    return fused if fused.count < net.n else None


@cython.final
cdef class Fusion:
    # Variable x is the digit (value // step[x]) % size[x] of fused variable home[x]. These come in `order`.
    cdef Network source
    cdef i64[::1] home, step, size
    cdef i64[:, ::1] digits
    cdef Py_ssize_t count

    def __init__(self, Network net, const i64[::1] order, Py_ssize_t most_values):
        cdef Py_ssize_t k, x
        self.source, self.home, self.step, self.size = net, zeros(net.n), zeros(net.n), zeros(net.n)
        for k in range(net.n):
            x = order[k]
            if self.count == 0 or self.size[self.count - 1] * net.size[x] > most_values:
                self.size[self.count] = 1
                self.count += 1
            self.home[x], self.step[x] = self.count - 1, self.size[self.count - 1]
            self.size[self.count - 1] *= net.size[x]
        self.digits = np.empty((net.n, max(most_values, net.max_size)), np.int64)
        for x in range(net.n):
            for k in range(self.size[self.home[x]]):
                self.digits[x, k] = k // self.step[x] % net.size[x]

    def apply(self, poll):
        cdef Network net = self.source
        cdef Builder builder = Builder(net.constant, poll)
        cdef Py_ssize_t x, a, f
        cdef i64[2] scope
        cdef dict tables = {}
        for x in range(self.count):
            builder.add_variable(False)
            for a in range(self.size[x]):
                builder.add_value(a, 0)
        for x in range(net.n):
            for a in range(self.size[self.home[x]]):
                builder.add_unary(self.home[x], a, net.unary[net.offset[x] + self.digits[x, a]])
        for f in range(net.factors):
            self.add_factor(builder, tables, f)
            if f & 1023 == 1023:
                poll()
        for f, costs in tables.items():
            scope[0], scope[1] = f // self.count, f % self.count
            builder.add_factor(scope, 2, sealed(costs), 1)
        return builder.finish()

    def lift(self, const i64[::1] values):
        cdef i64[::1] lifted = zeros(self.source.n)
        cdef Py_ssize_t x
        for x in range(self.source.n):
            lifted[x] = self.digits[x, values[self.home[x]]]
        return lifted.base

    def lower(self, const i64[::1] values):
        cdef i64[::1] lowered = zeros(self.count)
        cdef Py_ssize_t x
        for x in range(self.source.n):
            lowered[self.home[x]] += max(values[x], 0) * self.step[x]
        return lowered.base

    cdef int add_factor(self, Builder builder, dict tables, Py_ssize_t f) except -1:
        cdef Network net = self.source
        cdef Py_ssize_t a, b, cell, x = net.scope[2 * f], y = net.scope[2 * f + 1], x_stride = net.size[y], y_stride = 1
        cdef const i64* row
        cdef i64* cells
        if self.home[x] > self.home[y]:
            x, y, x_stride, y_stride = y, x, y_stride, x_stride
        cdef Py_ssize_t rows = self.size[self.home[x]], columns = self.size[self.home[y]]
        if self.home[x] == self.home[y]:
            for a in range(rows):
                cell = self.digits[x, a] * x_stride + self.digits[y, a] * y_stride
                builder.add_unary(self.home[x], a, times(cells_of(net, f)[cell], net.weight[f]))
            return 0
        cdef object key = self.home[x] * self.count + self.home[y]
        if (costs := tables.get(key)) is None:
            costs = tables[key] = blank_costs((rows, columns))
        cells = <i64*>(<Costs>costs).cells
        for b in range(columns):
            row = cells_of(net, f) + self.digits[y, b] * y_stride
            for a in range(rows):
                cell = a * columns + b
                cells[cell] = plus(cells[cell], times(row[self.digits[x, a] * x_stride], net.weight[f]))
        return 0
