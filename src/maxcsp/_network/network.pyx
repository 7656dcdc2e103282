"""The flat form of a problem. The layout is in `network.pxd`."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

import numpy as np

cdef object INT64 = np.dtype(np.int64)
cdef object np_zeros = np.zeros, np_ascontiguous = np.ascontiguousarray
cdef i64[::1] NOTHING = np_zeros(0, INT64)

PARTS = (
    "size", "offset", "is_term", "label", "unary", "start", "scope", "table", "weight", "first_entry",
    "entry_variable", "entry_value", "entry_size", "low", "high", "penalty", "group", "machine", "machine_weight",
    "origin", "first_step", "step_variable", "first_symbol", "symbols",
)

cdef enum:
    POLL_MASK = (1 << 18) - 1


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


cdef i64[::1] cut(i64[::1] block, Py_ssize_t* used, Py_ssize_t length):
    """The next part of a block. It takes a tenth of the time of an array of its own."""
    used[0] += length
    return block[used[0] - length:used[0]]


cdef tuple grouped(const i64[::1] keys, Py_ssize_t key_count, poll=None):
    """(first, places): the places of key k in `keys` are places[first[k]:first[k + 1]], in rising order."""
    cdef i64[::1] first = zeros(key_count + 1), places = zeros(keys.shape[0])
    group_into(keys, first, places, poll)
    return first.base, places.base


cdef int group_into(const i64[::1] keys, i64[::1] first, i64[::1] places, poll) except -1:
    cdef Py_ssize_t k
    for k in range(keys.shape[0]):
        first[keys[k]] += 1
        if k & POLL_MASK == POLL_MASK and poll is not None:
            poll()
    for k in range(first.shape[0] - 1):
        first[k + 1] += first[k]
    for k in range(keys.shape[0] - 1, -1, -1):
        first[keys[k]] -= 1
        places[first[keys[k]]] = k
        if k & POLL_MASK == POLL_MASK and poll is not None:
            poll()
    return 0


@cython.final
cdef class Buffer:
    def __dealloc__(self):
        free(self.data)

    cdef int grow(self) except -1:
        cdef void* grown = realloc(self.data, (2 * self.capacity + 64) * sizeof(i64))
        if grown == NULL:
            raise MemoryError
        self.data, self.capacity = <i64*>grown, 2 * self.capacity + 64
        return 0

    cdef i64[::1] frozen(self):
        cdef i64[::1] items = zeros(self.length)
        if self.length:
            memcpy(&items[0], self.data, self.length * sizeof(i64))
        return items

    cdef i64[::1] frozen_in(self, i64[::1] block, Py_ssize_t* used):
        if self.length:
            memcpy(&block[used[0]], self.data, self.length * sizeof(i64))
        return cut(block, used, self.length)


@cython.final
@cython.no_gc
cdef class Costs:
    def __init__(self, array):
        cdef Py_buffer view
        self.owner = np_ascontiguous(array, INT64)
        PyObject_GetBuffer(self.owner, &view, PyBUF_SIMPLE)
        self.shape, self.cells, self.length = array.shape, <const i64*>view.buf, view.len // sizeof(i64)
        PyBuffer_Release(&view)
        sealed(self)

    def __reduce__(self):
        return Costs, (self.array,)

    @property
    def array(self):
        return np.ndarray(self.shape, INT64, self.owner)


cdef Costs blank_costs(tuple shape):
    """A table of zeros, for the caller to fill and then pass to `sealed`."""
    cdef Costs costs = Costs.__new__(Costs)
    costs.shape, costs.length = shape, 1
    for size in shape:
        costs.length *= <Py_ssize_t>size
    costs.owner = PyBytes_FromStringAndSize(NULL, costs.length * sizeof(i64))
    costs.cells = <const i64*>memset(PyBytes_AS_STRING(costs.owner), 0, costs.length * sizeof(i64))
    return costs


cdef Costs sealed(Costs costs):
    cdef Py_ssize_t k
    cdef i64 low = FORBIDDEN, high = 0, bits = 0
    for k in range(costs.length):
        low, high = min(low, costs.cells[k]), max(high, costs.cells[k] & ~FORBIDDEN)
        bits |= costs.cells[k]
    costs.low, costs.high, costs.hard = low & ~FORBIDDEN, high, bits & FORBIDDEN != 0
    return costs


cdef i64 level(Costs costs) noexcept:
    """Take the least cell off a sealed table that nothing shares yet, and return it."""
    cdef Py_ssize_t k
    cdef i64 least = costs.low
    for k in range(costs.length if least else 0):
        (<i64*>costs.cells)[k] -= least if costs.cells[k] != FORBIDDEN else 0
    costs.low, costs.high = 0, costs.high - least
    return least


@cython.final
cdef class Machine:
    def __init__(self, i64 symbols, i64 breadth, *arrays):
        """The arrays are those of `Moves`, in order."""
        cdef const i64* starts[7]
        cdef Costs part
        self.arrays = tuple([Costs(array) for array in arrays])
        for k, part in enumerate(self.arrays):
            starts[k] = part.cells
        self.moves = Moves(
            starts[0], starts[1], starts[2], starts[3], starts[4], starts[5], starts[6], len(arrays[6]), symbols,
            breadth,
        )
        _, _, _, steps, _, others, ends = self.arrays
        self.high, self.last_high = max(steps.high, others.high), ends.high
        self.hard = steps.hard or others.hard or ends.hard

    def __reduce__(self):
        return Machine, (self.moves.symbols, self.moves.breadth, *[part.array for part in self.arrays])


@cython.final
cdef class Network:
    def __reduce__(self):
        arrays = [np.asarray(getattr(self, name)) for name in PARTS]
        return _restored, (self.constant, self.tables, self.machines, arrays)

    @property
    def is_all_tables(self):
        return not self.linears and not self.automata

    @property
    def is_pairwise(self):
        """Whether it has nothing but tables over two variables."""
        return self.is_all_tables and self.max_arity <= 2

    cdef int index(self, poll) except -1:
        """Derive the strides, and the lists of each variable's factors and each value's entries."""
        cdef Py_ssize_t f, k, t
        cdef i64 step
        cdef Py_ssize_t arcs = self.scope.shape[0], entries = self.entry_variable.shape[0], used = 0
        self.n, self.factors, self.linears = self.size.shape[0], self.table.shape[0], self.low.shape[0]
        cdef i64[::1] scratch = zeros(arcs + entries), owner = scratch[:arcs], literals = scratch[arcs:]
        cdef i64[::1] block = zeros(len(self.tables) + 2 * (arcs + entries) + self.n + self.unary.shape[0] + 2)
        self.address, self.stride = cut(block, &used, len(self.tables)), cut(block, &used, arcs)
        self.first_incident, self.incident = cut(block, &used, self.n + 1), cut(block, &used, arcs)
        self.first_mention, self.mention = cut(block, &used, self.unary.shape[0] + 1), cut(block, &used, entries)
        self.entry_linear = cut(block, &used, entries)
        for k in range(len(self.tables)):
            self.address[k] = <i64><size_t>(<Costs>self.tables[k]).cells
        for f in range(self.factors):
            step = 1
            for k in range(self.start[f + 1] - 1, self.start[f] - 1, -1):
                self.stride[k], owner[k] = step, f
                step *= self.size[self.scope[k]]
        group_into(self.scope, self.first_incident, self.incident, poll)
        for k in range(self.incident.shape[0]):
            self.incident[k] = owner[self.incident[k]]
        for t in range(self.linears):
            for k in range(self.first_entry[t], self.first_entry[t + 1]):
                self.entry_linear[k] = t
                literals[k] = self.offset[self.entry_variable[k]] + self.entry_value[k]
                if k & POLL_MASK == POLL_MASK and poll is not None:
                    poll()
        group_into(literals, self.first_mention, self.mention, poll)
        self.index_automata()
        return self.measure(poll)

    cdef int index_automata(self) except -1:
        cdef Py_ssize_t k, j
        cdef i64[::1] readers = zeros(self.step_variable.shape[0])
        self.automata, self.machine_address = self.machine.shape[0], zeros(len(self.machines))
        for k in range(len(self.machines)):
            self.machine_address[k] = <i64><size_t>&(<Machine>self.machines[k]).moves
        self.step_automaton = zeros(readers.shape[0])
        for k in range(self.automata):
            for j in range(self.first_step[k], self.first_step[k + 1]):
                self.step_automaton[j], readers[j] = k, self.step_variable[j] if self.step_variable[j] >= 0 else self.n
        if self.automata:
            self.first_reading, self.reading = grouped(readers, self.n + 1)
        else:
            self.first_reading, self.reading = zeros(self.n + 2), NOTHING
        return 0

    cdef int measure(self, poll) except -1:
        cdef Py_ssize_t x, k, f, t
        cdef i64 least, most, load, floor = 0, span = 0
        cdef Costs costs
        cdef Machine machine
        for x in range(self.n):
            self.terms += self.is_term[x]
            least, most = FORBIDDEN, 0
            for k in range(self.offset[x], self.offset[x + 1]):
                least, most = min(least, self.unary[k]), max(most, self.unary[k] & ~FORBIDDEN)
                self.hard |= self.unary[k] == FORBIDDEN
            floor, span = plus(floor, least), span + most
            self.max_size = max(self.max_size, self.size[x])
        for f in range(self.factors):
            costs = self.tables[self.table[f]]
            floor, span = plus(floor, costs.low * self.weight[f]), span + costs.high * self.weight[f]
            self.hard |= costs.hard
            self.max_arity = max(self.max_arity, arity_of(self, f))
        for t in range(self.linears):
            if self.penalty[t] == FORBIDDEN:
                self.hard = True
            else:
                load = most_load(self, t)
                span = min(span + self.penalty[t] * max(excess(self, t, 0), excess(self, t, load)), FORBIDDEN >> 3)
            if t & 255 == 255 and poll is not None:
                poll()
        for k in range(self.automata):
            machine = self.machines[self.machine[k]]
            self.hard |= machine.hard or self.machine_weight[k] == FORBIDDEN
            if self.machine_weight[k] != FORBIDDEN:
                most = machine.high * (self.first_step[k + 1] - self.first_step[k]) + machine.last_high
                span += most * self.machine_weight[k]
        self.floor = FORBIDDEN if FORBIDDEN in (floor, self.constant) else floor + self.constant
        self.ceiling = plus(self.constant, span + 1)
        return 0

    cdef i64 total(self, const i64* values) noexcept nogil:
        cdef Py_ssize_t x, f, t, k
        cdef i64 cost = 0
        for x in range(self.n):
            cost = plus(cost, self.unary[self.offset[x] + values[x]])
        for f in range(self.factors):
            cost = plus(cost, factor_cost(self, f, values))
        for t in range(self.linears):
            cost = plus(cost, times(excess(self, t, load_of(self, t, values)), self.penalty[t]))
        for k in range(self.automata):
            cost = plus(cost, automaton_cost(self, k, values))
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


def _restored(constant, tables, machines, arrays):
    """The network with these `PARTS`."""
    cdef Network net = Network.__new__(Network)
    net.constant, net.tables, net.machines = constant, tables, machines
    (
        net.size, net.offset, net.is_term, net.label, net.unary, net.start, net.scope, net.table, net.weight,
        net.first_entry, net.entry_variable, net.entry_value, net.entry_size, net.low, net.high, net.penalty,
        net.group, net.machine, net.machine_weight, net.origin, net.first_step, net.step_variable, net.first_symbol,
        net.symbols,
    ) = [np.array(array) for array in arrays]
    net.index(None)
    return net
