"""P-EFC3 with the highest-weight and lowest-support heuristics, as in Larrosa and Meseguer (1995).

Line numbers are those of the paper's Fig. 1, and equation numbers are the paper's. As there, no value is ever
removed from a domain. `_core.pxd` has the layout.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int8_t, int32_t
from libc.string cimport memcpy, memset

from math import lcm

import numpy as np

from maxcsp._network.measures import largest_cost

from maxcsp._engines.engine cimport (
    HIGHEST_WEIGHT, LARGEST_MEAN, has_budget, random_below, sort_by_key
)
from maxcsp._engines.levels cimport Levels, begin_level, current_value, record_solution
from maxcsp._engines.vector cimport (
    BLOCK, LANE_MAX, LANES, add_capped, add_word_sums, both, capped, lane_t, lesser, load, row_add, row_add_bytes,
    row_fold, splat, splat_word, store, sum_of_words, vec, words
)
from maxcsp._network.network cimport FORBIDDEN, Network, cells_of, filled, i64, other_end, plus, stride_in, times, zeros

cdef extern from *:
    """
    /* The loops over a block take it in whole vectors. The array's size is negative if they do not fit. */
    typedef char lanes_must_divide_the_block[BLOCK % LANES == 0 ? 1 : -1];
    """


cdef i64 least_unary(Network net) noexcept nogil:
    cdef Py_ssize_t x, literal
    cdef i64 least, total = 0
    for x in range(net.n):
        least = FORBIDDEN
        for literal in range(net.offset[x], net.offset[x + 1]):
            least = min(least, net.unary[literal])
        total = plus(total, least)
    return total


@cython.final
cdef class Pefc3(Levels):
    def __init__(self, Network net, i64 upper, seed, int heuristic, shared, poll):
        Levels.__init__(self, net, upper, seed)
        self.heuristic = heuristic
        self.distance, self.future_sum, self.future_values = zeros(net.n), zeros(net.n), zeros(net.n)
        cdef i64 largest = largest_cost(net)
        self.lay_out()
        self.choose_units(largest)
        self.start_counts(largest)
        self.fill_slabs(largest, poll)

    def load(self, tuple subproblem):
        while self.depth:
            retract(self)
        if self.started:
            restore_variable(self)
        self.started = False
        Levels.load(self, subproblem)

    cdef void search(self) noexcept nogil:
        cdef Py_ssize_t d
        if not self.started:
            self.started = True
            self.distance[0], self.future_values[0] = self.net.constant, self.net.unary.shape[0]
            self.future_sum[0] = least_unary(self.net)
            open_level(self)
        while has_budget(self) or not self.entered:
            d = self.depth
            if self.cursor[d] < self.end[d]:                                            # line 3
                try_next_value(self)
            elif d:
                retract(self)
            else:
                self.idle = True
                return

    def inspect(self):
        """The past assignment, the current variable, its values in order, and (q^P, q^F, weights) by variable."""
        cdef Py_ssize_t x, a, at, d = self.depth
        cdef double scale = self.r_unit * self.p_unit / 2.0
        past = {self.variable[x]: current_value(self, x) for x in range(d)}
        rows = {}
        for x in range(self.net.n):
            if x not in past:
                q_past, q_future = np.empty((2, self.net.size[x]))
                for a in range(self.net.size[x]):
                    at = place(self, x, a)
                    q_past[a] = self.q_past[at] / scale + 2 * d
                    q_future[a] = self.q_future[at] / scale - 2 * d - self.two_n
                numerators = self.two_n + q_past + q_future
                rows[x] = (q_past, q_future, numerators / numerators.sum())
        return past, self.variable[d], [self.value[a] for a in range(self.first[d], self.end[d])], rows

    cdef int lay_out(self) except -1:
        cdef Network net = self.net
        cdef Py_ssize_t x, k, block, slabs = 0, rows = 0, single_rows = 0
        self.blocks = (net.n + BLOCK - 1) // BLOCK
        self.first_row, self.first_slab = zeros(self.blocks + 1), zeros(net.n + 1)
        for x in range(net.n):
            block = x // BLOCK
            self.first_row[block + 1] = max(self.first_row[block + 1], self.first_row[block] + net.size[x])
        cdef i64[::1] last_user = filled(self.blocks, -1)
        self.slab_block, self.slab_row = zeros(2 * net.factors), zeros(2 * net.factors)
        self.slab_single_row, self.slab_sum = zeros(2 * net.factors), zeros(2 * net.factors)
        for x in range(net.n):
            for k in range(net.first_incident[x], net.first_incident[x + 1]):
                block = other_end(net, net.incident[k], x) // BLOCK
                if last_user[block] != x:
                    last_user[block] = x
                    self.slab_block[slabs], self.slab_row[slabs], self.slab_single_row[slabs] = block, rows, single_rows
                    rows += net.size[x] * rows_of(self, block)
                    single_rows += rows_of(self, block)
                    slabs += 1
            self.first_slab[x + 1] = slabs
        self.cost = <lane_t*>self.allocate(rows * BLOCK, sizeof(lane_t))
        self.compatibility = <int8_t*>self.allocate(rows * BLOCK, 1)
        self.support = <int32_t*>self.allocate(single_rows * BLOCK, 4)
        self.saved = <lane_t*>self.allocate(single_rows * BLOCK, sizeof(lane_t))
        return 0

    cdef int choose_units(self, i64 largest) except -1:
        """Units in which r and p = 1/m are whole, where 8 and 32 bits allow it; else the finest that fit."""
        cdef i64 common = 1, room = INT32_MAX // (2 * (self.net.n + 2) * max(self.net.max_size, 1))
        self.r_unit = max(1, min(largest, 127, room))
        room = max(1, room // self.r_unit)
        for size in set(self.net.size):
            common = min(lcm(common, size), room)
        self.p_unit = common
        return 0

    cdef int start_counts(self, i64 largest) except -1:
        """A unary cost acts as one more past variable. Eq. 6 then has n + 1 for n, to keep the weights positive."""
        cdef Network net = self.net
        cdef Py_ssize_t x, a, at, cells = self.first_row[self.blocks] * BLOCK
        cdef i64 unary
        self.two_n = 2 * (net.n + bool(np.any(net.unary)))
        self.counts = <lane_t*>self.allocate(cells, sizeof(lane_t))
        self.future = <lane_t*>self.allocate(self.blocks * BLOCK, sizeof(lane_t))
        self.q_past, self.q_future = <int32_t*>self.allocate(cells, 4), <int32_t*>self.allocate(cells, 4)
        self.block_sum = zeros(self.blocks)
        for at in range(cells):
            self.counts[at] = LANE_MAX
        for x in range(net.n):
            self.future[x] = <lane_t>-1
            for a in range(net.size[x]):
                at, unary = place(self, x, a), net.unary[net.offset[x] + a]
                self.counts[at] = capped(unary)
                self.q_past[at] = past_gradient(self, compatibility_of(unary, largest, self.r_unit))
                self.q_future[at] = <int32_t>((self.two_n // 2 + net.n - 1) * self.r_unit * self.p_unit)
            self.block_sum[x // BLOCK] += least_count(self, x)
        return 0

    cdef int fill_slabs(self, i64 largest, poll) except -1:
        cdef Network net = self.net
        cdef i64[::1] slab_of = zeros(self.blocks)
        cdef Py_ssize_t v, k, f, x, block
        for v in range(net.n):
            for k in range(self.first_slab[v], self.first_slab[v + 1]):
                block = self.slab_block[k]
                slab_of[block] = k
                memset(slab_compatibility(self, k, 0), self.r_unit, net.size[v] * rows_of(self, block) * BLOCK)
            for k in range(net.first_incident[v], net.first_incident[v + 1]):
                f = net.incident[k]
                x = other_end(net, f, v)
                fill_lane(self, slab_of[x // BLOCK], f, v, x, largest)
            if net.factors > 500:
                poll()
        return 0


cdef inline int compatibility_of(i64 cost, i64 largest, i64 r_unit) noexcept nogil:
    """r falls linearly from +1 at no cost to -1 at the largest."""
    return r_unit - <int>(2.0 * r_unit * min(cost, largest) / largest + 0.5)


cdef inline int32_t past_gradient(Pefc3 self, int r) noexcept nogil:
    """Eq. 8: the term of q^P for one past variable, whose value has compatibility r. Eq. 10 adds the later ones."""
    return self.p_unit * (r - self.r_unit)


cdef void fill_lane(Pefc3 self, Py_ssize_t slab, Py_ssize_t f, Py_ssize_t v, Py_ssize_t x, i64 largest) noexcept:
    """Write factor f into x's lane of one of v's slabs, and give x the support of v."""
    cdef Network net = self.net
    cdef Py_ssize_t a, b, at, v_stride = stride_in(net, f, v), x_stride = stride_in(net, f, x)
    cdef i64 cost, shortfall
    cdef int r
    for b in range(net.size[x]):
        at, shortfall = b * BLOCK + x % BLOCK, 0
        for a in range(net.size[v]):
            cost = times(cells_of(net, f)[a * v_stride + b * x_stride], net.weight[f])
            r = compatibility_of(cost, largest, self.r_unit)
            slab_cost(self, slab, a)[at], slab_compatibility(self, slab, a)[at] = capped(cost), r
            shortfall += r - self.r_unit
        shortfall = shortfall * self.p_unit // net.size[v]
        self.support[self.slab_single_row[slab] * BLOCK + at] = shortfall
        self.q_future[place(self, x, b)] += shortfall


cdef inline Py_ssize_t rows_of(Pefc3 self, Py_ssize_t block) noexcept nogil:
    return self.first_row[block + 1] - self.first_row[block]


cdef inline Py_ssize_t place(Pefc3 self, size_t x, Py_ssize_t a) noexcept nogil:
    return (self.first_row[x // BLOCK] + a) * BLOCK + x % BLOCK


cdef inline lane_t* slab_cost(Pefc3 self, Py_ssize_t slab, Py_ssize_t a) noexcept nogil:
    return self.cost + (self.slab_row[slab] + a * rows_of(self, self.slab_block[slab])) * BLOCK


cdef inline int8_t* slab_compatibility(Pefc3 self, Py_ssize_t slab, Py_ssize_t a) noexcept nogil:
    return self.compatibility + (self.slab_row[slab] + a * rows_of(self, self.slab_block[slab])) * BLOCK


cdef inline i64 least_count(Pefc3 self, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t a
    cdef lane_t least = LANE_MAX
    cdef const lane_t* counts = self.counts + place(self, x, 0)
    for a in range(self.net.size[x]):
        least = min(least, counts[a * BLOCK])
    return least


cdef inline void try_next_value(Pefc3 self) noexcept nogil:
    """Lines 4 to 20."""
    cdef Py_ssize_t d = self.depth, k = self.cursor[d], v = self.variable[d], a = self.value[k]
    cdef i64 future_sum, new_distance = self.distance[d] + self.counts[place(self, v, a)]    # line 5
    self.cursor[d] += 1
    self.work += 3
    if new_distance + self.future_sum[d] >= self.upper:                                      # lines 7 and 12
        return
    if d == self.net.n - 1:
        record_solution(self, new_distance)                                                  # lines 8 and 9
        return
    if self.entered:
        self.nodes += 1
        self.tests += self.future_values[d]
    future_sum = sum_min_incons_counts(self, v, a)
    if new_distance + future_sum < self.upper:                                               # line 14
        update_incons_counts(self, v, a)
        if self.heuristic != LARGEST_MEAN:
            update_gradient(self, v, a, 1)
        self.distance[d + 1], self.future_sum[d + 1] = new_distance, future_sum
        self.future_values[d + 1] = self.future_values[d]
        self.depth += 1
        open_level(self)                                                                     # line 15


cdef inline i64 sum_min_incons_counts(Pefc3 self, Py_ssize_t v, Py_ssize_t a) noexcept nogil:
    """The sum of line 14. The counts of line 13 stay in registers, since most values get no further."""
    cdef Py_ssize_t slab, block, part, b, rows
    cdef i64 total = self.future_sum[self.depth]
    cdef const lane_t* counts
    cdef const lane_t* cost
    cdef vec least
    cdef words sums
    for slab in range(self.first_slab[v], self.first_slab[v + 1]):
        block = self.slab_block[slab]
        rows, sums = rows_of(self, block), splat_word(0)
        for part in range(BLOCK // LANES):
            counts = self.counts + self.first_row[block] * BLOCK + part * LANES
            cost, least = slab_cost(self, slab, a) + part * LANES, splat(LANE_MAX)
            for b in range(rows):
                least = lesser(least, add_capped(load(counts + b * BLOCK), load(cost + b * BLOCK)))
            sums = add_word_sums(sums, both(least, load(self.future + block * BLOCK + part * LANES)))
        self.slab_sum[slab] = sum_of_words(sums)
        total = plus(total - self.block_sum[block], self.slab_sum[slab])
        self.work += 10 + rows
        if total == FORBIDDEN:
            break
    return total


cdef inline void update_incons_counts(Pefc3 self, Py_ssize_t v, Py_ssize_t a) noexcept nogil:
    """Line 13."""
    cdef Py_ssize_t slab, block, k
    cdef lane_t* counts
    cdef lane_t* saved
    cdef const lane_t* cost
    cdef vec before
    for slab in range(self.first_slab[v], self.first_slab[v + 1]):
        block = self.slab_block[slab]
        counts, cost = self.counts + self.first_row[block] * BLOCK, slab_cost(self, slab, a)
        saved = self.saved + self.slab_single_row[slab] * BLOCK
        for k in range(rows_of(self, block) * BLOCK // LANES):
            before = load(counts + k * LANES)
            store(saved + k * LANES, before)
            store(counts + k * LANES, add_capped(before, load(cost + k * LANES)))
        self.block_sum[block], self.slab_sum[slab] = self.slab_sum[slab], self.block_sum[block]
        self.work += 8 * rows_of(self, block)


cdef inline void update_gradient(Pefc3 self, Py_ssize_t v, Py_ssize_t a, int32_t sign) noexcept nogil:
    """Eqs. 9 and 10: v = a leaves the future and joins the past. With a sign of -1 it goes back."""
    cdef Py_ssize_t slab, b, at
    cdef int32_t r_unit = self.r_unit, factor = sign * self.p_unit
    cdef const int8_t* r
    cdef const int32_t* support
    for slab in range(self.first_slab[v], self.first_slab[v + 1]):
        at = self.first_row[self.slab_block[slab]] * BLOCK
        r, support = slab_compatibility(self, slab, a), self.support + self.slab_single_row[slab] * BLOCK
        for b in range(rows_of(self, self.slab_block[slab])):
            row_add(self.q_future + at + b * BLOCK, support + b * BLOCK, -sign)
            row_add_bytes(self.q_past + at + b * BLOCK, r + b * BLOCK, r_unit, factor)


cdef inline void restore_variable(Pefc3 self) noexcept nogil:
    cdef Py_ssize_t v = self.variable[self.depth]
    self.future[v] = <lane_t>-1
    self.block_sum[v // BLOCK] += least_count(self, v)


cdef inline void retract(Pefc3 self) noexcept nogil:
    """Return from the call of line 15."""
    cdef Py_ssize_t slab, block, v
    restore_variable(self)
    self.depth -= 1
    v = self.variable[self.depth]
    for slab in range(self.first_slab[v], self.first_slab[v + 1]):
        block = self.slab_block[slab]
        self.block_sum[block] = self.slab_sum[slab]
        memcpy(
            self.counts + self.first_row[block] * BLOCK,
            self.saved + self.slab_single_row[slab] * BLOCK,
            rows_of(self, block) * BLOCK * sizeof(lane_t),
        )
    if self.heuristic != LARGEST_MEAN:
        update_gradient(self, v, current_value(self, self.depth), -1)


cdef void open_level(Pefc3 self) noexcept nogil:
    """Lines 1 and 2. From here on the sums leave the chosen variable out."""
    cdef Py_ssize_t k, d = self.depth
    cdef Py_ssize_t v = self.path[3 * d] if d < self.given else select_next_variable(self)
    cdef Py_ssize_t first = begin_level(self, v)
    cdef i64 least = least_count(self, v)
    self.future[v] = 0
    self.block_sum[v // BLOCK] -= least
    self.future_sum[d] -= least
    self.future_values[d] -= self.net.size[v]
    if d < self.given:
        self.value[first] = self.path[3 * d + 2]
        self.end[d] += 1
    else:
        sort_values(self, v, first)
        self.end[d] += self.net.size[v]
    for k in range(first, self.end[d]):
        self.bound[k] = self.distance[d] + self.counts[place(self, v, self.value[k])] + self.future_sum[d]


cdef inline Py_ssize_t select_next_variable(Pefc3 self) noexcept nogil:
    """The future variable with the greatest merit, a fraction; ties are broken at random."""
    cdef int32_t[BLOCK] total, most
    cdef Py_ssize_t block, x, lane, chosen = -1, ties = 0
    cdef i64 above, below, lead, best_above = 0, best_below = 1
    for block in range(self.blocks):
        if self.heuristic != LARGEST_MEAN:
            fold_numerators(self, block, total, most)
        for lane in range(min(BLOCK, self.net.n - block * BLOCK)):
            x = block * BLOCK + lane
            if not self.future[x]:
                continue
            if self.heuristic == LARGEST_MEAN:
                above, below = sum_of_counts(self, x), self.net.size[x]
            elif self.heuristic == HIGHEST_WEIGHT:                                           # eq. 6
                above, below = most[lane], total[lane]
            else:
                above, below = self.net.size[x] * (self.two_n // 2) * self.r_unit * self.p_unit - total[lane], 1
            lead = 1 if chosen < 0 else above * best_below - best_above * below
            ties = 1 if lead > 0 else ties + (lead == 0)
            if lead > 0 or (lead == 0 and random_below(self, ties) == 0):
                chosen, best_above, best_below = x, above, below
    self.work += 30 + 3 * self.first_row[self.blocks] + 2 * self.net.n
    return chosen


cdef inline void fold_numerators(Pefc3 self, Py_ssize_t block, int32_t* total, int32_t* most) noexcept nogil:
    """For each variable of a block, the denominator of eq. 6 and its greatest numerator."""
    cdef Py_ssize_t row
    memset(total, 0, BLOCK * 4)
    memset(most, 0, BLOCK * 4)
    for row in range(self.first_row[block], self.first_row[block + 1]):
        row_fold(total, most, self.q_past + row * BLOCK, self.q_future + row * BLOCK)


cdef inline i64 sum_of_counts(Pefc3 self, Py_ssize_t x) noexcept nogil:
    """Each count is held down to where two such sums can be cross-multiplied with domain sizes."""
    cdef Py_ssize_t a
    cdef i64 total = 0, most = LANE_MAX
    cdef const lane_t* counts = self.counts + place(self, x, 0)
    if most > 32767:
        most = FORBIDDEN // self.net.max_size // self.net.max_size
    for a in range(self.net.size[x]):
        total += min(<i64>counts[a * BLOCK], most)
    return total


cdef inline void sort_values(Pefc3 self, Py_ssize_t v, Py_ssize_t first) noexcept nogil:
    """By rising count, or by falling gradient component, which is by falling weight; ties at random."""
    cdef Py_ssize_t a, k, at, size = self.net.size[v]
    cdef i64* values = &self.value[first]
    cdef i64* keys = &self.bound[first]
    for a in range(size):
        k = random_below(self, a + 1)
        values[a] = values[k]
        values[k] = a
    for k in range(size):
        at = place(self, v, values[k])
        keys[k] = self.counts[at] if self.heuristic == LARGEST_MEAN else -<i64>self.q_past[at] - self.q_future[at]
    sort_by_key(values, keys, size)
    self.work += 12 * size
