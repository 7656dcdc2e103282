# What every engine has in common, and the small helpers that they all inline.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport Network, i64

cdef extern from * nogil:
    """
    #ifdef __GNUC__
    #define lowest_bit(x) __builtin_ctzll(x)
    #define highest_bit(x) (63 - __builtin_clzll(x))
    #define count_bits(x) __builtin_popcountll(x)
    #else
    static int count_bits(uint64_t x) { int k = 0; for (; x; x &= x - 1) k++; return k; }
    static int lowest_bit(uint64_t x) { return count_bits(~x & (x - 1)); }
    static int highest_bit(uint64_t x) { int k = 0; while (x >>= 1) k++; return k; }
    #endif
    """
    int lowest_bit(uint64_t x)
    int highest_bit(uint64_t x)
    int count_bits(uint64_t x)

# What a decision says of a variable and a value. Flipping the lowest bit gives the opposite.
cpdef enum:
    EQUAL, UNEQUAL, AT_MOST, ABOVE

cpdef enum:
    LARGEST_MEAN, HIGHEST_WEIGHT, LOWEST_SUPPORT, WEIGHTED_DEGREE


cdef class Engine(Arena):
    cdef readonly Network net
    cdef uint64_t random_state
    cdef public i64 upper           # only assignments that cost less are of interest
    cdef i64[::1] best              # the last such assignment found, if `improved`
    cdef bint improved
    cdef readonly i64 nodes, tests
    # Work is counted in units of about a nanosecond, the same on every kernel.
    cdef readonly i64 work
    cdef i64 work_limit, node_limit
    cdef public bint idle           # nothing is left to search

    cdef int make_room(self) except -1
    cdef void search(self) noexcept nogil


cdef class Tree(Engine):
    # A complete search of one subproblem of the problem: the assignments that satisfy a list of decisions.
    # Decision k is path[3 * k:3 * k + 3]: a variable, a relation and a value. The subproblem's own come first.
    cdef i64[::1] path
    cdef Py_ssize_t given           # the number of decisions that define the subproblem
    cdef i64 subproblem_bound
    cdef readonly bint ready        # False while the engine works out what all subproblems share
    cdef bint entered               # False until the search has applied the subproblem's decisions

    cdef int reserve_path(self, Py_ssize_t decisions) except -1
    cdef Py_ssize_t write_path(self) except -1
    cdef int list_open(self, list subproblems, bytes path) except -1
    cdef int add_current(self, list subproblems, bytes path, Py_ssize_t depth, i64 bound) except -1
    cdef int add_opposite(self, list subproblems, bytes path, Py_ssize_t k, i64 bound) except -1
    cdef int add_subproblem(
        self, list subproblems, bytes path, Py_ssize_t length, i64 bound, i64 x, i64 relation, i64 value
    ) except -1


cdef inline bint has_budget(Engine engine) noexcept nogil:
    return engine.work < engine.work_limit and engine.nodes < engine.node_limit


cdef inline bint keep_if_better(Engine engine, const i64* values) noexcept nogil:
    """Price an assignment afresh, and take it as the best if it costs less than `upper`."""
    cdef i64 cost = engine.net.total(values)
    if cost >= engine.upper:
        return False
    memcpy(&engine.best[0], values, engine.net.n * sizeof(i64))
    engine.upper, engine.improved = cost, True
    return True


cdef inline uint64_t random_bits(Engine engine) noexcept nogil:
    return next_random(&engine.random_state)


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    """SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline Py_ssize_t random_below(Engine engine, Py_ssize_t count) noexcept nogil:
    return ((random_bits(engine) >> 32) * <uint64_t>count) >> 32


cdef inline bint admits(i64 relation, i64 value, i64 a) noexcept nogil:
    return (a == value if relation < AT_MOST else a <= value) != (relation == UNEQUAL or relation == ABOVE)


cdef inline void set_decision(Tree tree, Py_ssize_t k, i64 x, i64 relation, i64 value) noexcept nogil:
    tree.path[3 * k], tree.path[3 * k + 1], tree.path[3 * k + 2] = x, relation, value


cdef inline void sort_by_key(i64* items, i64* keys, Py_ssize_t count) noexcept nogil:
    """Shell sort, into rising order of key."""
    cdef Py_ssize_t i, j, gap = 1
    cdef i64 item, key
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            item, key, j = items[i], keys[i], i
            while j >= gap and keys[j - gap] > key:
                items[j], keys[j] = items[j - gap], keys[j - gap]
                j -= gap
            items[j], keys[j] = item, key
        gap //= 3
