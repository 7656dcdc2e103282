# Lays a network out for EDAC. Memory follows the arcs and the distinct tables.

cdef enum:
    WEIGHTED_COPY_BYTES = 16 << 20  # past this, a table is stored once for all its weights and scaled as it is read


cdef Queue new_queue(Edac self, Py_ssize_t items) except *:
    return Queue(<int*>self.allocate(items + 1, sizeof(int)), <char*>self.allocate(items, 1), 0)


cdef int set_up_variables(Edac self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, a, lanes = 0
    cdef Var* var
    for x in range(self.n):
        lanes += padded(net.size[x])
    self.vars = <Var*>self.allocate(self.n, sizeof(Var))
    cdef lane_t* unary = <lane_t*>self.allocate(lanes, sizeof(lane_t))
    cdef int* live = <int*>self.allocate(net.unary.shape[0], sizeof(int))
    for x in range(self.n):
        var = &self.vars[x]
        var.size = var.count = net.size[x]
        var.unary, var.live, var.width = unary, live + net.offset[x], padded(var.size)
        unary += var.width
        for a in range(var.width):
            var.unary[a] = min(net.unary[net.offset[x] + a], DEAD - 1) if a < var.size else DEAD
        for a in range(var.size):
            var.live[a] = a
    self.widest, self.row_margin = padded(net.max_size), lanes * LANE_BITS // 64 + 2 * self.n
    self.scratch = <lane_t*>self.allocate(2 * self.widest, sizeof(lane_t))
    self.shrunk, self.doubted = new_queue(self, self.n), new_queue(self, self.n)
    self.risen = <uint64_t*>self.allocate(self.n // 64 + 1, 8)
    return 0


cdef int set_up_arcs(Edac self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t f, x, y, edges = 0, lanes = 0
    cdef i64[::1] earlier = zeros(self.n), later = zeros(self.n), copy_of = zeros(net.factors)
    cdef const lane_t** copies = copy_tables(self, copy_of, poll)
    cdef double[::1] means = mean_costs(net, self.upper - net.constant)
    cdef double average = 1e-9
    poll()
    for f in range(net.factors):
        average += means[f] / net.factors
    for f in range(net.factors):
        if arity_of(net, f) == 2:
            x, y = net.scope[net.start[f]], net.scope[net.start[f] + 1]
            later[x], earlier[y] = later[x] + 1, earlier[y] + 1
            edges, lanes = edges + 1, lanes + self.vars[x].width + self.vars[y].width
    self.row_margin += lanes * LANE_BITS // 64 + 2 * edges
    cdef lane_t* moved = <lane_t*>self.allocate(lanes, sizeof(lane_t))
    cdef Edge* edge = <Edge*>self.allocate(edges, sizeof(Edge))
    cdef Arc* arc = <Arc*>self.allocate(2 * edges, sizeof(Arc))
    self.all_arcs = arc
    for x in range(self.n):
        self.vars[x].arcs, self.vars[x].later = arc, arc + earlier[x]
        arc += earlier[x] + later[x]
        self.vars[x].end, earlier[x], later[x] = arc, 0, 0
    for f in range(net.factors):
        if arity_of(net, f) == 2:
            x, y = net.scope[net.start[f]], net.scope[net.start[f] + 1]
            edge.ends[0], edge.ends[1], edge.moved = &self.vars[x], &self.vars[y], moved
            edge.scale = min(net.weight[f], DEAD) if copy_of[f] < 0 else 1
            link(self, edge, self.vars[x].later + later[x], self.vars[y].arcs + earlier[y], copies[abs_of(copy_of[f])])
            edge.weight = 1 + <i64>(RULE_WEIGHT * means[f] / average)
            edge.ends[0].degree += edge.weight
            edge.ends[1].degree += edge.weight
            later[x], earlier[y], moved, edge = later[x] + 1, earlier[y] + 1, moved + edge.lanes, edge + 1
        if f & 4095 == 4095:
            poll()
    return 0


cdef void link(Edac self, Edge* edge, Arc* forward, Arc* backward, const lane_t* table) noexcept:
    cdef Var* x = edge.ends[0]
    cdef Var* y = edge.ends[1]
    cdef const lane_t* back = table + x.size * y.width
    edge.lanes, edge.cap = x.width + y.width, (DEAD + edge.scale - 1) // edge.scale
    forward[0] = Arc(table, back, edge.moved, edge.moved + x.width, edge, y, backward)
    backward[0] = Arc(back, table, edge.moved + x.width, edge.moved, edge, x, forward)


cdef const lane_t** copy_tables(Edac self, i64[::1] copy_of, poll) except NULL:
    """The binary tables in lanes, each followed by its transpose, numbered from 1.

    copy_of[f] becomes the number of factor f's copy, negated if that copy lacks the weight.
    """
    cdef Network net = self.net
    cdef Py_ssize_t f, rows, columns, lanes = 0, cells = 0
    cdef dict numbers = {}
    cdef list wanted = [None]
    cdef i64 weight
    for f in range(net.factors):
        if arity_of(net, f) == 2:
            weight = net.weight[f]
            if cells * sizeof(lane_t) > WEIGHTED_COPY_BYTES and (net.table[f], weight) not in numbers:
                weight = 1
            copy_of[f] = numbers.setdefault((net.table[f], weight), len(wanted))
            if copy_of[f] == len(wanted):
                rows, columns = net.size[net.scope[net.start[f]]], net.size[net.scope[net.start[f] + 1]]
                wanted.append((f, weight, lanes))
                lanes, cells = lanes + rows * padded(columns) + columns * padded(rows), cells + 2 * rows * columns
            if weight != net.weight[f]:
                copy_of[f] = -copy_of[f]
        if f & 4095 == 4095:
            poll()
    cdef lane_t* free = <lane_t*>self.allocate(lanes, sizeof(lane_t))
    cdef const lane_t** copies = <const lane_t**>self.allocate(len(wanted), sizeof(lane_t*))
    for rows in range(1, len(wanted)):
        f, weight, lanes = wanted[rows]
        copies[rows] = free + lanes
        copy_table(net, f, weight, free + lanes)
        if rows & 63 == 63 or (<Costs>net.tables[net.table[f]]).length > 10_000:
            poll()
    return copies


cdef void copy_table(Network net, Py_ssize_t f, i64 weight, lane_t* table) noexcept:
    cdef Py_ssize_t a, b, rows = net.size[net.scope[net.start[f]]], columns = net.size[net.scope[net.start[f] + 1]]
    cdef Py_ssize_t width = padded(columns), back_width = padded(rows)
    cdef lane_t* back = table + rows * width
    cdef const i64* cells = cells_of(net, f)
    for a in range(rows):
        for b in range(columns):
            table[a * width + b] = back[b * back_width + a] = min(times(cells[a * columns + b], weight), DEAD)


cdef int set_up_other_rules(Edac self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t f, k, t, end, values = 0, largest = 0
    cdef i64 load
    self.first_moved = zeros(net.scope.shape[0] if net.max_arity > 2 else 0)
    for f in range(net.factors):
        for k in range(net.start[f], net.start[f + 1] if arity_of(net, f) > 2 else 0):
            self.first_moved[k] = values
            values += net.size[net.scope[k]]
            self.vars[net.scope[k]].has_others = True
            self.vars[net.scope[k]].degree += RULE_WEIGHT
    self.moved, self.least = zeros(values), zeros(net.max_size)
    self.tables = new_queue(self, net.factors)
    self.counts, self.groups = new_queue(self, net.linears), new_queue(self, net.linears)
    set_up_automata(self)
    if not net.linears:
        return 0
    self.price, self.floor, self.offer = zeros(net.linears), zeros(net.linears), zeros(net.linears)
    self.price_limit, self.first_of_group = zeros(net.linears), zeros(net.linears)
    self.is_named, self.shift = zeros(net.max_size), zeros(net.unary.shape[0])
    self.members = <Member*>self.allocate(self.n + 1, sizeof(Member))
    self.options = <Option*>self.allocate(net.unary.shape[0], sizeof(Option))
    self.touched, self.is_touched = zeros(self.n + 1), zeros(self.n)
    t = 0
    while t < net.linears:
        end, load = end_of_group(self, t) if net.group[t] >= 0 else t + 1, 0
        for k in range(t, end):
            load += most_load(net, k)
        if net.first_entry[end] >> 16 != net.first_entry[t] >> 16:
            poll()
        for k in range(t, end):
            self.first_of_group[k], self.price_limit[k] = t, (FORBIDDEN >> 3) // load
        f = list_members(self, t, end)
        for k in range(f):
            self.vars[self.touched[k]].has_others = True
            self.vars[self.touched[k]].degree += RULE_WEIGHT * (f if net.group[t] >= 0 else 1)
        if net.group[t] >= 0:
            largest = max(largest, matching_size(f, end - t + 1))
        t = end
    self.matching_store = zeros(largest)
    return 0


cdef int set_up_trail(Edac self) except -1:
    """The margins are the most that one step can add."""
    self.change_margin = 3 * self.net.unary.shape[0] + 2 * self.net.linears + 4 * self.n
    self.change_store, self.marks = zeros(0), <Mark*>self.allocate(self.net.unary.shape[0] + 1, sizeof(Mark))
    self.row_trail = zeros(4 * self.row_margin + 1024)  # a large one is crowded before it has to be copied
    self.settled_trail = zeros(self.n)
    return self.make_room()


cdef int set_up_means(Edac self, poll) except -1:
    """A forbidden cell counts as the largest cost."""
    cdef Network net = self.net
    cdef Py_ssize_t x, a, b, f
    cdef const Arc* arc
    cdef float* means
    cdef dict known = {}
    self.largest_cost = 1
    for f in range(net.factors):
        self.largest_cost = max(self.largest_cost, min((<Costs>net.tables[net.table[f]]).high * net.weight[f], DEAD))
    self.mean_cost = <float**>self.allocate(self.vars[self.n - 1].end - self.all_arcs, sizeof(float*))
    for x in range(self.n):
        arc = self.vars[x].arcs
        while arc < self.vars[x].end:
            if <size_t>arc.table not in known:
                poll()
                means = <float*>self.allocate(self.vars[x].size, sizeof(float))
                for a in range(self.vars[x].size):
                    for b in range(arc.to.size):
                        means[a] += min(<double>arc.table[a * arc.to.width + b], self.largest_cost) / arc.to.size
                known[<size_t>arc.table] = <size_t>means
            self.mean_cost[arc - self.all_arcs] = <float*><size_t>known[<size_t>arc.table]
            arc += 1
    return 0
