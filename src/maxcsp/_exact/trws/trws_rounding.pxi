# An answer from the state after a sweep. Where the relaxation is tight it is mostly the best, and no search is needed.


cdef void round_off(Trws self) noexcept nogil:
    """The way that the next sweep would go, each variable takes its cheapest value beside those before it."""
    cdef Py_ssize_t i, k, a, x, side = self.state.side
    cdef const Var* var
    cdef lane_t* row
    for x in range(self.n):
        var = &self.vars[x]
        self.values[x] = var.live[0]
        memcpy(outlook_of(self, var), var.unary, var.width * sizeof(lane_t))
    x = self.vars[self.n].next[side]
    while x != self.n:
        var = &self.vars[x]
        row, a = outlook_of(self, var), var.live[0]
        for i in range(1, var.count):
            if row[var.live[i]] < row[a]:
                a = var.live[i]
        for k in range(var.degree[side]):
            add_row(outlook_of(self, &self.vars[var.arcs[side][k].to]), var.arcs[side] + k, a)
        self.values[x], x = a, var.next[side]
        self.work += 4 + var.count + 4 * var.degree[side]
    self.work += 4 * (self.n + self.net.factors)
    offer(self, &self.values[0])


cdef inline lane_t* outlook_of(Trws self, const Var* var) noexcept nogil:
    return self.outlook + (var.belief - self.share)


cdef inline void add_row(lane_t* row, const Arc* arc, Py_ssize_t a) noexcept nogil:
    """What the table now charges beside value a. Sums for values that are gone may wrap round, and are never read."""
    cdef Py_ssize_t k = 0
    cdef vec cost
    while k < arc.width:
        cost = raised(raised(load(arc.table + a * arc.width + k), splat(arc.mine[a])), load(arc.theirs + k))
        store(row + k, raised(load(row + k), cost))
        k += LANES
