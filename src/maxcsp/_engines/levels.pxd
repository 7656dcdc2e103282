from maxcsp._engines.engine cimport Tree
from maxcsp._network.network cimport i64


cdef class Levels(Tree):
    # Level d branches on variable[d]. Its values, in the order to try them, are value[first[d]:end[d]], each with
    # a lower bound beside it in `bound`. Those from cursor[d] on are still to try; the one before it is current.
    cdef Py_ssize_t depth
    cdef i64[::1] variable, first, cursor, end, value, bound


cdef inline i64 current_value(Levels levels, Py_ssize_t d) noexcept nogil:
    return levels.value[levels.cursor[d] - 1]


cdef inline Py_ssize_t begin_level(Levels levels, Py_ssize_t x) noexcept nogil:
    """Start the list of values at the current depth, and return where it starts."""
    cdef Py_ssize_t d = levels.depth
    levels.variable[d] = x
    levels.first[d] = levels.cursor[d] = levels.end[d] = levels.end[d - 1] if d else 0
    if d >= levels.given:
        levels.entered = True
    return levels.first[d]


cdef inline void record_solution(Levels levels, i64 cost) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(levels.net.n):
        levels.best[levels.variable[d]] = current_value(levels, d)
    levels.upper, levels.improved = cost, True
    levels.work += 2 * levels.net.n
