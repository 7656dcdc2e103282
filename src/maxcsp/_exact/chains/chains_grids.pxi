# A table of two or three variables that allows most of its cells is also kept whole, once for each of its variables,
# in blocks of that one's values. Its minima are then taken a block at a time, while few of its tuples are gone.

cdef extern from "floats.h" nogil:
    enum: BLOCK "FLOATS"
    void blend(float* least, const float* costs, float price, float reach, float bend)


cdef inline Py_ssize_t blocks_for(Py_ssize_t size) noexcept nogil:
    return (size + BLOCK - 1) // BLOCK


cdef inline bint grid_pays(Py_ssize_t tuples, Py_ssize_t rows) noexcept nogil:
    """`rows` counts the blocks to read."""
    return tuples > 6 + rows


cdef int set_up_grids(Chains self, const i64[::1] order, poll) except -1:
    """Tables with the same costs share their grids."""
    cdef Network net = self.net
    cdef Py_ssize_t i, k, size, length, total = 0
    cdef i64[::1] model = filled(net.factors, -1), place = zeros(3 * net.factors)
    cdef dict known = {}
    cdef Table* table
    for i in range(net.factors):
        table, length = &self.tables[i], (<Costs>net.tables[net.table[order[i]]]).length
        if table.arity <= 3 and table.count > BLOCK and 2 * table.count > length:
            model[i] = known.setdefault((net.table[order[i]], net.weight[order[i]]), i)
        for k in range(table.arity if model[i] == i else 0):
            size = var_at(self, table, k).size
            place[3 * i + k], total = total, total + length // size * blocks_for(size) * BLOCK
    cdef float* cells = <float*>self.allocate(total, sizeof(float))
    for i in range(net.factors):
        for k in range(self.tables[i].arity if model[i] >= 0 else 0):
            self.tables[i].grids[k] = cells + place[3 * model[i] + k]
            if model[i] == i:
                fill_grid(self, order[i], k, cells + place[3 * i + k])
        if i & 255 == 255:
            poll()
    return 0


cdef void fill_grid(Chains self, Py_ssize_t f, Py_ssize_t position, float* grid) noexcept:
    cdef Network net = self.net
    cdef Py_ssize_t before, after, a, stride = net.stride[net.start[f] + position]
    cdef Py_ssize_t size = net.size[net.scope[net.start[f] + position]]
    cdef Costs costs = net.tables[net.table[f]]
    cdef i64 cost
    for before in range(costs.length // (size * stride)):
        for after in range(stride):
            for a in range(size):
                cost = costs.cells[(before * size + a) * stride + after]
                grid[a] = UNSEEN if cost == FORBIDDEN else scaled(self, times(cost, net.weight[f]))
            grid += blocks_for(size) * BLOCK


cdef inline void scan_rows(
    float* least, const float* grid, Py_ssize_t width, const Var* var, const double* price, float reach, float bend
) noexcept nogil:
    cdef Py_ssize_t a
    cdef float[BLOCK] running
    for a in range(BLOCK):
        running[a] = UNSEEN
    for a in range(var.size):
        if var.alive[a]:
            blend(running, grid + a * width, price[a], reach, bend)
    memcpy(least, running, sizeof(running))


cdef bint scan_grid(Chains self, const Var* var, Arc arc, double heat) noexcept nogil:
    """As `cheapest_tuples`. False if its list is the shorter way."""
    cdef Table* table = arc.table
    cdef Py_ssize_t last = table.arity - 1 - (arc.position == table.arity - 1), first = arc.position == 0
    cdef const Var* inner = var_at(self, table, last)
    cdef const Var* outer = var_at(self, table, first)
    cdef Py_ssize_t a, block, blocks = blocks_for(var.size), width = blocks * BLOCK
    cdef Py_ssize_t rows = blocks * inner.count * (outer.count if table.arity == 3 else 1)
    if not grid_pays(table.count, rows):
        return False
    cdef const double* inner_price = self.price + self.arc_place[table.first_arc + last]
    cdef const double* outer_price = self.price + self.arc_place[table.first_arc + first]
    cdef const float* grid
    cdef float reach = BLEND_REACH * heat, bend = bend_for(reach)
    cdef float[BLOCK] least, part
    for block in range(blocks):
        grid = table.grids[arc.position] + block * BLOCK
        if table.arity == 2:
            scan_rows(least, grid, width, inner, inner_price, reach, bend)
        else:
            for a in range(BLOCK):
                least[a] = UNSEEN
            for a in range(outer.size):
                if outer.alive[a]:
                    scan_rows(part, grid + a * inner.size * width, width, inner, inner_price, reach, bend)
                    blend(least, part, outer_price[a], reach, bend)
        for a in range(block * BLOCK, min(var.size, (block + 1) * BLOCK)):
            self.row[a] = (least[a % BLOCK] + self.price[arc.place + a]) if var.alive[a] else 0
    self.work += 15 + 2 * var.size + 2 * rows
    return True
