# Lays a network out for message passing.


cdef inline lane_t scaled(Trws self, i64 cost) noexcept nogil:
    return TOP if cost > self.dearest else cost * self.scale


cdef lane_t* set_up_variables(Trws self) except NULL:
    """Returns where the tables' added rows go."""
    cdef Network net = self.net
    cdef Py_ssize_t x, a, head_words = (sizeof(State) + (self.n + 1) * sizeof(Var) + 63) // 64 * 8
    cdef Py_ssize_t row_words = 2 * (self.n + net.factors) * self.width * sizeof(lane_t) // 8
    cdef bint compares = net.max_size <= FEW and largest_count(net) < 1 << 29
    cdef Var* var
    self.state_words = head_words + row_words + compares * self.n * BLOCK // 2
    self.state = <State*>self.allocate(self.state_words, 8)
    self.vars = <Var*>(self.state + 1)
    if compares:
        set_up_dominance(self, <int32_t*>(<i64*>self.state + head_words + row_words))
    self.share = <lane_t*>self.allocate((self.n + 1) * self.width, sizeof(lane_t))
    cdef lane_t* rows = <lane_t*>(<i64*>self.state + head_words)
    cdef int* live = <int*>self.allocate(net.unary.shape[0], sizeof(int))
    for x in range(self.n + 1):
        self.vars[x].next[0], self.vars[x].next[1] = (x + 1) % (self.n + 1), (x + self.n) % (self.n + 1)
    for x in range(self.n):
        var = &self.vars[x]
        var.unary, var.belief = rows + 2 * x * self.width, self.share + (x + 1) * self.width
        var.live, var.count = live + net.offset[x], net.size[x]
        for a in range(var.count):
            var.live[a], var.unary[a] = a, scaled(self, net.unary[net.offset[x] + a])
        for a in range(var.count, self.width):
            var.unary[self.width + a] = -1
    self.state.side = 1
    return rows + 2 * self.n * self.width


cdef int set_up_arcs(Trws self, lane_t* added, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t f, side, x, y, width = self.width
    cdef double[::1] means = mean_costs(net, self.upper - net.constant)
    cdef i64[::1] first_row = zeros(net.factors)
    cdef const lane_t* tables = copy_tables(self, first_row, poll)
    cdef const lane_t* table
    cdef const int32_t* gains = NULL
    cdef Arc* arcs = <Arc*>self.allocate(2 * net.factors, sizeof(Arc))
    cdef Var* var
    for f in range(2 * net.factors):
        self.vars[net.scope[f]].degree[f % 2] += 1
    for x in range(self.n):
        var = &self.vars[x]
        set_part(var)
        for side in range(2):
            var.arcs[side], arcs, var.degree[side] = arcs, arcs + var.degree[side], 0
    for f in range(net.factors):
        table = tables + first_row[f] * width
        for side in range(2):
            x, y = net.scope[2 * f + side], net.scope[2 * f + 1 - side]
            var = &self.vars[x]
            if self.gains != NULL:
                gains = set_up_gains(self, f, side)
            var.arcs[side][var.degree[side]] = Arc(
                table, added + side * width, added + (1 - side) * width, self.vars[y].unary, gains, y, means[f]
            )
            var.degree[side] += 1
            var.weight += means[f]
            table += net.size[x] * width
        added += 2 * width
    return 0


cdef const lane_t* copy_tables(Trws self, i64[::1] first_row, poll) except NULL:
    """Each distinct table and weight in lanes, followed by its transpose. Fills in where each factor's starts."""
    cdef Network net = self.net
    cdef Py_ssize_t f, a, b, rows, columns, total = 0, done = 0
    cdef dict known = {}
    cdef lane_t* table
    cdef const i64* cells
    for f in range(net.factors):
        first_row[f] = known.setdefault((net.table[f], net.weight[f]), total)
        if first_row[f] == total:
            total += net.size[net.scope[2 * f]] + net.size[net.scope[2 * f + 1]]
    cdef lane_t* tables = <lane_t*>self.allocate(total * self.width, sizeof(lane_t))
    for f in range(net.factors):
        if first_row[f] == done:
            rows, columns = net.size[net.scope[2 * f]], net.size[net.scope[2 * f + 1]]
            table, cells, done = tables + done * self.width, cells_of(net, f), done + rows + columns
            for a in range(rows):
                for b in range(columns):
                    table[a * self.width + b] = table[(rows + b) * self.width + a] = scaled(
                        self, times(cells[a * columns + b], net.weight[f])
                    )
        if f & 255 == 255:
            poll()
    return tables
