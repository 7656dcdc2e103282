from maxcsp._network.network cimport i64
from maxcsp._prices.diagram cimport Diagram

cdef struct Window:
    # The layers first:end of a row, which has one at least. The others are held, and this is all that they mean to it.
    Py_ssize_t first, end
    int* held               # by layer
    Py_ssize_t node         # where the held layers before it lead, or -1 if they break a rule
    i64 arc_cost            # on the way there
    i64* tails              # by node after it: the cost of the arcs from there to the end, or FORBIDDEN
    i64* loads              # by long sum: what the held layers add
    i64 corridor            # if not 0, how far the sum along the lanes may stray from an even pace; then no bound holds


cdef Py_ssize_t window_bytes(Diagram row) noexcept
cdef void place_window(Diagram row, Window* window, void* memory) noexcept nogil
cdef i64 frame(Diagram row, Window* window, Py_ssize_t first, Py_ssize_t end) noexcept nogil
cdef i64 cost_of_arcs(Diagram row, const int* values) noexcept nogil
