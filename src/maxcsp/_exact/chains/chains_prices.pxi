# Looks for good prices, in floating point. Nothing here is trusted.
#
# The tables lie in chains, each linked to the next by a variable that they share. A sweep carries costs along each
# chain, as dynamic programming would. On the way, each table evens out its least costs with the `belief` of each of
# its variables, which is how the chains come to agree. Plain minima stick well short of the relaxation's optimum, so
# these are soft ones: two costs that are within some `heat` of each other give less than either, by a parabola that
# stands in for -heat * log(sum(exp(-cost / heat))). The search cools them down.

cdef extern from *:
    const double UNSEEN "1e30"


cdef inline double bend_for(double reach) noexcept nogil:
    return 0.25 / reach if reach > 1e-6 else 0


cdef inline void scan(Chains self, Arc arc, Py_ssize_t arity, double heat) noexcept nogil:
    cdef const int32_t* members = arc.table.tuples
    cdef const i64* costs = arc.table.costs
    cdef const double* price = self.price
    cdef double* row = self.row
    cdef double cost, near, reach = BLEND_REACH * heat, bend = bend_for(reach)
    cdef Py_ssize_t t, k, a
    for t in range(arc.table.count):
        cost, a = costs[t], members[arc.position] - arc.place
        for k in range(arity):
            cost += price[members[k]]
        near = max(reach - fabs(cost - row[a]), 0)
        row[a] = min(cost, row[a]) - near * near * bend
        members += arity


cdef inline void cheapest_tuples(Chains self, const Var* var, Arc arc, double heat) noexcept nogil:
    """Fill `row` with what the table charges at least for each live value, and with zero for the others."""
    cdef Py_ssize_t a, arity = arc.table.arity
    if arc.table.grids[0] != NULL and scan_grid(self, var, arc, heat):
        return
    for a in range(var.size):
        self.row[a] = UNSEEN * var.alive[a]
    if arity == 2:
        scan(self, arc, 2, heat)
    elif arity == 3:
        scan(self, arc, 3, heat)
    else:
        scan(self, arc, arity, heat)
    self.work += 10 + 2 * var.size + arc.table.count * (1 + arity)


cdef inline void draw(Chains self, const Var* var, Arc arc, double heat) noexcept nogil:
    """Move the table's least costs to the variable."""
    cdef Py_ssize_t a
    cheapest_tuples(self, var, arc, heat)
    for a in range(var.size):
        self.price[arc.place + a] -= self.row[a]
        self.belief[var.literal + a] += self.row[a]


cdef inline void give(Chains self, const Var* var, Arc arc, double part) noexcept nogil:
    """Move a part of the variable's costs, above the least, to the table."""
    cdef Py_ssize_t a
    cdef double share, least = UNSEEN
    cdef double* belief = self.belief + var.literal
    for a in range(var.size):
        least = min(least, belief[a] if var.alive[a] else UNSEEN)
    for a in range(var.size):
        share = (belief[a] - least) * part * var.alive[a]
        self.price[arc.place + a] += share
        belief[a] -= share
    self.work += 4 + 2 * var.size


cdef inline bint is_linked(const Table* table, int side) noexcept nogil:
    """Whether the chain goes on from a table that ties, to the next or on side 1 to the one before."""
    return table.link[side] >= 0 and (table - 1 if side else table + 1).ties


cdef inline Arc arc_at(Chains self, Table* table, Py_ssize_t k) noexcept nogil:
    return Arc(table, self.arc_place[table.first_arc + k], k)


cdef inline Var* var_at(Chains self, const Table* table, Py_ssize_t k) noexcept nogil:
    return &self.vars[self.net.scope[table.first_arc + k]]


cdef inline void pass_on(Chains self, Table* table, int side, double heat) noexcept nogil:
    """Move the table's least costs along the chain."""
    cdef Table* following = table - 1 if side else table + 1
    cdef Arc arc = arc_at(self, table, table.link[side])
    cdef const Var* var = var_at(self, table, arc.position)
    cdef Py_ssize_t a, place = arc_at(self, following, following.link[1 - side]).place
    if var.count > 1:
        cheapest_tuples(self, var, arc, heat)
        for a in range(var.size):
            self.price[arc.place + a] -= self.row[a]
            self.price[place + a] += self.row[a]


cdef void sweep(Chains self, int side, double heat) noexcept nogil:
    """Visit the tables that tie, forwards or on side 1 backwards. A link is evened out at the first of its tables."""
    cdef Py_ssize_t i, k
    cdef Table* table
    cdef const Var* var
    for i in range(self.tie_count):
        table = self.ties[self.tie_count - 1 - i if side else i]
        for k in range(table.arity):
            var = var_at(self, table, k)
            if var.part and not (k == table.link[1] and is_linked(table, 1)):
                draw(self, var, arc_at(self, table, k), heat)
                give(self, var, arc_at(self, table, k), var.part)
        if is_linked(table, side):
            pass_on(self, table, side, heat)


cdef void leap(Chains self, double momentum) noexcept nogil:
    """Go on in the direction that the prices have taken since the last leap, as in Nesterov's method."""
    cdef Py_ssize_t i, k, a, place
    cdef const Var* var
    cdef double step
    for i in range(self.free_count):
        var = self.free[i]
        for k in range(var.ties):
            for a in range(var.size):
                place = var.arcs[k].place + a
                step = momentum * var.alive[a] * (self.price[place] - self.last_price[place])
                self.last_price[place] = self.price[place]
                self.price[place] += step
                self.belief[var.literal + a] -= step
        self.work += 4 + 2 * var.ties * var.size


cdef void plan_sweeps(Chains self) noexcept nogil:
    """List the free variables, and the tables that still tie two of them."""
    cdef Py_ssize_t f, k, x, free
    cdef Table* table
    self.free_count = self.tie_count = 0
    for f in range(self.net.factors):
        table, free = &self.tables[f], 0
        for k in range(table.arity if table.count > 1 else 0):
            free += var_at(self, table, k).count > 1
        table.ties, self.ties[self.tie_count] = free > 1, table
        self.tie_count += table.ties
    for x in range(self.net.n):
        self.vars[x].part = 0
        if self.vars[x].count > 1:
            self.free[self.free_count] = &self.vars[x]
            self.free_count += 1
            plan_variable(self, &self.vars[x])
    self.work += 6 * self.net.factors + 2 * self.net.n


cdef void plan_variable(Chains self, Var* var) noexcept nogil:
    """A table with no other free variable is emptied into it. If it is in one chain only, it is emptied into that."""
    cdef Py_ssize_t k, chains = 0
    cdef Arc arc
    var.ties = 0
    for k in range(var.degree):
        arc = var.arcs[k]
        if arc.table.ties:
            var.arcs[k], var.arcs[var.ties] = var.arcs[var.ties], arc
            var.ties += 1
            chains += not (arc.position == arc.table.link[1] and is_linked(arc.table, 1))
        else:
            draw(self, var, arc, 0)
    if chains == 1:
        give(self, var, var.arcs[0], 1)
    elif chains:
        var.part = 1 / (BELIEF_SHARES + SHARES_A_CHAIN * chains)
    self.work += 8 + 5 * var.degree
