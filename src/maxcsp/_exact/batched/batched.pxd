# A row is a vector with one lane for each node, and a sheet is all the rows that say where LANES nodes stand. A round
# works on BATCHED nodes, so on as many sheets as that takes, which lie together in one block.
#
# A sheet has a row for each value, which is GONE if it is ruled out and else 0; a row for each variable, with the part
# of its costs that each table gets; and each table's message. That is to the end that the last sweep came to second,
# and has a row for each value but the first, whose own is taken to be 0.
#
# Costs are cut down to `cap`, which is as bad as the upper bound, and counted in `scale` steps to their common `unit`.
# Two values of a message differ by no more than its table's greatest cost. The scale keeps the sum of those at any
# variable, with its unary costs and one of them again, below GONE. So no lane overflows, and a value that is gone never
# gives a minimum.

cimport cython
from libc.stdint cimport uint32_t

from maxcsp._engines.engine cimport Tree
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64

cdef struct Arc:
    const uint32_t* table   # for each of their values, a cell for each of mine
    int message             # where its rows start in a sheet
    int to, their_size
    uint32_t weight         # a cell, for the variable ordering

cdef struct Var:
    Arc* arcs[3]            # those to later variables end where those to earlier ones start
    const uint32_t* unary
    int size                # the same for all, if they are small
    int values              # where its rows start in a sheet, and in `regrets`

cdef struct Node:
    # It is a lane of a block, but for the values of one variable.
    i64 bound               # on its cost
    i64 reached             # by the last sweep of that lane, scaled
    int level, lane
    int variable            # its place; -1 if it is the lane as it stands
    uint32_t kept           # a bit for each value
    uint32_t alike          # the values that can still trade places in all variables, given the node's decisions


@cython.final
cdef class Batched(Tree):
    cdef Py_ssize_t n, common_size  # 0 if the variables keep their own
    cdef i64 unit, scale, cap
    cdef i64 goal                   # the greatest `reached` at which `upper` can still be beaten
    cdef i64 sweep_work
    cdef uint32_t alike             # before any decision
    cdef Var* vars                  # in the order of a sweep
    cdef i64[::1] place             # there, of each of the network's variables
    cdef Py_ssize_t rows, parts     # of a sheet; where the variables' rows start
    cdef lane_t* root               # a sheet whose first lane has what all subproblems start from
    cdef i64 root_reached
    cdef int root_sweeps

    # Of the sheet in hand
    cdef lane_t* regrets            # a row for each value: what it cost over the best, at the last visit
    cdef lane_t* is_free            # a row for each variable: all bits set where it then had several values
    cdef lane_t* terms              # a row for each variable: its share of the bound
    cdef i64[::1] values            # an assignment

    # The open nodes are a stack, in rising order of level. The last of `blocks` is spare.
    cdef Node* open
    cdef lane_t** blocks
    cdef Py_ssize_t count, levels, room
