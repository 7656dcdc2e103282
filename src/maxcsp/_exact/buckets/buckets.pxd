# A function is a table of lanes whose last variable varies fastest, so one load gives its cost for every value of
# that variable. `Plan` says which functions there are.

cimport cython

from maxcsp._engines.engine cimport Tree
from maxcsp._exact.buckets.plan cimport Plan
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64


@cython.final
cdef class Buckets(Tree):
    cdef Plan plan
    cdef lane_t** cells             # by function
    cdef Py_ssize_t width           # lanes in a row of `unary`
    cdef lane_t* unary              # a row a variable; LANE_MAX beyond its values

    # Elimination stands at this cell of this bucket's message. The message's last axes are a block, swept together;
    # the values on its outer axes are in `assigned`, and are new from `moved_axis` on.
    cdef Py_ssize_t bucket, cell, block
    cdef Py_ssize_t first_axis      # its place in the plan's `scope`
    cdef Py_ssize_t outer_axes, moved_axis
    cdef i64[::1] assigned

    # The inputs that read both kinds of axis are functions[:mixed], and those that read only the outer ones are
    # functions[outer:]. The rest are in `inner_sums`, which has a row for each cell of the block.
    cdef i64[::1] functions
    cdef Py_ssize_t mixed, outer
    cdef const lane_t** rows        # of those functions, at the block's first cell
    cdef i64* offsets               # from there to each cell's row, for the mixed ones
    cdef lane_t* inner_sums

    cdef i64[::1] guards            # the binary factors among the outer axes
    cdef i64[::1] first_guard       # by the later of their axes
    cdef i64[::1] outer_in          # for each variable, the last bucket in which it was an outer axis

    cdef int convert_tables(self, poll) except -1
