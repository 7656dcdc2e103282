# The bound. A visit takes a variable's least unary cost into `lower`, and sends the rest on through its tables.


cdef inline vec raised(vec cost, vec rise) noexcept nogil:
    return lesser(add(cost, rise), splat(TOP))


cdef inline void send(
    const Arc* arc, const lane_t* share, const int* live, Py_ssize_t count, Py_ssize_t own_width, Py_ssize_t width
) noexcept nogil:
    """Put `share` into the table, and move all that it can give to the far variable's unary costs."""
    cdef Py_ssize_t i, k = 0
    cdef const lane_t* table = arc.table
    cdef lane_t* mine = arc.mine
    cdef lane_t* theirs = arc.theirs
    cdef lane_t* unary = arc.their_unary
    cdef vec least
    cdef vec[4] leasts
    while k < own_width:
        store(mine + k, raised(load(mine + k), load(share + k)))
        k += LANES
    k = 0
    while k < width:
        for i in range(least_of_rows(leasts, width - k, table + k, width, live, count, mine, 1)):
            least = lesser(leasts[i], splat(TOP))
            store(unary + k, raised(load(unary + k), raised(least, load(theirs + k))))
            store(theirs + k, subtract(splat(0), least))
            k += LANES


cdef inline bint gather(Trws self, Var* var, Py_ssize_t width) noexcept nogil:
    """Node consistency, which leaves the unary costs in `belief`. False if the bound has passed the goal."""
    cdef Py_ssize_t k = 0
    cdef vec cost, gone, least = splat(TOP), costly = splat(0)
    while k < width:
        least = lesser(least, choose(load(var.unary + width + k), splat(TOP), load(var.unary + k)))
        k += LANES
    cdef lane_t floor = least_lane(least)
    self.state.lower += floor
    if self.state.lower > self.goal:
        return False
    cdef lane_t most = min(self.goal - self.state.lower, TOP)
    k = 0
    while k < width:
        gone, cost = load(var.unary + width + k), subtract(load(var.unary + k), splat(floor))
        store(var.belief + k, choose(gone, splat(TOP), cost))
        costly = choose(gone, costly, either(costly, less(splat(most), cost)))
        k += LANES
    if any_lane(costly):
        for k in range(var.count - 1, -1, -1):
            if var.belief[var.live[k]] > most:
                remove_value(self, var, k)
    return True


cdef inline bint sweep_rows(Trws self, Py_ssize_t all_widths) noexcept nogil:
    """`all_widths` is that of every row, as a constant for the compiler; or 0."""
    cdef int side = self.state.side
    cdef Py_ssize_t k, width, x = self.vars[self.n].next[side]
    cdef i64 work = 0, row_work = 1 + self.net.max_size // 17
    cdef Var* var
    cdef vec share
    while x != self.n and gather(self, var := &self.vars[x], width := all_widths or var.width):
        if var.count == 1:
            var.unary[var.live[0]] = 0
            settle(self, x)
        else:
            k = 0
            while k < width:
                share = fraction(load(var.belief + k), var.part)
                store(self.share + k, share)
                store(var.unary + k, subtract(load(var.belief + k), multiply(share, splat(var.degree[side]))))
                k += LANES
            arcs, live, count, shares = var.arcs[side], var.live, var.count, self.share
            for k in range(var.degree[side]):
                send(arcs + k, shares, live, count, width, all_widths or arcs[k].width)
            work += 16 + var.degree[side] * (6 + var.count)
        x = var.next[side]
    self.work += 10 + work * row_work // 2
    self.state.side = 1 - side
    return x == self.n


cdef bint sweep(Trws self) noexcept nogil:
    """Visit the free variables, in the order opposite to the last sweep's. False if the bound passes the goal."""
    if self.width == LANES:
        return sweep_rows(self, LANES)
    return sweep_rows(self, 0)


cdef inline void remove_value(Trws self, Var* var, Py_ssize_t place) noexcept nogil:
    var.count -= 1
    var.live[place], var.live[var.count] = var.live[var.count], var.live[place]
    var.unary[var.width + var.live[var.count]] = -1


cdef void settle(Trws self, Py_ssize_t x) noexcept nogil:
    """With one value left, x empties its tables into its neighbours and is no longer free."""
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t side, k
    cdef const Arc* arc
    self.state.lower += var.unary[var.live[0]]
    self.share[var.live[0]] = 0
    for side in range(2):
        for k in range(var.degree[side]):
            arc = var.arcs[side] + k
            send(arc, self.share, var.live, 1, var.width, arc.width)
            drop_arc(&self.vars[arc.to], 1 - side, x)
        self.vars[var.next[side]].next[1 - side] = var.next[1 - side]
    self.work += 20 + (var.degree[0] + var.degree[1]) * (15 + self.net.max_size // 8)


cdef inline void drop_arc(Var* var, Py_ssize_t side, Py_ssize_t to) noexcept nogil:
    """Arcs and values only trade places, so restoring their numbers brings them back."""
    cdef Arc* arc = var.arcs[side]
    while arc.to != to:
        arc += 1
    var.degree[side] -= 1
    var.weight -= arc.weight
    arc[0], var.arcs[side][var.degree[side]] = var.arcs[side][var.degree[side]], arc[0]
    set_part(var)


cdef inline void set_part(Var* var) noexcept nogil:
    """Kolmogorov's weights: a variable with more tables behind it than ahead keeps some cost for the way back."""
    var.part = <unsigned>WHOLE // <unsigned>max(var.degree[0], var.degree[1], 1)
