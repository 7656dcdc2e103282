"""Bucket elimination (Dechter), for networks of small tree width.

Variables are eliminated from the last to the first. Each leaves a message: its best cost for every combination of
its earlier neighbours' values. A walk back through the messages then finds an optimum with no search.
"""

cimport cython

import numpy as np

from maxcsp._engines.engine cimport Tree, has_budget
from maxcsp._exact.buckets.plan cimport Plan
from maxcsp._engines.vector cimport LANE_MAX, LANES, add_capped, capped, lane_t, least_lane, load, padded, vec
from maxcsp._network.network cimport Costs, Network, arity_of, filled, i64, times, zeros

cdef enum:
    BLOCK_CELLS = 128


@cython.final
cdef class Buckets(Tree):
    def __init__(self, Network net, i64 upper, seed, Plan plan, shared, poll):
        """`upper - net.constant` must be at most LANE_MAX. It is never `ready`: it has no pieces to share."""
        Tree.__init__(self, net, upper, seed)
        cdef Py_ssize_t x
        self.plan, self.width, self.bucket, self.ready = plan, padded(net.max_size), net.n - 1, False
        self.assigned, self.guards, self.outer_in = zeros(net.n), zeros(net.factors + 1), filled(net.n, -1)
        self.cells = <lane_t**>self.allocate(net.factors + net.n, sizeof(lane_t*))
        for x in range(net.n):
            self.cells[net.factors + x] = <lane_t*>self.allocate(plan.message_cells[x], sizeof(lane_t))
        self.convert_tables(poll)
        self.offsets = np.zeros((BLOCK_CELLS, plan.most_inputs + 1), np.int64)
        self.inputs = <const lane_t**>self.allocate(plan.most_inputs, sizeof(lane_t*))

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
                free[k] = capped(times(costs.cells[k], net.weight[f]))
            free += costs.length
            if f & 63 == 63:
                poll()
        self.unary = <lane_t*>self.allocate(net.n * self.width, sizeof(lane_t))
        for x in range(net.n):
            for k in range(self.width):
                self.unary[x * self.width + k] = capped(net.unary[net.offset[x] + k]) if k < net.size[x] else LANE_MAX
        return 0

    cdef void search(self) noexcept nogil:
        while self.bucket >= 0:
            if not has_budget(self):
                return
            if self.cell == 0:
                prepare_message(self, self.bucket)
            if block_is_allowed(self):
                sweep_block(self, self.bucket)
            step_outer_axes(self, self.net.factors + self.bucket)
            self.cell += self.block
            if self.cell == self.plan.message_cells[self.bucket]:
                self.bucket, self.cell = self.bucket - 1, 0
        walk_back(self)
        self.idle = True


cdef inline const lane_t* cell_at(Buckets self, Py_ssize_t function, Py_ssize_t free_axes) noexcept nogil:
    """The cell that `assigned` picks; with one free axis, the start of the row of the function's last variable."""
    cdef const lane_t* cell = self.cells[function]
    cdef Py_ssize_t k
    for k in range(self.plan.start[function], self.plan.start[function + 1] - free_axes):
        cell += self.plan.stride[k] * self.assigned[self.plan.scope[k]]
    return cell


cdef void prepare_message(Buckets self, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t k, function = self.net.factors + x
    cdef Py_ssize_t first = self.plan.start[function], end = self.plan.start[function + 1]
    for k in range(first, end):
        self.assigned[self.plan.scope[k]] = 0
    self.block = 1
    while end > first and self.block * self.net.size[self.plan.scope[end - 1]] <= BLOCK_CELLS:
        end -= 1
        widen_block(self, x, self.plan.scope[end])
    self.block_axes, self.guard_count = self.plan.start[function + 1] - end, 0
    for k in range(first, end if self.net.hard else 0):
        add_guards(self, x, self.plan.scope[k])
    self.work += 100 + 2 * self.block * (self.plan.first_input[x + 1] - self.plan.first_input[x])


cdef void widen_block(Buckets self, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    """Add variable y to the block as its slowest axis. offsets[cell, i] is where input i has that cell's row."""
    cdef Py_ssize_t i, k, cell, function, stride
    for i in range(self.plan.first_input[x + 1] - self.plan.first_input[x]):
        function, stride = self.plan.input[self.plan.first_input[x] + i], 0
        for k in range(self.plan.start[function], self.plan.start[function + 1]):
            if self.plan.scope[k] == y:
                stride = self.plan.stride[k]
        for cell in range(self.block, self.block * self.net.size[y]):
            self.offsets[cell, i] = self.offsets[cell - self.block, i] + stride
    self.block *= self.net.size[y]


cdef void add_guards(Buckets self, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    """List the binary factors between y and the outer axes before it."""
    cdef Py_ssize_t k, f
    for k in range(self.net.first_incident[y], self.net.first_incident[y + 1]):
        f = self.net.incident[k]
        self.guards[self.guard_count] = f
        self.guard_count += arity_of(self.net, f) == 2 and self.outer_in[self.net.scope[self.net.start[f]]] == x
    self.outer_in[y] = x


cdef inline bint block_is_allowed(Buckets self) noexcept nogil:
    """A block that breaks a hard rule is left at zero, since that rule's own bucket forbids it anyway."""
    cdef Py_ssize_t k
    self.work += 10
    for k in range(self.guard_count):
        self.work += 4
        if cell_at(self, self.guards[k], 0)[0] == LANE_MAX:
            return False
    return True


cdef void sweep_block(Buckets self, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t i, cell, part, inputs = self.plan.first_input[x + 1] - self.plan.first_input[x], block = self.block
    cdef lane_t* out = self.cells[self.net.factors + x] + self.cell
    cdef const lane_t** rows = self.inputs
    cdef const i64* offsets
    cdef vec unary, total
    for i in range(inputs):
        rows[i] = cell_at(self, self.plan.input[self.plan.first_input[x] + i], 1)
    for part in range(padded(self.net.size[x]) // LANES):
        unary = load(self.unary + x * self.width + part * LANES)
        for cell in range(block):
            total, offsets = unary, &self.offsets[cell, 0]
            for i in range(inputs):
                total = add_capped(total, load(rows[i] + offsets[i] + part * LANES))
            out[cell] = min(out[cell], least_lane(total)) if part else least_lane(total)
    self.work += 10 * inputs + block * (2 + inputs // 2) * (1 + self.net.size[x] // 16)


cdef inline void step_outer_axes(Buckets self, Py_ssize_t function) noexcept nogil:
    cdef Py_ssize_t k, y
    for k in range(self.plan.start[function + 1] - self.block_axes - 1, self.plan.start[function] - 1, -1):
        y = self.plan.scope[k]
        self.assigned[y] += 1
        if self.assigned[y] < self.net.size[y]:
            return
        self.assigned[y] = 0


cdef void walk_back(Buckets self) noexcept nogil:
    """Give each variable its best value beside those before it, if the optimum beats `upper`."""
    cdef Py_ssize_t x, a, k
    cdef i64 cost, least, optimum = self.net.constant
    for x in range(self.net.n):
        least = LANE_MAX
        for a in range(self.net.size[x]):
            cost = self.unary[x * self.width + a]
            for k in range(self.plan.first_input[x], self.plan.first_input[x + 1]):
                cost = min(cost + cell_at(self, self.plan.input[k], 1)[a], LANE_MAX)
            if cost < least:
                least, self.assigned[x] = cost, a
        if self.plan.start[self.net.factors + x] == self.plan.start[self.net.factors + x + 1]:
            optimum += least
        if optimum >= self.upper:
            return
    for x in range(self.net.n):
        self.best[x] = self.assigned[x]
    self.upper, self.improved = optimum, True
    self.nodes += self.net.n
