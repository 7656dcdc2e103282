"""Depth-first branch and bound that keeps existential directional arc consistency.

EDAC (de Givry, Heras, Zytnicki and Larrosa) moves cost out of tables and into a lower bound without changing any
assignment's total. It is the engine for sparse and weighted problems, and the one that takes every kind of rule.
This file has the hooks of the search; `edac.pxd` has the layout, and each included file has one technique.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from maxcsp._basics.tuning import TUNING
from maxcsp._network.measures import mean_costs

from maxcsp._basics.tuning cimport HARD_BLAME, RULE_WEIGHT, SPLIT_ABOVE
from maxcsp._engines.brancher cimport Brancher, Decision
from maxcsp._engines.engine cimport (
    ABOVE, AT_MOST, EQUAL, HIGHEST_WEIGHT, LOWEST_SUPPORT, WEIGHTED_DEGREE, admits, highest_bit
)
from maxcsp._engines.vector cimport (
    LANE_BITS, LANES, add, any_lane, both, choose, either, lane_t, least_lane, least_of_rows, less, lesser, load,
    multiply, padded, splat, store, subtract, vec
)
from maxcsp._network.network cimport (
    FORBIDDEN, Costs, Moves, Network, arity_of, cells_of, excess, filled, i64, most_load, moves_of, plus, times, zeros
)

cdef extern from *:
    const i64 DEAD "(LANE_BITS == 64 ? (int64_t)1 << 58 : LANE_BITS == 32 ? (1 << 29) - 1 : 8191)"

cdef enum:
    CROWDED_BYTES = 24 << 20
    STEPS_A_RULE = 20

include "edac_state.pxi"
include "edac_arcs.pxi"
include "edac_tables.pxi"
include "edac_linears.pxi"
include "edac_matching.pxi"
include "edac_automata.pxi"
include "edac_order.pxi"
include "edac_setup.pxi"
include "edac_trace.pxi"


@cython.final
cdef class Edac(Brancher):
    def __init__(self, Network net, i64 upper, seed, int heuristic, shared, poll):
        """`upper - net.constant` must be below DEAD."""
        Brancher.__init__(self, net, upper, seed, 1)
        self.n, self.heuristic, self.last_conflict = net.n, heuristic, -1
        self.hint = filled(net.n, -1)
        set_up_variables(self)
        set_up_arcs(self, poll)
        set_up_other_rules(self, poll)
        set_up_trail(self)
        if heuristic in (HIGHEST_WEIGHT, LOWEST_SUPPORT):
            set_up_means(self, poll)
        self.lower, self.pruned_at = net.constant, FORBIDDEN
        self.steps_left = 4 * steps_for_node(self)
        for x in range(self.n):
            after_rise(self, x)
            push(&self.shrunk, x)
            if x & 255 == 255 or net.size[x] > 255:
                poll()

    def prefer(self, const i64[::1] values):
        """Try these values first, where they cost nothing."""
        self.hint[:] = values

    def trace(self, i64 work, poll):
        """In the place of a search: the `Event`s up to a failure at the root, or none if so much work finds none."""
        return trace_root(self, work, poll)

    def is_crowded(self):
        return 8 * self.rows_used + sizeof(Change) * self.changes_used > CROWDED_BYTES + 16 * self.row_margin

    cdef int make_room(self) except -1:
        self.row_trail = grown(self.row_trail, self.rows_used, self.row_margin)
        self.change_store = grown(self.change_store, 2 * self.changes_used, 2 * self.change_margin)
        return Brancher.make_room(self)

    cdef bint propagate(self) noexcept nogil:
        if not self.ready:
            self.changes_used = 0   # nothing is undone at the root
        if not move_costs(self):
            return False
        if self.failed:
            note_conflict(self)
        return True

    cdef i64 lower_bound(self) noexcept nogil:
        return self.lower

    cdef bint decide(self, Decision* decision, i64* opposite_bound) noexcept nogil:
        cdef Py_ssize_t i, x = choose_variable(self)
        cdef i64 least = DEAD
        if x < 0:
            record(self)
            return False
        cdef const Var* var = &self.vars[x]
        decision[0] = choose_decision(self, x)
        for i in range(var.count):
            if not admits(decision.relation, decision.value, var.live[i]):
                least = min(least, var.unary[var.live[i]])
        opposite_bound[0] = self.lower + least
        return True

    cdef void apply(self, Decision decision) noexcept nogil:
        cdef Var* var = &self.vars[decision.variable]
        cdef Py_ssize_t i
        trail_unary(self, var)
        for i in range(var.count):
            if not admits(decision.relation, decision.value, var.live[i]):
                var.unary[var.live[i]] = DEAD - 1
        self.last_edge, self.steps_left = NULL, steps_for_node(self)
        after_rise(self, decision.variable)

    cdef void save(self, Py_ssize_t level) noexcept nogil:
        if not level:
            self.changes_used = 0
        self.marks[level] = Mark(self.rows_used, self.changes_used, self.settled_count, self.lower, self.pruned_at)
        self.epoch += 1

    cdef bint restore(self, Py_ssize_t level) noexcept nogil:
        undo_to(self, self.marks + level)
        if not level:
            self.last_conflict = -1
        return True


cdef inline i64 steps_for_node(Edac self) noexcept nogil:
    return STEPS_A_RULE * (10 + self.n + self.net.factors + self.net.linears + self.net.automata)


cdef inline Py_ssize_t next_rule(Edac self, Queue* queue, Py_ssize_t first) noexcept nogil:
    self.revising = first + pop(queue)
    return self.revising - first


cdef bint move_costs(Edac self) noexcept nogil:
    """Move cost until no rule can give more or the node fails. False if it has to pause first."""
    cdef Py_ssize_t x
    while self.lower < self.upper and not self.failed:
        if self.work >= self.work_limit or not has_room(self):
            return False
        self.steps_left, self.revising = self.steps_left - 1, -1
        if self.shrunk.count:
            support_later(self, pop(&self.shrunk))
        elif (x := pop_last_risen(self)) >= 0:
            if self.steps_left > 0:
                support_earlier(self, x)
        elif self.tables.count:
            revise_table(self, next_rule(self, &self.tables, 0))
        elif self.upper - self.lower < self.pruned_at:
            prune_all(self)
        elif self.doubted.count and self.steps_left > 0:
            find_existential_support(self, pop(&self.doubted))
        elif self.groups.count and self.steps_left > 0:
            match_group(self, next_rule(self, &self.groups, self.net.factors))
        elif self.counts.count:
            revise_linear(self, next_rule(self, &self.counts, self.net.factors))
        elif self.automata.count:
            revise_automaton(self, next_rule(self, &self.automata, self.net.factors + self.net.linears))
        else:
            return True
    self.failed = True
    return True


cdef void record(Edac self) noexcept nogil:
    """With every rule revised on single values, all cost has moved into `lower`."""
    cdef Py_ssize_t x
    for x in range(self.n):
        self.best[x] = self.hint[x] = self.vars[x].live[0]
    self.upper, self.improved, self.last_edge = self.lower, True, NULL
