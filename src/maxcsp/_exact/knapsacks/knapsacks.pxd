# Each linear constraint is a bin, and each of its entries an item. One more bin, with no limits, has the literals of no
# linear constraint. Costs and prices are times `scale`.

cimport cython

from maxcsp._engines.brancher cimport Brancher
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64

cdef struct Item:
    i64 cost
    i64 change      # its cost less its variable's price, when its bin was last packed
    int literal, variable, size

cdef struct Bin:
    i64 low, high, penalty
    i64 load            # of the variables that have one value left
    int first, end      # its items in `items`, which are those of the other variables

cdef struct Var:
    double price, best_price, direction
    i64 whole_price
    int count, takers   # values left; and bins that took it, when they were last packed
    int value           # the only one left, or the last that a bin took

cdef struct Mark:
    Py_ssize_t removals
    i64 lower


@cython.final
cdef class Knapsacks(Brancher):
    cdef Py_ssize_t n, bin_count, free_count
    cdef Var* vars
    cdef Bin* bins
    cdef Item* all_items            # bin by bin
    cdef i64[::1] first_item
    cdef Item* items
    cdef Item** packed              # those of one bin that the dynamic programme goes through
    cdef int* free                  # the variables with a choice
    cdef i64 settled_cost           # of the others

    # By literal: whether it is left; the share of the recent packings that took it; what it adds to the bound if its
    # bin must take it, and must not. `weigh_values` turns the first into a bound on the assignments that have it.
    cdef char* alive
    cdef float* share
    cdef i64[::1] if_taken, if_left

    # Row k of `table` has, for each load before item k, the least that the rest of the bin loses. `reached` is the
    # same for the items before, and `spare` its next row.
    cdef lane_t* table
    cdef lane_t* reached
    cdef lane_t* spare

    cdef i64[::1] removed, values   # the literals that are gone, in order
    cdef Py_ssize_t removals
    cdef Mark* marks                # by level
    cdef double* saved_prices       # by level, then by variable
    cdef i64[::1] root_if_taken

    cdef i64 lower
    cdef i64 node_best              # the highest that the node's own prices have given
    cdef double reach               # how far above that the next step aims
    cdef int steps                  # at this node; -1 once it is time to branch
    cdef bint is_stale              # `free` and `items` are another node's
