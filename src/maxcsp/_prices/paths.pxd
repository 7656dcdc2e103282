# The interface of the row solver, which is built for each kernel. `row_solver.pyx` has the method.

from libc.stdint cimport uint64_t

from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport Network, i64
from maxcsp._prices.diagram cimport Diagram
from maxcsp._prices.windows cimport Window

cdef enum:
    MOST_FOUND = 3


cdef class Paths(Arena):
    cdef Network net
    cdef readonly i64 work
    cdef public i64 budget          # in lanes times arcs, for one pass over a row
    # After `solve`: no legal way to fill the window costs less than `bound`, which is FORBIDDEN if there is none.
    # That counts the literals in the window, and the arcs of the whole row.
    # Way k has the values found[k * layers:(k + 1) * layers], and its arcs cost arc_costs[k]. The cheapest is first.
    cdef i64 bound
    cdef Py_ssize_t found_count
    cdef int* found
    cdef i64 arc_costs[MOST_FOUND]
    cdef uint64_t counted_sums      # those that every way was held to, as `sum_bit`s

    cdef int solve(
        self, Diagram row, const Window* window, double* advice, const i64* costs, const char* allowed, i64 scale,
        bint legal,
    ) except -1 nogil


cdef inline uint64_t sum_bit(Py_ssize_t r) noexcept nogil:
    """The sums from the 64th on share one, which is never among the counted."""
    return <uint64_t>1 << min(r, 63)


cdef inline i64 whole_within(double number, double room) noexcept nogil:
    """NaN counts as zero. A plain cast of it, or of what does not fit, is undefined."""
    return <i64>min(max(number, -room), room) if number == number else 0
