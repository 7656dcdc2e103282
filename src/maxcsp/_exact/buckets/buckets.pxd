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

    # Elimination stands at this cell of this bucket's message. The message's last axes are a block, swept together
    # through `offsets`; the values on its outer axes are in `assigned`.
    cdef Py_ssize_t bucket, cell, block, block_axes
    cdef i64[::1] assigned
    cdef i64[:, ::1] offsets
    cdef const lane_t** inputs

    cdef i64[::1] guards            # the binary factors among the outer axes
    cdef Py_ssize_t guard_count
    cdef i64[::1] outer_in          # for each variable, the last bucket in which it was an outer axis

    cdef int convert_tables(self, poll) except -1
