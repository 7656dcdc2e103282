"""Annealing over the evaluator, for every kind of rule. The caller sets the temperature.

It learns three things from the run: which kinds of move pay for their work, what each hard rule must cost to be kept,
and how bad a move can look before its dear part and still be taken. Each included file has one kind of move.
"""

cimport cython
from libc.math cimport log2, sqrt
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

from maxcsp._network.measures import largest_cost

from maxcsp._engines.engine cimport Engine, has_budget, random_below, random_bits
from maxcsp._local.evaluator cimport (
    AUTOMATON, TABLE, Evaluator, Links, Rule, Var, link_at, link_count, links_of, outside
)
from maxcsp._local.intern_pool cimport InternPool
from maxcsp._local.thresholds cimport minus_log
from maxcsp._network.network cimport FORBIDDEN, Network, i64

cdef enum:
    ANY, NEAR, SAME_VIEW, PROMISING, NO_VALUE
cdef enum:
    ALONE, SWAP, CHAIN, EJECT, TRADE, FILL, TRADE_BLOCK, ROTATE, REVERSE, FOLLOW, SCATTER
cdef enum:
    PROBE_MASK = 31         # one move in 32 is worked out whole, however it looks
    REVIEW_WORK = 2_000_000

include "walk_values.pxi"
include "walk_partners.pxi"
include "walk_swap.pxi"
include "walk_eject.pxi"
include "walk_blocks.pxi"
include "walk_groups.pxi"
include "walk_learning.pxi"


@cython.final
cdef class Walk(Engine):
    def __init__(self, Network net, i64 upper, seed, poll):
        cdef Py_ssize_t x
        Engine.__init__(self, net, upper, seed)
        self.now, self.good_enough = Evaluator(net, poll), net.floor
        self.vars, self.extras = self.now.vars, <Extra*>self.allocate(net.n, sizeof(Extra))
        self.movers = <int*>self.allocate(net.n, sizeof(int))
        for x in self.now.order[:self.now.decisions]:
            self.movers[self.mover_count] = x
            self.mover_count += net.size[x] > 1
        for x in range(net.n):
            self.extras[x].unary = self.vars[x].unary
        self.first_weights = <double*>self.allocate(self.now.rule_count, sizeof(double))
        for x in range(self.now.rule_count):
            self.first_weights[x] = self.now.rules[x].weight
        set_up_labels(self, poll)
        set_up_views(self, poll)
        self.violation_price, self.least_broken = largest_cost(net), FORBIDDEN
        for x in range(STAGES):
            self.hopes[x] = self.violation_price
        self.promising = <int*>self.allocate(net.unary.shape[0], sizeof(int))
        self.guide(np.asarray(net.unary).astype(float), poll)

    def start(self, const i64[::1] values):
        """Begin again from these values, with a promising one wherever there is a -1."""
        cdef i64[::1] full = np.array(values)
        cdef Py_ssize_t x
        for x in range(self.net.n):
            if full[x] < 0:
                full[x] = self.extras[x].by_promise[0] if self.extras[x].by_promise else any_value(self, x, -1)
        self.now.start(full)
        self.idle, self.illegal_for = False, 0

    def guide(self, costs, poll):
        """Take values to be promising by these costs, one a literal."""
        rank_values(self, costs, poll)
        choose_kinds(self)

    def steer(self, const double[::1] costs):
        """Judge moves as if these were the unary costs, until they are None. What an answer costs does not change."""
        cdef Py_ssize_t x
        self.steering = costs
        for x in range(self.net.n):
            self.vars[x].unary = self.extras[x].unary if costs is None else &costs[self.net.offset[x]]
        self.work += self.net.unary.shape[0]

    def follow_rows(self, rows):
        """Let moves run along these lists of variables."""
        set_up_rows(self, rows)
        choose_kinds(self)

    def is_feasible(self):
        return self.now.broken_count == 0

    def typical_rise(self, double share):
        """What this share of the moves that went uphill, and broke no more, cost at most; 0 if none did."""
        cdef double total = sum(self.rises), seen = 0
        for k in range(4 * OCTAVES if total else 0):
            seen += self.rises[k]
            if seen >= share * total:
                return 2 ** (k / 4.0)
        return 0.0

    def forget_rises(self):
        memset(self.rises, 0, sizeof(self.rises))

    def values(self):
        """Where it is now, whatever that breaks."""
        return np.array([self.vars[x].kept for x in range(self.net.n)], np.int64)

    def nearest(self):
        """Until it has had an answer: where it broke the fewest hard rules."""
        return np.array(self.best[:self.net.n]) if self.least_broken < FORBIDDEN else self.values()

    def start_afresh(self, values):
        """From an answer, with the first price of violation, and half of what it had learnt of the hard rules."""
        self.violation_price = largest_cost(self.net)
        self.level_weights(0.5)
        self.start(values)

    def level_weights(self, double power):
        """Forget this much of what it has learnt of the hard rules: none with 1, and all with 0."""
        cdef Py_ssize_t k
        for k in range(self.now.rule_count):
            if self.now.rules[k].is_hard or self.now.rules[k].kind == AUTOMATON:
                self.now.rules[k].weight *= (self.now.rules[k].weight / self.first_weights[k]) ** (power - 1)
        self.work += 20 * self.now.rule_count

    cdef void search(self) noexcept nogil:
        cdef Kind* kind
        cdef uint64_t bits
        note_best(self)
        self.idle |= self.mover_count == 0
        while has_budget(self) and not self.idle:
            bits, self.now.work = random_bits(self), 30
            kind = &self.kinds[self.draws[bits & (DRAWS - 1)]]
            if build(self, kind, first_variable(self, (bits >> 16) & 0xFFFF)):
                try_move(self, kind, self.temperature * minus_log(bits >> 32), (bits >> 8) & PROBE_MASK == 0)
            else:
                self.now.undo()
            kind.work += self.now.work
            self.work += self.now.work
            self.nodes += 1
            if self.checks:
                self.faults += not self.now.agrees_with_a_fresh_count()
            if self.nodes >= self.next_pricing:
                price_violation(self)
            if self.work >= self.next_review:
                review_kinds(self)


cdef inline Py_ssize_t first_variable(Walk self, uint32_t chance) noexcept nogil:
    """While hard rules are broken, often one of theirs."""
    cdef Py_ssize_t x
    if self.now.broken_count and chance < 0x10000 * self.focus:
        x = culprit(self, self.now.broken[random_below(self, self.now.broken_count)])
        if x >= 0 and self.vars[x].size > 1:
            return x
    return self.movers[random_below(self, self.mover_count)]


cdef inline bint build(Walk self, const Kind* kind, Py_ssize_t x) noexcept nogil:
    """Give the evaluator a move that begins with x. False if there is none of this kind."""
    cdef Py_ssize_t a
    if kind.then == ROTATE or kind.then == REVERSE:
        return rearrange_block(self, x, kind.then == REVERSE)
    a = draw_value(self, x, kind.value)
    if a == self.vars[x].value:
        return False
    if kind.then == TRADE:
        return trade(self, x, a)
    if kind.then == TRADE_BLOCK:
        return trade_blocks(self, x, a)
    if kind.then == FOLLOW or kind.then == SCATTER:
        return move_group(self, x, a, kind.then == SCATTER)
    if kind.then == FILL:
        return fill_block(self, x, a)
    self.now.assign(x, a)
    if kind.then == EJECT:
        return eject(self, x)
    return kind.then == ALONE or displace(self, x, kind.then == CHAIN)


cdef inline double rise_of(Walk self) noexcept nogil:
    return self.now.rise[0] + self.violation_price * self.now.rise[1]


cdef inline void try_move(Walk self, Kind* kind, double threshold, bint is_probe) noexcept nogil:
    cdef double[STAGES] excesses
    cdef Py_ssize_t stages = 0
    cdef bint is_unsettled = True
    while is_unsettled and stages < STAGES:
        excesses[stages] = rise_of(self) - threshold
        if excesses[stages] > self.hopes[stages] and not is_probe:
            self.now.undo()
            return
        stages, is_unsettled = stages + 1, self.now.settle_some()
    if is_unsettled:
        self.now.settle()
    cdef double rise = rise_of(self)
    if is_probe:
        learn_from_probe(self, excesses, stages, rise - threshold)
    if rise > threshold:
        self.now.undo()
        return
    kind.gain += 1 if abs(rise) > 1e-6 else 0.02
    self.now.commit()
    note_best(self)


cdef inline void note_best(Walk self) noexcept nogil:
    self.illegal_for *= self.now.broken_count > 0
    if self.now.broken_count < self.least_broken:
        self.least_broken = self.now.broken_count
        self.now.save(&self.best[0])
    if self.now.cost < self.upper and not self.now.broken_count:
        self.now.save(&self.best[0])
        self.upper, self.improved, self.idle = self.now.cost, True, self.now.cost <= self.good_enough
