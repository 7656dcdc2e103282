# Lays a network out for batched sweeps.


cdef inline uint32_t scaled(Batched self, i64 cost) noexcept nogil:
    return as_cell((min(cost, self.cap) if self.unit == 1 else min(cost, self.cap) // self.unit) * self.scale)


cdef int set_up_variables(Batched self, const i64[::1] order) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, x, a
    cdef uint32_t* unary = <uint32_t*>self.allocate(self.n * max(net.max_size, 2), sizeof(uint32_t))
    cdef Var* var
    self.vars, self.place = <Var*>self.allocate(self.n, sizeof(Var)), zeros(self.n)
    for k in range(self.n):
        x, var = order[k], &self.vars[k]
        self.place[x] = k
        var.size, var.values, var.unary = self.common_size or net.size[x], self.rows * LANES, unary + self.rows
        for a in range(net.size[x]):
            unary[self.rows + a] = scaled(self, net.unary[net.offset[x] + a])
        self.rows += var.size
    self.regrets = <lane_t*>self.allocate((self.rows + 2 * self.n) * LANES, sizeof(lane_t))
    self.parts, self.sweep_work = self.rows * LANES, (4 * self.n + 2 * self.rows) * (LANE_BITS // 16)
    self.is_free = self.regrets + self.parts
    self.terms = self.is_free + self.n * LANES
    self.rows += self.n
    return 0


cdef int set_up_arcs(Batched self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t f, end, side, x, y, cells = 0
    cdef i64[::1] degrees = zeros(2 * self.n), first_cell = zeros(net.factors)
    cdef double[::1] weights = np.zeros(net.factors), sums = np.zeros(self.n)
    cdef const uint32_t* tables = copy_tables(self, first_cell, weights, poll)
    cdef Arc* arcs = <Arc*>self.allocate(2 * net.factors, sizeof(Arc))
    cdef double heaviest = 1e-9
    for f in range(2 * net.factors):
        x, y = self.place[net.scope[f]], self.place[net.scope[f ^ 1]]
        degrees[2 * x + (y < x)] += 1
        sums[x] += weights[f // 2]
        heaviest = max(heaviest, sums[x])
    for x in range(self.n):
        for side in range(2):
            self.vars[x].arcs[side], self.vars[x].arcs[side + 1] = arcs, arcs + degrees[2 * x + side]
            arcs, degrees[2 * x + side] = arcs + degrees[2 * x + side], 0
    for f in range(net.factors):
        for end in range(2):
            x, y = self.place[net.scope[2 * f + end]], self.place[net.scope[2 * f + 1 - end]]
            side = y < x
            self.vars[x].arcs[side][degrees[2 * x + side]] = Arc(
                tables + first_cell[f] + end * self.vars[x].size * self.vars[y].size,
                self.rows * LANES,
                y,
                self.vars[y].size,
                as_cell(<i64>(weights[f] / heaviest * GONE)),
            )
            degrees[2 * x + side] += 1
        self.rows += max(self.vars[x].size, self.vars[y].size) - 1
        cells += 6 + (self.vars[x].size + 1) * self.vars[y].size
    self.sweep_work += cells * (LANE_BITS // 16) // 4
    return 0


cdef const uint32_t* copy_tables(Batched self, i64[::1] first_cell, double[::1] weights, poll) except NULL:
    """Each distinct table and weight, as its first variable reads it and then as its second does."""
    cdef Network net = self.net
    cdef Py_ssize_t f, a, b, x, y, rows, columns, total = 0
    cdef i64[::1] twin = zeros(net.factors), last_use = zeros(len(net.tables))
    cdef uint32_t* table
    for f in range(net.factors):
        twin[f], last_use[net.table[f]] = last_use[net.table[f]] - 1, f + 1
        if twin[f] >= 0 and net.weight[twin[f]] == net.weight[f]:
            first_cell[f] = first_cell[twin[f]]
        else:
            twin[f], first_cell[f] = -1, total
            total += 2 * var_of(self, net.scope[2 * f]).size * var_of(self, net.scope[2 * f + 1]).size
    cdef uint32_t* tables = <uint32_t*>self.allocate(total, sizeof(uint32_t))
    for f in range(net.factors):
        if twin[f] >= 0:
            weights[f] = weights[twin[f]]
            continue
        x, y = net.scope[2 * f], net.scope[2 * f + 1]
        table, rows, columns = tables + first_cell[f], var_of(self, x).size, var_of(self, y).size
        for a in range(net.size[x]):
            for b in range(net.size[y]):
                table[b * rows + a] = table[(rows + a) * columns + b] = scaled(
                    self, times(cells_of(net, f)[a * net.size[y] + b], net.weight[f])
                )
        weights[f] = interaction(table, net.size[y], net.size[x], rows)
        if f & 255 == 255:
            poll()
    return tables


cdef double interaction(const uint32_t* table, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride) noexcept:
    """The standard deviation of the cells, apart from what costs on single rows and columns would explain."""
    cdef double[MOST_VALUES] down
    cdef double cell, across, total = 0, squares = 0
    cdef Py_ssize_t a, b
    for b in range(columns):
        down[b] = 0
    for a in range(rows):
        across = 0
        for b in range(columns):
            cell = <lane_t>table[a * stride + b]
            across, down[b], squares = across + cell, down[b] + cell, squares + cell * cell
        total, squares = total + across, squares - across * across / columns
    for b in range(columns):
        squares -= down[b] * down[b] / rows
    return sqrt(max(squares + total * total / (rows * columns), 0) / (rows * columns))


cdef int set_up_root(Batched self) except -1:
    cdef Py_ssize_t x, a
    cdef const Var* var
    self.root = <lane_t*>self.allocate(self.rows * LANES, sizeof(lane_t))
    for x in range(self.n):
        var = var_of(self, x)
        for a in range(self.net.size[x], var.size):
            store(self.root + var.values + a * LANES, splat(GONE))
        a = max(var.arcs[1] - var.arcs[0], var.arcs[2] - var.arcs[1], 1)
        store(self.root + self.parts + self.place[x] * LANES, parts_for(splat(a)))
    return 0
