# Variables come in the order of the directional part: cost flows towards the first.
#
# Tables are never changed. The cost that has left a table for a value is kept in a `moved` row, so that the table
# now costs table(a, b) - moved_x(a) - moved_y(b). A row has one lane a value, padded to whole vectors. A value is
# gone when its unary cost is DEAD, which is a quarter of the lane's range and more than any gap between the bounds.
# No cell counts for more than DEAD and no `moved` lane falls below -DEAD, so no sum of four overflows.

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._engines.brancher cimport Brancher
from maxcsp._engines.vector cimport lane_t
from maxcsp._network.network cimport i64

cdef struct Var

cdef struct Edge:
    Var* ends[2]
    lane_t* moved           # both rows, the earlier variable's first
    i64 epoch               # when they were last trailed
    i64 weight              # for the variable ordering; grows with the conflicts it causes
    int lanes
    lane_t scale, cap       # a table that is shared across weights is read as min(cell, cap) * scale

cdef struct Arc:
    # One direction of an edge, listed under the variable it leaves.
    const lane_t* table     # a row for each of my values, a lane for each of theirs
    const lane_t* back      # the transpose
    lane_t* mine            # moved rows
    lane_t* theirs
    Edge* edge
    Var* to
    Arc* twin               # the other direction

cdef struct Var:
    lane_t* unary
    int* live               # the first `count` are the values left
    Arc* arcs               # to earlier variables
    Arc* later              # then to later ones
    Arc* end
    i64 count
    i64 epoch
    i64 degree              # summed weight of its edges to variables that are not settled, and of its other rules
    int width, size
    int support             # the value last seen to have no cost and a full support on every arc
    bint settled            # it has one value left, and its tables have been emptied into its neighbours
    bint has_others         # it is in a table of three or more variables, a linear constraint or an automaton

cdef struct Queue:
    int* items
    char* holds
    int count

cdef struct Option:
    i64 size, cost

cdef struct Member:
    # A variable in a linear constraint: its entries, where its options end, and the sizes that it can still have.
    Py_ssize_t first, end, end_option
    i64 least, most

cdef struct Change:
    i64* place
    i64 before

cdef struct Event:
    # Values of a variable were ruled out: by a factor, linear constraint or automaton, numbered in that order; or else
    # by the table on it and the `other`.
    int variable, rule, other

cdef struct Mark:
    # The state before a decision.
    i64 rows, changes, settled, lower, pruned_at


@cython.final
cdef class Edac(Brancher):
    cdef Py_ssize_t n
    cdef Var* vars
    cdef i64 lower                  # the cost that all assignments in the current domains have
    cdef i64 pruned_at              # the gap between the bounds when every domain was last pruned
    # Among costs of very different sizes the bound can creep up a unit at a time. So a node has a number of steps,
    # and when those are spent cost only moves out of rules, never back in, which must end.
    cdef i64 steps_left
    cdef lane_t* scratch            # two rows
    cdef Py_ssize_t widest

    # Undo. Rows are copied whole, once an epoch; single numbers are logged one by one.
    cdef i64 epoch
    cdef i64[::1] row_trail, change_store, settled_trail
    cdef Py_ssize_t rows_used, changes_used, settled_count, row_margin, change_margin
    cdef Mark* marks                # by level

    # Variables that lost a value, whose unary costs rose (a bit each), and whose support is in doubt.
    cdef Queue shrunk, doubted
    cdef uint64_t* risen
    cdef Py_ssize_t last_risen      # no later word of `risen` has a bit
    cdef Queue tables, counts, groups, automata

    # Tables of three or more variables: the rows moved out of them start at first_moved[place in `scope`].
    cdef i64[::1] first_moved, moved
    cdef i64[::1] least             # scratch, a number a value

    # Linear constraint t now costs its penalty + price[t] * load - floor[t].
    cdef i64[::1] price, floor, offer, price_limit
    cdef i64[::1] first_of_group    # for each linear constraint of an all-different rule, the rule's first
    cdef i64[::1] shift, touched, is_touched, is_named
    cdef Member* members
    cdef Option* options
    cdef i64[::1] matching_store

    # Automaton k now costs what its machine charges, less taken[k] and each step's lane of `lent`, which runs beside
    # the network's `symbols`. The rest is scratch for the states that a row can reach, layer by layer.
    cdef i64[::1] taken, lent
    cdef i64[::1] layer_start, reached, ahead, behind, place_of, symbol_cost, symbol_best
    cdef i64 automaton_work

    cdef Event* events              # NULL unless it is traced
    cdef Py_ssize_t event_count, most_events
    cdef Py_ssize_t revising        # the rule, or -1 for tables on pairs

    cdef int heuristic
    cdef Py_ssize_t last_conflict
    cdef Edge* last_edge
    cdef i64[::1] hint
    cdef float** mean_cost          # by arc, for the paper's orderings: my values' mean cost in its table
    cdef Arc* all_arcs
    cdef double largest_cost
