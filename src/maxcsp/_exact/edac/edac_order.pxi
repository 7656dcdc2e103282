# What to branch on: a variable by weighted degree or by one of the paper's orderings, then a value or half a domain.


cdef inline i64 blame(Edac self) noexcept nogil:
    return HARD_BLAME if self.net.hard else 1


cdef void note_conflict(Edac self) noexcept nogil:
    """Blame the edge that moved cost last, and where it pays come back to the variable whose decision failed."""
    cdef Edge* edge = self.last_edge
    cdef Py_ssize_t k = self.depth - 1
    if self.heuristic != WEIGHTED_DEGREE:
        return
    if edge != NULL:
        edge.weight += blame(self)
        edge.ends[0].degree += blame(self) * (not edge.ends[1].settled)
        edge.ends[1].degree += blame(self) * (not edge.ends[0].settled)
    if k >= 0 and (self.net.hard or self.net.max_size > SPLIT_ABOVE):
        self.last_conflict = self.path[3 * k]


cdef void blame_linear(Edac self, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(self.net.first_entry[t], self.net.first_entry[t + 1]):
        self.vars[self.net.entry_variable[k]].degree += blame(self)


cdef Py_ssize_t choose_variable(Edac self) noexcept nogil:
    cdef Py_ssize_t x, chosen = -1
    cdef double merit, best = 0
    cdef const Var* var
    if self.last_conflict >= 0 and self.vars[self.last_conflict].count > 1:
        return self.last_conflict
    self.last_conflict = -1
    self.work += 20 + 2 * self.n
    for x in range(self.n):
        var = &self.vars[x]
        if var.count > 1:
            merit = merit_by_gradient(self, x) if self.mean_cost != NULL else var.degree / soft_size(self, var)
            if self.net.is_term[x]:     # it follows from the others, unless presolve has taken its inputs away
                merit = -1e300
            if chosen < 0 or merit > best:
                chosen, best = x, merit
    return chosen


cdef inline double soft_size(Edac self, const Var* var) noexcept nogil:
    """A domain's size, in which a value counts for less the more of the gap between the bounds it would use up."""
    cdef Py_ssize_t i
    cdef double slack, total = 0, gap = self.upper - self.lower
    for i in range(var.count):
        slack = gap - var.unary[var.live[i]]
        total += slack * slack
    self.work += var.count
    return 1 + total / (gap * gap)


cdef double gradient_component(Edac self, const Var* var, Py_ssize_t a) noexcept nogil:
    """Eq. 7 of the paper. The unary cost stands for the past, and the tables' mean costs for the future."""
    cdef const Arc* arc = var.arcs
    cdef double cost = var.unary[a]
    while arc < var.end:
        if not arc.to.settled:
            cost += min(self.mean_cost[arc - self.all_arcs][a] * <double>arc.edge.scale, self.largest_cost)
        arc += 1
    self.work += 2 * (var.end - var.arcs)
    return 2 * (self.n - 1) - 4 * min(cost / self.largest_cost, self.n - 1)


cdef double merit_by_gradient(Edac self, Py_ssize_t x) noexcept nogil:
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t i
    cdef double q, total = 0, most = -2 * self.n
    for i in range(var.count):
        q = gradient_component(self, var, var.live[i])
        total, most = total + q, max(most, q)
    if self.heuristic == HIGHEST_WEIGHT:
        return (2 * self.n + most) / (2 * self.n * var.count + total)
    return -total


cdef Py_ssize_t choose_value(Edac self, Py_ssize_t x) noexcept nogil:
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t i, a, chosen = -1
    cdef double merit, best = 0
    if self.mean_cost == NULL:
        if self.hint[x] >= 0 and var.unary[self.hint[x]] == 0:
            return self.hint[x]
        if var.unary[var.support] == 0:
            return var.support
    for i in range(var.count):
        a = var.live[i]
        merit = gradient_component(self, var, a) if self.mean_cost != NULL else -<double>var.unary[a]
        if chosen < 0 or merit > best:
            chosen, best = a, merit
    return chosen


cdef Decision choose_decision(Edac self, Py_ssize_t x) noexcept nogil:
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t a = choose_value(self, x), middle = -1, seen = 0
    if var.count <= SPLIT_ABOVE:
        return Decision(x, EQUAL, a)
    while seen < var.count // 2:
        middle += 1
        seen += var.unary[middle] != DEAD
    return Decision(x, AT_MOST if a <= middle else ABOVE, middle)
