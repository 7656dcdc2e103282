"""Branch and bound on the linear relaxation of tables of any arity, by message passing along chains of tables.

A table is a list of the tuples that are still possible. An arc joins it to one of its variables, and has a price for
each value: the table charges that much more, and the variable that much less. No prices change any total, so all give
a bound. `chains_prices.pxi` looks for good ones in floating point, and `chains_bound.pxi` rounds them and works out in
integers what they prove. This file is the search.
"""

cimport cython
from libc.math cimport exp, fabs, log1p
from libc.stdint cimport int32_t
from libc.string cimport memcpy

import numpy as np

from maxcsp._engines.engine cimport (
    EQUAL, UNEQUAL, Tree, admits, has_budget, keep_if_better, set_decision, sort_by_key
)
from maxcsp._network.network cimport FORBIDDEN, Costs, Network, arity_of, filled, i64, times, zeros

cdef extern from *:
    const i64 DEAREST "((int64_t)1 << 36)"          # a scaled cost is cut off here, which only weakens the bound
    const i64 HIGHEST_PRICE "((int64_t)1 << 38)"

cdef double FIRST_HEAT = 0.2, LAST_HEAT = 0.005     # at the root, in mean costs
cdef double NODE_HEAT = 0.05        # at the start of a node, in gaps between the bound and the goal
cdef double COOLING = 0.6           # from round to round
cdef double MOMENTUM = 0.7
cdef double BLEND_REACH = 2.8       # in units of heat: of the parabola that agrees with the soft minimum at a tie
cdef double BELIEF_SHARES = 2, SHARES_A_CHAIN = 0.2     # a table gets one of this many shares of a belief
cdef double REGRET_MARGIN = 0.1     # of the gap; regrets well below it count as none

cdef enum:
    ROOT_SWEEPS = 4                 # there and back, in a round
    NODE_SWEEPS = 3
    PATIENCE = 8                    # rounds go on while this many more, at the pace of the last, would close the gap
    MOST_ROUNDS = 50                # at one node
    WORK_A_ROUNDING = 4             # the work of the whole search, for each unit that rounding may have
    MOST_SAVED_PRICES = 4_000_000   # along one branch; deeper down, a backtrack keeps the prices that it finds

cdef enum Stage:
    FAILED, ENTERED, SWEEPING, SWEPT, ROUNDING, ROUNDED, BRANCHING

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
    int literal                # of its first value
    double part             # of its belief that a table gets at each visit; 0 unless it is free and in two chains

cdef struct Change:
    int* where
    int before

cdef struct Level:
    # From before a decision whose opposite is still to search. Level 0 is the root.
    Py_ssize_t changes, depth
    i64 bound

include "chains_tuples.pxi"
include "chains_prices.pxi"
include "chains_grids.pxi"
include "chains_bound.pxi"
include "chains_rounding.pxi"
include "chains_setup.pxi"


@cython.final
cdef class Chains(Tree):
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

    cdef i64 scale                  # costs are multiplied by it, so that fractions of a unit count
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
    cdef Level* levels
    cdef double* saved              # the prices of the first `saved_levels` levels
    cdef Py_ssize_t level_count, saved_levels, depth

    cdef double* held_price         # from before a rounding
    cdef Py_ssize_t held_changes
    cdef i64 rounding_work
    cdef i64[::1] values, keys      # scratch, by variable

    def __init__(self, Network net, i64 upper, seed, shared, poll):
        """The network must have nothing but tables, with at most 2^19 places in their scopes."""
        Tree.__init__(self, net, upper, seed)
        self.scale = max(1, DEAREST // max(1, self.upper - net.constant))
        self.dearest = DEAREST // self.scale
        self.ready, self.bound, self.values, self.keys = False, net.floor, zeros(net.n), zeros(net.n)
        set_up_variables(self)
        set_up_search(self, set_up_tables(self, poll))
        self.stage = ENTERED if remove_forbidden(self) else FAILED

    cdef int make_room(self) except -1:
        return self.reserve_path(self.given + self.net.unary.shape[0] + 1)

    cdef void search(self) noexcept nogil:
        if not self.ready:
            settle_root(self)
        if not self.ready or self.idle:
            return
        if not self.entered:
            enter_subproblem(self)
        while has_budget(self):
            if self.stage == FAILED or self.bound >= self.upper:
                if not backtrack(self):
                    self.idle = True
                    return
            elif self.stage == BRANCHING:
                branch(self)
            else:
                tighten(self)

    cdef Py_ssize_t write_path(self) except -1:
        return self.depth

    cdef int list_open(self, list subproblems, bytes path) except -1:
        cdef Py_ssize_t level
        if self.stage != FAILED:
            self.add_current(subproblems, path, self.depth, self.bound)
        for level in range(self.level_count - 1, 0, -1):
            self.add_opposite(subproblems, path, self.levels[level].depth, self.levels[level].bound)
        return 0


cdef void tighten(Chains self) noexcept nogil:
    """One step of the work at a node: rounds of sweeps, each assessed, and now and then a try at an assignment."""
    if self.stage == SWEEPING:
        sweep_twice(self)
    elif self.stage == ROUNDING:
        round_further(self)
    else:
        review(self)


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
        self.stage = FAILED
        return
    plan_sweeps(self)
    if not self.free_count:
        record(self)
        self.stage = FAILED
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
    return max(goal_of(self) - self.lower, 0) + 1


cdef inline bint is_worth_a_round(Chains self, double gain) noexcept nogil:
    if not self.ready:
        return self.heat > LAST_HEAT * self.mean_cost
    return self.rounds == 0 or (gain * PATIENCE > gap_of(self) and self.rounds < MOST_ROUNDS)


cdef void settle_root(Chains self) noexcept nogil:
    """Find prices once for all subproblems."""
    while self.stage != FAILED and self.stage != BRANCHING and self.bound < self.upper and self.work < self.work_limit:
        tighten(self)
    self.subproblem_bound = max(self.subproblem_bound, self.bound)
    self.idle = self.stage == FAILED or self.bound >= self.upper
    self.ready = self.stage == BRANCHING and not self.idle
    if self.ready:
        save(self)


cdef void save(Chains self) noexcept nogil:
    self.levels[self.level_count] = Level(self.changes, self.depth, self.bound)
    if self.level_count < self.saved_levels:
        memcpy(self.saved + self.level_count * self.places, self.price, self.places * sizeof(double))
    self.level_count += 1
    self.work += 20 + self.places // 2


cdef void restore(Chains self, Py_ssize_t level) noexcept nogil:
    undo(self, self.levels[level].changes)
    if level < self.saved_levels:
        memcpy(self.price, self.saved + level * self.places, self.places * sizeof(double))
    self.bound, self.stage = self.levels[level].bound, ENTERED
    self.work += 20 + self.places // 2


cdef void enter_subproblem(Chains self) noexcept nogil:
    cdef Py_ssize_t k
    restore(self, 0)
    self.entered, self.depth, self.level_count = True, self.given, 1
    for k in range(self.given):
        if not restrict(self, self.path[3 * k], self.path[3 * k + 1], self.path[3 * k + 2]):
            self.stage = FAILED
            return


cdef void decide(Chains self) noexcept nogil:
    """Take the last decision of the path."""
    cdef const i64* decision = &self.path[3 * self.depth - 3]
    self.nodes += 1
    self.stage = ENTERED if restrict(self, decision[0], decision[1], decision[2]) else FAILED


cdef void branch(Chains self) noexcept nogil:
    """On the variable with the most ties for the regret of its second value."""
    cdef Py_ssize_t k, a, first, chosen = 0, value = 0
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
            chosen, value, best = var - self.vars, first, merit
        self.work += 4 + 2 * var.size
    set_decision(self, self.depth, chosen, EQUAL, value)
    save(self)
    self.depth += 1
    decide(self)


cdef bint backtrack(Chains self) noexcept nogil:
    """Turn round the last decision whose opposite is still worth a search. False if there is none."""
    while self.level_count > 1:
        self.level_count -= 1
        if self.levels[self.level_count].bound < self.upper:
            restore(self, self.level_count)
            self.depth = self.levels[self.level_count].depth + 1
            self.path[3 * self.depth - 2] ^= 1
            decide(self)
            return True
    return False
