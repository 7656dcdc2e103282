# Moves of several variables. A move is built one variable at a time, each adding its exact share to the change in
# cost, so that a hopeless one is dropped early and nothing but loads and cells has to be undone.


cdef inline void enlist(Pairs self, size_t x, Py_ssize_t a) noexcept nogil:
    self.vars[x].target = a
    add_member(&self.move, x)


cdef inline void join(Pairs self) noexcept nogil:
    """Count the next variable of the move. Its rows assume that its neighbours stay, so correct for those that go."""
    cdef size_t x = self.move.members[self.joined]
    cdef const Var* var = &self.vars[x]
    cdef const Var* other
    cdef const Span* span
    cdef const Arc* arc
    cdef uint64_t moving
    cdef Py_ssize_t k
    cdef i64 rise = <i64>var.paid[var.target] - var.paid[var.value]
    cdef i64 violation = var.violation[var.target] - var.violation[var.value]
    for k in range(var.first_span, var.end_span if self.joined else 0):
        span = &self.spans[k]
        moving = span.neighbours & self.in_sums[span.word]
        while moving:
            arc = &self.arcs[span.first_arc + count_bits(span.neighbours & ~moving & (moving - 1))]
            moving &= moving - 1
            other = &self.vars[arc.other]
            if arc.paid != NULL:
                rise += arc.weight * interplay(arc.paid, var, other)
            if arc.violation != NULL:
                violation += arc.constraint_weight * interplay(arc.violation, var, other)
            self.work += 15
    self.rise += rise
    self.violation_rise += violation
    self.in_sums[x // 64] |= <uint64_t>1 << x % 64
    self.joined += 1
    self.work += 20 + var.end_span - var.first_span
    if var.has_others:
        shift_other_rules(self, x, var.value, var.target)


cdef inline i64 interplay(const lane_t* table, const Var* var, const Var* other) noexcept nogil:
    return crossed(table + var.target * other.width, table + var.value * other.width, other.target, other.value)


cdef inline i64 crossed(const lane_t* after, const lane_t* before, Py_ssize_t target, Py_ssize_t value) noexcept nogil:
    """What two changes at once add to a table, beyond what each would alone."""
    return <i64>after[target] - after[value] - before[target] + before[value]


cdef inline void count_cell(Pairs self, Py_ssize_t f, i64 sign) noexcept nogil:
    cdef i64 cell = cells_of(self.net, f)[self.cell[f]]
    if cell == FORBIDDEN:
        self.violation_rise += sign * self.table_weight[f]
    else:
        self.rise += sign * cell * self.net.weight[f]


cdef inline void count_excess(Pairs self, Py_ssize_t t, i64 amount) noexcept nogil:
    if self.net.penalty[t] == FORBIDDEN:
        self.violation_rise += amount * self.linear_weight[t]
    else:
        self.rise += amount * self.net.penalty[t]


cdef inline void shift_loads(Pairs self, Py_ssize_t literal, i64 sign) noexcept nogil:
    cdef Py_ssize_t k, t
    cdef i64 before
    for k in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
        t = self.net.entry_linear[self.net.mention[k]]
        before = self.load[t]
        self.load[t] += sign * self.net.entry_size[self.net.mention[k]]
        count_excess(self, t, excess(self.net, t, self.load[t]) - excess(self.net, t, before))
        self.work += 8


cdef inline bint is_within(Pairs self, Py_ssize_t t, i64 change) noexcept nogil:
    """Whether the linear constraint holds, and would after this change in its load."""
    return self.net.low[t] <= self.load[t] + min(change, 0) and self.load[t] + max(change, 0) <= self.net.high[t]


cdef inline bint has_room(Pairs self, Py_ssize_t literal, i64 sign) noexcept nogil:
    cdef Py_ssize_t k, entry
    for k in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
        entry = self.net.mention[k]
        if not is_within(self, self.net.entry_linear[entry], sign * self.net.entry_size[entry]):
            return False
    return True


cdef inline bint are_others_idle(Pairs self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    """Whether x taking a concerns only the tables on pairs."""
    self.work += 4
    return (
        self.first_wide[x] == self.first_wide[x + 1]
        and has_room(self, self.net.offset[x] + a, 1) and has_room(self, self.net.offset[x] + self.vars[x].value, -1)
    )


cdef void shift_other_rules(Pairs self, Py_ssize_t x, Py_ssize_t before, Py_ssize_t after) noexcept nogil:
    cdef Py_ssize_t k, f
    for k in range(self.first_wide[x], self.first_wide[x + 1]):
        f = self.wide_factor[k]
        count_cell(self, f, -1)
        self.cell[f] += (after - before) * self.wide_stride[k]
        count_cell(self, f, 1)
        self.work += 8
    shift_loads(self, self.net.offset[x] + before, -1)
    shift_loads(self, self.net.offset[x] + after, 1)


cdef inline void forget_move(Pairs self) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(self.joined):
        self.in_sums[self.move.members[k] >> 6] = 0
    clear_chain(&self.move)
    self.joined = self.rise = self.violation_rise = 0


cdef inline void cancel(Pairs self) noexcept nogil:
    cdef Py_ssize_t k
    cdef const Var* var
    for k in range(self.joined):
        var = &self.vars[self.move.members[k]]
        if var.has_others:
            shift_other_rules(self, self.move.members[k], var.target, var.value)
    forget_move(self)


cdef void commit(Pairs self) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(self.move.length):
        assign(self, self.move.members[k], self.vars[self.move.members[k]].target)
    self.cost += self.rise
    self.violation += self.violation_rise
    forget_move(self)
    note_best(self)


cdef inline bint is_acceptable(Pairs self) noexcept nogil:
    return (self.loose or self.violation_rise == 0) and self.rise + self.violation_rise <= self.threshold


cdef inline void build_move(Pairs self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    """Give x the value a, and move others if that alone will not do. The move is left empty if none is found."""
    cdef const Var* var = &self.vars[x]
    cdef bint whole = True, is_in_linear = var.is_in_linear and not are_others_idle(self, x, a)
    if var.violation[a] >= BANNED:
        return
    enlist(self, x, a)
    join(self)
    if is_acceptable(self) or ((self.loose or self.violation_rise == 0) and not is_in_linear):
        return
    if var.violation[a] and var.has_rivals and not self.loose:
        whole = follow_chain(self, var.labels[var.value], var.labels[a])
    if self.move.length == 1 and is_in_linear:
        whole = swap(self, x)
    if not whole:
        cancel(self)


cdef inline Py_ssize_t place_of(const Var* var, i64 label) noexcept nogil:
    """-1 if the variable has no such value."""
    cdef Py_ssize_t a = label
    if a >= var.size or var.labels[a] != label:
        a = var.size - 1
        while a >= 0 and var.labels[a] != label:
            a -= 1
    return a


cdef inline Py_ssize_t value_labelled(const Var* var, i64 label) noexcept nogil:
    """-1 if the variable cannot take it."""
    cdef Py_ssize_t a = place_of(var, label)
    return -1 if a < 0 or var.violation[a] >= BANNED else a


cdef inline bint follow_chain(Pairs self, i64 one, i64 another) noexcept nogil:
    """A Kempe chain from the move's first variable, in which rivals stand in each other's way.

    Most chains are dropped on an estimate, which leaves out how their variables' changes bear on each other.
    """
    cdef Py_ssize_t k, y, b, place
    cdef const Var* var
    cdef const uint64_t* takers
    cdef const Span* span
    cdef uint64_t found
    cdef i64 left, estimate = self.rise
    trade_labels(&self.move, one, another)
    while (place := unscanned(&self.move)) >= 0:
        var = &self.vars[self.move.members[place]]
        left = var.labels[var.value]
        takers = self.takers + opposite(&self.move, left) * self.words
        for k in range(var.first_span, var.end_span):
            span = &self.spans[k]
            found = span.rivals & takers[span.word] & ~self.move.bits[span.word]
            while found:
                y = 64 * span.word + lowest_bit(found)
                found &= found - 1
                b = value_labelled(&self.vars[y], left)
                if b < 0:
                    return False
                enlist(self, y, b)
                estimate += <i64>self.vars[y].paid[b] - self.vars[y].paid[self.vars[y].value]
                self.work += 12
        self.work += 10 + var.end_span - var.first_span
        if estimate > self.give_up:
            return False
    while self.joined < self.move.length:
        join(self)
    return True


cdef bint swap(Pairs self, Py_ssize_t x) noexcept nogil:
    """Trade values with a variable that shares a linear constraint, and perhaps carry the trade on along a run.

    Models are built in nested loops, so if x + d is x's neighbour, y + d is usually y's: the next day of a rota.
    """
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t k, step, y = partner(self, x)
    cdef Py_ssize_t b = value_labelled(&self.vars[y], var.labels[var.value])
    if y == x or b < 0 or b == self.vars[y].value:
        return False
    enlist(self, y, b)
    join(self)
    if is_acceptable(self) or self.vars[y].labels[self.vars[y].value] != (
        var.labels[var.target]
    ):
        return True
    step = some_neighbour(self, x) - x
    for k in range(random_below(self, LONGEST_RUN) if step else 0):
        x, y = x + step, y + step
        if not trade(self, x, y) or is_acceptable(self):
            break
    return True


cdef inline Py_ssize_t partner(Pairs self, Py_ssize_t x) noexcept nogil:
    """A variable that holds the value that x wants, in one of its linear constraints; or that could take x's."""
    cdef Py_ssize_t t = some_linear(self, self.net.offset[x] + self.vars[x].target)
    cdef Py_ssize_t entry
    if t >= 0 and self.holding[t]:
        entry = self.holder[self.net.first_entry[t] + random_below(self, self.holding[t])]
        return self.net.entry_variable[entry]
    return some_member(self, some_linear(self, self.net.offset[x] + self.vars[x].value), x)


cdef inline Py_ssize_t some_linear(Pairs self, Py_ssize_t literal) noexcept nogil:
    cdef Py_ssize_t first = self.net.first_mention[literal], count = self.net.first_mention[literal + 1] - first
    return self.net.entry_linear[self.net.mention[first + random_below(self, count)]] if count else -1


cdef inline Py_ssize_t some_member(Pairs self, Py_ssize_t t, Py_ssize_t otherwise) noexcept nogil:
    if t < 0:
        return otherwise
    cdef Py_ssize_t first = self.net.first_entry[t]
    return self.net.entry_variable[first + random_below(self, self.net.first_entry[t + 1] - first)]


cdef inline Py_ssize_t some_neighbour(Pairs self, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t f, first = self.net.first_incident[x], count = self.net.first_incident[x + 1] - first
    if not count:
        return some_member(self, some_linear(self, self.net.offset[x] + self.vars[x].value), x)
    f = self.net.incident[first + random_below(self, count)]
    first = self.net.start[f] + random_below(self, arity_of(self.net, f) - 1)
    return self.net.scope[first + (self.net.scope[first] >= x)]


cdef inline bint trade(Pairs self, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    if not (0 <= x < self.n and 0 <= y < self.n) or is_member(&self.move, x) or is_member(&self.move, y):
        return False
    cdef Py_ssize_t a = value_labelled(&self.vars[x], self.vars[y].labels[self.vars[y].value])
    cdef Py_ssize_t b = value_labelled(&self.vars[y], self.vars[x].labels[self.vars[x].value])
    if a < 0 or b < 0:
        return False
    if a != self.vars[x].value:
        enlist(self, x, a)
        join(self)
        enlist(self, y, b)
        join(self)
    return True
