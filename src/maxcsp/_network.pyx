"""The flat form of a problem, and its builder. The layout is in `_network.pxd`."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

import numpy as np

cdef object INT64 = np.dtype(np.int64)
cdef object np_zeros = np.zeros
cdef i64[::1] NOTHING = np_zeros(0, INT64)

_STORED = (
    "size", "offset", "label", "unary", "start", "scope", "table", "weight", "first_literal", "literal_variable",
    "literal_value", "literal_size", "low", "high", "penalty", "group",
)


cdef i64[::1] zeros(Py_ssize_t length):
    if length == 0:
        return NOTHING
    return np_zeros(length, INT64)


cdef i64[::1] filled(Py_ssize_t length, i64 item):
    cdef i64[::1] items = zeros(length)
    cdef Py_ssize_t k
    for k in range(length):
        items[k] = item
    return items


cdef tuple grouped(const i64[::1] keys, Py_ssize_t key_count):
    """(first, places): the places of key k in `keys` are places[first[k]:first[k + 1]], in rising order."""
    cdef i64[::1] first = zeros(key_count + 1), places = zeros(keys.shape[0])
    cdef Py_ssize_t k
    for k in range(keys.shape[0]):
        first[keys[k]] += 1
    for k in range(key_count):
        first[k + 1] += first[k]
    for k in range(keys.shape[0] - 1, -1, -1):
        first[keys[k]] -= 1
        places[first[keys[k]]] = k
    return first.base, places.base


@cython.final
cdef class Buffer:
    def __dealloc__(self):
        free(self.data)

    cdef int push(self, i64 item) except -1:
        cdef void* grown
        if self.length == self.capacity:
            grown = realloc(self.data, (2 * self.capacity + 64) * sizeof(i64))
            if grown == NULL:
                raise MemoryError
            self.data = <i64*>grown
            self.capacity = 2 * self.capacity + 64
        self.data[self.length] = item
        self.length += 1
        return 0

    cdef i64[::1] frozen(self):
        cdef i64[::1] items = zeros(self.length)
        if self.length:
            memcpy(&items[0], self.data, self.length * sizeof(i64))
        return items


@cython.final
cdef class Costs:
    def __init__(self, array):
        attach(self, np.asarray(array, INT64, order="C"))
        sealed(self)

    def __reduce__(self):
        return Costs, (self.array,)


cdef Costs attach(Costs costs, array):
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    costs.array, costs.cells, costs.length = array, <const i64*>view.buf, view.len // sizeof(i64)
    PyBuffer_Release(&view)
    return costs


cdef Costs blank_costs(tuple shape):
    """A table of zeros, for the caller to fill and then pass to `sealed`."""
    return attach(Costs.__new__(Costs), np_zeros(shape, INT64))


cdef Costs sealed(Costs costs):
    cdef Py_ssize_t k
    cdef i64 high = 0, bits = 0
    for k in range(costs.length):
        high = max(high, costs.cells[k] & ~FORBIDDEN)
        bits |= costs.cells[k]
    costs.high, costs.hard = high, bits & FORBIDDEN != 0
    return costs


@cython.final
cdef class Network:
    def __reduce__(self):
        return _restored, (self.constant, self.tables, [np.asarray(getattr(self, name)) for name in _STORED])

    cdef int index(self) except -1:
        """Derive the strides, and the lists of each variable's factors and each value's literals."""
        cdef Py_ssize_t f, k, t
        cdef i64 step
        cdef i64[::1] owner = zeros(self.scope.shape[0]), slots = zeros(self.literal_variable.shape[0])
        self.n, self.factors, self.tallies = self.size.shape[0], self.table.shape[0], self.low.shape[0]
        self.address = zeros(len(self.tables))
        for k in range(len(self.tables)):
            self.address[k] = <i64><size_t>(<Costs>self.tables[k]).cells
        self.stride = zeros(self.scope.shape[0])
        for f in range(self.factors):
            step = 1
            for k in range(self.start[f + 1] - 1, self.start[f] - 1, -1):
                self.stride[k], owner[k] = step, f
                step *= self.size[self.scope[k]]
        self.first_incident, self.incident = grouped(self.scope, self.n)
        for k in range(self.incident.shape[0]):
            self.incident[k] = owner[self.incident[k]]
        self.literal_tally = zeros(slots.shape[0])
        for t in range(self.tallies):
            for k in range(self.first_literal[t], self.first_literal[t + 1]):
                self.literal_tally[k] = t
                slots[k] = self.offset[self.literal_variable[k]] + self.literal_value[k]
        self.first_mention, self.mention = grouped(slots, self.unary.shape[0])
        return self.measure()

    cdef int measure(self) except -1:
        cdef Py_ssize_t x, k, f, t
        cdef i64 least, most, load, floor = 0, span = 0
        cdef Costs costs
        for x in range(self.n):
            least, most = FORBIDDEN, 0
            for k in range(self.offset[x], self.offset[x + 1]):
                least, most = min(least, self.unary[k]), max(most, self.unary[k] & ~FORBIDDEN)
                self.hard |= self.unary[k] == FORBIDDEN
            floor, span = plus(floor, least), span + most
            self.max_size = max(self.max_size, self.size[x])
        for f in range(self.factors):
            costs = self.tables[self.table[f]]
            span += costs.high * self.weight[f]
            self.hard |= costs.hard
            self.max_arity = max(self.max_arity, arity_of(self, f))
        for t in range(self.tallies):
            load = 0
            for k in range(self.first_literal[t], self.first_literal[t + 1]):
                load += self.literal_size[k]
            if self.penalty[t] == FORBIDDEN:
                self.hard = True
            else:
                span = min(span + self.penalty[t] * max(excess(self, t, 0), excess(self, t, load)), FORBIDDEN >> 3)
        self.floor = FORBIDDEN if FORBIDDEN in (floor, self.constant) else floor + self.constant
        self.ceiling = plus(self.constant, span + 1)
        return 0

    cdef i64 total(self, const i64* values) noexcept nogil:
        cdef Py_ssize_t x, f, t, k
        cdef i64 load, cost = 0
        for x in range(self.n):
            cost = plus(cost, self.unary[self.offset[x] + values[x]])
        for f in range(self.factors):
            cost = plus(cost, factor_cost(self, f, values))
        for t in range(self.tallies):
            load = 0
            for k in range(self.first_literal[t], self.first_literal[t + 1]):
                if values[self.literal_variable[k]] == self.literal_value[k]:
                    load += self.literal_size[k]
            cost = plus(cost, times(excess(self, t, load), self.penalty[t]))
        return plus(cost, self.constant)

    def cost(self, const i64[::1] values):
        """The total of a full assignment, or FORBIDDEN."""
        cdef Py_ssize_t x
        if values.shape[0] != self.n:
            raise IndexError(f"{values.shape[0]} values for {self.n} variables")
        for x in range(self.n):
            if not 0 <= values[x] < self.size[x]:
                raise IndexError(f"variable {x} has no value {values[x]}")
        return self.total(&values[0] if self.n else NULL)


def _restored(constant, tables, arrays):
    cdef Network net = Network.__new__(Network)
    net.constant, net.tables = constant, tables
    (
        net.size, net.offset, net.label, net.unary, net.start, net.scope, net.table, net.weight, net.first_literal,
        net.literal_variable, net.literal_value, net.literal_size, net.low, net.high, net.penalty, net.group,
    ) = [np.array(array) for array in arrays]
    net.index()
    return net


@cython.final
cdef class Builder:
    def __init__(self, i64 constant):
        (
            self.size, self.offset, self.label, self.unary, self.start, self.scope, self.table, self.weight,
            self.first_literal, self.literal_variable, self.literal_value, self.literal_size, self.low, self.high,
            self.penalty, self.group,
        ) = [Buffer.__new__(Buffer) for _ in _STORED]
        self.constant, self.tables, self.numbers = constant, [], {}
        self.start.push(0)
        self.first_literal.push(0)

    cdef Py_ssize_t add_variable(self) except -1:
        self.offset.push(self.unary.length)
        self.size.push(0)
        return self.size.length - 1

    cdef int add_value(self, i64 label, i64 cost) except -1:
        """Give the newest variable one more value."""
        self.size.data[self.size.length - 1] += 1
        self.label.push(label)
        return self.unary.push(cost)

    cdef int copy_variable(self, Network source, Py_ssize_t x) except -1:
        cdef Py_ssize_t slot
        self.add_variable()
        for slot in range(source.offset[x], source.offset[x + 1]):
            self.add_value(source.label[slot], source.unary[slot])
        return 0

    cdef void add_constant(self, i64 cost) noexcept:
        self.constant = plus(self.constant, cost)

    cdef void add_unary(self, Py_ssize_t x, Py_ssize_t a, i64 cost) noexcept:
        cdef Py_ssize_t slot = self.offset.data[x] + a
        self.unary.data[slot] = plus(self.unary.data[slot], cost)

    cdef int add_factor(self, const i64* scope, Py_ssize_t arity, Costs costs, i64 weight) except -1:
        """Add a table over variables in rising order. One of zeros is dropped; one of low arity is folded in."""
        cdef Py_ssize_t k
        if not (costs.high and weight) and not costs.hard:
            return 0
        if arity == 0:
            self.add_constant(times(costs.cells[0], weight))
        elif arity == 1:
            for k in range(costs.length):
                self.add_unary(scope[0], k, times(costs.cells[k], weight))
        else:
            number = self.numbers.setdefault(costs, len(self.tables))
            if number == len(self.tables):
                self.tables.append(costs)
            for k in range(arity):
                self.scope.push(scope[k])
            self.start.push(self.scope.length)
            self.table.push(number)
            self.weight.push(weight if costs.high else 1)
        return 0

    cdef int copy_factor(self, Network source, Py_ssize_t f, const i64* renamed) except -1:
        """`renamed`, unless it is NULL, gives each variable's new number, and keeps their order."""
        cdef i64[32] scope
        cdef Py_ssize_t k
        for k in range(arity_of(source, f)):
            scope[k] = source.scope[source.start[f] + k]
            if renamed != NULL:
                scope[k] = renamed[scope[k]]
        return self.add_factor(scope, arity_of(source, f), source.tables[source.table[f]], source.weight[f])

    cdef int add_literal(self, i64 x, i64 a, i64 size) except -1:
        if size:
            self.literal_variable.push(x)
            self.literal_value.push(a)
            self.literal_size.push(size)
        return 0

    cdef int close_tally(self, i64 low, i64 high, i64 penalty, i64 group) except -1:
        """Make a tally of the literals added since the last one, unless it is no more than a unary cost."""
        cdef Py_ssize_t k, x, first = self.first_literal.data[self.low.length]
        cdef Py_ssize_t literals = self.literal_size.length - first
        cdef i64 load, most = 0
        for k in range(first, first + literals):
            most += self.literal_size.data[k]
        if literals > 1 and penalty and (group >= 0 or low > 0 or high < most):
            self.first_literal.push(first + literals)
            self.low.push(low)
            self.high.push(high)
            self.penalty.push(penalty)
            return self.group.push(group)
        if group < 0 and literals == 0:
            self.add_constant(times(max(low, -high, 0), penalty))
        elif group < 0 and literals == 1:
            x = self.literal_variable.data[first]
            for k in range(self.size.data[x]):
                load = most if k == self.literal_value.data[first] else 0
                self.add_unary(x, k, times(max(low - load, load - high, 0), penalty))
        self.literal_variable.length = self.literal_value.length = self.literal_size.length = first
        return 0

    cdef int copy_tally(self, Network source, Py_ssize_t t, const i64* renamed) except -1:
        cdef Py_ssize_t k, x
        for k in range(source.first_literal[t], source.first_literal[t + 1]):
            x = source.literal_variable[k]
            self.add_literal(x if renamed == NULL else renamed[x], source.literal_value[k], source.literal_size[k])
        return self.close_tally(source.low[t], source.high[t], source.penalty[t], source.group[t])

    cpdef Network finish(self):
        cdef Network net = Network.__new__(Network)
        self.offset.push(self.unary.length)
        net.constant, net.tables = self.constant, self.tables
        net.size, net.offset = self.size.frozen(), self.offset.frozen()
        net.label, net.unary = self.label.frozen(), self.unary.frozen()
        net.start, net.scope = self.start.frozen(), self.scope.frozen()
        net.table, net.weight = self.table.frozen(), self.weight.frozen()
        net.first_literal, net.literal_variable = self.first_literal.frozen(), self.literal_variable.frozen()
        net.literal_value, net.literal_size = self.literal_value.frozen(), self.literal_size.frozen()
        net.low, net.high = self.low.frozen(), self.high.frozen()
        net.penalty, net.group = self.penalty.frozen(), self.group.frozen()
        net.index()
        return net
