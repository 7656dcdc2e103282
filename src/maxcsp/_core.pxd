# Variables lie in blocks of BLOCK, one lane a variable. A block has one row for each value of its largest domain,
# and row first_row[block] + b of an array holds value b of each variable of the block.

cimport cython
from libc.stdint cimport int8_t, int32_t

from maxcsp._engines.levels cimport Levels
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64


@cython.final
cdef class Pefc3(Levels):
    cdef int heuristic
    cdef bint started
    cdef Py_ssize_t blocks
    cdef i64[::1] first_row

    # Variable v has a slab for each block that holds a neighbour: numbers first_slab[v]:first_slab[v + 1].
    # In `cost` and `compatibility`, slab k has the block's rows for each value of v in turn, from slab_row[k].
    # In `support` and `saved` it has them once, from slab_single_row[k].
    cdef i64[::1] first_slab, slab_block, slab_row, slab_single_row
    cdef lane_t* cost
    cdef int8_t* compatibility      # r, times `r_unit`
    cdef int32_t* support           # eq. 1 with v still future, less 1; scaled as q is

    cdef lane_t* counts             # the inconsistency counts; LANE_MAX where a lane has no such value
    cdef lane_t* saved              # the counts from before each past variable was assigned
    cdef lane_t* future             # one row a block: all ones in the lane of a future variable
    cdef i64[::1] block_sum         # of the least counts of the block's future variables
    cdef i64[::1] slab_sum          # the same, as it would be after the update under test; then as it was before

    # The gradient of eq. 7, times r_unit * p_unit / 2, less the +1 that each other variable would give if it were
    # compatible with everything. That share is the same in the past and in the future, so it needs no updates.
    # q_future also carries it, and the 2n of eq. 6, so that q_past + q_future is that equation's numerator.
    cdef int32_t* q_past
    cdef int32_t* q_future
    cdef i64 r_unit, p_unit, two_n

    # By depth.
    cdef i64[::1] distance, future_sum, future_values

    cdef int lay_out(self) except -1
    cdef int choose_units(self, i64 largest) except -1
    cdef int fill_slabs(self, i64 largest, poll) except -1
    cdef int start_counts(self, i64 largest) except -1
