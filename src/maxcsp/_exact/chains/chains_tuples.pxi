# Arc consistency, by simple tabular reduction. Once `revise_all` has succeeded, every tuple that is left has only live
# values, and every live value has a tuple in each of its tables. Tuples only trade places, so restoring their number
# brings them back.


cdef inline void change(Chains self, int* where, int value) noexcept nogil:
    self.trail[self.changes] = Change(where, where[0])
    self.changes += 1
    where[0] = value


cdef void undo(Chains self, Py_ssize_t changes) noexcept nogil:
    self.work += 2 * (self.changes - changes)
    while self.changes > changes:
        self.changes -= 1
        self.trail[self.changes].where[0] = self.trail[self.changes].before


cdef inline void enqueue(Chains self, Table* table) noexcept nogil:
    if not table.queued:
        table.queued, self.queue[self.queued] = True, table - self.tables
        self.queued += 1


cdef void remove_value(Chains self, Var* var, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t k
    change(self, &var.alive[a], 0)
    change(self, &var.count, var.count - 1)
    for k in range(var.degree):
        enqueue(self, var.arcs[k].table)
    self.work += 5 + 2 * var.degree


cdef inline void set_aside(Table* table, Py_ssize_t t, Py_ssize_t last) noexcept nogil:
    cdef Py_ssize_t k
    cdef int32_t* one = table.tuples + t * table.arity
    cdef int32_t* other = table.tuples + last * table.arity
    for k in range(table.arity):
        one[k], other[k] = other[k], one[k]
    table.costs[t], table.costs[last] = table.costs[last], table.costs[t]


cdef bint revise(Chains self, Table* table) noexcept nogil:
    """Drop the tuples that have lost a value, then the values that have lost their tuples. False if none is left."""
    cdef Py_ssize_t t, k, a, count = table.count
    cdef const i64* scope = &self.net.scope[table.first_arc]
    cdef const int32_t* places = self.arc_place + table.first_arc
    cdef const int32_t* members
    cdef char* supported = self.supported
    cdef Var* var
    for a in range(places[0], places[table.arity]):
        supported[a] = False
    self.work += 15 + 3 * count * table.arity
    for t in range(count - 1, -1, -1):
        members = table.tuples + t * table.arity
        for k in range(table.arity):
            if not self.vars[scope[k]].alive[members[k] - places[k]]:
                count -= 1
                set_aside(table, t, count)
                break
        else:
            for k in range(table.arity):
                supported[members[k]] = True
    if count < table.count:
        change(self, &table.count, count)
    for k in range(table.arity if count else 0):
        var = &self.vars[scope[k]]
        for a in range(var.size):
            if var.alive[a] and not supported[places[k] + a]:
                remove_value(self, var, a)
    return count > 0


cdef bint revise_all(Chains self, bint holds) noexcept nogil:
    """Empty the queue. False if something is left with no tuple, or if `holds` was False already."""
    cdef Table* table
    while self.queued:
        self.queued -= 1
        table = &self.tables[self.queue[self.queued]]
        holds = holds and revise(self, table)
        table.queued = False
    return holds


cdef bint restrict(Chains self, Py_ssize_t x, i64 relation, i64 value) noexcept nogil:
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t a
    for a in range(var.size):
        if var.alive[a] and not admits(relation, value, a):
            remove_value(self, var, a)
    return revise_all(self, var.count > 0)
