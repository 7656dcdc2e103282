# Level v assigns the v-th variable of the order. That variable has lane n - 1 - v, so the future variables of any
# level fill the lowest lanes. Lanes come in groups of one 64-bit word. A state holds the inconsistency counts:
# for each group, one word for each value (`stride` words).

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._exact.rds.dolls cimport Dolls
from maxcsp._engines.engine cimport Tree
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64

cdef struct Level:
    lane_t* state
    lane_t* own_counts      # the group of `state` that holds this level's variable
    lane_t* step            # for each value, what it adds to the state
    lane_t* ahead           # the same turned round, a word for each of WORDS values, plus the next doll's excess
    lane_t* future          # a word with all ones in the lanes of the last group that are future
    i64* unary
    i64* entry              # for each value, its unary cost plus the optimum of the next doll
    i64* bound              # of each child
    uint64_t open           # bit k: child first_value + k is still to search
    i64 distance
    int groups              # that hold future variables
    int lane, size, first_value, value


@cython.final
cdef class Rds(Tree):
    cdef i64[::1] order
    cdef Py_ssize_t n, stride
    cdef Level* levels
    cdef lane_t* blank              # the state with nothing assigned
    cdef Py_ssize_t root, depth     # the search runs from level `root` and stands at level `depth`
    cdef i64 goal                   # it looks for costs below this

    # The dolls from `first_solved` on are searched; the larger ones only get the bound of one look ahead.
    cdef Dolls dolls
    cdef Py_ssize_t first_solved
    cdef Py_ssize_t unfolded        # the smallest doll that is not yet in the bounds
    cdef bint searching             # doll `root`, with its first variable at `doll_value`
    cdef Py_ssize_t doll_value
    cdef i64[::1] floor_before      # the least that the levels before v can cost

    cdef int lay_out(self) except -1
    cdef int fill_tables(self, poll) except -1
