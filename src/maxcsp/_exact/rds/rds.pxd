# Level v assigns the v-th variable of the order. That variable has lane n - 1 - v, so the future variables of any
# level fill the lowest lanes. Lanes come in groups of one 64-bit word. A state holds the inconsistency counts:
# for each group, one word for each value (`stride` words).

cimport cython
from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t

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

cdef enum:
    BATCH = 32
    MOST_BATCH_VALUES = 16

cdef struct Batch:
    # Nodes of one level, side by side. A row has a byte for each, and a child is numbered value * BATCH + node.
    lane_t* counts          # a row for each value of this level's variable and of the later ones
    lane_t* values          # a row for each earlier level
    lane_t* sums            # a row for each value: the child's bound, less the node's distance and `base`
    int32_t distance[BATCH]
    int32_t bound[BATCH]
    uint16_t* children      # the first `left` are still to search
    int count               # of the nodes that wait to be expanded
    int left, total, width  # children, and the nodes that they came from
    int first_row           # the number of values of the earlier levels

    # The level's tables, by row of the later variables and then by its own value
    bint has_tables
    lane_t* step
    uint32_t* reads         # see rds_ahead.pxi
    char* is_apart          # by level: no cell of its table with this one costs anything
    int read_count
    uint32_t excess[MOST_BATCH_VALUES]  # of the next doll, over its optimum
    uint32_t entry[MOST_BATCH_VALUES]   # less `base`, the least of them
    int32_t unary[MOST_BATCH_VALUES]
    int32_t base


@cython.final
cdef class Rds(Tree):
    cdef i64[::1] order
    cdef Py_ssize_t n, stride
    cdef Level* levels
    cdef lane_t* blank              # the state with nothing assigned
    cdef Py_ssize_t root, depth     # the search runs from level `root` and stands at level `depth`
    cdef i64 goal                   # it looks for costs below this
    cdef i64 scale, origin          # a cost here is (the network's - its constant) * scale - origin

    cdef Batch* batches             # NULL unless lanes have 8 bits and the network is small
    cdef Py_ssize_t rows            # the values of all levels
    cdef lane_t* spare              # rows for one look ahead: each level's least count, then the next one's counts
    cdef bint in_batches
    cdef public i64 nodes_alone     # of each search, before it goes over to them
    cdef i64 batches_from           # the count of nodes at which this one does
    cdef int until_flush

    # The dolls from `first_solved` on are searched; the larger ones only get the bound of one look ahead.
    cdef Dolls dolls
    cdef Py_ssize_t first_solved
    cdef Py_ssize_t unfolded        # the smallest doll that is not yet in the bounds
    cdef bint searching             # doll `root`, with its first variable at `doll_value`
    cdef Py_ssize_t doll_value

    cdef int lay_out(self) except -1
    cdef int fill_unary(self, const i64[:, ::1] moved) except -1
    cdef int fill_tables(self, const i64[:, ::1] moved, poll) except -1
