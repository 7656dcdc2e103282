# Turns prices into an assignment, by decimation: fix the variables whose beliefs are the surest, sweep so that the
# others hear of it, and repeat. What is left in the end is chains, which one sweep solves.


cdef void start_rounding(Chains self) noexcept nogil:
    memcpy(self.held_price, self.price, self.places * sizeof(double))
    self.held_changes, self.stage = self.changes, ROUNDING


cdef void round_further(Chains self) noexcept nogil:
    """One step. After the last, everything is as it was before the first."""
    cdef i64 began = self.work
    cdef Py_ssize_t hubs = rank_hubs(self)
    cdef bint holds = fix_surest(self, 1 + hubs // 2) if hubs else fix_chains(self)
    if holds and hubs:
        plan_sweeps(self)
        sweep(self, 0, self.heat)
        sweep(self, 1, self.heat)
    else:
        if holds:
            record(self)
        undo(self, self.held_changes)
        memcpy(self.price, self.held_price, self.places * sizeof(double))
        self.stage = ROUNDED
    self.rounding_work += self.work - began


cdef Py_ssize_t rank_hubs(Chains self) noexcept nogil:
    """Put the variables that are in several chains in `values`, the surest first, and return their number."""
    cdef Py_ssize_t k, a, hubs = 0
    cdef const Var* var
    cdef double least, second
    for k in range(self.free_count):
        var, least, second = self.free[k], UNSEEN, UNSEEN
        if var.part:
            for a in range(var.size):
                if var.alive[a]:
                    second = min(second, max(least, self.belief[var.literal + a]))
                    least = min(least, self.belief[var.literal + a])
            self.values[hubs], self.keys[hubs] = var - self.vars, rounded(max(least - second, -DEAREST))
            hubs += 1
    sort_by_key(&self.values[0], &self.keys[0], hubs)
    self.work += 5 * self.free_count + 60 * hubs
    return hubs


cdef bint fix_surest(Chains self, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if not fix(self, &self.vars[self.values[k]], 0):
            return False
    return True


cdef bint fix_chains(Chains self) noexcept nogil:
    cdef Py_ssize_t i, k
    sweep(self, 1, 0)
    for i in range(self.tie_count):
        for k in range(self.ties[i].arity):
            if not fix(self, var_at(self, self.ties[i], k), var_at(self, self.ties[i], k).ties):
                return False
    for i in range(self.free_count):
        if not fix(self, self.free[i], 0):
            return False
    return True


cdef bint fix(Chains self, Var* var, Py_ssize_t ties) noexcept nogil:
    """Give it the best value that arc consistency allows. False if there is none."""
    cdef Py_ssize_t a, mark
    while var.count > 1:
        a, mark = best_value(self, var, ties), self.changes
        if not restrict(self, var - self.vars, EQUAL, a):
            undo(self, mark)
            if not restrict(self, var - self.vars, UNEQUAL, a):
                return False
    return True


cdef Py_ssize_t best_value(Chains self, const Var* var, Py_ssize_t ties) noexcept nogil:
    """The live value that is cheapest by its belief and by this many of its tables."""
    cdef Py_ssize_t k, a, best = -1
    cdef double* total = self.row + var.size
    memcpy(total, self.belief + var.literal, var.size * sizeof(double))
    for k in range(ties):
        cheapest_tuples(self, var, var.arcs[k], 0)
        for a in range(var.size):
            total[a] += self.row[a]
    for a in range(var.size):
        if var.alive[a] and (best < 0 or total[a] < total[best]):
            best = a
    return best


cdef void record(Chains self) noexcept nogil:
    """Every variable has one value left."""
    cdef Py_ssize_t x
    for x in range(self.net.n):
        self.values[x] = 0
        while not self.vars[x].alive[self.values[x]]:
            self.values[x] += 1
    self.work += 4 * self.net.n + 8 * self.net.factors
    offer(self, &self.values[0])
