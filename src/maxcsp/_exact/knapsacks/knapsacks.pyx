"""Branch and bound for jobs in bins: sums that share no literal, and no other rule.

The rule that a variable has one value gets a price, and each bin then packs itself as it likes, by a dynamic programme
(Fisher, Jaikumar and Van Wassenhove). That sees that items are whole, which a linear relaxation does not. The same
tables say what each value would add, and remove most of them (Posta, Ferland and Michelon).
This file is the search; `knapsacks.pxd` has the layout, and each included file has one part.
"""

cimport cython
from libc.string cimport memcpy, memset

import numpy as np

from maxcsp._exact.knapsacks.bins import widest_bin

from maxcsp._engines.engine cimport EQUAL, Tree, admits, has_budget, keep_if_better, set_decision
from maxcsp._engines.vector cimport (
    LANE_MAX, LANES, add_capped, capped, lane_t, least_lane, lesser, load, padded, splat, store, vec
)
from maxcsp._network.network cimport FORBIDDEN, Network, i64, times, zeros

include "knapsacks_packing.pxi"
include "knapsacks_prices.pxi"
include "knapsacks_setup.pxi"

cdef enum:
    LOWER, REMOVALS, IS_OPEN

cdef enum:
    SETTLED_PART = 10   # once one in so many variables has lost its choice, a node is priced again


@cython.final
cdef class Knapsacks(Tree):
    def __init__(self, Network net, i64 upper, seed, i64 scale, shared, poll):
        """The network must pass `are_bins`."""
        Tree.__init__(self, net, upper, seed)
        self.n, self.scale, self.ready = net.n, scale, False
        self.marks, self.saved_prices = np.zeros((0, 3), np.int64), np.zeros((0, net.n), np.float32)
        set_up_variables(self)
        set_up_bins(self, poll)
        set_up_tables(self, poll)
        begin_node(self)

    def root_bounds(self):
        """By literal, times `scale`, a bound on the assignments that have it. It must be ready."""
        return np.where(np.asarray(self.net.unary) == FORBIDDEN, FORBIDDEN, self.root_if_taken)

    cdef int make_room(self) except -1:
        if not self.entered:
            self.depth = self.given
        if self.depth - self.given == self.marks.shape[0]:
            more = 16 + self.marks.shape[0] // 4
            self.marks = np.concatenate([self.marks.base, np.zeros((more, 3), np.int64)])
            self.saved_prices = np.concatenate([self.saved_prices.base, np.zeros((more, self.n), np.float32)])
        return self.reserve_path(self.given + self.marks.shape[0])

    cdef void search(self) noexcept nogil:
        self.goal = (self.upper - self.net.constant - 1) * self.scale
        if not self.ready:
            settle_root(self)
        if not self.ready or self.idle:
            return
        if not self.entered:
            enter_subproblem(self)
        while has_budget(self) and self.depth - self.given < self.marks.shape[0]:
            if self.failed or self.lower > self.goal:
                if not backtrack(self):
                    self.idle = True
                    return
            elif self.steps >= 0:
                step(self)
            elif not narrow(self):
                branch(self)

    cdef Py_ssize_t write_path(self) except -1:
        return self.depth

    cdef int list_open(self, list subproblems, bytes path) except -1:
        cdef Py_ssize_t k
        if not self.failed:
            self.add_current(subproblems, path, self.depth, bound_of(self, self.lower))
        for k in range(self.depth - self.given - 1, -1, -1):
            if self.marks[k, IS_OPEN]:
                self.add_opposite(subproblems, path, self.given + k, bound_of(self, self.marks[k, LOWER]))
        return 0


cdef inline i64 bound_of(Knapsacks self, i64 lower) noexcept nogil:
    return self.net.constant + (lower + self.scale - 1) // self.scale


cdef void settle_root(Knapsacks self) noexcept nogil:
    """Find prices once for all subproblems."""
    cdef Py_ssize_t x
    while self.steps >= 0 and not self.failed and self.lower <= self.goal and self.work < self.work_limit:
        step(self)
    if self.steps < 0 and not self.failed:
        weigh_values(self)
        memcpy(&self.root_if_taken[0], &self.if_taken[0], 8 * self.if_taken.shape[0])
    self.idle = self.failed or self.lower > self.goal
    self.subproblem_bound = max(self.subproblem_bound, self.upper if self.idle else bound_of(self, self.lower))
    self.ready = self.steps < 0 and not self.idle
    self.root_lower = self.lower
    for x in range(self.n):
        self.root_prices[x] = self.vars[x].best_price


cdef void enter_subproblem(Knapsacks self) noexcept nogil:
    cdef Py_ssize_t k, literal
    go_back(self, 0, self.root_lower)
    self.entered, self.depth = True, self.given
    for k in range(self.n):
        self.vars[k].price = self.root_prices[k]
        for literal in range(self.net.offset[k], self.net.offset[k + 1]):
            if self.alive[literal] and self.root_if_taken[literal] > self.goal:
                remove(self, k, literal)
    for k in range(self.given):
        restrict(self, k)
    begin_node(self)


cdef inline void remove(Knapsacks self, Py_ssize_t x, Py_ssize_t literal) noexcept nogil:
    self.alive[literal], self.removed[self.removals] = False, literal * self.n + x
    self.removals += 1
    self.vars[x].count -= 1
    self.failed |= not self.vars[x].count


cdef void go_back(Knapsacks self, Py_ssize_t removals, i64 lower) noexcept nogil:
    self.work += 5 * (self.removals - removals)
    while self.removals > removals:
        self.removals -= 1
        self.alive[self.removed[self.removals] // self.n] = True
        self.vars[self.removed[self.removals] % self.n].count += 1
    self.lower, self.failed = lower, False


cdef void restrict(Knapsacks self, Py_ssize_t k) noexcept nogil:
    """Apply decision k of the path."""
    cdef Py_ssize_t a, x = self.path[3 * k], first = self.net.offset[x]
    for a in range(self.net.size[x]):
        if self.alive[first + a] and not admits(self.path[3 * k + 1], self.path[3 * k + 2], a):
            remove(self, x, first + a)


cdef void begin_node(Knapsacks self) noexcept nogil:
    self.steps, self.stalls, self.node_best = 0, 0, -FORBIDDEN
    if not self.failed:
        gather(self)


cdef bint narrow(Knapsacks self) noexcept nogil:
    """Remove the values that the best prices rule out. True if that has changed the node enough to price it again."""
    cdef Py_ssize_t k, x, literal, settled = 0
    weigh_values(self)
    for k in range(self.free_count):
        x = self.free[k]
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            if self.alive[literal] and self.if_taken[literal] > self.goal:
                remove(self, x, literal)
        settled += self.vars[x].count == 1
    if self.failed or SETTLED_PART * settled >= self.free_count:
        begin_node(self)
        return True
    return False


cdef void branch(Knapsacks self) noexcept nogil:
    """On the likeliest value of the variable that the bins were least sure of."""
    cdef Py_ssize_t k, x, literal, likeliest, chosen = -1, value = 0
    cdef float least = 2
    for k in range(self.free_count):
        x, likeliest = self.free[k], -1
        for literal in range(self.net.offset[x], self.net.offset[x + 1] if self.vars[x].count > 1 else 0):
            if self.alive[literal] and (likeliest < 0 or self.share[literal] > self.share[likeliest]):
                likeliest = literal
        if likeliest >= 0 and self.share[likeliest] < least:
            chosen, value, least = x, likeliest - self.net.offset[x], self.share[likeliest]
    set_decision(self, self.depth, chosen, EQUAL, value)
    k = self.depth - self.given
    self.marks[k, LOWER], self.marks[k, REMOVALS], self.marks[k, IS_OPEN] = self.lower, self.removals, True
    for x in range(self.n):
        self.saved_prices[k, x] = self.vars[x].price
    self.depth += 1
    decide(self)


cdef void decide(Knapsacks self) noexcept nogil:
    self.nodes += 1
    self.work += 2 * self.n
    restrict(self, self.depth - 1)
    begin_node(self)


cdef bint backtrack(Knapsacks self) noexcept nogil:
    """Turn round the last decision whose opposite is still worth a search. False if there is none."""
    cdef Py_ssize_t x, k
    for k in range(self.depth - self.given - 1, -1, -1):
        if self.marks[k, IS_OPEN] and self.marks[k, LOWER] <= self.goal:
            go_back(self, self.marks[k, REMOVALS], self.marks[k, LOWER])
            for x in range(self.n):
                self.vars[x].price = self.saved_prices[k, x]
            self.marks[k, IS_OPEN], self.depth = False, self.given + k + 1
            self.path[3 * self.depth - 2] ^= 1
            decide(self)
            return True
    return False


cdef void record(Knapsacks self) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(self.n):
        self.values[x] = self.vars[x].value
    self.work += 4 * self.n + self.net.entry_size.shape[0]
    if keep_if_better(self, &self.values[0]):
        self.goal = (self.upper - self.net.constant - 1) * self.scale
