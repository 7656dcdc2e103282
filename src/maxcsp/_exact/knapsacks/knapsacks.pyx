"""Branch and bound for jobs in bins: sums that share no literal, and no other rule.

The rule that a variable has one value gets a price, and each bin then packs itself as it likes, by a dynamic programme
(Fisher, Jaikumar and Van Wassenhove). That sees that items are whole, which a linear relaxation does not. The same
tables say what each value would add, and remove most of them (Posta, Ferland and Michelon).
This file has the hooks of the search; `knapsacks.pxd` has the layout, and each included file has one part.
"""

cimport cython
from libc.string cimport memcpy, memset

import numpy as np

from maxcsp._exact.knapsacks.bins import widest_bin

from maxcsp._basics.tuning cimport BEND, LEAST_REACH, NARROWER, NODE_STEPS, ROOT_STEPS, SETTLED_PART, WIDER
from maxcsp._engines.brancher cimport Brancher, Decision, offer, unscaled
from maxcsp._engines.engine cimport EQUAL, admits
from maxcsp._engines.vector cimport (
    LANE_MAX, LANES, add_capped, capped, lane_t, least_lane, lesser, load, padded, splat, store, vec
)
from maxcsp._network.network cimport FORBIDDEN, Network, i64, times, zeros

include "knapsacks_packing.pxi"
include "knapsacks_prices.pxi"
include "knapsacks_setup.pxi"


@cython.final
cdef class Knapsacks(Brancher):
    def __init__(self, Network net, i64 upper, seed, i64 scale, shared, poll):
        """The network must pass `are_bins`."""
        Brancher.__init__(self, net, upper, seed, scale)
        self.n, self.is_stale = net.n, True
        set_up_variables(self)
        set_up_bins(self, poll)
        set_up_tables(self, poll)

    def root_bounds(self):
        """By literal, times `scale`, a bound on the assignments that have it. It must be ready."""
        return np.where(np.asarray(self.net.unary) == FORBIDDEN, FORBIDDEN, self.root_if_taken)

    cdef bint propagate(self) noexcept nogil:
        while not self.failed and self.lower <= self.goal:
            if self.work >= self.work_limit:
                return False
            if self.is_stale:
                self.steps, self.node_best, self.is_stale = 0, -FORBIDDEN, False
                gather(self)
            elif self.steps >= 0:
                step(self)
            else:
                weigh_values(self)
                self.is_stale = self.ready and narrow(self)
                if not self.is_stale:
                    break
        return True

    cdef i64 lower_bound(self) noexcept nogil:
        return unscaled(self, self.lower)

    cdef bint decide(self, Decision* decision, i64* opposite_bound) noexcept nogil:
        """The likeliest value of the variable that the bins were least sure of."""
        cdef Py_ssize_t k, x, literal, likeliest
        cdef float least = 2
        for k in range(self.free_count):
            x, likeliest = self.free[k], -1
            for literal in range(self.net.offset[x], self.net.offset[x + 1] if self.vars[x].count > 1 else 0):
                if self.alive[literal] and (likeliest < 0 or self.share[literal] > self.share[likeliest]):
                    likeliest = literal
            if likeliest >= 0 and self.share[likeliest] < least:
                decision[0], least = Decision(x, EQUAL, likeliest - self.net.offset[x]), self.share[likeliest]
        return True

    cdef void apply(self, Decision decision) noexcept nogil:
        cdef Py_ssize_t a, first = self.net.offset[decision.variable]
        for a in range(self.net.size[decision.variable]):
            if self.alive[first + a] and not admits(decision.relation, decision.value, a):
                remove(self, decision.variable, first + a)
        self.is_stale = True

    cdef void save(self, Py_ssize_t level) noexcept nogil:
        cdef Py_ssize_t x
        self.marks[level] = Mark(self.removals, self.lower)
        for x in range(self.n):
            self.saved_prices[level * self.n + x] = self.vars[x].price
        if not level:
            memcpy(&self.root_if_taken[0], &self.if_taken[0], 8 * self.if_taken.shape[0])
        self.work += 2 * self.n

    cdef bint restore(self, Py_ssize_t level) noexcept nogil:
        """At the root, also remove the values that its prices rule out below the present `upper`."""
        cdef Py_ssize_t x, literal
        self.work += 5 * (self.removals - self.marks[level].removals) + 2 * self.n
        while self.removals > self.marks[level].removals:
            self.removals -= 1
            self.alive[self.removed[self.removals] // self.n] = True
            self.vars[self.removed[self.removals] % self.n].count += 1
        for x in range(self.n):
            self.vars[x].price = self.saved_prices[level * self.n + x]
        for x in range(0 if level else self.n):
            for literal in range(self.net.offset[x], self.net.offset[x + 1]):
                if self.alive[literal] and self.root_if_taken[literal] > self.goal:
                    remove(self, x, literal)
        self.lower, self.is_stale = self.marks[level].lower, True
        return True


cdef inline void remove(Knapsacks self, Py_ssize_t x, Py_ssize_t literal) noexcept nogil:
    self.alive[literal], self.removed[self.removals] = False, literal * self.n + x
    self.removals += 1
    self.vars[x].count -= 1
    self.failed |= not self.vars[x].count


cdef bint narrow(Knapsacks self) noexcept nogil:
    """Remove the values that the best prices rule out. True if that has changed the node enough to price it again."""
    cdef Py_ssize_t k, x, literal, settled = 0
    for k in range(self.free_count):
        x = self.free[k]
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            if self.alive[literal] and self.if_taken[literal] > self.goal:
                remove(self, x, literal)
        settled += self.vars[x].count == 1
    return SETTLED_PART * settled >= self.free_count


cdef void record(Knapsacks self) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(self.n):
        self.values[x] = self.vars[x].value
    self.work += 4 * self.n + self.net.entry_size.shape[0]
    offer(self, &self.values[0])
