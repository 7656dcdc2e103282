# Lays a network out for local search. Each distinct table is stored once, whatever its weights.

cdef enum:
    MOST_TAKER_WORDS = 4_000_000


cdef struct Copy:
    # Index 0 is the table as it is, and 1 its transpose.
    const lane_t* paid[2]
    const lane_t* violation[2]
    i64 high
    bint diagonal


cdef int set_up_variables(Pairs self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, lanes = 0
    cdef Var* var
    for x in range(self.n):
        lanes += 2 * padded(net.size[x])
    self.vars = <Var*>self.allocate(self.n, sizeof(Var))
    cdef lane_t* free = <lane_t*>self.allocate(lanes, sizeof(lane_t))
    for x in range(self.n):
        var = &self.vars[x]
        var.size, var.width, var.labels = net.size[x], padded(net.size[x]), &net.label[net.offset[x]]
        var.paid, var.violation = free, free + var.width
        free += 2 * var.width
    set_up_chain(&self.move, self, self.n, self.n)
    self.suspects = <int*>self.allocate(2 * (self.n + 1), sizeof(int))
    self.dirty, self.in_sums = self.suspects + self.n + 1, <uint64_t*>self.allocate(self.words, 8)
    return 0


cdef int set_up_arcs(Pairs self, poll) except -1:
    """Each variable's arcs come in the order of their far ends, so that a bit of a span finds its arc."""
    cdef Network net = self.net
    cdef Py_ssize_t f, k, x, y, side, arcs = 0, degree = 1
    cdef i64[::1] arc_of = filled(net.factors, -1), charge = zeros(net.factors)
    cdef Copy* copies = copy_tables(self, poll)
    cdef Copy* copy
    cdef Var* var
    for x in range(self.n):
        self.vars[x].first_arc = self.vars[x].end_arc = arcs
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            arcs += arity_of(net, net.incident[k]) == 2
        degree = max(degree, arcs - self.vars[x].first_arc)
    self.most_weight = max(1, (BANNED - 1) // degree)
    for k in range(net.label.shape[0]):
        self.labels = max(self.labels, net.label[k] + 1)
    if net.hard and self.labels * self.words <= MOST_TAKER_WORDS:
        charge = equal_charges(net, poll)
    self.arcs, self.arc_high = <Arc*>self.allocate(arcs, sizeof(Arc)), zeros(arcs)
    cdef char* is_rival = <char*>self.allocate(arcs, 1)
    for y in range(self.n):
        for k in range(net.first_incident[y], net.first_incident[y + 1]):
            f = net.incident[k]
            if arity_of(net, f) == 2:
                side, copy = net.scope[net.start[f]] == y, &copies[net.table[f]]
                var = &self.vars[net.scope[net.start[f] + side]]
                self.arcs[var.end_arc] = Arc(
                    copy.paid[side], copy.violation[side], net.weight[f], 1, y, arc_of[f], copy.diagonal
                )
                self.arc_high[var.end_arc] = copy.high * net.weight[f]
                if arc_of[f] >= 0:
                    self.arcs[arc_of[f]].twin = var.end_arc
                arc_of[f], is_rival[var.end_arc] = var.end_arc, charge[f] == FORBIDDEN
                var.end_arc += 1
        if y & 255 == 255:
            poll()
    set_up_common(self, copies)
    set_up_ties(self, arcs)
    return set_up_spans(self, is_rival, arcs)


cdef int set_up_common(Pairs self, const Copy* copies) except -1:
    """It must be symmetric, and as large as any."""
    cdef Network net = self.net
    cdef i64[::1] uses = zeros(len(net.tables))
    cdef Py_ssize_t f, t
    for f in range(net.factors):
        t = net.table[f]
        uses[t] += copies[t].paid[0] == copies[t].paid[1] != NULL and net.size[net.scope[net.start[f]]] == net.max_size
        if 2 * uses[t] > net.factors:
            self.common = copies[t].paid[0]
    self.common_change = <lane_t*>self.allocate(padded(net.max_size), sizeof(lane_t))
    self.common_lanes = <int*>self.allocate(net.max_size, sizeof(int))
    return 0


cdef int set_up_ties(Pairs self, Py_ssize_t arcs) except -1:
    cdef Py_ssize_t x, k
    cdef Var* var
    cdef const Arc* arc
    self.ties = <Tie*>self.allocate(arcs, sizeof(Tie))
    for x in range(self.n):
        var = &self.vars[x]
        var.is_tied = True
        for k in range(var.first_arc, var.end_arc):
            arc = &self.arcs[k]
            self.ties[k] = Tie(self.vars[arc.other].paid, arc.weight, arc.constraint_weight)
            var.is_tied &= arc.paid == self.common and arc.diagonal
    return 0


cdef int set_up_spans(Pairs self, const char* is_rival, Py_ssize_t arcs) except -1:
    cdef Py_ssize_t x, k, y, spans = 0
    cdef Var* var
    self.spans = <Span*>self.allocate(min(arcs, self.n * self.words), sizeof(Span))
    for x in range(self.n):
        var = &self.vars[x]
        var.first_span = spans
        for k in range(var.first_arc, var.end_arc):
            y = self.arcs[k].other
            if spans == var.first_span or self.spans[spans - 1].word != y // 64:
                self.spans[spans] = Span(0, 0, y // 64, k)
                spans += 1
            self.spans[spans - 1].neighbours |= <uint64_t>1 << y % 64
            self.spans[spans - 1].rivals |= <uint64_t>is_rival[k] << y % 64
            var.has_rivals |= is_rival[k]
        var.end_span = spans
        if var.has_rivals and self.takers == NULL:
            self.takers = <uint64_t*>self.allocate(self.labels * self.words, 8)
    return 0


cdef Copy* copy_tables(Pairs self, poll) except NULL:
    cdef Py_ssize_t k, lanes = 0
    cdef Costs costs
    cdef Copy* copies = <Copy*>self.allocate(len(self.net.tables), sizeof(Copy))
    for costs in self.net.tables:
        if len(costs.shape) == 2:
            lanes += lanes_for(costs) * ((costs.high > 0) + costs.hard)
    cdef lane_t* free = <lane_t*>self.allocate(lanes, sizeof(lane_t))
    for k, costs in enumerate(self.net.tables):
        if len(costs.shape) == 2:
            copies[k].high = costs.high
            if costs.high:
                copy_part(costs, False, free, copies[k].paid)
                free += lanes_for(costs)
            if costs.hard:
                copies[k].diagonal = copy_part(costs, True, free, copies[k].violation)
                free += lanes_for(costs)
        if k & 63 == 63:
            poll()
    return copies


cdef Py_ssize_t lanes_for(Costs costs) except -1:
    cdef Py_ssize_t rows = costs.shape[0], columns = costs.length // rows
    return rows * padded(columns) + columns * padded(rows)


cdef bint copy_part(Costs costs, bint hard, lane_t* table, const lane_t** copy) except -1:
    """Write the hard or the soft part of a table, then its transpose. True if it is the identity matrix."""
    cdef Py_ssize_t a, b, rows = costs.shape[0], columns = costs.length // rows
    cdef Py_ssize_t width = padded(columns), back_width = padded(rows)
    cdef lane_t* back = table + rows * width
    cdef i64 cell
    cdef bint identity = rows == columns
    for a in range(rows):
        for b in range(columns):
            cell = costs.cells[a * columns + b]
            cell = cell == FORBIDDEN if hard else cell & ~FORBIDDEN
            table[a * width + b] = back[b * back_width + a] = cell
            identity &= cell == (a == b)
    copy[0], copy[1] = table, back
    if rows == columns and not memcmp(table, back, rows * width * sizeof(lane_t)):
        copy[1] = table
    return identity


cdef int set_up_other_rules(Pairs self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, k, f, wide_factors = net.factors if net.max_arity > 2 else 0
    cdef Buffer factor = Buffer(), stride = Buffer()
    self.first_wide = zeros(self.n + 1)
    for x in range(self.n):
        for k in range(net.first_incident[x], net.first_incident[x + 1] if wide_factors else 0):
            f = net.incident[k]
            if arity_of(net, f) > 2:
                factor.push(f)
                stride.push(stride_in(net, f, x))
        self.first_wide[x + 1] = factor.length
        self.vars[x].is_in_linear = is_in_linear(net, x)
        self.vars[x].has_others = self.vars[x].is_in_linear or factor.length > self.first_wide[x]
    self.wide_factor, self.wide_stride = factor.frozen(), stride.frozen()
    self.cell, self.table_weight = zeros(wide_factors), filled(wide_factors, 1)
    self.load, self.holding, self.linear_weight = zeros(net.linears), zeros(net.linears), filled(net.linears, 1)
    self.holder, self.holder_place = zeros(net.entry_size.shape[0]), zeros(net.entry_size.shape[0])
    cdef double most_excess = 1
    for k in range(self.holder.shape[0]):
        self.holder[k] = self.holder_place[k] = k
        most_excess += net.entry_size[k] + self.n
    for k in range(net.linears):
        most_excess += max(net.low[k], -net.high[k], 0)
    self.most_linear_weight = <i64>max(1, FORBIDDEN / most_excess)
    return 0
