# Lays a network out as lists of tuples.


def allowed_cells(Network net):
    """The number of tuples that the engine would list, each counted once for every variable in it."""
    cdef i64[::1] allowed = allowed_by_table(net)
    cdef Py_ssize_t f
    return sum([allowed[net.table[f]] * arity_of(net, f) for f in range(net.factors)])


cdef i64[::1] allowed_by_table(Network net):
    cdef i64[::1] allowed = zeros(len(net.tables))
    cdef Py_ssize_t k, cell
    cdef Costs costs
    for k, costs in enumerate(net.tables):
        allowed[k] = costs.length
        for cell in range(costs.length if costs.hard else 0):
            allowed[k] -= costs.cells[cell] == FORBIDDEN
    return allowed


cdef i64[::1] link_tables(Network net, poll):
    """Join the tables into chains. Table f's two links are at 4 * f and 4 * f + 2, each a table and a variable, or -1.

    The variables with the fewest tables go first, and of those the ones whose values cost the least.
    """
    cdef i64[::1] links = filled(4 * net.factors, -1), far_end = np.arange(net.factors, dtype=np.int64)
    dearest = np.maximum.reduceat(net.unary, net.offset[:net.n])
    cdef i64[::1] order = np.lexsort((dearest, np.diff(net.first_incident)))
    cdef Py_ssize_t i, x, k, f, g, one, other
    for i in range(net.n):
        x, f = order[i], -1
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            g = net.incident[k]
            if links[4 * g + 2] >= 0 or (f >= 0 and far_end[f] == g):
                continue
            if f < 0:
                f = g
                continue
            one, other = 4 * f + 2 * (links[4 * f] >= 0), 4 * g + 2 * (links[4 * g] >= 0)
            links[one], links[one + 1], links[other], links[other + 1] = g, x, f, x
            one, other, f = far_end[f], far_end[g], -1
            far_end[one], far_end[other] = other, one
    poll()
    return links


cdef i64[::1] chain_tables(Chains self, poll):
    """Give each table its links, and return the factors in the order of the tables: chain by chain."""
    cdef Network net = self.net
    cdef i64[::1] links = link_tables(net, poll), order = zeros(net.factors), seen = zeros(net.factors)
    cdef Py_ssize_t end, f, last, at, x, count = 0
    for end in range(net.factors):
        f, last, x = -1 if seen[end] or links[4 * end + 2] >= 0 else end, -1, -1
        while f >= 0:
            at = 4 * f + 2 * (last >= 0 and links[4 * f] == last)
            self.tables[count].link[0] = position_in(net, f, links[at + 1])
            self.tables[count].link[1] = position_in(net, f, x)
            order[count], seen[f] = f, True
            count, last, f, x = count + 1, f, links[at], links[at + 1]
    return order


cdef int position_in(Network net, Py_ssize_t f, Py_ssize_t x) noexcept:
    cdef Py_ssize_t k
    for k in range(arity_of(net, f)):
        if net.scope[net.start[f] + k] == x:
            return k
    return -1


cdef inline i64 scaled(Chains self, i64 cost) noexcept:
    return DEAREST if cost > self.dearest else cost * self.scale


cdef int set_up_variables(Chains self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, literal, literals = net.unary.shape[0]
    cdef Arc* arcs = <Arc*>self.allocate(net.scope.shape[0], sizeof(Arc))
    cdef int* alive = <int*>self.allocate(literals, sizeof(int))
    cdef Var* var
    self.vars = <Var*>self.allocate(net.n, sizeof(Var))
    self.unary, self.regret = <i64*>self.allocate(literals, sizeof(i64)), <i64*>self.allocate(literals, sizeof(i64))
    self.belief = <double*>self.allocate(literals, sizeof(double))
    for literal in range(literals):
        alive[literal], self.unary[literal] = True, scaled(self, net.unary[literal])
    for x in range(net.n):
        var = &self.vars[x]
        var.arcs, var.alive, var.literal = arcs + net.first_incident[x], alive + net.offset[x], net.offset[x]
        var.size = var.count = net.size[x]
    return 0


cdef Py_ssize_t set_up_tables(Chains self, poll) except -1:
    """Returns the number of tuples."""
    cdef Network net = self.net
    cdef i64[::1] allowed = allowed_by_table(net)
    cdef Py_ssize_t i, f, tuples = 0
    cdef Table* table
    for f in range(net.factors):
        tuples += allowed[net.table[f]]
    cdef int32_t* members = <int32_t*>self.allocate(allowed_cells(net), sizeof(int32_t))
    cdef i64* costs = <i64*>self.allocate(tuples, sizeof(i64))
    self.tables = <Table*>self.allocate(net.factors, sizeof(Table))
    self.arc_place = <int32_t*>self.allocate(net.scope.shape[0] + 1, sizeof(int32_t))
    for f in range(net.scope.shape[0]):
        self.places += net.size[net.scope[f]]
        self.arc_place[f + 1] = self.places
    cdef i64[::1] order = chain_tables(self, poll)
    for i, f in enumerate(order):
        table = &self.tables[i]
        table.tuples, table.costs, table.arity, table.first_arc = members, costs, arity_of(net, f), net.start[f]
        join_variables(self, table)
        list_tuples(self, table, net.tables[net.table[f]], net.weight[f])
        members, costs = members + table.count * table.arity, costs + table.count
        if i & 63 == 63 or table.count > 10_000:
            poll()
    set_up_grids(self, order, poll)
    return tuples


cdef void join_variables(Chains self, Table* table) noexcept:
    cdef Py_ssize_t k
    cdef Var* var
    for k in range(table.arity):
        var = &self.vars[self.net.scope[table.first_arc + k]]
        var.arcs[var.degree] = Arc(table, self.arc_place[table.first_arc + k], k)
        var.degree += 1


cdef void list_tuples(Chains self, Table* table, Costs costs, i64 weight) noexcept:
    cdef Py_ssize_t cell, k
    cdef const int32_t* first = self.arc_place + table.first_arc
    cdef int32_t[32] members
    memcpy(members, first, table.arity * sizeof(int32_t))
    for cell in range(costs.length):
        if costs.cells[cell] != FORBIDDEN:
            for k in range(table.arity):
                table.tuples[table.count * table.arity + k] = members[k]
            table.costs[table.count] = scaled(self, times(costs.cells[cell], weight))
            table.count += 1
        for k in range(table.arity - 1, -1, -1):
            members[k] += 1
            if members[k] < first[k + 1]:
                break
            members[k] = first[k]


cdef int set_up_search(Chains self, Py_ssize_t tuples) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t literals = net.unary.shape[0]
    self.price = <double*>self.allocate(self.places, sizeof(double))
    self.last_price = <double*>self.allocate(self.places, sizeof(double))
    self.row = <double*>self.allocate(2 * net.max_size, sizeof(double))
    self.exact_price = <i64*>self.allocate(self.places, sizeof(i64))
    self.least = <i64*>self.allocate(self.places, sizeof(i64))
    self.floors = <i64*>self.allocate(net.factors, sizeof(i64))
    self.held_price = <double*>self.allocate(self.places, sizeof(double))
    self.free = <Var**>self.allocate(net.n, sizeof(Var*))
    self.ties = <Table**>self.allocate(net.factors + 1, sizeof(Table*))
    self.queue = <int32_t*>self.allocate(net.factors, sizeof(int32_t))
    self.supported = <char*>self.allocate(self.places, 1)
    self.trail = <Change*>self.allocate(tuples + 2 * literals, sizeof(Change))
    self.marks = <Mark*>self.allocate(net.n + 1, sizeof(Mark))
    self.saved_levels = max(1, min(net.n + 1, MOST_SAVED_PRICES // (self.places + 1)))
    self.saved = <double*>self.allocate(self.saved_levels * self.places, sizeof(double))
    self.mean_cost = mean_cost(self)
    return 0


cdef double mean_cost(Chains self) noexcept:
    """Of the values and tuples that cost something and are not ruled out by that alone."""
    cdef Py_ssize_t f, k, count = 0
    cdef double total = 0
    cdef i64 cost, most = min(self.goal, DEAREST - 1)
    for f in range(-1, self.net.factors):
        for k in range(self.net.unary.shape[0] if f < 0 else self.tables[f].count):
            cost = self.unary[k] if f < 0 else self.tables[f].costs[k]
            if 0 < cost <= most:
                total, count = total + cost, count + 1
    return total / count if count else self.scale


cdef bint remove_forbidden(Chains self) noexcept:
    cdef Py_ssize_t x, a, f
    cdef bint holds = True
    for f in range(self.net.factors):
        enqueue(self, &self.tables[f])
    for x in range(self.net.n):
        for a in range(self.net.size[x]):
            if self.net.unary[self.net.offset[x] + a] == FORBIDDEN:
                remove_value(self, &self.vars[x], a)
        holds &= self.vars[x].count > 0
    return revise_all(self, holds)
