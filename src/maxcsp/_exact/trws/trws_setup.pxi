# Lays a network out for message passing.


cdef inline lane_t scaled(Trws self, i64 cost) noexcept nogil:
    return TOP if cost > self.dearest else cost * self.scale


cdef lane_t* set_up_variables(Trws self, const i64[::1] order) except NULL:
    """Returns where the tables' added rows go."""
    cdef Network net = self.net
    cdef Py_ssize_t x, a, place, lanes = 0, added = 0, before = self.n
    for x in range(self.n):
        lanes += padded(net.size[x])
        added += padded(net.size[x]) * (net.first_incident[x + 1] - net.first_incident[x])
    cdef Py_ssize_t head_words = (sizeof(State) + (self.n + 1) * sizeof(Var) + 63) // 64 * 8
    cdef Py_ssize_t row_words = (2 * lanes + added) * sizeof(lane_t) // 8
    cdef Var* var
    self.state_words = head_words + row_words
    self.state = <State*>self.allocate(self.state_words, 8)
    self.vars = <Var*>(self.state + 1)
    self.share = <lane_t*>self.allocate(2 * (self.width + lanes), sizeof(lane_t))
    self.outlook = self.share + self.width + lanes
    cdef lane_t* rows = <lane_t*>(<i64*>self.state + head_words)
    cdef lane_t* beliefs = self.share + self.width
    cdef int* live = <int*>self.allocate(net.unary.shape[0], sizeof(int))
    for place in range(self.n):
        x = order[place]
        var = &self.vars[x]
        self.vars[before].next[0], var.next[1], before = x, before, x
        var.live, var.count, var.width = live + net.offset[x], net.size[x], padded(net.size[x])
        var.unary, var.belief, rows, beliefs = rows, beliefs, rows + 2 * var.width, beliefs + var.width
        for a in range(var.count):
            var.live[a], var.unary[a] = a, scaled(self, net.unary[net.offset[x] + a])
        for a in range(var.count, var.width):
            var.unary[var.width + a] = -1
    self.vars[before].next[0], self.vars[self.n].next[1], self.state.side = self.n, before, 1
    return rows


cdef inline bint is_before(Trws self, Py_ssize_t x, Py_ssize_t y) noexcept:
    return self.vars[x].unary < self.vars[y].unary


cdef int set_up_arcs(Trws self, const i64[::1] order, lane_t* added, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t f, k, place, side, x, y
    cdef double[::1] means = mean_costs(net, self.upper - net.constant)
    cdef i64[::1] first_lane = zeros(net.factors)
    cdef const lane_t* tables = copy_tables(self, first_lane, poll)
    cdef Arc* arcs = <Arc*>self.allocate(2 * net.factors, sizeof(Arc))
    cdef Var* var
    for k in range(2 * net.factors):
        self.vars[net.scope[k]].degree[is_before(self, net.scope[k ^ 1], net.scope[k])] += 1
    for place in range(self.n):
        set_part(var := &self.vars[order[place]])
        for side in range(2):
            var.arcs[side], arcs, var.degree[side] = arcs, arcs + var.degree[side], 0
    for place in range(self.n):
        x = order[place]
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            if is_before(self, x, y := other_end(net, f := net.incident[k], x)):
                add_arc(self, f, x, y, tables + first_lane[f], added, added + self.vars[x].width, means[f])
                add_arc(self, f, y, x, tables + first_lane[f], added + self.vars[x].width, added, means[f])
                added += self.vars[x].width + self.vars[y].width
    return 0


cdef void add_arc(
    Trws self, Py_ssize_t f, Py_ssize_t x, Py_ssize_t y, const lane_t* table, lane_t* mine, lane_t* theirs, double mean
) noexcept:
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t side = is_before(self, y, x)
    if x > y:
        table += self.net.size[y] * var.width
    var.arcs[side][var.degree[side]] = Arc(table, mine, theirs, self.vars[y].unary, y, self.vars[y].width, mean)
    var.degree[side] += 1
    var.weight += mean


cdef const lane_t* copy_tables(Trws self, i64[::1] first_lane, poll) except NULL:
    """Each distinct table and weight in lanes, followed by its transpose. Fills in where each factor's starts."""
    cdef Network net = self.net
    cdef Py_ssize_t f, k, rows, columns, total = 0
    cdef Memo known = Memo()
    cdef Buffer users = Buffer()    # the first factor of each
    for f in range(net.factors):
        if (k := known.number_pair(net.table[f], net.weight[f])) < users.length:
            first_lane[f] = first_lane[users.data[k]]
            continue
        users.push(f)
        rows, columns = net.size[net.scope[2 * f]], net.size[net.scope[2 * f + 1]]
        first_lane[f], total = total, total + rows * padded(columns) + columns * padded(rows)
    cdef lane_t* tables = <lane_t*>self.allocate(total, sizeof(lane_t))
    for k in range(users.length):
        copy_table(self, users.data[k], tables + first_lane[users.data[k]])
        if k & 63 == 63:
            poll()
    return tables


cdef void copy_table(Trws self, Py_ssize_t f, lane_t* table) noexcept:
    cdef Py_ssize_t a, b, rows = self.net.size[self.net.scope[2 * f]]
    cdef Py_ssize_t columns = self.net.size[self.net.scope[2 * f + 1]], width = padded(columns), height = padded(rows)
    cdef const i64* cells = cells_of(self.net, f)
    cdef lane_t* back = table + rows * width
    cdef i64 cell, most = self.dearest // self.net.weight[f]
    cdef i64 scale = self.scale * self.net.weight[f] if most else 0
    for a in range(rows):
        for b in range(columns):
            cell = cells[a * columns + b]
            table[a * width + b] = back[b * height + a] = TOP if cell > most else cell * scale
