"""Bucket elimination (Dechter), and search guided by mini-buckets where the full tables would not fit.

Variables are eliminated from the last to the first. When the tree width is small every bucket is whole, the
messages are exact, and the search walks straight to an optimum. Otherwise a bucket is split into mini-buckets
(Dechter and Rish), which are first made to agree on their variable's marginals (Ihler, Flerova, Dechter and
Otten); the messages are then lower bounds, which a depth-first search reads at the price of a few loads a node.
"""

cimport cython

import numpy as np

from maxcsp._engines.engine cimport has_budget, sort_by_key
from maxcsp._engines.levels cimport Levels, begin_level, record_solution
from maxcsp._engines.plan cimport Plan
from maxcsp._engines.vector cimport (
    LANE_MAX, LANES, add_capped, capped, lane_t, least_lane, lesser, load, padded, splat, store, subtract, vec
)
from maxcsp._network cimport FORBIDDEN, Costs, Network, i64, plus, times, zeros

cdef enum:
    BLOCK_CELLS = 256
    FINEST_SCALE = 64   # sharing costs evenly among mini-buckets needs fractions


@cython.final
cdef class Buckets(Levels):
    def __init__(self, Network net, i64 upper, seed, Plan plan, shared, poll):
        Levels.__init__(self, net, upper, seed)
        cdef Py_ssize_t m
        self.plan, self.width = plan, padded(net.max_size)
        self.assigned, self.node_bound = zeros(net.n), zeros(net.unary.shape[0])
        if shared is None:
            self.scale = max(1, min(FINEST_SCALE, LANE_MAX // 2 // max(1, self.upper - net.constant)))
            self.store_array = np.zeros(plan.cells * sizeof(lane_t) // 8 + 9, np.int64)
        else:
            self.scale, self.root_bound, self.store_array = shared
            self.message = plan.messages
        self.ready = shared is not None
        self.cells = <lane_t**>self.allocate(net.factors + plan.messages, sizeof(lane_t*))
        cdef const i64[::1] store_view = self.store_array
        cdef lane_t* free = <lane_t*>&store_view[0]
        for m in range(plan.messages):
            self.cells[net.factors + m] = free
            free += plan.message_cells[m]
        self.convert_tables(poll)
        self.marginal = <lane_t*>self.allocate((2 * plan.most_splits + 2) * self.width, sizeof(lane_t))
        self.shared_cost = self.marginal + plan.most_splits * self.width
        self.base = self.shared_cost + plan.most_splits * self.width
        self.row = self.base + self.width
        self.offsets = np.zeros((BLOCK_CELLS, plan.most_inputs + 1), np.int64)
        self.inputs = <const lane_t**>self.allocate(plan.most_inputs, sizeof(lane_t*))
        self.matching = splits_of(self, net.n - 1) > 1

    def shared(self):
        return self.scale, self.root_bound, self.store_array

    def load(self, tuple piece):
        self.started = False
        Levels.load(self, piece)

    cdef int convert_tables(self, poll) except -1:
        cdef Network net = self.net
        cdef Py_ssize_t f, x, k, total = 0
        cdef Costs costs
        cdef dict first_user = {}
        for f in range(net.factors):
            if first_user.setdefault((net.table[f], net.weight[f]), f) == f:
                total += (<Costs>net.tables[net.table[f]]).length
        cdef lane_t* free = <lane_t*>self.allocate(total, sizeof(lane_t))
        for f in range(net.factors):
            k = first_user[net.table[f], net.weight[f]]
            if k < f:
                self.cells[f] = self.cells[k]
                continue
            costs, self.cells[f] = net.tables[net.table[f]], free
            for k in range(costs.length):
                free[k] = scaled(self, times(costs.cells[k], net.weight[f]))
            free += costs.length
            if f & 63 == 63:
                poll()
        self.unary = <lane_t*>self.allocate(net.n * self.width, sizeof(lane_t))
        for x in range(net.n):
            for k in range(self.width):
                self.unary[x * self.width + k] = (
                    scaled(self, net.unary[net.offset[x] + k]) if k < net.size[x] else LANE_MAX
                )
        return 0

    cdef void search(self) noexcept nogil:
        cdef Py_ssize_t d, k
        while not self.ready and has_budget(self):
            advance_elimination(self)
        if not self.ready:
            return
        if not self.started:
            self.started, self.depth = True, 0
            open_level(self, self.root_bound)
        while has_budget(self) or not self.entered:
            d, k = self.depth, self.cursor[self.depth]
            if k < self.end[d] and self.bound[k] < self.upper:
                self.cursor[d], self.assigned[d] = k + 1, self.value[k]
                if d == self.net.n - 1:
                    record_solution(self, self.bound[k])
                else:
                    self.nodes += self.entered
                    self.depth += 1
                    open_level(self, self.node_bound[k])
            elif d:
                self.depth -= 1
            else:
                self.idle = True
                return


cdef inline lane_t scaled(Buckets self, i64 cost) noexcept nogil:
    return LANE_MAX if cost > LANE_MAX // self.scale else cost * self.scale


cdef inline i64 unscaled(Buckets self, i64 bound) noexcept nogil:
    """The least total that a scaled bound allows."""
    return plus(self.net.constant, (bound + self.scale - 1) // self.scale)


cdef inline Py_ssize_t splits_of(Buckets self, Py_ssize_t x) noexcept nogil:
    return self.plan.first_message[x] - self.plan.first_message[x + 1]


cdef inline const lane_t* cell_at(Buckets self, Py_ssize_t function, Py_ssize_t free_axes) noexcept nogil:
    """The cell that `assigned` picks; with one free axis, the start of the row of the function's last variable."""
    cdef const lane_t* cell = self.cells[function]
    cdef Py_ssize_t k
    for k in range(self.plan.start[function], self.plan.start[function + 1] - free_axes):
        cell += self.plan.stride[k] * self.assigned[self.plan.scope[k]]
    return cell


cdef void open_level(Buckets self, i64 bound) noexcept nogil:
    """Trade the messages that stood for this bucket for its functions, which gives each value's bound."""
    cdef Py_ssize_t x = self.depth, first = begin_level(self, x), count = 0
    cdef Py_ssize_t m, k, part, a, size = self.net.size[x], parts = padded(size) // LANES
    cdef i64 goal = (self.upper - self.net.constant - 1) * self.scale
    cdef const lane_t* cell
    for part in range(parts):
        store(self.row + part * LANES, load(self.unary + x * self.width + part * LANES))
    for m in range(self.plan.first_message[x + 1], self.plan.first_message[x]):
        bound -= cell_at(self, self.net.factors + m, 0)[0]
        for k in range(self.plan.first_input[m], self.plan.first_input[m + 1]):
            cell = cell_at(self, self.plan.input[k], 1)
            for part in range(parts):
                store(self.row + part * LANES, add_capped(load(self.row + part * LANES), load(cell + part * LANES)))
    for a in range(size):
        self.value[first + count], self.node_bound[first + count] = a, bound + self.row[a]
        count += bound + self.row[a] <= goal and (x >= self.given or a == self.path[3 * x + 2])
    if count:
        sort_by_key(&self.value[first], &self.node_bound[first], count)
    for k in range(first, first + count):
        self.bound[k] = unscaled(self, self.node_bound[k])
    self.end[x] += count
    self.work += 30 + size + self.plan.lookup_work[x]


cdef void advance_elimination(Buckets self) noexcept nogil:
    """Sweep one block of the message in hand. A split bucket's messages are swept twice, first for marginals."""
    cdef Py_ssize_t m = self.message, x = self.plan.bucket[m]
    if not self.prepared:
        prepare_message(self, m, x)
    sweep_block(self, m, x)
    self.cell += self.block
    if self.cell < self.plan.message_cells[m]:
        return
    self.cell, self.prepared, self.message = 0, False, m + 1
    if not self.matching and self.plan.start[self.net.factors + m] == self.plan.start[self.net.factors + m + 1]:
        self.root_bound = plus(self.root_bound, self.cells[self.net.factors + m][0])
    if self.message < self.plan.first_message[x]:
        return
    if self.matching:
        share_marginals(self, x)
        self.matching, self.message = False, self.plan.first_message[x + 1]
    elif x:
        self.matching = splits_of(self, x - 1) > 1
    else:
        self.piece_bound, self.ready = max(self.piece_bound, unscaled(self, self.root_bound)), True


cdef void prepare_message(Buckets self, Py_ssize_t m, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t a, k, inputs = self.plan.first_input[m + 1] - self.plan.first_input[m]
    cdef Py_ssize_t split = m - self.plan.first_message[x + 1], function = self.net.factors + m
    cdef Py_ssize_t first = self.plan.start[function], end = self.plan.start[function + 1]
    for a in range(self.width):
        self.base[a] = self.unary[x * self.width + a] if split == 0 or a >= self.net.size[x] else 0
        if self.matching:
            self.marginal[split * self.width + a] = LANE_MAX
        elif splits_of(self, x) == 1:
            self.marginal[a] = self.shared_cost[a] = 0
    for k in range(first, end):
        self.assigned[self.plan.scope[k]] = 0
    self.block = 1
    while end > first and self.block * self.net.size[self.plan.scope[end - 1]] <= BLOCK_CELLS:
        end -= 1
        widen_block(self, m, self.plan.scope[end])
    self.block_axes, self.prepared = self.plan.start[function + 1] - end, True
    self.work += 100 + 2 * self.block * inputs


cdef void widen_block(Buckets self, Py_ssize_t m, Py_ssize_t y) noexcept nogil:
    """Add variable y to the block as its slowest axis. offsets[cell, i] is where input i has that cell's row."""
    cdef Py_ssize_t i, k, cell, function, stride
    for i in range(self.plan.first_input[m + 1] - self.plan.first_input[m]):
        function, stride = self.plan.input[self.plan.first_input[m] + i], 0
        for k in range(self.plan.start[function], self.plan.start[function + 1]):
            if self.plan.scope[k] == y:
                stride = self.plan.stride[k]
        for cell in range(self.block, self.block * self.net.size[y]):
            self.offsets[cell, i] = self.offsets[cell - self.block, i] + stride
    self.block *= self.net.size[y]


cdef void sweep_block(Buckets self, Py_ssize_t m, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t i, cell, part, at, inputs = self.plan.first_input[m + 1] - self.plan.first_input[m]
    cdef Py_ssize_t split = (m - self.plan.first_message[x + 1]) * self.width, block = self.block
    cdef lane_t* out = self.cells[self.net.factors + m] + self.cell
    cdef const lane_t** rows = self.inputs
    cdef const i64* offsets
    cdef bint matching = self.matching
    cdef vec base, total, marginal, share
    for i in range(inputs):
        rows[i] = cell_at(self, self.plan.input[self.plan.first_input[m] + i], 1)
    for part in range(padded(self.net.size[x]) // LANES):
        at = part * LANES
        base, marginal = load(self.base + at), load(self.marginal + split + at)
        share = load(self.shared_cost + split + at)
        for cell in range(block):
            total, offsets = base, &self.offsets[cell, 0]
            for i in range(inputs):
                total = add_capped(total, load(rows[i] + offsets[i] + at))
            if matching:
                marginal = lesser(marginal, total)
            else:
                total = add_capped(subtract(total, marginal), share)
                out[cell] = min(out[cell], least_lane(total)) if part else least_lane(total)
        store(self.marginal + split + at, marginal)
    step_outer_axes(self, self.net.factors + m)
    self.work += 20 + 10 * inputs + block * (2 + inputs // 2) * (1 + self.net.size[x] // 16)


cdef inline void step_outer_axes(Buckets self, Py_ssize_t function) noexcept nogil:
    cdef Py_ssize_t k, y
    for k in range(self.plan.start[function + 1] - self.block_axes - 1, self.plan.start[function] - 1, -1):
        y = self.plan.scope[k]
        self.assigned[y] += 1
        if self.assigned[y] < self.net.size[y]:
            return
        self.assigned[y] = 0


cdef void share_marginals(Buckets self, Py_ssize_t x) noexcept nogil:
    """Give every mini-bucket the same least cost for each value. What they cost together does not change."""
    cdef Py_ssize_t a, k, splits = splits_of(self, x)
    cdef i64 total
    for a in range(self.width):
        total = 0
        for k in range(splits):
            total = plus(total, self.marginal[k * self.width + a])
        if unscaled(self, total) >= self.upper:
            total = FORBIDDEN
        for k in range(splits):
            self.shared_cost[k * self.width + a] = LANE_MAX if total == FORBIDDEN else capped((total + k) // splits)
