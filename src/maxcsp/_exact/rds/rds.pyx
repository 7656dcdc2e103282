"""Russian-doll search (Verfaillie, Lemaître and Schiex), specialised by value (Meseguer and Sánchez).

For dense binary problems, where cheap nodes beat strong bounds. With a fixed order, the future variables of a
level are always the same subproblem, a doll, so its optimum is found once, smallest doll first. A node's bound is
its distance, plus the future variables' least counts, plus that optimum.

All the children of a node are bounded in one sweep, a 64-bit word for each child and a lane of the word for each
future variable. Only the children that survive are ever built. A tree that proves large goes on in batches of nodes.
`rds.pxd` has the layout.
"""

cimport cython
from cpython.pythread cimport WAIT_LOCK, PyThread_acquire_lock, PyThread_release_lock
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from maxcsp._basics.tuning cimport SORTED_LEVELS
from maxcsp._exact.rds.dolls cimport DOLLS_AT_ONCE, UNSOLVED, Dolls
from maxcsp._engines.across cimport NO_LANE, as_cell, bytes_below, pick_bytes, spread_cell
from maxcsp._engines.engine cimport EQUAL, Tree, count_bits, has_budget, lowest_bit, set_decision
from maxcsp._engines.vector cimport (
    LANE_BITS, LANE_MAX, LANES, LANES_PER_WORD, WORDS, add_capped, add_word_sums, add_words, both, capped, lane_t,
    lesser, load, load_words, pick_lane, splat, splat_word, spread, store, store_words, vec, words, words_below
)
from maxcsp._network.network cimport FORBIDDEN, Network, cells_of, i64, plus, stride_in, times, zeros

cdef enum:
    CHILDREN_AT_ONCE = 64
    BATCHES_A_FLUSH = 32
    MOST_BATCH_LEVELS = 256     # their memory grows with the square of this
    MOST_DISTANCE = 1 << 24     # above any cost that so many levels of bytes can come to

include "rds_dolls.pxi"
include "rds_batches.pxi"
include "rds_ahead.pxi"


@cython.final
cdef class Rds(Tree):
    def __init__(
        self, Network net, i64 upper, seed, i64[::1] order, Py_ssize_t dolls, i64 scale, moved, Dolls shared, poll
    ):
        """Search the smallest `dolls` dolls first, together with any other engines that have `shared`.

        `scale` and `moved` are from `shifts`.
        """
        Tree.__init__(self, net, upper, seed)
        self.order, self.n, self.nodes_alone, self.scale = order, net.n, 150, scale
        self.stride = (net.max_size + WORDS - 1) // WORDS * WORDS
        self.lay_out()
        self.fill_unary(moved)
        self.fill_tables(moved, poll)
        if LANE_BITS == 8 and net.max_size <= MOST_BATCH_VALUES and self.n <= MOST_BATCH_LEVELS:
            lay_out_batches(self)
        self.first_solved, self.unfolded, self.ready = max(1, self.n - dolls), self.n - 1, self.n == 1
        self.dolls = shared or Dolls(np.full((self.n, net.max_size), UNSOLVED, np.int64), self.n - 1)

    def shared(self):
        return self.dolls

    def prepare(self, i64 work, i64 nodes):
        self.work_limit, self.node_limit = self.work + work, self.nodes + nodes
        with nogil:
            while has_budget(self) and advance_dolls(self):
                pass

    def is_held_up(self):
        PyThread_acquire_lock(self.dolls.lock, WAIT_LOCK)  # whoever holds it does not need the GIL
        cdef bint held_up = not (self.ready or self.searching or can_fold(self) or can_claim(self))
        PyThread_release_lock(self.dolls.lock)
        return held_up

    def open_bounds(self):
        if self.idle or not self.entered or not self.in_batches:
            return Tree.open_bounds(self)
        list_batches(self, bounds := [], True)
        return bounds

    def share_ready(self):
        return min(1.0, <double>(self.n - self.unfolded) / (self.n - self.first_solved + 2))

    def share_done(self):
        cdef double done = 0, share = 1
        cdef Py_ssize_t v, a, worth
        cdef Level* level
        if not self.entered:
            return None
        if self.in_batches:
            return share_of_batches(self)
        for v in range(self.depth + 1):
            level, worth = &self.levels[v], 0
            for a in range(level.size):
                worth += level.bound[a] < self.goal
            share /= max(worth, 1)
            done += share * max(worth - count_bits(level.open) - (v < self.depth), 0)
        return done

    cdef void search(self) noexcept nogil:
        while not self.ready and has_budget(self):
            if not advance_dolls(self) and not self.ready:
                self.work_limit = self.work
        if not self.ready:
            return
        self.goal = goal_of(self)
        if not self.entered:
            enter_subproblem(self)
        self.idle = search_on(self)

    cdef Py_ssize_t write_path(self) except -1:
        cdef Py_ssize_t v
        for v in range(self.depth):
            set_decision(self, v, v, EQUAL, self.levels[v].value)
        return self.depth

    cdef int list_open(self, list subproblems, bytes path) except -1:
        cdef Py_ssize_t v, a
        cdef Level* level
        if self.in_batches:
            return list_batches(self, subproblems, False)
        for v in range(self.depth, -1, -1):
            level = &self.levels[v]
            for a in range(level.first_value, level.size):
                if a >= level.first_value + CHILDREN_AT_ONCE or level.open >> (a - level.first_value) & 1:
                    self.add_subproblem(subproblems, path, v, bound_of(self, level.bound[a]), v, EQUAL, a)
        return 0

    cdef int lay_out(self) except -1:
        cdef Network net = self.net
        cdef Py_ssize_t v, a, k, x, row = self.stride * LANES_PER_WORD
        cdef Level* level
        self.levels = <Level*>self.allocate(self.n, sizeof(Level))
        self.blank = <lane_t*>self.allocate(groups_for(self.n) * row, sizeof(lane_t))
        cdef i64* numbers = <i64*>self.allocate(3 * self.n * self.stride, 8)
        cdef lane_t* masks = <lane_t*>self.allocate(self.n, 8)
        cdef Py_ssize_t lanes = 0
        for v in range(self.n):
            lanes += lanes_of_level(self, v)
        cdef lane_t* free = <lane_t*>self.allocate(lanes, sizeof(lane_t))
        for v in range(self.n):
            level, x, k = &self.levels[v], self.order[v], self.n - 1 - v
            level.size, level.groups, level.lane = net.size[x], groups_for(k), k % LANES_PER_WORD
            level.state, level.own_counts = free, free + k // LANES_PER_WORD * row
            level.step = free + groups_for(k + 1) * row
            level.ahead = level.step + level.size * level.groups * row
            free += lanes_of_level(self, v)
            level.unary, level.future = numbers + 3 * v * self.stride, masks + v * LANES_PER_WORD
            level.entry, level.bound = level.unary + self.stride, level.unary + 2 * self.stride
            for a in range((k - 1) % LANES_PER_WORD + 1):
                level.future[a] = <lane_t>-1
        return 0

    cdef int fill_unary(self, const i64[:, ::1] moved) except -1:
        cdef Network net = self.net
        cdef Py_ssize_t v, a, y, first
        cdef Level* level
        cdef i64 least
        for v in range(self.n):
            level, first, least = &self.levels[v], net.offset[self.order[v]], FORBIDDEN
            for a in range(self.stride):
                level.unary[a] = net.unary[first + a] if a < level.size else FORBIDDEN
                if moved is not None and level.unary[a] < FORBIDDEN:
                    level.unary[a] *= self.scale
                    for y in range(self.n):
                        level.unary[a] += moved[y, first + a]
                least = min(least, level.unary[a])
            self.origin = plus(self.origin, least)
            for a in range(self.stride):
                level.entry[a] = level.unary[a] = level.unary[a] - least if level.unary[a] < FORBIDDEN else FORBIDDEN
                self.blank[count_place(self, v, a)] = 0 if level.unary[a] < FORBIDDEN else LANE_MAX
        return 0

    cdef int fill_tables(self, const i64[:, ::1] moved, poll) except -1:
        cdef Network net = self.net
        cdef i64[::1] level_of = zeros(self.n)
        cdef Py_ssize_t f, v, w, x, y, a, b, v_stride, w_stride
        cdef i64 cost
        for v in range(self.n):
            level_of[self.order[v]] = v
        for f in range(net.factors):
            v, w = level_of[net.scope[2 * f]], level_of[net.scope[2 * f + 1]]
            v, w = min(v, w), max(v, w)
            x, y = self.order[v], self.order[w]
            v_stride, w_stride = stride_in(net, f, x), stride_in(net, f, y)
            for a in range(self.levels[v].size):
                for b in range(self.levels[w].size):
                    cost = times(cells_of(net, f)[a * v_stride + b * w_stride], net.weight[f])
                    if moved is not None and cost < FORBIDDEN:
                        cost = cost * self.scale - moved[x, net.offset[y] + b] - moved[y, net.offset[x] + a]
                    step_of(self, &self.levels[v], a)[count_place(self, w, b)] = capped(cost)
                    ahead_cell(self, v, a, w, b)[0] = capped(cost)
            if f & 127 == 127:
                poll()
        return 0


cdef inline i64 goal_of(Rds self) noexcept nogil:
    """An assignment beats `upper` if its scaled cost is below this."""
    return (self.upper - 1 - self.net.constant) * self.scale + 1 - self.origin


cdef inline i64 bound_of(Rds self, i64 reached) noexcept nogil:
    return plus(self.net.constant, (max(plus(self.origin, reached), 0) + self.scale - 1) // self.scale)


cdef inline Py_ssize_t groups_for(Py_ssize_t lanes) noexcept nogil:
    return (lanes + LANES_PER_WORD - 1) // LANES_PER_WORD


cdef inline Py_ssize_t lanes_of_level(Rds self, Py_ssize_t v) noexcept nogil:
    cdef Py_ssize_t tables = groups_for(self.n - 1 - v) * (self.net.size[self.order[v]] + self.net.max_size)
    return (groups_for(self.n - v) + tables) * self.stride * LANES_PER_WORD


cdef inline Py_ssize_t count_place(Rds self, Py_ssize_t w, size_t b) noexcept nogil:
    """Where a state keeps value b of level w."""
    cdef size_t lane = self.n - 1 - w
    return (lane // LANES_PER_WORD * self.stride + b) * LANES_PER_WORD + lane % LANES_PER_WORD


cdef inline lane_t* step_of(Rds self, Level* level, Py_ssize_t a) noexcept nogil:
    return level.step + a * level.groups * self.stride * LANES_PER_WORD


cdef inline lane_t* ahead_cell(Rds self, Py_ssize_t v, size_t a, Py_ssize_t w, size_t b) noexcept nogil:
    cdef size_t lane = self.n - 1 - w
    cdef size_t row = (a // WORDS * self.levels[v].groups + lane // LANES_PER_WORD) * self.net.max_size + b
    return self.levels[v].ahead + row * LANES + a % WORDS * LANES_PER_WORD + lane % LANES_PER_WORD


cdef inline uint64_t bound_children(
    const Level* level, Py_ssize_t values, Py_ssize_t row, i64 goal
) noexcept nogil:
    """Fill `level.bound`. Bit a of the result, for the first 64 children, says that child a may beat the goal."""
    cdef Py_ssize_t first = 0, group, b
    cdef const lane_t* ahead = level.ahead
    cdef const lane_t* counts
    cdef uint64_t survivors = 0
    cdef vec least, other
    cdef words bounds
    while first < level.size:
        bounds = pick_lane(load_words(level.own_counts + first * LANES_PER_WORD), level.lane)
        counts = level.state
        for group in range(level.groups):
            least = other = add_capped(spread(counts), load(ahead))
            b = values & 1
            while b < values:
                least = lesser(least, add_capped(spread(counts + b * LANES_PER_WORD), load(ahead + b * LANES)))
                b += 1
                other = lesser(other, add_capped(spread(counts + b * LANES_PER_WORD), load(ahead + b * LANES)))
                b += 1
            least = lesser(least, other)
            if group == level.groups - 1:
                least = both(least, spread(level.future))
            bounds = add_word_sums(bounds, least)
            counts, ahead = counts + row, ahead + values * LANES
        bounds = add_words(bounds, add_words(load_words(level.entry + first), splat_word(level.distance)))
        store_words(level.bound + first, bounds)
        if first < CHILDREN_AT_ONCE:
            survivors |= words_below(bounds, goal) << first
        first += WORDS
    return survivors


cdef inline void build_child(Level* level, Py_ssize_t a, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t k, lanes = level.groups * row
    cdef const lane_t* step = level.step + a * lanes
    cdef const lane_t* state = level.state
    cdef lane_t* child = level[1].state
    level.value = a
    level[1].distance = level.distance + level.own_counts[a * LANES_PER_WORD + level.lane] + level.unary[a]
    level[1].first_value = 0
    for k in range(lanes // LANES):
        store(child + k * LANES, add_capped(load(state + k * LANES), load(step + k * LANES)))


cdef bint search_on(Rds self) noexcept nogil:
    """From `depth`. True when all below `root` is done, False when the budget is."""
    if LANE_BITS > 8 or self.batches == NULL:
        return branch_and_bound(self, self.node_limit)
    if not self.in_batches:
        if branch_and_bound(self, min(self.node_limit, self.batches_from)):
            return True
        if self.nodes < self.batches_from:
            return False
        start_batches(self)
    return search_batches(self)


cdef bint branch_and_bound(Rds self, i64 node_limit) noexcept nogil:
    cdef Level* root = self.levels + self.root
    cdef Level* level = self.levels + self.depth
    cdef Level* last = self.levels + self.n - 1
    cdef Py_ssize_t a, values = self.net.max_size, row = self.stride * LANES_PER_WORD
    cdef i64 goal = self.goal, work = self.work_limit - self.work, nodes = node_limit - self.nodes
    cdef i64 sweep = 1 + values * (values + 7) // 24
    cdef bint done = False
    while work > 0 and nodes > 0:
        if not level.open:
            if level.size > CHILDREN_AT_ONCE and open_more_children(level):
                continue
            if level == root:
                done = True
                break
            level -= 1
            continue
        a = lowest_bit(level.open) if level >= root + SORTED_LEVELS else most_promising(level)
        level.open ^= <uint64_t>1 << a
        a += level.first_value
        if level.bound[a] >= goal:
            continue
        if level == last:
            level.value = a
            goal = record(self, level.bound[a])
            continue
        build_child(level, a, row)
        level += 1
        level.open = bound_children(level, values, row, goal)
        nodes -= 1
        work -= 25 + level.groups * sweep
    self.depth, self.goal = level - self.levels, goal
    self.work, self.nodes = self.work_limit - work, node_limit - nodes
    return done


cdef bint open_more_children(Level* level) noexcept nogil:
    if level.first_value + CHILDREN_AT_ONCE >= level.size:
        return False
    level.first_value += CHILDREN_AT_ONCE
    level.open = ~<uint64_t>0 >> max(0, level.first_value + CHILDREN_AT_ONCE - level.size)
    return True


cdef Py_ssize_t most_promising(const Level* level) noexcept nogil:
    cdef uint64_t rest = level.open
    cdef Py_ssize_t best = lowest_bit(rest)
    cdef const i64* bound = level.bound + level.first_value
    while rest:
        if bound[lowest_bit(rest)] < bound[best]:
            best = lowest_bit(rest)
        rest &= rest - 1
    return best


cdef i64 record(Rds self, i64 cost) noexcept nogil:
    """Returns the next goal."""
    cdef Py_ssize_t v
    if self.ready:
        for v in range(self.n):
            self.best[self.order[v]] = self.levels[v].value
        self.upper, self.improved = bound_of(self, cost), True
        return goal_of(self)
    for v in range(self.root, self.n):
        answer_of(self, self.root, self.doll_value)[v] = self.levels[v].value
    answer_of(self, self.root, self.doll_value)[self.n] = cost
    return cost


cdef void start_at_root(Rds self) noexcept nogil:
    cdef Level* level = &self.levels[self.root]
    cdef Py_ssize_t row = self.stride * LANES_PER_WORD
    memcpy(level.state, self.blank, groups_for(self.n - self.root) * row * sizeof(lane_t))
    level.distance, level.first_value, self.depth = 0, 0, self.root
    self.in_batches, self.batches_from = False, self.nodes + self.nodes_alone
    level.open = bound_children(level, self.net.max_size, row, self.goal)
    self.work += 50 + level.groups * self.net.max_size * self.net.max_size // 16


cdef void keep_only(Level* level, Py_ssize_t a) noexcept nogil:
    """Leave a the one child to search."""
    cdef Py_ssize_t b
    level.first_value, level.open = a // CHILDREN_AT_ONCE * CHILDREN_AT_ONCE, <uint64_t>1 << a % CHILDREN_AT_ONCE
    for b in range(level.size):
        if b != a:
            level.bound[b] = FORBIDDEN


cdef void enter_subproblem(Rds self) noexcept nogil:
    cdef Py_ssize_t v, a, row = self.stride * LANES_PER_WORD
    cdef Level* level
    self.entered = True
    start_at_root(self)
    for v in range(self.given):
        level, a = &self.levels[v], self.path[3 * v + 2]
        keep_only(level, a)
        if v == self.given - 1 or level.bound[a] >= self.goal:
            break
        level.open = 0
        build_child(level, a, row)
        level[1].open = bound_children(level + 1, self.net.max_size, row, self.goal)
        self.depth += 1
        self.work += 50
