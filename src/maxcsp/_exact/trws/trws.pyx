"""Branch and bound on the bound of sequential tree-reweighted message passing (Kolmogorov's TRW-S).

For soft binary problems that are not dense. Arc consistency moves whole units of cost and soon sticks. Here each
variable in turn shares its unary costs among its tables, in fractions, and sweeps back and forth bring the bound
close to the linear relaxation's. A sweep has no queue and no undo, only vector adds and mins.
This file has the hooks of the search; `trws.pxd` has the layout, and each included file has one part.
"""

cimport cython
from libc.string cimport memcpy

from maxcsp._network.measures import mean_costs

from maxcsp._basics.tuning cimport MOST_SWEEPS, ROUND_EVERY, SPLIT_ABOVE, TRWS_PATIENCE, TRWS_ROOT_PATIENCE
from maxcsp._engines.brancher cimport Brancher, Decision, offer, unscaled
from maxcsp._engines.engine cimport ABOVE, AT_MOST, EQUAL, admits
from maxcsp._engines.vector cimport (
    LANES, WHOLE, add, add_word_sums, any_lane, choose, either, fraction, lane_t, least_lane, least_of_rows, less,
    lesser, load, multiply, padded, splat, splat_word, store, subtract, sum_of_words, vec, words
)
from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport Buffer, Network, cells_of, i64, other_end, zeros

cdef extern from *:
    const i64 TOP "(((int64_t)1 << (LANE_BITS < 64 ? LANE_BITS - 2 : 60)) - 1)"

include "trws_sweep.pxi"
include "trws_rounding.pxi"
include "trws_setup.pxi"


@cython.final
cdef class Trws(Brancher):
    def __init__(self, Network net, i64 upper, seed, i64 scale, const i64[::1] order, shared, poll):
        """The network must have only binary tables, one a pair. `scale * upper` must be below 2^60."""
        Brancher.__init__(self, net, upper, seed, scale)
        self.n, self.width = net.n, padded(net.max_size)
        self.dearest, self.values, self.wanted = TOP // scale, zeros(net.n), 3
        self.copies, self.spare = zeros(net.unary.shape[0] + 3), zeros(net.unary.shape[0] + 3)
        set_up_arcs(self, order, set_up_variables(self, order), poll)

    cdef int make_room(self) except -1:
        while self.blocks < self.wanted:
            self.spare[self.spare_count] = <i64><size_t>self.allocate(self.state_words, 8)
            self.spare_count, self.blocks = self.spare_count + 1, self.blocks + 1
        return Brancher.make_room(self)

    cdef bint propagate(self) noexcept nogil:
        while self.sweeps >= 0 and not self.failed and self.state.lower <= self.goal and has_choice(self):
            if self.work >= self.work_limit or self.blocks < self.wanted:
                return False
            tighten(self, TRWS_PATIENCE if self.ready else TRWS_ROOT_PATIENCE)
            if not self.ready and not self.failed and (self.sweeps < 0 or self.sweeps % ROUND_EVERY == 2):
                round_off(self)
        return True

    cdef i64 lower_bound(self) noexcept nogil:
        return unscaled(self, self.state.lower)

    cdef bint decide(self, Decision* decision, i64* opposite_bound) noexcept nogil:
        if not has_choice(self):
            round_off(self)
            return False
        cdef Py_ssize_t i, middle = -1, seen = 0, x = choose_variable(self)
        cdef const Var* var = &self.vars[x]
        cdef Py_ssize_t a = var.live[0]
        for i in range(1, var.count):
            if var.belief[var.live[i]] < var.belief[a]:
                a = var.live[i]
        while var.count > SPLIT_ABOVE and seen < var.count // 2:
            middle += 1
            seen += not var.unary[var.width + middle]
        decision[0] = Decision(x, AT_MOST if a <= middle else ABOVE, middle) if seen else Decision(x, EQUAL, a)
        return True

    cdef void apply(self, Decision decision) noexcept nogil:
        """One that was just chosen is on a free variable, whose neighbours hear of it at once."""
        cdef Var* var = &self.vars[decision.variable]
        cdef Py_ssize_t i
        for i in range(var.count - 1, -1, -1):
            if not admits(decision.relation, decision.value, var.live[i]):
                remove_value(self, var, i)
        self.failed, self.sweeps = var.count == 0, 0
        if self.entered and var.count == 1:
            settle(self, decision.variable)

    cdef void save(self, Py_ssize_t level) noexcept nogil:
        while self.copy_count > level:
            drop_copy(self)
        if self.spare_count:
            self.spare_count -= 1
            self.copies[level] = self.spare[self.spare_count]
        else:
            self.lost += 1
            self.copies[level] = self.copies[self.lost]
        memcpy(<void*><size_t>self.copies[level], self.state, 8 * self.state_words)
        self.copy_count, self.most_copies = level + 1, max(self.most_copies, level + 1)

    cdef bint restore(self, Py_ssize_t level) noexcept nogil:
        if 0 < level <= self.lost:
            self.wanted = min(self.wanted + 1 + self.wanted // 4, self.most_copies)
            return False
        memcpy(self.state, <void*><size_t>self.copies[level], 8 * self.state_words)
        self.sweeps = 0
        self.work += 20 + (self.n + self.net.factors) * (1 + self.net.max_size // 16) * 2
        return True


cdef inline bint has_choice(Trws self) noexcept nogil:
    return self.vars[self.n].next[0] != self.n


cdef void drop_copy(Trws self) noexcept nogil:
    self.copy_count -= 1
    if self.copy_count <= self.lost:
        self.lost -= 1
    else:
        self.spare[self.spare_count] = self.copies[self.copy_count]
        self.spare_count += 1


cdef void tighten(Trws self, i64 patience) noexcept nogil:
    """One sweep, and the choice of whether to make another."""
    cdef i64 before = self.state.lower
    self.failed = not sweep(self)
    self.sweeps += 1
    if self.sweeps > 1 and self.state.lower - before <= (self.goal - self.state.lower) // patience:
        self.sweeps = -1
    elif self.sweeps == MOST_SWEEPS:
        self.sweeps = -1


cdef Py_ssize_t choose_variable(Trws self) noexcept nogil:
    """By the weight of its tables, over a domain size in which costly values count for less."""
    cdef Py_ssize_t k, chosen = -1, x = self.vars[self.n].next[0]
    cdef lane_t gap = min(self.goal + 1 - self.state.lower, TOP)
    cdef double merit, best = 0
    cdef const Var* var
    cdef words slack
    while x != self.n:
        var, slack, k = &self.vars[x], splat_word(0), 0
        while k < var.width:
            slack = add_word_sums(slack, subtract(splat(gap), lesser(load(var.belief + k), splat(gap))))
            k += LANES
        merit = var.weight / (<i64>gap + sum_of_words(slack))
        if chosen < 0 or merit > best:
            chosen, best = x, merit
        x = var.next[0]
        self.work += 4
    return chosen
