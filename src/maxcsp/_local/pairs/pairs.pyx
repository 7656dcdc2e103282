"""Local search: place the variables greedily, repair the hard rules, then anneal.

It proves nothing. The caller sets the share of moves that should go uphill, and the temperature follows it; for slices
the caller sets the temperature. This file is the loop and the state; `pairs.pxd` has the layout, and each included file
has one part.
"""

cimport cython
from libc.math cimport pow
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memset

import numpy as np

from maxcsp._network.measures import domain_numbers, equal_charges, largest_cost, spreads

from maxcsp._basics.tuning cimport EXCHANGES, LONGEST_RUN, MOVE_PATIENCE, TURNS_EACH, VISITS_A_TURN
from maxcsp._engines.engine cimport Engine, count_bits, has_budget, lowest_bit, random_below, random_bits
from maxcsp._engines.vector cimport (
    LANE_MAX, LANES, add, any_lane, lane_t, lanes_below, load, multiply, padded, splat, store, subtract, vec
)
from maxcsp._local.chain cimport add_member, clear_chain, is_member, opposite, set_up_chain, trade_labels, unscanned
from maxcsp._local.thresholds cimport minus_log
from maxcsp._local.weights cimport raised
from maxcsp._network.network cimport (
    FORBIDDEN, Buffer, Costs, Network, arity_of, cells_of, degree_of, excess, filled, greatest_degree, grouped, i64,
    is_in_linear, stride_in, zeros
)

cdef enum:
    BANNED = 1 << 29    # the violation of a value that a unary rule forbids; constraint weights never add up to it

include "pairs_moves.pxi"
include "pairs_repair.pxi"
include "pairs_slices.pxi"
include "pairs_setup.pxi"


@cython.final
cdef class Pairs(Engine):
    def __init__(self, Network net, i64 upper, seed, poll):
        """Each variable must have a value that is not forbidden."""
        Engine.__init__(self, net, upper, seed)
        self.n, self.words, self.good_enough = net.n, (net.n + 63) // 64, net.floor
        set_up_variables(self)
        set_up_arcs(self, poll)
        set_up_other_rules(self)
        self.dearest, self.batch = largest_cost(net), FORBIDDEN
        self.hottest = self.dearest * pow(1 + greatest_degree(net), 0.5)  # as the costs of a move add up
        self.start(filled(net.n, -1))

    def start(self, const i64[::1] values):
        """Begin again from these values, choosing one wherever there is a -1."""
        cdef Py_ssize_t x, a
        cdef i64 unary
        cdef Var* var
        cdef i64[::1] keys = zeros(self.n)
        cdef i64 most = greatest_degree(self.net)
        self.given = zeros(self.n)
        for x in range(self.n):
            self.given[x] = values[x]
            keys[x] = 0 if values[x] >= 0 else 1 + most - degree_of(self.net, x)
        self.placing_order = grouped(keys, most + 2)[1]
        for x in range(self.n):
            var = &self.vars[x]
            for a in range(var.size):
                unary = self.net.unary[self.net.offset[x] + a]
                var.paid[a], var.violation[a] = unary & ~FORBIDDEN, BANNED if unary == FORBIDDEN else 0
        if self.takers != NULL:
            memset(self.takers, 0, 8 * self.labels * self.words)
        self.placed, self.cost, self.violation, self.idle = 0, self.net.constant, 0, False

    def heat(self, i64 batch):
        """Start from a mild temperature, which from here on is adjusted every `batch` uphill moves."""
        self.temperature, self.batch, self.uphill, self.due = self.dearest / 200, batch, 0, 0

    def set_loose(self, bint loose):
        """Let annealing break hard rules at the price of their constraint weights, or no longer. The values stay."""
        cdef Py_ssize_t x
        cdef i64[::1] values = zeros(self.n)
        for x in range(self.n):
            values[x] = self.vars[x].value
        self.loose = loose
        reset_weights(self)
        self.start(values)

    def can_slice(self):
        """Whether a loose round would sample slices. They see only pairs, so most sums must have room to spare."""
        cdef Py_ssize_t t, tight = 0
        cdef i64 size
        for t in range(self.net.linears):
            size = self.net.entry_size[self.net.first_entry[t]]
            tight += not is_within(self, t, size) or (self.net.low[t] > 0 and not is_within(self, t, -size))
        return self.net.max_size <= 64 and self.net.max_arity <= 2 and 2 * tight <= self.net.linears

    def tighten(self, double step, double growth):
        """Raise the constraint weight of each broken hard rule by about `step`, plus `growth` times what it has."""
        cdef Py_ssize_t x
        self.growth = growth
        for x in range(self.n if self.violation and self.placed == self.n else 0):
            press(self, x, <i64>min(step + 1, BANNED))

    def is_feasible(self):
        return self.placed == self.n and self.violation == 0

    cdef void search(self) noexcept nogil:
        if self.sampler is not None:
            sample_slices(<Slices>self.sampler)
            return
        while self.placed < self.n:
            if self.work >= self.work_limit:
                return
            place_next(self)
        while self.violation and has_budget(self) and not self.loose:
            repair_step(self)
        note_best(self)
        if self.loose or not self.violation:
            anneal(self)


cdef void anneal(Pairs self) noexcept nogil:
    """Sweep the variables, offering each a few random values."""
    cdef Py_ssize_t a, x = self.next_variable, tries = 0
    cdef Var* var
    cdef uint64_t bits
    cdef double threshold, slack = MOVE_PATIENCE * self.temperature
    cdef i64 rise, violation
    while has_budget(self) and not self.idle:
        if not tries:
            x = x + 1 if x + 1 < self.n else 0
            tries = 1 + self.vars[x].size // 8
        tries -= 1
        var, bits = &self.vars[x], random_bits(self)
        self.nodes += 1
        self.work += 8
        self.due += self.uphill_share
        if self.due >= self.batch or self.uphill >= self.batch:
            adjust_temperature(self)
            slack = MOVE_PATIENCE * self.temperature
        if var.size == 1:
            continue
        a, threshold = other_value(var, bits), self.temperature * minus_log(<uint32_t>bits)
        rise = <i64>var.paid[a] - var.paid[var.value]
        if self.loose and not var.has_others:
            violation = <i64>var.violation[a] - var.violation[var.value]
            if rise + violation <= threshold and var.violation[a] < BANNED:
                self.uphill += rise + violation > 0
                self.cost, self.violation = self.cost + rise, self.violation + violation
                assign(self, x, a)
                note_best(self)
        elif var.has_others or (var.has_rivals and var.violation[a] and rise <= threshold + slack):
            if rise > threshold + slack * (var.violation[a] > 0) and not self.loose and are_others_idle(self, x, a):
                continue
            self.threshold, self.give_up = threshold, threshold + slack
            build_move(self, x, a)
            if self.move.length and is_acceptable(self):
                self.uphill += self.rise + self.violation_rise > 0
                commit(self)
            else:
                cancel(self)
        elif rise <= threshold and not var.violation[a]:
            self.uphill += rise > 0
            self.cost += rise
            assign(self, x, a)
            note_best(self)
    self.next_variable = x


cdef void adjust_temperature(Pairs self) noexcept nogil:
    """Warm up if fewer uphill moves were taken than were due, and cool down if more."""
    self.temperature *= 1 + 0.25 * (self.due - self.uphill) / max(self.due, self.uphill)
    self.temperature = min(self.temperature, self.hottest)
    self.due = self.uphill = 0


cdef inline Py_ssize_t other_value(const Var* var, uint64_t bits) noexcept nogil:
    cdef Py_ssize_t a = ((bits >> 32) * <uint64_t>(var.size - 1)) >> 32
    return a + (a >= var.value)


cdef inline void note_best(Pairs self) noexcept nogil:
    cdef Py_ssize_t x
    if self.cost >= self.upper or self.violation:
        return
    while self.dirty_count:
        self.dirty_count -= 1
        x = self.dirty[self.dirty_count]
        self.best[x], self.vars[x].is_dirty = self.vars[x].value, False
    self.upper, self.improved, self.idle = self.cost, True, self.cost <= self.good_enough


cdef inline void add_rows(
    lane_t* row, const lane_t* entering, const lane_t* leaving, Py_ssize_t width, lane_t weight
) noexcept nogil:
    """row += weight * (entering - leaving), where `leaving` may be NULL."""
    cdef Py_ssize_t k = 0
    cdef vec change
    while k < width:
        change = load(entering + k) if leaving == NULL else subtract(load(entering + k), load(leaving + k))
        store(row + k, add(load(row + k), multiply(change, splat(weight))))
        k += LANES


cdef inline Py_ssize_t find_change(
    const lane_t* table, Py_ssize_t width, Py_ssize_t before, Py_ssize_t a, lane_t* change, int* lanes
) noexcept nogil:
    """Row a, less row `before` unless that is -1: the vectors that are not zero, and their places. Returns how many."""
    cdef Py_ssize_t k = 0, vectors = 0
    cdef vec part
    while k < width:
        part = load(table + a * width + k)
        if before >= 0:
            part = subtract(part, load(table + before * width + k))
        store(change + vectors * LANES, part)
        lanes[vectors] = k
        vectors, k = vectors + any_lane(part), k + LANES
    return vectors


cdef inline void add_change(
    lane_t* row, const lane_t* change, const int* lanes, Py_ssize_t vectors, lane_t weight
) noexcept nogil:
    cdef Py_ssize_t k
    cdef lane_t* part
    for k in range(vectors):
        part = row + lanes[k]
        store(part, add(load(part), multiply(load(change + k * LANES), splat(weight))))


cdef inline void tell_tie(
    Tie tie, const lane_t* change, const int* lanes, Py_ssize_t vectors, Py_ssize_t freed, Py_ssize_t violated
) noexcept nogil:
    add_change(tie.row, change, lanes, vectors, tie.weight)
    tie.row[violated] += tie.constraint_weight
    tie.row[freed] -= tie.constraint_weight


cdef inline void tell_neighbours(Pairs self, const Var* var, Py_ssize_t before, Py_ssize_t a) noexcept nogil:
    """Bring their rows up to date with a change of value; `before` is -1 if there was none."""
    cdef const Arc* arc = self.arcs + var.first_arc
    cdef const Arc* end = self.arcs + var.end_arc
    cdef const Var* other
    cdef const lane_t* common = self.common if before >= 0 and var.size == self.net.max_size else NULL
    cdef lane_t* change = self.common_change
    cdef int* lanes = self.common_lanes
    cdef Py_ssize_t k, width, full = var.width
    cdef Py_ssize_t vectors = find_change(common, full, before, a, change, lanes) if common != NULL else 0
    cdef const Tie* ties = self.ties
    if common != NULL and var.is_tied:
        for k in range(var.first_arc, var.end_arc):
            tell_tie(ties[k], change, lanes, vectors, full + before, full + a)
        self.work += 20 + (var.end_arc - var.first_arc) * (2 + var.size // 12)
        return
    while arc < end:
        if arc.paid == common != NULL and arc.diagonal:
            tell_tie(ties[arc - self.arcs], change, lanes, vectors, full + before, full + a)
            arc += 1
            continue
        other = &self.vars[arc.other]
        width = other.width
        if arc.paid != NULL:
            add_rows(
                other.paid, arc.paid + a * width, arc.paid + before * width if before >= 0 else NULL, width, arc.weight
            )
        if arc.diagonal:
            other.violation[a] += arc.constraint_weight
            if before >= 0:
                other.violation[before] -= arc.constraint_weight
        elif arc.violation != NULL:
            add_rows(
                other.violation, arc.violation + a * width, arc.violation + before * width if before >= 0 else NULL,
                width, arc.constraint_weight
            )
        arc += 1
    self.work += 20 + (var.end_arc - var.first_arc) * (4 + var.size // 8)


cdef inline void set_value(Pairs self, size_t x, Py_ssize_t a) noexcept nogil:
    cdef Var* var = &self.vars[x]
    var.value = a
    if self.takers != NULL:
        self.takers[var.labels[a] * self.words + x // 64] |= <uint64_t>1 << x % 64
    self.dirty[self.dirty_count] = x
    self.dirty_count += not var.is_dirty
    var.is_dirty = True


cdef void assign(Pairs self, size_t x, Py_ssize_t a) noexcept nogil:
    """Change a value for good. Loads and cells, which `join` moves, and the totals are the caller's."""
    cdef Var* var = &self.vars[x]
    tell_neighbours(self, var, var.value, a)
    if self.takers != NULL:
        self.takers[var.labels[var.value] * self.words + x // 64] ^= <uint64_t>1 << x % 64
    if var.is_in_linear:
        move_holders(self, self.net.offset[x] + var.value, False)
        move_holders(self, self.net.offset[x] + a, True)
    set_value(self, x, a)


cdef void move_holders(Pairs self, Py_ssize_t literal, bint holds) noexcept nogil:
    cdef Py_ssize_t k, entry, t, edge, other
    for k in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
        entry = self.net.mention[k]
        t = self.net.entry_linear[entry]
        edge = self.net.first_entry[t] + self.holding[t] - (not holds)
        other = self.holder[edge]
        self.holder[self.holder_place[entry]], self.holder_place[other] = other, self.holder_place[entry]
        self.holder[edge], self.holder_place[entry] = entry, edge
        self.holding[t] += 1 if holds else -1
