# A problem as flat arrays: all that presolve and the engines ever see.
#
# Costs are integers that are never negative. FORBIDDEN is infinity.
# The total is constant + unary costs + factors + tallies.

cimport cython

cdef extern from "<stdint.h>":
    # Declared at the highest rank, so that Cython never gives a sum of an i64 and a lane the lane's narrow type.
    ctypedef long long i64 "int64_t"

cdef extern from *:
    """
    #define MAXCSP_FORBIDDEN ((int64_t)1 << 60)
    """
    const i64 FORBIDDEN "MAXCSP_FORBIDDEN"


@cython.final
cdef class Buffer:
    # A list of integers that grows.
    cdef i64* data
    cdef Py_ssize_t length, capacity

    cdef int push(self, i64 item) except -1
    cdef i64[::1] frozen(self)


@cython.final
cdef class Costs:
    # One table. Many factors, of many networks, may share it.
    cdef readonly object array      # C-contiguous int64, one axis a variable
    cdef const i64* cells
    cdef readonly Py_ssize_t length
    cdef readonly i64 high          # the greatest cell that is not FORBIDDEN
    cdef readonly bint hard         # some cell is FORBIDDEN


@cython.final
cdef class Network:
    # Value a of variable x is slot offset[x] + a of `unary` and `label`. Equal values have equal labels.
    cdef readonly Py_ssize_t n
    cdef readonly i64 constant
    cdef readonly i64[::1] size, offset, label, unary

    # Factor f costs weight[f] times a cell of tables[table[f]]. Its variables are scope[start[f]:start[f + 1]],
    # two or more in rising order, and `stride` runs beside `scope`.
    cdef readonly Py_ssize_t factors
    cdef readonly list tables
    cdef readonly i64[::1] start, scope, stride, table, weight
    cdef i64[::1] address           # of each table's cells

    # The factors of variable x are incident[first_incident[x]:first_incident[x + 1]].
    cdef readonly i64[::1] first_incident, incident

    # Tally t has literals first_literal[t]:first_literal[t + 1], each a variable, a value and a size. Its load is
    # the summed size of the literals that hold. With group[t] < 0 it costs penalty[t] a unit outside
    # low[t]..high[t]. Otherwise it costs penalty[t] a pair: it is one value of an all-different rule, whose tallies
    # are adjacent and share a group number.
    cdef readonly Py_ssize_t tallies
    cdef readonly i64[::1] first_literal, literal_variable, literal_value, literal_size, literal_tally
    cdef readonly i64[::1] low, high, penalty, group

    # The literals on slot s are mention[first_mention[s]:first_mention[s + 1]].
    cdef readonly i64[::1] first_mention, mention

    cdef readonly Py_ssize_t max_arity, max_size
    cdef readonly i64 floor         # no assignment costs less
    cdef readonly i64 ceiling       # every assignment that is not forbidden costs less
    cdef readonly bint hard         # something is FORBIDDEN

    cdef int index(self) except -1
    cdef int measure(self) except -1
    cdef i64 total(self, const i64* values) noexcept nogil


@cython.final
cdef class Builder:
    # Collects the parts of a Network. Variables come first.
    cdef Buffer size, offset, label, unary, start, scope, table, weight
    cdef Buffer first_literal, literal_variable, literal_value, literal_size, low, high, penalty, group
    cdef i64 constant
    cdef list tables
    cdef dict numbers

    cdef Py_ssize_t add_variable(self) except -1
    cdef int add_value(self, i64 label, i64 cost) except -1
    cdef int copy_variable(self, Network source, Py_ssize_t x) except -1
    cdef void add_constant(self, i64 cost) noexcept
    cdef void add_unary(self, Py_ssize_t x, Py_ssize_t a, i64 cost) noexcept
    cdef int add_factor(self, const i64* scope, Py_ssize_t arity, Costs costs, i64 weight) except -1
    cdef int copy_factor(self, Network source, Py_ssize_t f, const i64* renamed) except -1
    cdef int add_literal(self, i64 x, i64 a, i64 size) except -1
    cdef int close_tally(self, i64 low, i64 high, i64 penalty, i64 group) except -1
    cdef int copy_tally(self, Network source, Py_ssize_t t, const i64* renamed) except -1
    cpdef Network finish(self)


cdef i64[::1] zeros(Py_ssize_t length)
cdef i64[::1] filled(Py_ssize_t length, i64 item)
cdef Costs blank_costs(tuple shape)
cdef Costs sealed(Costs costs)
cdef tuple grouped(const i64[::1] keys, Py_ssize_t key_count)


cdef inline i64 plus(i64 a, i64 b) noexcept nogil:
    return min(a + b, FORBIDDEN)


cdef inline i64 times(i64 amount, i64 weight) noexcept nogil:
    if amount == FORBIDDEN or weight == FORBIDDEN:
        return FORBIDDEN if amount else 0
    return amount * weight


cdef inline const i64* cells_of(Network net, Py_ssize_t f) noexcept nogil:
    return <const i64*><size_t>net.address[net.table[f]]


cdef inline Py_ssize_t arity_of(Network net, Py_ssize_t f) noexcept nogil:
    return net.start[f + 1] - net.start[f]


cdef inline Py_ssize_t other_end(Network net, Py_ssize_t f, Py_ssize_t x) noexcept nogil:
    """Of a binary factor."""
    return net.scope[net.start[f]] + net.scope[net.start[f] + 1] - x


cdef inline i64 stride_in(Network net, Py_ssize_t f, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t k = net.start[f]
    while net.scope[k] != x:
        k += 1
    return net.stride[k]


cdef inline i64 cell_index(Network net, Py_ssize_t f, const i64* values) noexcept nogil:
    cdef Py_ssize_t k
    cdef i64 at = 0
    for k in range(net.start[f], net.start[f + 1]):
        at += net.stride[k] * values[net.scope[k]]
    return at


cdef inline i64 factor_cost(Network net, Py_ssize_t f, const i64* values) noexcept nogil:
    return times(cells_of(net, f)[cell_index(net, f, values)], net.weight[f])


cdef inline i64 excess(Network net, Py_ssize_t t, i64 load) noexcept nogil:
    """How many times tally t charges its penalty at this load."""
    if net.group[t] >= 0:
        return load * (load - 1) // 2
    return max(net.low[t] - load, load - net.high[t], 0)


cdef inline bint is_tallied(Network net, Py_ssize_t x) noexcept nogil:
    return net.first_mention[net.offset[x + 1]] > net.first_mention[net.offset[x]]
