# Reaches a feasible assignment: a greedy placement, then the breakout method (Morris), which raises the constraint
# weight of the hard rules that stay broken until it pays to move.


cdef void place_next(Pairs self) noexcept nogil:
    cdef Py_ssize_t k, a, x = self.placing_order[self.placed], best = self.given[x]
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t first = random_below(self, var.size)
    if best < 0 or var.violation[best] >= BANNED:
        best = first
        for k in range(var.size):
            a = k if var.has_rivals else (first + k) % var.size     # packing rivals tightly leaves room for the rest
            if var.violation[a] < var.violation[best] or (
                var.violation[a] == var.violation[best]
                and (a < best if var.has_rivals else var.paid[a] < var.paid[best])
            ):
                best = a
    self.cost += var.paid[best]
    self.violation += var.violation[best]
    tell_neighbours(self, var, -1, best)
    set_value(self, x, best)
    suspect(self, x)
    self.placed += 1
    if self.placed == self.n:
        count_other_rules(self)


cdef void count_other_rules(Pairs self) noexcept nogil:
    cdef Py_ssize_t f, k, t, x
    for f in range(self.cell.shape[0]):
        if arity_of(self.net, f) > 2:
            self.cell[f] = 0
            for k in range(self.net.start[f], self.net.start[f + 1]):
                self.cell[f] += self.net.stride[k] * self.vars[self.net.scope[k]].value
            count_cell(self, f, 1)
    for t in range(self.net.linears):
        self.load[t] = self.holding[t] = 0
        count_excess(self, t, excess(self.net, t, 0))
    for x in range(self.n):
        shift_loads(self, self.net.offset[x] + self.vars[x].value, 1)
        move_holders(self, self.net.offset[x] + self.vars[x].value, True)
    self.cost += self.rise
    self.violation += self.violation_rise
    forget_move(self)


cdef inline void suspect(Pairs self, Py_ssize_t x) noexcept nogil:
    self.suspects[self.suspect_count] = x
    self.suspect_count += not self.vars[x].is_listed
    self.vars[x].is_listed = True


cdef void repair_step(Pairs self) noexcept nogil:
    """Take a variable of a broken rule. Move it if that lessens the violation; else press on what it breaks."""
    cdef Py_ssize_t k, x
    cdef i64 violation_rise = 0
    self.nodes += 1
    if not self.suspect_count:
        for x in range(self.n):
            suspect(self, x)
        self.work += 3 * self.n
    k = random_below(self, self.suspect_count)
    x = self.suspects[k]
    if not press(self, x, 0):
        self.suspect_count -= 1
        self.suspects[k], self.vars[x].is_listed = self.suspects[self.suspect_count], False
        return
    k = least_violating(self, x, &violation_rise)
    if k >= 0 and (violation_rise < 0 or (violation_rise == 0 and random_below(self, 2))):
        enlist(self, x, k)
        join(self)
        commit(self)
        press(self, x, 0)
    else:
        press(self, x, 1)


cdef Py_ssize_t least_violating(Pairs self, Py_ssize_t x, i64* least) noexcept nogil:
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t a, best = -1, ties = 0
    cdef i64 violation_rise
    cdef bint thrifty = random_below(self, 8)   # ties go to the cheapest value, but not always, which could cycle
    for a in range(var.size):
        if a == var.value or var.violation[a] >= BANNED:
            continue
        violation_rise = var.violation[a] - var.violation[var.value]
        if var.has_others:
            enlist(self, x, a)
            join(self)
            violation_rise = self.violation_rise
            cancel(self)
        if best < 0 or violation_rise < least[0]:
            ties, least[0] = 0, violation_rise
        if violation_rise == least[0]:
            ties += 1
            if ties == 1 or (var.paid[a] < var.paid[best] if thrifty else random_below(self, ties) == 0):
                best = a
    self.work += 3 * var.size
    return best


cdef inline i64 weight_step(Pairs self, i64 constraint_weight, i64 more, i64 most) noexcept nogil:
    return raised(constraint_weight, more, self.growth * self.loose, most) - constraint_weight if more else 0


cdef void reset_weights(Pairs self) noexcept nogil:
    """To 1; or when loose, to where breaking a pair is dearer than any way of keeping it."""
    cdef Py_ssize_t k
    cdef Arc* arc
    for k in range(self.vars[self.n - 1].end_arc):
        arc = &self.arcs[k]
        arc.constraint_weight = min(1 + 2 * self.loose * self.arc_high[k], self.most_weight)
        self.ties[k].constraint_weight = arc.constraint_weight
    self.table_weight[:] = 1
    self.linear_weight[:] = 1


cdef bint press(Pairs self, Py_ssize_t x, i64 more) noexcept nogil:
    """Whether x is in a broken hard rule. Each one gets `more` constraint weight, and its variables become suspects."""
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t k, j, f, t
    cdef i64 step
    cdef bint holds, broken = var.violation[var.value] != 0
    cdef Arc* arc
    cdef Var* other
    for k in range(var.first_arc, var.end_arc if broken else 0):
        arc = &self.arcs[k]
        other = &self.vars[arc.other]
        if arc.violation != NULL and arc.violation[var.value * other.width + other.value]:
            suspect(self, arc.other)
            if step := weight_step(self, arc.constraint_weight, more, self.most_weight):
                arc.constraint_weight = self.arcs[arc.twin].constraint_weight = arc.constraint_weight + step
                self.ties[k].constraint_weight = self.ties[arc.twin].constraint_weight = arc.constraint_weight
                add_rows(other.violation, arc.violation + var.value * other.width, NULL, other.width, step)
                add_rows(var.violation, self.arcs[arc.twin].violation + other.value * var.width, NULL, var.width, step)
                self.violation += step
    self.work += 20 + (3 * (var.end_arc - var.first_arc) if broken else 0)
    if not var.has_others:
        return broken
    for k in range(self.first_wide[x], self.first_wide[x + 1]):
        f = self.wide_factor[k]
        if cells_of(self.net, f)[self.cell[f]] == FORBIDDEN:
            broken = True
            step = weight_step(self, self.table_weight[f], more, BANNED)
            self.table_weight[f] += step
            self.violation += step
            for j in range(self.net.start[f], self.net.start[f + 1]):
                suspect(self, self.net.scope[j])
    for k in range(self.net.first_mention[self.net.offset[x]], self.net.first_mention[self.net.offset[x + 1]]):
        j = self.net.mention[k]
        t = self.net.entry_linear[j]
        self.work += 4
        holds = self.net.entry_value[j] == var.value
        if self.net.penalty[t] == FORBIDDEN and (
            self.load[t] > self.net.high[t] if holds else self.load[t] < self.net.low[t]
        ):
            broken = True
            reweight_linear(self, t, more)
    return broken


cdef void reweight_linear(Pairs self, Py_ssize_t t, i64 more) noexcept nogil:
    cdef Py_ssize_t k, first = self.net.first_entry[t], middle = first + self.holding[t]
    cdef bint over = self.load[t] > self.net.high[t]
    cdef i64 step = weight_step(self, self.linear_weight[t], more, self.most_linear_weight)
    self.linear_weight[t] += step
    self.violation += step * excess(self.net, t, self.load[t])
    for k in range(first if over else middle, middle if over else self.net.first_entry[t + 1]):
        suspect(self, self.net.entry_variable[self.holder[k]])
        self.work += 2
