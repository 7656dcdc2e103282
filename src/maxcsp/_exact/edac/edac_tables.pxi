# Soft arc consistency on tables of three or more variables, by a walk over the tuples that are left. The first
# variable that still has a choice gets full supports, and the others get simple ones.

cdef enum:
    MOST_TUPLES = 20_000    # a table with more left waits, unless only one of its variables has a choice


cdef void revise_table(Edac self, Py_ssize_t f) noexcept nogil:
    cdef Py_ssize_t k, x, first = self.net.start[f], end = self.net.start[f + 1], leader = -1, choices = 0
    cdef double tuples = 1
    for k in range(end - 1, first - 1, -1):
        x = self.net.scope[k]
        tuples *= self.vars[x].count
        if self.vars[x].count > 1:
            leader, choices = k, choices + 1
    self.work += 10
    if choices > 1 and tuples > MOST_TUPLES:
        return
    self.tables.holds[f] = True     # its own changes need not wake it, unless they remove values
    self.last_edge = NULL
    leader = max(leader, first)
    if find_least(self, f, leader, self.steps_left > 0):
        for k in range(leader + 1, end if self.steps_left > 0 else 0):
            if self.vars[self.net.scope[k]].count > 1:
                extend_into_table(self, k)
        project_table(self, leader)
    for k in range(leader + 1, end):
        if not self.failed and self.vars[self.net.scope[k]].count > 1 and find_least(self, f, k, False):
            project_table(self, k)
    self.tables.holds[f] = False
    for k in range(first, end):
        tuples /= max(self.vars[self.net.scope[k]].count, 1)
    if tuples > 1 + 1e-9:
        push(&self.tables, f)


cdef inline i64 extensible(Edac self, Py_ssize_t k, Py_ssize_t a) noexcept nogil:
    """The unary cost that value a at place k can put into its table, while the table's sums stay in range."""
    cdef i64 room = self.moved[self.first_moved[k] + a] + (FORBIDDEN >> 6)
    return max(0, min(<i64>self.vars[self.net.scope[k]].unary[a], room))


cdef bint find_least(Edac self, Py_ssize_t f, Py_ssize_t target, bint full) noexcept nogil:
    """Put in `least` the cheapest tuple of each value at place `target`. True if any costs something."""
    cdef Py_ssize_t i, k, a, first = self.net.start[f], arity = arity_of(self.net, f)
    cdef Var* var = &self.vars[self.net.scope[target]]
    cdef Py_ssize_t[32] digit
    cdef i64 at, extra, cell, weight = self.net.weight[f]
    cdef const i64* cells = cells_of(self.net, f)
    for i in range(var.count):
        self.least[var.live[i]] = FORBIDDEN
    for i in range(arity):
        digit[i] = 0
    while True:
        at = extra = 0
        for k in range(first, first + arity):
            if k != target:
                a = self.vars[self.net.scope[k]].live[digit[k - first]]
                at += a * self.net.stride[k]
                extra += (extensible(self, k, a) if full else 0) - self.moved[self.first_moved[k] + a]
        for i in range(var.count):
            a = var.live[i]
            cell = cells[at + a * self.net.stride[target]]
            if cell != FORBIDDEN:
                self.least[a] = min(self.least[a], cell * weight + extra - self.moved[self.first_moved[target] + a])
        self.work += 4 * arity + 2 * var.count
        if not next_tuple(self, digit, first, arity, target):
            break
    for i in range(var.count):
        if self.least[var.live[i]]:
            return True
    return False


cdef inline bint next_tuple(
    Edac self, Py_ssize_t* digit, Py_ssize_t first, Py_ssize_t arity, Py_ssize_t target
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(arity - 1, -1, -1):
        if first + i != target:
            digit[i] += 1
            if digit[i] < self.vars[self.net.scope[first + i]].count:
                return True
            digit[i] = 0
    return False


cdef void extend_into_table(Edac self, Py_ssize_t k) noexcept nogil:
    cdef Var* var = &self.vars[self.net.scope[k]]
    cdef Py_ssize_t i, a
    cdef i64 amount
    trail_unary(self, var)
    for i in range(var.count):
        a = var.live[i]
        amount = extensible(self, k, a)
        if amount:
            change(self, &self.moved[self.first_moved[k] + a], self.moved[self.first_moved[k] + a] - amount)
            var.unary[a] -= amount


cdef void project_table(Edac self, Py_ssize_t k) noexcept nogil:
    """Move `least` out of the table and into the unary costs at place k."""
    cdef Var* var = &self.vars[self.net.scope[k]]
    cdef Py_ssize_t i, a
    cdef i64 amount
    trail_unary(self, var)
    for i in range(var.count):
        a = var.live[i]
        amount = min(self.least[a], DEAD)
        if amount:
            change(self, &self.moved[self.first_moved[k] + a], self.moved[self.first_moved[k] + a] + amount)
            var.unary[a] = min(var.unary[a] + amount, DEAD - 1)
    after_rise(self, self.net.scope[k])
