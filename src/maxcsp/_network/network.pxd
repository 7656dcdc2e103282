# A problem as flat arrays: all that presolve and the engines ever see.
#
# Costs are integers that are never negative. FORBIDDEN is infinity.
# The total is constant + unary costs + factors + linear constraints + automata.
#
# A term is a variable like any other here, with a hard rule that ties it to its inputs: a factor or a linear constraint
# in which it comes last. So whatever is right for plain variables is right for terms. `is_term` only tells the engines
# that they need not choose its value.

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

    cdef int grow(self) except -1
    cdef inline int push(self, i64 item) except -1:
        if self.length == self.capacity:
            self.grow()
        self.data[self.length] = item
        self.length += 1
        return 0

    cdef i64[::1] frozen(self)
    cdef i64[::1] frozen_in(self, i64[::1] block, Py_ssize_t* used)


@cython.final
cdef class Costs:
    # One table. Many factors, of many networks, may share it.
    cdef readonly tuple shape       # one axis a variable
    cdef const i64* cells           # in row-major order
    cdef object owner               # of the cells: an array, or bytes, which are far quicker to make
    cdef readonly Py_ssize_t length
    cdef readonly i64 low, high     # the least and the greatest cell that is not FORBIDDEN, or 0
    cdef readonly bint hard         # some cell is FORBIDDEN
    cdef double mean, banned        # of what the cells pay, and the share that is FORBIDDEN; 0 until `mean_costs`
    cdef Py_ssize_t number          # in the `tables` of the last builder that took it


cdef enum:
    RANGE = -1      # the group of a linear constraint that is a range
    IMPLIED = -2    # the same, for one that follows from the other rules and is there to help bounds


cdef struct Moves:
    # State s has the arcs first[s]:first[s + 1], in rising order of symbol. Any other symbol takes it to other[s]
    # at other_cost[s]. A forbidden step has a next state too, so that local search can read on.
    const i64* first
    const i64* symbol
    const i64* to
    const i64* cost
    const i64* other
    const i64* other_cost
    const i64* last_cost    # for ending in each state
    i64 states, symbols
    i64 breadth             # the most states that it can be in at one place of a row


@cython.final
cdef class Machine:
    # The moves of an automaton. Many rows, of many networks, may share it.
    cdef Moves moves
    cdef tuple arrays
    cdef readonly i64 high, last_high   # the dearest step and end that are not FORBIDDEN
    cdef readonly bint hard


@cython.final
cdef class Network:
    # Its arrays are cut from a few blocks, so the `base` of one is not that array: use `np.asarray`.
    #
    # Value a of variable x is literal offset[x] + a of `unary` and `label`. Equal values have equal labels.
    cdef readonly Py_ssize_t n
    cdef readonly i64 constant
    cdef readonly i64[::1] size, offset, is_term, label, unary

    # Factor f costs weight[f] times a cell of tables[table[f]]. Its variables are scope[start[f]:start[f + 1]],
    # two or more in rising order, and `stride` runs beside `scope`.
    cdef readonly Py_ssize_t factors
    cdef readonly list tables
    cdef readonly i64[::1] start, scope, stride, table, weight
    cdef i64[::1] address           # of each table's cells

    # The factors of variable x are incident[first_incident[x]:first_incident[x + 1]].
    cdef readonly i64[::1] first_incident, incident

    # Linear constraint t has entries first_entry[t]:first_entry[t + 1], each a variable, a value and a size. Its load
    # is the summed size of the entries that hold. With group[t] < 0 it costs penalty[t] a unit outside
    # low[t]..high[t]. Otherwise it costs penalty[t] a pair: it is one value of an all-different rule, whose linear
    # constraints are adjacent and share a group number. Sizes are positive. The entries of one variable are adjacent,
    # and a linear constraint has two variables or more.
    cdef readonly Py_ssize_t linears
    cdef readonly i64[::1] first_entry, entry_variable, entry_value, entry_size, entry_linear
    cdef readonly i64[::1] low, high, penalty, group

    # The entries on literal s are mention[first_mention[s]:first_mention[s + 1]].
    cdef readonly i64[::1] first_mention, mention

    # Automaton k runs machines[machine[k]] from state origin[k] over the steps first_step[k]:first_step[k + 1], and
    # costs machine_weight[k] times what that charges. Step j reads the symbol symbols[first_symbol[j] + a], where a is
    # the value of step_variable[j], or 0 if that is -1. No variable is read twice.
    cdef readonly Py_ssize_t automata
    cdef readonly list machines
    cdef readonly i64[::1] machine, machine_weight, origin, first_step
    cdef readonly i64[::1] step_variable, step_automaton, first_symbol, symbols
    cdef i64[::1] machine_address

    # The steps that read variable x are reading[first_reading[x]:first_reading[x + 1]].
    cdef readonly i64[::1] first_reading, reading

    cdef readonly Py_ssize_t terms, max_arity, max_size
    cdef readonly i64 floor         # no assignment costs less
    cdef readonly i64 ceiling       # every assignment that is not forbidden costs less
    cdef readonly bint hard         # something is FORBIDDEN

    cdef bint is_merged             # known to have one factor a scope
    cdef public object rows         # None until `find_rows` has been asked

    cdef int index(self, poll) except -1
    cdef int index_automata(self) except -1
    cdef int measure(self, poll) except -1
    cdef i64 total(self, const i64* values) noexcept nogil


cdef i64[::1] zeros(Py_ssize_t length)
cdef i64[::1] filled(Py_ssize_t length, i64 item)
cdef i64[::1] cut(i64[::1] block, Py_ssize_t* used, Py_ssize_t length)
cdef Costs blank_costs(tuple shape)
cdef Costs sealed(Costs costs)
cdef i64 level(Costs costs) noexcept
cdef tuple grouped(const i64[::1] keys, Py_ssize_t key_count, poll=*)


cdef inline i64 plus(i64 a, i64 b) noexcept nogil:
    return min(a + b, FORBIDDEN)


cdef inline i64 times(i64 amount, i64 weight) noexcept nogil:
    if amount == FORBIDDEN or weight == FORBIDDEN:
        return FORBIDDEN if amount else 0
    return amount * weight


cdef inline i64 common_divisor(i64 a, i64 b) noexcept nogil:
    while a:
        a, b = b % a, a
    return b


cdef inline const i64* cells_of(Network net, Py_ssize_t f) noexcept nogil:
    return <const i64*><size_t>net.address[net.table[f]]


cdef inline Py_ssize_t arity_of(Network net, Py_ssize_t f) noexcept nogil:
    return net.start[f + 1] - net.start[f]


cdef inline Py_ssize_t degree_of(Network net, Py_ssize_t x) noexcept nogil:
    return net.first_incident[x + 1] - net.first_incident[x]


cdef inline Py_ssize_t greatest_degree(Network net) noexcept nogil:
    cdef Py_ssize_t x, most = 0
    for x in range(net.n):
        most = max(most, degree_of(net, x))
    return most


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
    """How many times linear constraint t charges its penalty at this load."""
    if net.group[t] >= 0:
        return load * (load - 1) // 2
    return max(net.low[t] - load, load - net.high[t], 0)


cdef inline i64 load_of(Network net, Py_ssize_t t, const i64* values) noexcept nogil:
    cdef Py_ssize_t k
    cdef i64 load = 0
    for k in range(net.first_entry[t], net.first_entry[t + 1]):
        if values[net.entry_variable[k]] == net.entry_value[k]:
            load += net.entry_size[k]
    return load


cdef inline i64 greatest_load(const i64* variables, const i64* sizes, Py_ssize_t entries) noexcept nogil:
    cdef Py_ssize_t k
    cdef i64 load = 0, most = 0
    for k in range(entries):
        if k and variables[k] != variables[k - 1]:
            load, most = load + most, 0
        most = max(most, sizes[k])
    return load + most


cdef inline i64 most_load(Network net, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t first = net.first_entry[t]
    return greatest_load(&net.entry_variable[first], &net.entry_size[first], net.first_entry[t + 1] - first)


cdef inline const Moves* moves_of(Network net, Py_ssize_t k) noexcept nogil:
    return <const Moves*><size_t>net.machine_address[net.machine[k]]


cdef inline i64 next_state(const Moves* moves, i64 state, i64 symbol, i64* cost) noexcept nogil:
    cdef i64 middle, low = moves.first[state], high = moves.first[state + 1]
    if high - low == moves.symbols:
        cost[0] = moves.cost[low + symbol]
        return moves.to[low + symbol]
    while low < high:
        middle = (low + high) >> 1
        if moves.symbol[middle] == symbol:
            cost[0] = moves.cost[middle]
            return moves.to[middle]
        if moves.symbol[middle] < symbol:
            low = middle + 1
        else:
            high = middle
    cost[0] = moves.other_cost[state]
    return moves.other[state]


cdef inline i64 automaton_cost(Network net, Py_ssize_t k, const i64* values) noexcept nogil:
    cdef const Moves* moves = moves_of(net, k)
    cdef Py_ssize_t j, x
    cdef i64 cost = 0, total = 0, state = net.origin[k]
    for j in range(net.first_step[k], net.first_step[k + 1]):
        x = net.step_variable[j]
        state = next_state(moves, state, net.symbols[net.first_symbol[j] + (values[x] if x >= 0 else 0)], &cost)
        total = plus(total, cost)
    return times(plus(total, moves.last_cost[state]), net.machine_weight[k])


cdef inline bint is_indifferent(Network net, Py_ssize_t x) noexcept nogil:
    """Whether all its values have the same unary cost."""
    cdef Py_ssize_t literal
    for literal in range(net.offset[x] + 1, net.offset[x + 1]):
        if net.unary[literal] != net.unary[literal - 1]:
            return False
    return True


cdef inline bint is_in_linear(Network net, Py_ssize_t x) noexcept nogil:
    return net.first_mention[net.offset[x + 1]] > net.first_mention[net.offset[x]]


cdef inline bint is_read(Network net, Py_ssize_t x) noexcept nogil:
    return net.first_reading[x + 1] > net.first_reading[x]


cdef inline bint has_only_tables(Network net, Py_ssize_t x) noexcept nogil:
    """Whether a reduction that knows nothing but tables may rewrite x."""
    return not is_in_linear(net, x) and not is_read(net, x)
