# The cost of an assignment, kept up to date through moves in time that follows what a move touches.
#
# A move is any number of `assign`s, then `settle`, then `commit`; or `undo` at any point. `assign` works out only the
# unary costs, the views and the hard sums and tables, which is enough to drop most moves. `settle` does the rest:
# soft rules, terms in the order of their levels, and automata. `settle_some` does it a level at a time.
#
# What is paid is exact. Broken hard rules count as violation, each by its own weight, which only steers.

cimport cython

from maxcsp._engines.arena cimport Arena
from maxcsp._local.intern_pool cimport InternPool
from maxcsp._network.network cimport Moves, Network, i64

cdef enum:
    SUM, PAIRS, TABLE, EQUATION, FUNCTION, CASES, AUTOMATON    # the last four wait for `settle`

# The parts of a list of links.
cdef enum:
    HARD_LINKS, SOFT_LINKS, LATE_LINKS, PARTS

cdef struct Late

cdef struct Rule:
    i64 state, kept         # a load or a cell: in the move, and before it
    i64 low, high           # of a sum. A table has the weight of its costs in `low`
    double weight           # of a unit of violation; of a unit of excess if it is a soft sum
    const i64* cells
    Late* late
    int broken_at           # its place in `broken`, or -1
    char kind, is_hard, is_logged

cdef struct Link:
    Rule* rule
    i64 size                # an entry's size less the usual, a variable's stride, or a step of an automaton

cdef struct Links:
    # The head of a list of links, which is as long as one. Part p is so far from it: first[p]:first[p + 1].
    int first[PARTS + 1]

cdef struct Holder:
    int variable, mention

cdef struct Holders:
    # The entries of a linear constraint that hold, before the move.
    Holder* all
    Py_ssize_t count

cdef struct Mention:
    int linear, place        # the place among the linear constraint's holders, while it is one

cdef struct Step:
    const i64* symbols
    const int* value
    i64 state, cost         # after it, and of it

cdef struct Case:
    const i64* outputs      # by the option's value
    int rule, option

cdef struct Late:
    Rule* rule
    Late* next              # in its level's queue
    i64 paid, violation, kept_paid, kept_violation
    int level, output
    bint is_queued
    # An equation: the loads that give the output's values, in rising order, and those values.
    # A function: its value by `state`, and the output's stride in the table.
    const i64* loads
    const i64* outputs
    i64 count
    # A term by cases: `state` is the value of its selector. It watches only the option that is in force.
    int selector
    const Case* cases
    Late* next_watcher
    Late** pointed_from
    # An automaton, and the first and last of its steps that the move has changed. steps[-1] has the first state.
    const Moves* moves
    Step* steps
    i64 first, last

cdef struct View:
    int output
    const i64* values       # by the input's value

cdef struct Var:
    int value, kept, settled    # in the move, before it, and as the rules that wait for `settle` know it
    int size
    const double* unary         # as moves are judged
    const int* literal_links   # by value: the place in `lists` of its links to sums
    const Links* links      # to tables and automata, whatever its value
    View* views
    int view_count
    int definition          # the rule that gives its value, or -1
    char is_changed, is_unsaved, is_option


@cython.final
cdef class Evaluator(Arena):
    cdef Network net
    cdef Var* vars
    cdef Rule* rules                # factors, linear constraints, automata, and then variables with forbidden values
    cdef Py_ssize_t rule_count
    cdef const Links* lists
    cdef InternPool intern_pool                # of the arrays that variables and terms may share
    cdef i64[::1] order             # the variables by level
    cdef readonly Py_ssize_t decisions  # how many come first there, and follow from nothing

    cdef Late** watchers            # by variable: the first of the terms whose case in force reads it
    cdef Holders* holders           # by linear constraint
    cdef Mention* mentions          # beside the network's `mention`

    cdef readonly i64 cost
    cdef readonly Py_ssize_t broken_count
    cdef Rule** broken
    cdef i64 work

    # The move.
    cdef double rise[2]             # in what is paid, and in violation
    cdef int* changed
    cdef Py_ssize_t changed_count, settled_count
    cdef Rule** log
    cdef Py_ssize_t logged
    cdef Late** queues
    cdef Py_ssize_t queued, level   # none is queued below that level

    cdef int* unsaved               # the variables that may have changed since the last `save`
    cdef Py_ssize_t unsaved_count

    cdef void assign(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef bint settle_some(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void save(self, i64* values) noexcept nogil
    cdef bint agrees_with_a_fresh_count(self) noexcept nogil


cdef inline i64 outside(const Rule* rule, i64 load) noexcept nogil:
    return max(rule.low - load, load - rule.high, 0)


cdef inline const Links* links_of(Evaluator self, const Var* var, Py_ssize_t a) noexcept nogil:
    return self.lists + var.literal_links[a]


cdef inline const Link* link_at(const Links* links, Py_ssize_t part) noexcept nogil:
    """The first of a part; with PARTS, the end."""
    return <const Link*>links + links.first[part]


cdef inline Py_ssize_t link_count(const Links* links) noexcept nogil:
    return links.first[PARTS] - 1
