# A function is a table of lanes whose last variable varies fastest, so one load gives its cost for every value of
# that variable. `Plan` says which functions there are. Costs are multiplied by `scale`.

cimport cython

from maxcsp._engines.levels cimport Levels
from maxcsp._engines.plan cimport Plan
from maxcsp._engines.vector cimport lane_t
from maxcsp._network cimport i64


@cython.final
cdef class Buckets(Levels):
    cdef Plan plan
    cdef i64 scale
    cdef object store_array         # holds the messages, which engines on one plan may share
    cdef lane_t** cells             # by function
    cdef Py_ssize_t width           # lanes in each of the rows below
    cdef lane_t* unary              # a row a variable; LANE_MAX beyond its values
    cdef lane_t* marginal           # a row for each mini-bucket of the bucket in hand
    cdef lane_t* shared_cost        # the same: its even share of their sum
    cdef lane_t* base               # one row: what the mini-bucket in hand starts its sums from
    cdef lane_t* row                # one row of scratch

    # Elimination stands at this cell of this message, in the pass for marginals or in the one that writes.
    cdef Py_ssize_t message, cell
    cdef bint matching, prepared
    cdef Py_ssize_t block, block_axes   # the message's last axes, swept together through `offsets`
    cdef i64[:, ::1] offsets
    cdef const lane_t** inputs

    cdef bint started
    cdef i64 root_bound             # scaled, as is `node_bound`
    cdef i64[::1] assigned, node_bound

    cdef int convert_tables(self, poll) except -1
