"""AND/OR branch and bound (Marinescu and Dechter), for networks too wide to eliminate but not by far.

The variables form a tree in which no table joins two branches, so once a variable has its value, the branches below
it are searched apart. What a branch costs depends only on its context, the variables above that it has tables with,
and is remembered by their values. Mini-buckets give the bounds.

A pass looks for an assignment below a limit, which rises from pass to pass, so each that fails raises the proved
bound. Whenever the search has cost as much as larger mini-buckets would, those are built and the pass starts again.
"""

cimport cython
from libc.stdint cimport uint64_t

import numpy as np

from maxcsp._basics.tuning cimport GROWTH
from maxcsp._engines.arena cimport Arena
from maxcsp._engines.engine cimport Tree, has_budget, keep_if_better
from maxcsp._network.network cimport FORBIDDEN, Costs, Network, filled, i64, plus, times, zeros

cdef enum:
    MOST_TABLE_CELLS = 1 << 20      # in one mini-bucket
    MOST_MESSAGE_CELLS = 1 << 24    # in all
    FIRST_MEMORY_BITS = 10
    MOST_MEMORY_BITS = 22

cdef enum Stage:
    BUILDING    # the mini-buckets
    GUESSING    # an assignment, from the bounds alone
    PROVING     # a pass
    TRACING     # an assignment that has the cost which a pass found

cdef struct Axis:
    Py_ssize_t variable
    i64 stride

cdef struct Input:
    # A table or a message, at the last of its variables.
    const i64* cells
    const i64* row          # for the values of its other variables
    Axis* axes              # those others
    Py_ssize_t axis_count
    i64* sums               # the row that it adds to: `own` here, or `guess` of the child that it came through
    i64 cost                # at the values of all its variables

cdef struct Node:
    # A variable, and the state of the search of its branch. Node n is the root of all, and has one value.
    Py_ssize_t size
    Node* parent
    Node* first_child       # the smallest branch first
    Node* sibling
    Input* inputs
    Input** passing         # the messages from its branch that land above its parent
    Axis* context           # with `first_key`, numbers the cases of its branch
    Py_ssize_t input_count, passing_count, context_count
    uint64_t first_key      # 0 if it is not remembered
    bint is_exact           # no bucket of its branch was split
    const i64* unary
    i64* own                # by value: what its unary costs and tables charge
    i64* guess              # by its parent's value: the bound on its branch
    i64* bounds             # by value: on the branch; FORBIDDEN once tried

    uint64_t key
    i64 limit               # only less is of interest
    i64 floor               # the least bound of the values that failed
    i64 total               # the bound of the current value, with what is known of the children so far
    Node* child             # the next to search
    Py_ssize_t best         # the value that costs `limit`, or -1
    i64 allowance           # in tracing, the most that the branch can cost

cdef struct Entry:
    uint64_t key
    i64 known               # twice a bound, plus one if it is the optimum

include "andor_tree.pxi"
include "andor_bounds.pxi"
include "andor_memory.pxi"


@cython.final
cdef class Andor(Tree):
    cdef Node* tree
    cdef i64[::1] values
    cdef MiniBuckets buckets
    cdef list tables                # the network's, as functions
    cdef Arena layout               # holds the nodes' inputs, until the next build
    cdef i64 build_work             # of the last build
    cdef i64 next_build             # the work at which to start another

    cdef i64[::1] entries
    cdef int memory_bits
    cdef i64 stored                 # entries, since the memory last grew

    cdef Stage stage
    cdef Node* top                  # of the branch under search
    cdef Node* node                 # where the search is; NULL once `top` is done
    cdef i64 step                   # from the proved bound to the limit
    cdef i64 pass_start, pass_work  # the work when this pass began, and that of the one before

    def __init__(self, Network net, i64 upper, seed, i64 first_cells, shared, poll):
        """The network must have nothing but tables, and be in an order of low width, the first to eliminate last.

        It is never `ready`: it has no subproblems to share.
        """
        Tree.__init__(self, net, upper, seed)
        self.ready, self.values, self.step = False, zeros(net.n + 1), 1
        self.tables = table_functions(net, poll)
        grow_tree(self, poll)
        self.memory_bits, self.entries = FIRST_MEMORY_BITS, zeros(2 << FIRST_MEMORY_BITS)
        self.buckets, self.stage = MiniBuckets(net, self.tables, first_cells), BUILDING

    cdef int make_room(self) except -1:
        if self.stage == PROVING and self.work >= self.next_build:
            self.buckets = MiniBuckets(self.net, self.tables, GROWTH * self.buckets.most_cells)
            self.stage, self.build_work = BUILDING, 0
        if self.stage == BUILDING:
            self.build()
        elif is_full(self):
            grow_memory(self)
        return 0

    cdef int build(self) except -1:
        cdef i64 work
        while self.buckets.left and has_budget(self):
            work = self.buckets.eliminate_next()
            self.work, self.build_work = self.work + work, self.build_work + work
        if not self.buckets.left:
            lay_out(self, self.buckets)
            self.next_build = self.work + 2 * self.build_work if self.buckets.can_grow() else FORBIDDEN
            self.stage, self.pass_work = GUESSING, 0
        return 0

    cdef void search(self) noexcept nogil:
        if self.stage == GUESSING:
            guess(self)
            start_pass(self)
        while self.stage != BUILDING and has_budget(self) and not is_full(self):
            if self.subproblem_bound >= self.upper:
                self.idle = True
                return
            if self.stage == PROVING and self.work >= self.next_build:
                return
            if self.node != NULL:
                advance(self, self.node)
            elif self.stage == PROVING:
                end_pass(self)
            else:
                trace(self)


cdef inline void open_node(Andor self, Node* node, i64 limit) noexcept nogil:
    """Bound each of its values, beside those of the variables above."""
    cdef Py_ssize_t k, j, a, size = node.size
    cdef const i64* values = &self.values[0]
    cdef Input* function
    cdef Node* child = node.first_child
    cdef i64 passing, work = 10
    for a in range(size):
        node.own[a] = node.unary[a]
    while child != NULL:
        passing = 0
        for k in range(child.passing_count):
            passing = plus(passing, child.passing[k].cost)
        for a in range(size):
            child.guess[a] = passing
        work, child = work + 2 * size + child.passing_count, child.sibling
    for k in range(node.input_count):
        function, passing = &node.inputs[k], 0
        for j in range(function.axis_count):
            passing += function.axes[j].stride * values[function.axes[j].variable]
        function.row = function.cells + passing
        for a in range(size):
            function.sums[a] = plus(function.sums[a], function.row[a])
        work += 5 + size + function.axis_count
    sum_bounds(node)
    node.limit, node.floor, node.total, node.best, node.child = limit, FORBIDDEN, FORBIDDEN, -1, NULL
    self.work += work


cdef inline void sum_bounds(Node* node) noexcept nogil:
    cdef Py_ssize_t a
    cdef i64 bound
    cdef const Node* child
    for a in range(node.size):
        bound, child = node.own[a], node.first_child
        while child != NULL:
            bound, child = plus(bound, child.guess[a]), child.sibling
        node.bounds[a] = bound


cdef inline Py_ssize_t best_bounded(const Node* node) noexcept nogil:
    cdef Py_ssize_t a, best = 0
    for a in range(1, node.size):
        best = a if node.bounds[a] < node.bounds[best] else best
    return best


cdef inline void assign(Andor self, Node* node, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t k
    self.values[node - self.tree] = a
    for k in range(node.input_count):
        node.inputs[k].cost = node.inputs[k].row[a]


cdef inline void advance(Andor self, Node* node) noexcept nogil:
    """Search the next child of the current value, or else go on to the next value, or else close the node."""
    cdef Py_ssize_t a = self.values[node - self.tree]
    if node.total >= node.limit:
        node.floor = min(node.floor, node.total)
    elif node.child != NULL:
        visit(self, node, node.child, node.total - node.child.guess[a])
        return
    else:
        node.limit, node.best = node.total, a
    a = best_bounded(node)
    self.work += 8 + node.size
    if node.bounds[a] < node.limit:
        node.total, node.bounds[a], node.child = node.bounds[a], FORBIDDEN, node.first_child
        assign(self, node, a)
        self.nodes += 1
    else:
        node.floor = node.limit if node.best >= 0 else min(node.floor, node.bounds[a])
        close_node(self, node)


cdef inline void visit(Andor self, Node* node, Node* child, i64 rest) noexcept nogil:
    """`rest` is the node's total without this child."""
    cdef i64 known
    node.child = child.sibling
    if child.is_exact:
        return
    known = recall(self, child)
    if known & 1 or rest + (known >> 1) >= node.limit:
        node.total = plus(rest, known >> 1)
    else:
        node.total, self.node = rest, child
        open_node(self, child, node.limit - rest)


cdef inline void close_node(Andor self, Node* node) noexcept nogil:
    """Its `floor` is now the optimum of its branch, or else a bound that has reached the limit."""
    if node == self.top:
        self.node = NULL
    else:
        remember(self, node)
        self.node = node.parent
        node.parent.total = plus(node.parent.total, node.floor)


cdef void start_branch(Andor self, Node* top, i64 limit) noexcept nogil:
    self.top = self.node = top
    open_node(self, top, limit)


cdef void start_pass(Andor self) noexcept nogil:
    self.stage, self.pass_start = PROVING, self.work
    start_branch(self, &self.tree[self.net.n], min(self.subproblem_bound + self.step, self.upper))


cdef void end_pass(Andor self) noexcept nogil:
    """The step is tuned so that each pass takes two to four times the work of the last."""
    cdef i64 work = self.work - self.pass_start
    self.subproblem_bound = max(self.subproblem_bound, self.top.floor)
    if self.top.best >= 0:
        self.stage = TRACING
        return
    if work < 2 * self.pass_work or work < self.build_work // 16:
        self.step = min(2 * self.step, FORBIDDEN)
    elif work > 4 * self.pass_work > 0:
        self.step -= self.step // 3
    self.pass_work = work
    start_pass(self)


cdef void trace(Andor self) noexcept nogil:
    """Fix `top` at its best value, and search the next branch again. The memory makes that short."""
    cdef Node* node = self.top
    cdef Node* child = node.first_child
    cdef i64 slack = node.floor - node.own[node.best]
    assign(self, node, node.best)
    while child != NULL:
        slack, child = slack - child.guess[node.best], child.sibling
    child = node.first_child
    while child != NULL:
        child.allowance, child = child.guess[node.best] + slack, child.sibling
    node = self.tree if node.parent == NULL else node + 1
    if node.parent == NULL:
        record(self)
    else:
        start_branch(self, node, node.allowance + 1)


cdef void guess(Andor self) noexcept nogil:
    """Take the bound of the mini-buckets, and try the assignment that they point to."""
    cdef Node* node = &self.tree[self.net.n]
    cdef Py_ssize_t x
    open_node(self, node, FORBIDDEN)
    assign(self, node, 0)
    self.subproblem_bound = max(self.subproblem_bound, node.bounds[0])
    for x in range(self.net.n):
        open_node(self, &self.tree[x], FORBIDDEN)
        assign(self, &self.tree[x], best_bounded(&self.tree[x]))
    record(self)


cdef void record(Andor self) noexcept nogil:
    self.work += 4 * self.net.n + 8 * self.net.factors
    keep_if_better(self, &self.values[0])
