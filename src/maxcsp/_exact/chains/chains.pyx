"""Branch and bound on the linear relaxation of tables of any arity, by message passing along chains of tables.

A table is a list of the tuples that are still possible. An arc joins it to one of its variables, and has a price for
each value: the table charges that much more, and the variable that much less. No prices change any total, so all give
a bound. `chains_prices.pxi` looks for good ones in floating point, and `chains_bound.pxi` rounds them and works out in
integers what they prove. This file has the hooks of the search.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t
from libc.string cimport memcpy

import numpy as np

from maxcsp._basics.tuning cimport (
    BELIEF_SHARES, CHAINS_PATIENCE, COOLING, FIRST_HEAT, LAST_HEAT, MOMENTUM, NODE_HEAT, NODE_SWEEPS, REGRET_MARGIN,
    ROOT_SWEEPS, SHARES_A_CHAIN, WORK_A_ROUNDING
)
from maxcsp._engines.brancher cimport Brancher, Decision, offer, unscaled
from maxcsp._engines.engine cimport EQUAL, UNEQUAL, admits, sort_by_key
from maxcsp._network.network cimport FORBIDDEN, Costs, Network, arity_of, filled, i64, times, zeros

cdef extern from *:
    const i64 DEAREST "((int64_t)1 << 36)"          # a scaled cost is cut off here, which only weakens the bound
    const i64 HIGHEST_PRICE "((int64_t)1 << 38)"

cdef double BLEND_REACH = 2.8       # in units of heat: of the parabola that agrees with the soft minimum at a tie

cdef enum:
    MOST_SAVED_PRICES = 4_000_000   # along one branch; deeper down, a backtrack keeps the prices that it finds

cdef enum Stage:
    ENTERED, SWEEPING, SWEPT, ROUNDING, ROUNDED, BRANCHING

cdef struct Table:
    int32_t* tuples         # `arity` places in the price arrays for each; the first `count` tuples are possible
    i64* costs
    const float* grids[3]   # for each position, or NULL
    i64 dearest             # tuple, at the last prices that were assessed
    int count, arity
    int first_arc
    int link[2]             # the positions of its links to the next table and to the one before, or -1
    bint ties               # it had two free variables at the last `plan_sweeps`
    bint queued

cdef struct Arc:
    Table* table
    int place               # of its first value in the price arrays
    int position            # in the table's scope

cdef struct Var:
    Arc* arcs               # the first `ties` lead to tables with another free variable
    int* alive              # by value
    int degree, ties, size, count
    int literal             # of its first value
    double part             # of its belief that a table gets at each visit; 0 unless it is free and in two chains

cdef struct Change:
    int* where
    int before

cdef struct Mark:
    Py_ssize_t changes
    i64 bound

include "chains_tuples.pxi"
include "chains_prices.pxi"
include "chains_grids.pxi"
include "chains_bound.pxi"
include "chains_rounding.pxi"
include "chains_setup.pxi"


@cython.final
cdef class Chains(Brancher):
    cdef Var* vars
    cdef Table* tables
    cdef int32_t* arc_place         # beside `net.scope`, with one more at the end
    cdef Py_ssize_t places

    cdef double* price              # by place
    cdef double* belief             # by literal: the unary cost less the prices
    cdef double* last_price         # before the last leap
    cdef double* row                # scratch, by value
    cdef double mean_cost           # of a table, scaled
    cdef double heat                # costs closer than this blend in a sweep
    cdef Var** free                 # the variables with a choice
    cdef Table** ties
    cdef Py_ssize_t free_count, tie_count

    cdef i64 dearest                # the greatest cost that is not cut off, once scaled
    cdef i64* unary                 # by literal, scaled
    cdef i64* exact_price           # by place
    cdef i64* least                 # by place: the cheapest tuple that has the value
    cdef i64* floors                # by table: its cheapest tuple
    cdef i64* regret                # by literal: what the value adds to `lower`
    cdef i64 lower                  # scaled, at the last prices that were assessed
    cdef i64 bound                  # the best that is known of this node, in the network's units

    cdef Change* trail
    cdef Py_ssize_t changes
    cdef int32_t* queue             # a stack of tables
    cdef Py_ssize_t queued
    cdef char* supported            # scratch, by place

    cdef Stage stage
    cdef int sweeps, rounds         # in this round; at this node
    cdef Mark* marks                # by level
    cdef double* saved              # the prices of the first `saved_levels` levels
    cdef Py_ssize_t saved_levels

    cdef double* held_price         # from before a rounding
    cdef Py_ssize_t held_changes
    cdef i64 rounding_work
    cdef i64[::1] values, keys      # scratch, by variable

    def __init__(self, Network net, i64 upper, seed, shared, poll):
        """The network must have nothing but tables, with at most 2^19 places in their scopes."""
        Brancher.__init__(self, net, upper, seed, max(1, DEAREST // max(1, min(upper, net.ceiling) - net.constant)))
        self.dearest = DEAREST // self.scale
        self.bound, self.values, self.keys = net.floor, zeros(net.n), zeros(net.n)
        set_up_variables(self)
        set_up_search(self, set_up_tables(self, poll))
        self.stage, self.failed = ENTERED, not remove_forbidden(self)

    cdef bint propagate(self) noexcept nogil:
        """Rounds of sweeps, each assessed, and now and then a try at an assignment."""
        while self.stage != BRANCHING and not self.failed and self.bound < self.upper:
            if self.work >= self.work_limit:
                return False
            if self.stage == SWEEPING:
                sweep_twice(self)
            elif self.stage == ROUNDING:
                round_further(self)
            else:
                review(self)
        return True

    cdef i64 lower_bound(self) noexcept nogil:
        return self.bound

    cdef bint decide(self, Decision* decision, i64* opposite_bound) noexcept nogil:
        """The variable with the most ties for the regret of its second value."""
        cdef Py_ssize_t k, a, first
        cdef i64 least, second, regret
        cdef double merit, best = -1, margin = 1 + REGRET_MARGIN * min(gap_of(self), self.mean_cost)
        cdef const Var* var
        for k in range(self.free_count):
            var, least, second, first = self.free[k], FORBIDDEN, FORBIDDEN, 0
            for a in range(var.size):
                regret = self.regret[var.literal + a] if var.alive[a] else FORBIDDEN
                if regret < least:
                    least, second, first = regret, least, a
                else:
                    second = min(second, regret)
            merit = var.ties / (margin + second - least)
            if merit > best:
                decision[0], best = Decision(var - self.vars, EQUAL, first), merit
            self.work += 4 + 2 * var.size
        return True

    cdef void apply(self, Decision decision) noexcept nogil:
        self.stage, self.failed = ENTERED, not restrict(self, decision.variable, decision.relation, decision.value)

    cdef void save(self, Py_ssize_t level) noexcept nogil:
        self.marks[level] = Mark(self.changes, self.bound)
        if level < self.saved_levels:
            memcpy(self.saved + level * self.places, self.price, self.places * sizeof(double))
        self.work += 20 + self.places // 2

    cdef bint restore(self, Py_ssize_t level) noexcept nogil:
        undo(self, self.marks[level].changes)
        if level < self.saved_levels:
            memcpy(self.price, self.saved + level * self.places, self.places * sizeof(double))
        self.bound, self.stage = self.marks[level].bound, ENTERED
        self.work += 20 + self.places // 2
        return True


cdef void sweep_twice(Chains self) noexcept nogil:
    """A round ends with a cold sweep, since soft minima leave each table short of what it could give the bound."""
    self.sweeps += 1
    sweep(self, 0, self.heat)
    if self.sweeps < (NODE_SWEEPS if self.ready else ROOT_SWEEPS):
        sweep(self, 1, self.heat)
        leap(self, MOMENTUM if self.sweeps > 1 else 0)
    else:
        sweep(self, 1, 0)
        self.stage, self.sweeps = SWEPT, 0


cdef void review(Chains self) noexcept nogil:
    """Assess the prices, and choose what to do next."""
    cdef i64 before = self.lower
    if not assess(self):
        self.failed = True
        return
    plan_sweeps(self)
    if not self.free_count:
        record(self)
        self.failed = True
    elif self.stage == ENTERED:
        self.heat = min(FIRST_HEAT * self.mean_cost, NODE_HEAT * gap_of(self) if self.ready else UNSEEN)
        self.stage, self.rounds, self.sweeps = SWEEPING, 0, 0
    elif self.stage == SWEPT and is_worth_a_round(self, self.lower - before):
        self.stage, self.rounds, self.heat = SWEEPING, self.rounds + 1, self.heat * COOLING
    elif self.stage == SWEPT and self.rounding_work * WORK_A_ROUNDING < self.work:
        start_rounding(self)
    else:
        self.stage = BRANCHING


cdef inline double gap_of(Chains self) noexcept nogil:
    return max(self.goal - self.lower, 0) + 1


cdef inline bint is_worth_a_round(Chains self, double gain) noexcept nogil:
    if not self.ready:
        return self.heat > LAST_HEAT * self.mean_cost
    return self.rounds == 0 or gain * CHAINS_PATIENCE > gap_of(self)
