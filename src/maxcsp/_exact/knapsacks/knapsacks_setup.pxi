# Lays a network out as bins and items.


cdef int set_up_variables(Knapsacks self) except -1:
    """The first price of each is the cost of its cheapest value."""
    cdef Network net = self.net
    cdef Py_ssize_t x, literal, literals = net.unary.shape[0]
    cdef i64 least
    self.vars, self.free = <Var*>self.allocate(self.n, sizeof(Var)), <int*>self.allocate(self.n + 1, sizeof(int))
    self.alive, self.share = <char*>self.allocate(literals, 1), <float*>self.allocate(literals, sizeof(float))
    self.if_taken, self.if_left, self.removed = zeros(literals), zeros(literals), zeros(literals)
    self.values, self.root_if_taken = zeros(self.n), zeros(literals)
    self.marks = <Mark*>self.allocate(self.n + 1, sizeof(Mark))
    self.saved_prices = <double*>self.allocate((self.n + 1) * self.n, sizeof(double))
    for x in range(self.n):
        least = FORBIDDEN
        for literal in range(net.offset[x], net.offset[x + 1]):
            self.alive[literal], least = net.unary[literal] != FORBIDDEN, min(least, net.unary[literal])
            self.vars[x].count += self.alive[literal]
        self.vars[x].price = <double>least * self.scale
        self.failed |= not self.vars[x].count
    return 0


cdef int set_up_bins(Knapsacks self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t t, k, x, literal, count = net.entry_size.shape[0], literals = net.unary.shape[0]
    self.bin_count, self.first_item = net.linears + 1, np.append(net.first_entry, literals)
    self.bins = <Bin*>self.allocate(self.bin_count, sizeof(Bin))
    self.all_items = <Item*>self.allocate(literals, sizeof(Item))
    self.items = <Item*>self.allocate(literals, sizeof(Item))
    self.packed = <Item**>self.allocate(literals + 1, sizeof(Item*))
    for t in range(net.linears):
        self.bins[t] = Bin(net.low[t], net.high[t], net.penalty[t], 0, 0, 0)
    for k in range(count):
        if not k & 0xFFFF:
            poll()
        x = net.entry_variable[k]
        literal = net.offset[x] + net.entry_value[k]
        self.all_items[k] = Item(times(net.unary[literal], self.scale), 0, literal, x, net.entry_size[k])
    for x in range(self.n):
        for literal in range(net.offset[x], net.offset[x + 1]):
            if net.first_mention[literal] == net.first_mention[literal + 1]:
                self.all_items[count] = Item(times(net.unary[literal], self.scale), 0, literal, x, 0)
                count += 1
    return 0


cdef int set_up_tables(Knapsacks self, poll) except -1:
    """The first write to fresh memory is slow, so it is made here, between polls."""
    cdef Py_ssize_t k, width = padded(widest_bin(self.net)) + LANES, rows = np.diff(self.first_item).max() + 1
    self.reached = <lane_t*>self.allocate(width, sizeof(lane_t))
    self.spare = <lane_t*>self.allocate(width, sizeof(lane_t))
    self.table = <lane_t*>self.allocate(rows * width, sizeof(lane_t))
    for k in range(0, rows * width, 1024):
        self.table[k] = LANE_MAX
        if not k & 0x3FFFF:
            poll()
    return 0
