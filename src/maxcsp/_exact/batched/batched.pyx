"""Branch and bound on the bound of TRW-S, at sixteen nodes at once: each lane of a vector is one node.

For soft binary problems with small domains, where a row of values would leave most of a vector empty. A round takes
the top nodes of a depth-first stack, sweeps them together with no test that depends on one of them, and pushes the
children of those that survive. `batched.pxd` has the layout, and each included file has one part.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport sqrt
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

import numpy as np

from maxcsp._basics.tuning cimport BATCHED_PATIENCE, BATCHED_ROOT_PATIENCE, BATCHED_TRIPS, FIRST_CHILD, MOST_SWEEPS
from maxcsp._engines.across cimport as_cell, fractions, parts_for, pick_lanes, spread_cell, sum_rows
from maxcsp._engines.engine cimport (
    EQUAL, UNEQUAL, Tree, admits, count_bits, has_budget, keep_if_better, lowest_bit, set_decision
)
from maxcsp._engines.vector cimport (
    LANE_BITS, LANES, add, both, choose, either, lane_t, less, lesser, load, splat, store, subtract, vec
)
from maxcsp._network.network cimport FORBIDDEN, Network, cells_of, i64, times, zeros

cdef extern from *:
    const i64 GONE "((int64_t)1 << (LANE_BITS - 2))"

cdef enum:
    BATCH = 16
    MOST_VALUES = 32
    FEW = 4                 # values, up to which all variables are laid out alike

include "batched_sweep.pxi"
include "batched_branching.pxi"
include "batched_setup.pxi"


@cython.final
cdef class Batched(Tree):
    def __init__(
        self, Network net, i64 upper, seed, i64[::1] order, i64 unit, i64 scale, i64 cap, uint32_t alike, shared, poll
    ):
        """The network must be binary, with one table a pair, no linear constraints, and up to 32 values a variable.

        `alike` has a bit for each of some values that can trade places in all variables at once, at no cost.
        """
        Tree.__init__(self, net, upper, seed)
        self.unit, self.scale, self.cap = unit, scale, cap
        self.n, self.ready, self.values = net.n, False, zeros(net.n)
        self.common_size = max(net.max_size, 2) if net.max_size <= FEW else 0
        self.alike = alike if net.max_size > 2 else 0   # dominance chooses between two that tie
        set_up_variables(self, order)
        set_up_arcs(self, poll)
        set_up_root(self)
        self.make_room()

    def load_from(self, list stack):
        """A subproblem for each lane."""
        if not self.ready:
            return Tree.load_from(self, stack)
        start_afresh(self)
        while stack and self.count < BATCH:
            if (subproblem := stack.pop())[0] < self.upper:
                self.load(subproblem)
                admit_subproblem(self)
        self.idle = self.count == 0

    def open_bounds(self):
        if self.idle or not self.entered:
            return Tree.open_bounds(self)
        return [self.open[k].bound for k in range(self.count) if self.open[k].bound < self.upper]

    cdef int make_room(self) except -1:
        cdef Node* nodes
        cdef lane_t** blocks
        if self.levels + 2 > self.room:
            self.room = 2 * self.room + 32
            nodes = <Node*>self.allocate(2 * BATCH * self.room, sizeof(Node))
            blocks = <lane_t**>self.allocate(self.room, sizeof(lane_t*))
            if self.levels:
                memcpy(nodes, self.open, self.count * sizeof(Node))
                memcpy(blocks, self.blocks, self.levels * sizeof(lane_t*))
            self.open, self.blocks = nodes, blocks
        while self.levels < next_level(self) + 2:
            self.blocks[self.levels] = <lane_t*>self.allocate(self.rows * BATCH, sizeof(lane_t))
            self.levels += 1
        return 0

    cdef void search(self) noexcept nogil:
        set_goal(self)
        if not self.ready:
            settle_root(self)
        if not self.ready:
            return
        if not self.entered:
            start_afresh(self)
            admit_subproblem(self)
        while self.count and has_budget(self) and next_level(self) + 2 <= self.levels:
            play_round(self)
        self.idle = self.count == 0

    cdef Py_ssize_t write_path(self) except -1:
        return self.reserve_path(self.net.unary.shape[0])

    cdef int list_open(self, list subproblems, bytes path) except -1:
        """A subproblem has a decision for all that its node has ruled out, so what was found there is not lost."""
        cdef Py_ssize_t k, length
        for k in range(self.count - 1, -1, -1):
            length = describe(self, &self.open[k])
            path = PyBytes_FromStringAndSize(<char*>&self.path[0], 3 * length * sizeof(i64))
            self.add_current(subproblems, path, length, self.open[k].bound)
        return 0


cdef inline void set_goal(Batched self) noexcept nogil:
    cdef i64 most = self.upper - self.net.constant - 1
    self.goal = most // self.unit * self.scale if most >= 0 else -1


cdef inline i64 bound_of(Batched self, i64 reached) noexcept nogil:
    cdef i64 units = (max(reached, 0) + self.scale - 1) // self.scale
    return self.net.constant + min(units, FORBIDDEN // self.unit) * self.unit


cdef inline Var* var_of(Batched self, Py_ssize_t x) noexcept nogil:
    return self.vars + self.place[x]


cdef inline Py_ssize_t next_level(Batched self) noexcept nogil:
    return self.open[self.count - 1].level + 1 if self.count else 0


cdef inline lane_t* sheet_of(Batched self, Py_ssize_t level, size_t lane) noexcept nogil:
    return self.blocks[level] + lane // LANES * self.rows * LANES


cdef inline lane_t* lane_of(Batched self, const Node* node) noexcept nogil:
    return sheet_of(self, node.level, node.lane) + <size_t>node.lane % LANES


cdef inline uint32_t values_left(const Var* var, const lane_t* lane) noexcept nogil:
    cdef uint32_t left = 0
    cdef Py_ssize_t a
    for a in range(var.size):
        left |= <uint32_t>(lane[var.values + a * LANES] == 0) << a
    return left


cdef void settle_root(Batched self) noexcept nogil:
    """Sweep once for all subproblems."""
    cdef i64[BATCH] reached, before
    cdef Py_ssize_t k
    while not self.ready and self.root_reached <= self.goal and self.work < self.work_limit:
        for k in range(LANES):
            reached[k] = self.root_reached
        make_trip(self, self.root, reached, before)
        self.root_reached, self.root_sweeps = reached[0], self.root_sweeps + 2
        self.ready = (reached[0] - before[0]) * BATCHED_ROOT_PATIENCE <= self.goal - reached[0]
        self.ready |= self.root_sweeps >= MOST_SWEEPS and reached[0] <= self.goal
        self.work += 2 * self.sweep_work
    self.subproblem_bound = max(self.subproblem_bound, bound_of(self, self.root_reached))
    self.idle = self.root_reached > self.goal and not self.ready


cdef void start_afresh(Batched self) noexcept nogil:
    """No node is open, and each lane of level 0 is the root."""
    cdef lane_t[BATCH] first
    cdef Py_ssize_t k
    for k in range(LANES):
        first[k] = 0
    for k in range(BATCH // LANES):
        pick_lanes(sheet_of(self, 0, k * LANES), self.root, self.rows, first)
    self.count = 0
    self.work += self.sweep_work // 2


cdef void admit_subproblem(Batched self) noexcept nogil:
    """Open a node for the subproblem that was loaded, unless it leaves some variable no value."""
    cdef Node node = Node(self.subproblem_bound, self.root_reached, 0, self.count, -1, 0, self.alike)
    cdef lane_t* lane = lane_of(self, &node)
    cdef const Var* var
    cdef Py_ssize_t k, a
    self.entered, self.subproblem_bound = True, self.net.floor
    self.work += 100 + 10 * self.given
    for k in range(self.given):
        var = var_of(self, self.path[3 * k])
        for a in range(var.size):
            if not admits(self.path[3 * k + 1], self.path[3 * k + 2], a):
                lane[var.values + a * LANES] = GONE
        if not values_left(var, lane):
            for a in range(self.parts // LANES):
                lane[a * LANES] = self.root[a * LANES]
            return
    for k in range(self.n if node.alike else 0):
        node.alike = still_alike(node.alike, values_left(&self.vars[k], lane))
    push(self, node)


cdef Py_ssize_t describe(Batched self, const Node* node) noexcept:
    """Write decisions to `path` that leave just the node's values, and return their number."""
    cdef Py_ssize_t x, a, length = 0
    cdef uint32_t left
    for x in range(self.n):
        left = node.kept if self.place[x] == node.variable else values_left(var_of(self, x), lane_of(self, node))
        if count_bits(left) == 1:
            set_decision(self, length, x, EQUAL, lowest_bit(left))
            length += 1
            continue
        for a in range(self.net.size[x]):
            if not left >> a & 1:
                set_decision(self, length, x, UNEQUAL, a)
                length += 1
    return length


cdef void play_round(Batched self) noexcept nogil:
    """The nodes' lanes are copied to the spare block, which then becomes the top level."""
    cdef Node[BATCH] nodes
    cdef Py_ssize_t k, first, taken = 0, spare = self.levels - 1
    while self.count and taken < BATCH and self.nodes < self.node_limit:
        self.count -= 1
        if self.open[self.count].bound < self.upper:
            nodes[taken] = self.open[self.count]
            self.nodes += nodes[taken].variable >= 0
            taken += 1
    cdef Py_ssize_t level = next_level(self), sheets = (taken + LANES - 1) // LANES
    for k in range(sheets):
        fill_sheet(self, sheet_of(self, spare, k * LANES), nodes + k * LANES, min(LANES, taken - k * LANES))
    self.blocks[level], self.blocks[spare] = self.blocks[spare], self.blocks[level]
    for k in range(sheets - 1, -1, -1):
        first = k * LANES
        play_sheet(self, nodes + first, min(LANES, taken - first), level, first)
    set_goal(self)  # not between sheets, or the width of a vector would change the search
    self.work += 600 + (2 * BATCHED_TRIPS + 1) * self.sweep_work


cdef void fill_sheet(Batched self, lane_t* sheet, const Node* nodes, Py_ssize_t count) noexcept nogil:
    """Lanes with no node are copies of the first."""
    cdef lane_t[BATCH] lanes
    cdef const lane_t* source
    cdef const Var* var
    cdef Py_ssize_t a, k, done = 0
    for k in range(LANES):
        lanes[k] = nodes[0].lane % LANES
    while done < count:
        source = sheet_of(self, nodes[done].level, nodes[done].lane)
        while done < count and sheet_of(self, nodes[done].level, nodes[done].lane) == source:
            lanes[done] = nodes[done].lane % LANES
            done += 1
        pick_lanes(sheet, source, self.rows, lanes)
        for k in range(LANES):
            lanes[k] = -1
    for k in range(count):
        if nodes[k].variable >= 0:
            var = &self.vars[nodes[k].variable]
            for a in range(var.size):
                sheet[var.values + a * LANES + k] = 0 if nodes[k].kept >> a & 1 else GONE


cdef void play_sheet(Batched self, Node* nodes, Py_ssize_t count, Py_ssize_t level, Py_ssize_t first) noexcept nogil:
    cdef i64[BATCH] reached, before
    cdef lane_t[BATCH] chosen
    cdef lane_t* sheet = sheet_of(self, level, first)
    cdef Py_ssize_t k
    cdef Node node
    for k in range(LANES):
        reached[k] = nodes[k if k < count else 0].reached
    for _ in range(BATCHED_TRIPS):
        make_trip(self, sheet, reached, before)
    store(chosen, survey(self, sheet))
    for k in range(count - 1, -1, -1):
        if reached[k] > self.goal:
            continue
        node = Node(max(nodes[k].bound, bound_of(self, reached[k])), reached[k], level, first + k, -1, 0, 0)
        node.alike = nodes[k].alike
        if chosen[k] < 0:
            record(self, sheet + k)
        elif (reached[k] - before[k]) * BATCHED_PATIENCE > self.goal - reached[k]:
            push(self, node)
        else:
            branch(self, node, chosen[k], sheet + k, self.regrets + k)


cdef inline void push(Batched self, Node node) noexcept nogil:
    self.open[self.count] = node
    self.count += 1


cdef void record(Batched self, const lane_t* lane) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(self.n):
        self.values[x] = lowest_bit(values_left(var_of(self, x), lane))
    keep_if_better(self, &self.values[0])
    self.work += 4 * (self.n + self.net.factors)
