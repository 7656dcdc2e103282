# The state of one task search: a value for each listed variable, in an evaluator, and a time for each node.
#
# `layout.py` says what the nodes and edges are. Lengths, gaps and what is in force are looked up by the variables'
# values as they stand, so a change of choice needs no bookkeeping. `judge` gives the exact cost of all of it.

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._engines.arena cimport Arena
from maxcsp._engines.engine cimport next_random
from maxcsp._local.evaluator cimport Evaluator
from maxcsp._network.network cimport i64

cdef struct Lookup:
    const int* value
    const i64* cells

cdef struct Lookups:
    # Added up, they are part of an amount; and as a condition, none of them is 0.
    const Lookup* first
    const Lookup* end

cdef struct Edge:
    i64 constant, weight
    Lookups sizes, when
    int source, target
    bint leads
    bint pushes             # whether its target is placed so as to keep it. A soft one is a wish, which may be dropped
    bint once

cdef struct Use:
    i64 offset, length, size
    Lookups when
    int resource, task

cdef struct Window:
    const i64* ranges       # pairs of ends
    int count
    Lookups when

cdef struct Node:
    i64 start, low, high
    i64 hold                # it starts no earlier than this
    i64 length              # to the end of its last use, as it was last placed
    Edge** edges[2]         # in and out
    int edge_count[2]
    Use* uses
    Window* windows
    int use_count, window_count
    int choice              # the variable that its uses go by, if the search may change that; or -1
    bint is_computed

cdef struct Factor:
    i64 factor
    int node

cdef struct Sum:
    # A linear constraint; or an input of a computed node.
    i64 constant, low, high, weight
    Lookups sizes, when
    Factor* factors
    int count
    bint once

cdef struct Definition:
    int node, sign, count
    i64 divisor
    Sum* inputs

cdef struct Resource:
    i64 capacity, opens, closes
    const i64* gaps         # a square, with home last; or NULL
    int home, total         # the node that is the total of the gaps
    int room                # for its uses

cdef struct Score:
    double violation
    i64 cost


@cython.final
cdef class Agenda(Arena):
    cdef Evaluator evaluator
    cdef Node* nodes
    cdef Edge* edges
    cdef Sum* charges
    cdef Definition* definitions
    cdef Resource* resources
    cdef int node_count, edge_count, charge_count, definition_count, resource_count
    cdef int* choices       # the variables that the search may change
    cdef int choice_count
    cdef double unit        # a typical length, by which being early or late counts as violation
    cdef uint64_t random_state
    cdef public i64 work
    cdef public i64 upper   # the cost of the best answer
    cdef i64[::1] best      # its variables' values, and then its nodes' times
    cdef bint has_news
    cdef readonly double violation  # of `best`, until there is an answer

    cdef Score judge(self, double violation) noexcept nogil
    cdef void keep_if_best(self, Score score) noexcept nogil
    cdef void choose(self, int x, int a) noexcept nogil


cdef inline bint holds(Lookups when) noexcept nogil:
    while when.first < when.end:
        if not when.first.cells[when.first.value[0]]:
            return False
        when.first += 1
    return True


cdef inline i64 added_up(Lookups sizes, i64 total) noexcept nogil:
    while sizes.first < sizes.end:
        total += sizes.first.cells[sizes.first.value[0]]
        sizes.first += 1
    return total


cdef inline i64 gap_of(const Edge* edge) noexcept nogil:
    return added_up(edge.sizes, edge.constant)


cdef inline i64 gap_between(const Resource* resource, int first, int second) noexcept nogil:
    return 0 if resource.gaps == NULL else resource.gaps[first * (resource.home + 1) + second]


cdef inline i64 next_open(const Node* node, i64 time) noexcept nogil:
    """The first time from this one on that lies in all its windows; or, where there is none, some time."""
    cdef const Window* window
    cdef int low, high, k = 0
    while k < node.window_count:
        window, k = &node.windows[k], k + 1
        if not holds(window.when):
            continue
        low, high = 0, window.count
        while low < high:
            if window.ranges[2 * ((low + high) >> 1) + 1] < time:
                low = ((low + high) >> 1) + 1
            else:
                high = (low + high) >> 1
        if low < window.count and window.ranges[2 * low] > time:
            time, k = window.ranges[2 * low], 0 if k > 1 else k
    return time


cdef inline i64 last_open(const Node* node) noexcept nogil:
    cdef i64 time = node.high
    cdef int k
    for k in range(node.window_count):
        if holds(node.windows[k].when):
            time = min(
                time, node.windows[k].ranges[2 * node.windows[k].count - 1] if node.windows[k].count else node.low - 1
            )
    return time


cdef inline const Use* use_in_force(const Node* node) noexcept nogil:
    """Of a task that is on one resource at a time. NULL if it is on none."""
    cdef int k
    for k in range(node.use_count):
        if holds(node.uses[k].when):
            return &node.uses[k]
    return NULL


cdef inline int value_of(Agenda agenda, int x) noexcept nogil:
    return agenda.evaluator.vars[x].value


cdef inline int size_of(Agenda agenda, int x) noexcept nogil:
    return agenda.evaluator.vars[x].size


cdef inline bint is_better(Score a, Score b) noexcept nogil:
    return a.violation < b.violation or (a.violation == b.violation and a.cost < b.cost)


cdef inline int below(Agenda agenda, i64 count) noexcept nogil:
    """At random."""
    return ((next_random(&agenda.random_state) >> 32) * <uint64_t>count) >> 32


cdef inline double uniform(Agenda agenda) noexcept nogil:
    """Above 0 and below 1."""
    return (below(agenda, 1 << 30) + 0.5) / (1 << 30)
