# Costs are multiplied by `scale`, so that fractions of a unit can move. A row has a lane for each value of its
# variable, padded to whole vectors.
#
# Tables are never changed. Each has an `added` row at either end, and now costs table(a, b) + added_x(a) + added_y(b).
# Two things always hold for the values that are left: neither that sum nor a unary cost is negative, and no assignment
# costs less than `lower` plus its unary costs and its tables. Every lane stays within TOP of zero, so a sum of two
# never overflows. What passes TOP is dropped, which weakens the bound and breaks neither rule. That is why the cost of
# an assignment is taken from the network, and never from the bound.

cimport cython

from maxcsp._engines.brancher cimport Brancher
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64

cdef struct Var

cdef struct Arc:
    const lane_t* table     # a row for each of my values
    lane_t* mine            # added rows
    lane_t* theirs
    lane_t* their_unary
    int to, width           # of their rows
    float weight            # for the variable ordering

cdef struct Var:
    # Side 0 is towards later variables, and side 1 towards earlier ones.
    lane_t* unary           # then a row with all bits set for the values that are gone
    lane_t* belief          # the unary costs at the last visit, before they were shared out
    int* live               # the first `count` are the values left
    Arc* arcs[2]            # the first degree[side] lead to variables that are free
    int degree[2]
    int next[2]             # in the ring of free variables, which starts and ends at variable n
    int count, width
    int part                # of its unary costs that each table ahead gets, out of WHOLE
    double weight           # of its tables to free variables

cdef struct State:
    # The head of one block that has everything a backtrack restores: this, the variables, and their rows.
    i64 lower
    int side                # where the next sweep sends costs


@cython.final
cdef class Trws(Brancher):
    cdef Py_ssize_t n, width        # of the widest row
    cdef i64 dearest                # the greatest cost that fits a lane, once scaled
    cdef State* state
    cdef Var* vars
    cdef lane_t* share              # scratch, a row
    cdef lane_t* outlook            # scratch, laid out as the beliefs are
    cdef i64[::1] values            # scratch, an assignment
    cdef int sweeps                 # at this node; negative when they are over

    # The address of a copy of the state for each level. Fresh memory is slower than a sweep, so when there is no spare
    # block the oldest copy gives up its own. Levels 1 to `lost` have done so. Each time that one of those is needed,
    # more blocks are wanted.
    cdef i64[::1] copies, spare
    cdef Py_ssize_t state_words, copy_count, most_copies, lost, spare_count, blocks, wanted
