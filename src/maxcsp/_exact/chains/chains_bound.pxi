# What the prices prove. With the prices rounded, an assignment costs at least `lower`, plus what each of its values and
# tuples costs above the cheapest of its variable or table. Whatever takes that past the goal is removed.


cdef inline i64 rounded(double price) noexcept nogil:
    """Anything out of range, or not a number, becomes zero."""
    return <i64>price if fabs(price) < HIGHEST_PRICE else 0


cdef inline i64 tuple_cost(Chains self, const Table* table, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t k
    cdef i64 cost = table.costs[t]
    for k in range(table.arity):
        cost += self.exact_price[table.tuples[t * table.arity + k]]
    return cost


cdef inline i64 assess_variable(Chains self, const Var* var) noexcept nogil:
    """Round its prices, start its regrets, and return its least cost."""
    cdef Py_ssize_t a, k, place
    cdef i64 cost, least = FORBIDDEN
    for a in range(var.size):
        if var.alive[a]:
            cost = self.unary[var.literal + a]
            for k in range(var.degree):
                place = var.arcs[k].place + a
                self.exact_price[place], self.least[place] = rounded(self.price[place]), FORBIDDEN
                self.price[place] = self.exact_price[place]
                cost -= self.exact_price[place]
            self.regret[var.literal + a], self.belief[var.literal + a], least = cost, cost, min(least, cost)
    for a in range(var.size):
        self.regret[var.literal + a] -= least if var.alive[a] else 0
    self.work += 5 + 2 * var.count * var.degree
    return least


cdef inline i64 assess_table(Chains self, Table* table, Py_ssize_t arity) noexcept nogil:
    """Fill in `least` and its `dearest`, and return its least cost."""
    cdef Py_ssize_t t, k, count = table.count
    cdef i64 cost, least = FORBIDDEN, dearest = -FORBIDDEN
    cdef const int32_t* members = table.tuples
    cdef const i64* costs = table.costs
    cdef const i64* price = self.exact_price
    cdef i64* least_with = self.least
    for t in range(count):
        cost = costs[t]
        for k in range(arity):
            cost += price[members[k]]
        least, dearest = min(least, cost), max(dearest, cost)
        for k in range(arity):
            least_with[members[k]] = min(least_with[members[k]], cost)
        members += arity
    table.dearest = dearest
    self.work += 5 + 3 * count * arity // 2
    return least


cdef inline bint prune_values(Chains self, Var* var, i64 room) noexcept nogil:
    """Finish its regrets. False if no value is left."""
    cdef Py_ssize_t a, k
    cdef const Arc* arc
    for a in range(var.size):
        if var.alive[a]:
            for k in range(var.degree):
                arc = &var.arcs[k]
                self.regret[var.literal + a] += self.least[arc.place + a] - self.floors[arc.table - self.tables]
            if self.regret[var.literal + a] > room:
                remove_value(self, var, a)
    self.work += 5 + 2 * var.count * var.degree
    return var.count > 0


cdef inline void prune_tuples(Chains self, Table* table, i64 most) noexcept nogil:
    cdef Py_ssize_t t, count = table.count
    for t in range(count - 1, -1, -1):
        if tuple_cost(self, table, t) > most:
            count -= 1
            set_aside(table, t, count)
    self.work += table.count * table.arity
    if count < table.count:
        change(self, &table.count, count)
        enqueue(self, table)


cdef bint assess(Chains self) noexcept nogil:
    """Raise `bound`, and prune. False if nothing below `upper` is left."""
    cdef Py_ssize_t x, f
    cdef bint holds = True
    cdef Table* table
    self.lower = 0
    for x in range(self.net.n):
        self.lower += assess_variable(self, &self.vars[x])
    for f in range(self.net.factors):
        table = &self.tables[f]
        if table.arity == 2:
            self.floors[f] = assess_table(self, table, 2)
        elif table.arity == 3:
            self.floors[f] = assess_table(self, table, 3)
        else:
            self.floors[f] = assess_table(self, table, table.arity)
        self.lower += self.floors[f]
    cdef i64 room = self.goal - self.lower
    if room < 0:
        return False
    self.bound = max(self.bound, unscaled(self, max(self.lower, 0)))
    for x in range(self.net.n):
        if self.vars[x].count > 1:
            holds &= prune_values(self, &self.vars[x], room)
    for f in range(self.net.factors):
        if self.tables[f].dearest > self.floors[f] + room:
            prune_tuples(self, &self.tables[f], self.floors[f] + room)
    return revise_all(self, holds)
