"""Bucket elimination (Dechter), for networks of small tree width.

Variables are eliminated from the last to the first. Each leaves a message: its best cost for every combination of
its earlier neighbours' values. A walk back through the messages then finds an optimum with no search.
"""

cimport cython
from libc.string cimport memcpy

from maxcsp._engines.engine cimport Tree, has_budget
from maxcsp._exact.buckets.plan cimport Plan
from maxcsp._engines.vector cimport (
    LANE_MAX, LANES, add_capped, capped, lane_t, least_lane, load, padded, splat, store, vec
)
from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport Buffer, Costs, Network, arity_of, cells_of, filled, i64, times, zeros

cdef enum:
    BLOCK_CELLS = 128


@cython.final
cdef class Buckets(Tree):
    def __init__(self, Network net, i64 upper, seed, Plan plan, shared, poll):
        """`upper - net.constant` must be at most LANE_MAX. It is never `ready`: it has no subproblems to share."""
        Tree.__init__(self, net, upper, seed)
        cdef Py_ssize_t x
        self.plan, self.width, self.bucket, self.ready = plan, padded(net.max_size), net.n - 1, False
        self.assigned, self.guards, self.outer_in = zeros(net.n), zeros(net.factors + 1), filled(net.n, -1)
        self.cells = <lane_t**>self.allocate(net.factors + net.n, sizeof(lane_t*))
        cdef lane_t* free = <lane_t*>self.allocate(plan.cells, sizeof(lane_t))
        for x in range(net.n):
            self.cells[net.factors + x], free = free, free + plan.message_cells[x]
        self.convert_tables(poll)
        self.first_guard, self.functions = zeros(net.n + 1), zeros(plan.most_inputs)
        self.offsets = <i64*>self.allocate(BLOCK_CELLS * (plan.most_inputs + 1), sizeof(i64))
        self.inner_sums = <lane_t*>self.allocate(BLOCK_CELLS * self.width, sizeof(lane_t))
        self.rows = <const lane_t**>self.allocate(plan.most_inputs, sizeof(lane_t*))

    cdef int convert_tables(self, poll) except -1:
        cdef Network net = self.net
        cdef Plan plan = self.plan
        cdef Py_ssize_t f, x, k, arity, total = 0
        cdef i64[34] key
        cdef Memo known = Memo()
        cdef Buffer users = Buffer(), places = Buffer()     # of each table, weight and order of axes: the first factor
        cdef i64[::1] kind = zeros(net.factors)
        for f in range(net.factors):
            key[0], key[1], arity = net.table[f], net.weight[f], arity_of(net, f)
            for k in range(arity):  # an axis of one value has the same stride as its neighbour
                key[2 + k] = plan.given_stride[net.start[f] + k] * (plan.size[plan.scope[net.start[f] + k]] > 1)
            kind[f] = known.number(key, 2 + arity)
            if kind[f] == users.length:
                users.push(f)
                places.push(total)
                total += (<Costs>net.tables[net.table[f]]).length
        cdef lane_t* tables = <lane_t*>self.allocate(total, sizeof(lane_t))
        for k in range(users.length):
            f = users.data[k]
            copy_cells(plan, tables + places.data[k], cells_of(net, f), net.weight[f], net.start[f], net.start[f + 1])
            if k & 63 == 63:
                poll()
        for f in range(net.factors):
            self.cells[f] = tables + places.data[kind[f]]
        self.unary = <lane_t*>self.allocate(net.n * self.width, sizeof(lane_t))
        for x in range(net.n):
            for k in range(self.width):
                self.unary[x * self.width + k] = (
                    capped(net.unary[net.offset[plan.order[x]] + k]) if k < plan.size[x] else LANE_MAX
                )
        return 0

    cdef void search(self) noexcept nogil:
        cdef Py_ssize_t axis
        while self.bucket >= 0:
            if not has_budget(self):
                return
            if self.cell == 0:
                prepare_message(self, self.bucket)
            if (axis := forbidden_axis(self)) < 0:
                sweep_block(self, self.bucket)
            step(self, self.outer_axes - 1 if axis < 0 else axis)
            if self.cell == self.plan.message_cells[self.bucket]:
                self.bucket, self.cell = self.bucket - 1, 0
        walk_back(self)
        self.idle = True


cdef void copy_cells(Plan plan, lane_t* out, const i64* cells, i64 weight, Py_ssize_t axis, Py_ssize_t end) noexcept:
    """A factor's table, along the axes from this place of the plan's `scope`."""
    cdef Py_ssize_t a
    for a in range(plan.size[plan.scope[axis]]):
        if axis + 1 < end:
            copy_cells(plan, out + a * plan.stride[axis], cells + a * plan.given_stride[axis], weight, axis + 1, end)
        else:
            out[a] = capped(times(cells[a * plan.given_stride[axis]], weight))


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
    while end > first and self.block * self.plan.size[self.plan.scope[end - 1]] <= BLOCK_CELLS:
        end -= 1
        self.block *= self.plan.size[self.plan.scope[end]]
    self.first_axis, self.outer_axes, self.moved_axis = first, end - first, 0
    for k in range(self.outer_axes):
        add_guards(self, x, k)
    self.mixed, self.outer = 0, self.plan.most_inputs
    for k in range(self.block):
        memcpy(self.inner_sums + k * self.width, self.unary + x * self.width, self.width * sizeof(lane_t))
    for k in range(self.plan.first_input[x], self.plan.first_input[x + 1]):
        place_input(self, x, self.plan.input[k], self.plan.scope[end] if end < self.plan.start[function + 1] else x)
    self.work += 100 + self.block * (self.plan.first_input[x + 1] - self.plan.first_input[x])


cdef void place_input(Buckets self, Py_ssize_t x, Py_ssize_t function, Py_ssize_t first_inner) noexcept nogil:
    """One that reads only the block's axes is added up now, and one that reads none of them once a block."""
    cdef Py_ssize_t j, k, y, cell, stride, cells = 1, first = self.plan.start[function]
    cdef Py_ssize_t last = self.plan.start[function + 1] - 2  # the axis before x's own
    cdef bint reads_outer = last >= first and self.plan.scope[first] < first_inner
    cdef lane_t* sums
    if reads_outer and self.plan.scope[last] < first_inner:
        self.outer -= 1
        self.functions[self.outer] = function
        return
    cdef i64* offsets = self.offsets + self.mixed * BLOCK_CELLS
    for j in range(self.plan.start[self.net.factors + x + 1] - 1, self.first_axis + self.outer_axes - 1, -1):
        y, stride = self.plan.scope[j], 0
        if last >= first and self.plan.scope[last] == y:
            stride, last = self.plan.stride[last], last - 1
        for cell in range(cells, cells * self.plan.size[y]):
            offsets[cell] = offsets[cell - cells] + stride
        cells *= self.plan.size[y]
    if reads_outer:
        self.functions[self.mixed] = function
        self.mixed += 1
        return
    for cell in range(cells):
        for k in range(padded(self.plan.size[x]) // LANES):
            sums = self.inner_sums + cell * self.width + k * LANES
            store(sums, add_capped(load(sums), load(self.cells[function] + offsets[cell] + k * LANES)))


cdef void add_guards(Buckets self, Py_ssize_t x, Py_ssize_t axis) noexcept nogil:
    """List the hard pairs between this outer axis and those before it."""
    cdef Py_ssize_t k, f, y = self.plan.scope[self.first_axis + axis], count = self.first_guard[axis]
    for k in range(self.plan.first_input[y], self.plan.first_input[y + 1] if self.net.hard else 0):
        f = self.guards[count] = self.plan.input[k]
        if f < self.net.factors and arity_of(self.net, f) == 2:
            count += self.outer_in[self.plan.scope[self.plan.start[f]]] == x
    self.outer_in[y], self.first_guard[axis + 1] = x, count


cdef inline Py_ssize_t forbidden_axis(Buckets self) noexcept nogil:
    """The first at which the outer axes break a hard rule, or -1.

    All the cells from there on are left at zero, since that rule's own bucket forbids them anyway.
    """
    cdef Py_ssize_t axis, k
    self.work += 10
    for axis in range(self.moved_axis, self.outer_axes):
        for k in range(self.first_guard[axis], self.first_guard[axis + 1]):
            self.work += 4
            if cell_at(self, self.guards[k], 0)[0] == LANE_MAX:
                return axis
    return -1


cdef inline void sweep_cells(Buckets self, lane_t* out, Py_ssize_t first, vec outer, Py_ssize_t mixed) noexcept nogil:
    """For one vector of the values, from `first`."""
    cdef Py_ssize_t i, cell, width = self.width
    cdef const lane_t** rows = self.rows
    cdef const lane_t* sums = self.inner_sums + first
    cdef const i64* offsets = self.offsets
    cdef vec total
    for cell in range(self.block):
        total = add_capped(outer, load(sums + cell * width))
        for i in range(mixed):
            total = add_capped(total, load(rows[i] + offsets[i * BLOCK_CELLS + cell] + first))
        out[cell] = min(out[cell], least_lane(total)) if first else least_lane(total)


cdef void sweep_block(Buckets self, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t i, part, inputs = self.mixed + self.plan.most_inputs - self.outer
    cdef lane_t* out = self.cells[self.net.factors + x] + self.cell
    cdef vec outer
    for i in range(self.mixed):
        self.rows[i] = cell_at(self, self.functions[i], 1)
    for i in range(self.outer, self.plan.most_inputs):
        self.rows[i] = cell_at(self, self.functions[i], 1)
    for part in range(padded(self.plan.size[x]) // LANES):
        outer = splat(0)
        for i in range(self.outer, self.plan.most_inputs):
            outer = add_capped(outer, load(self.rows[i] + part * LANES))
        if self.mixed == 1 and part == 0:
            sweep_cells(self, out, 0, outer, 1)
        else:
            sweep_cells(self, out, part * LANES, outer, self.mixed)
    self.work += 10 * inputs + self.block * (2 + self.mixed) * (1 + self.plan.size[x] // 16) // 2


cdef inline void step(Buckets self, Py_ssize_t axis) noexcept nogil:
    """To the next value of this outer axis. The later ones are at their first."""
    cdef Py_ssize_t k, y
    self.cell += self.plan.stride[self.first_axis + axis] if axis >= 0 else self.block
    for k in range(axis, -1, -1):
        y, self.moved_axis = self.plan.scope[self.first_axis + k], k
        self.assigned[y] += 1
        if self.assigned[y] < self.plan.size[y]:
            return
        self.assigned[y] = 0


cdef void walk_back(Buckets self) noexcept nogil:
    """Give each variable its best value beside those before it, if the optimum beats `upper`."""
    cdef Py_ssize_t x, a, k
    cdef i64 cost, least, optimum = self.net.constant
    for x in range(self.net.n):
        least = LANE_MAX
        for a in range(self.plan.size[x]):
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
        self.best[self.plan.order[x]] = self.assigned[x]
    self.upper, self.improved = optimum, True
    self.nodes = min(self.nodes + self.net.n, self.node_limit)
