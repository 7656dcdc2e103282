# The interface of the row solver, which is built for each kernel. `row_solver.pyx` has the method.

from maxcsp._network.network cimport Network, i64
from maxcsp._prices.diagram cimport Diagram

cdef enum:
    MOST_FOUND = 3


cdef class Paths:
    cdef Network net
    cdef readonly i64 work
    cdef public i64 budget          # in lanes times arcs, for one pass over a row
    # After `solve`: no legal way to fill the row costs less than `bound`, which is FORBIDDEN if there is none.
    # Way k has the values found[k * layers:(k + 1) * layers], and its arcs cost arc_costs[k]. The cheapest is first.
    cdef i64 bound
    cdef Py_ssize_t found_count
    cdef int* found
    cdef i64 arc_costs[MOST_FOUND]

    cdef int solve(
        self, Diagram row, double* advice, const i64* costs, const char* allowed, i64 scale, bint legal
    ) except -1 nogil
