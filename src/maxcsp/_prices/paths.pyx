"""The interface of the row solver."""

from maxcsp._network.network cimport i64
from maxcsp._prices.diagram cimport Diagram
from maxcsp._prices.windows cimport Window


cdef class Paths(Arena):
    cdef int solve(
        self, Diagram row, const Window* window, double* advice, const i64* costs, const char* allowed, i64 scale,
        bint legal,
    ) except -1 nogil:
        """Fill a window cheaply, by `costs` and among the `allowed`, both by literal. Arcs cost `scale` times theirs.

        Unless they must be `legal`, they may break the long sums that the diagram does not account for.
        `advice` has two numbers for each of its long sums, zero at first, in which the solver keeps what it learns.
        """
        with gil:
            raise NotImplementedError
