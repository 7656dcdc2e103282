# The state of an EDAC search: queues, undo, and node consistency.


cdef inline void push(Queue* queue, Py_ssize_t item) noexcept nogil:
    queue.items[queue.count] = item
    queue.count += 1 - queue.holds[item]
    queue.holds[item] = 1


cdef inline Py_ssize_t pop(Queue* queue) noexcept nogil:
    queue.count -= 1
    queue.holds[queue.items[queue.count]] = 0
    return queue.items[queue.count]


cdef inline void clear(Queue* queue) noexcept nogil:
    while queue.count:
        pop(queue)


cdef inline Py_ssize_t pop_last_risen(Edac self) noexcept nogil:
    while not self.risen[self.last_risen]:
        if self.last_risen == 0:
            return -1
        self.last_risen -= 1
    cdef int bit = highest_bit(self.risen[self.last_risen])
    self.risen[self.last_risen] ^= <uint64_t>1 << bit
    return 64 * self.last_risen + bit


cdef i64[::1] grown(i64[::1] items, Py_ssize_t used, Py_ssize_t margin):
    """Only what is used is copied, so the margin takes no real memory."""
    cdef Py_ssize_t needed = used + margin
    if needed < items.shape[0]:
        return items
    cdef i64[::1] larger = zeros(needed + needed // 2 + 1024)
    if items.shape[0]:
        memcpy(&larger[0], &items[0], 8 * min(used, items.shape[0]))
    return larger


cdef inline bint has_room(Edac self) noexcept nogil:
    """Whether the trails can take one more step of any kind."""
    return (
        self.rows_used + self.row_margin < self.row_trail.shape[0]
        and 2 * (self.changes_used + self.change_margin) < self.change_store.shape[0]
    )


cdef inline void change(Edac self, i64* place, i64 value) noexcept nogil:
    cdef Change* entry = <Change*>&self.change_store[2 * self.changes_used]
    entry.place, entry.before = place, place[0]
    self.changes_used += 1
    place[0] = value


cdef inline void trail_row(Edac self, lane_t* row, Py_ssize_t lanes) noexcept nogil:
    """An entry is the lanes, then their address, then their number."""
    cdef lane_t* copy = <lane_t*>&self.row_trail[self.rows_used]
    cdef Py_ssize_t k = 0, end = self.rows_used + lanes * LANE_BITS // 64
    while k < lanes:
        store(copy + k, load(row + k))
        k += LANES
    self.row_trail[end], self.row_trail[end + 1] = <i64><size_t>row, lanes
    self.rows_used = end + 2


cdef inline void trail_unary(Edac self, Var* var) noexcept nogil:
    if var.epoch != self.epoch:
        var.epoch = self.epoch
        trail_row(self, var.unary, var.width)


cdef inline void trail_edge(Edac self, Edge* edge) noexcept nogil:
    self.last_edge = edge
    if edge.epoch != self.epoch:
        edge.epoch = self.epoch
        trail_row(self, edge.moved, edge.lanes)


cdef void undo_to(Edac self, const Mark* mark) noexcept nogil:
    cdef Py_ssize_t k, lanes, used = self.rows_used
    cdef lane_t* row
    cdef const lane_t* copy
    cdef const Change* entry
    while used > mark.rows:
        row, lanes = <lane_t*><size_t>self.row_trail[used - 2], self.row_trail[used - 1]
        used -= 2 + lanes * LANE_BITS // 64
        copy, k = <const lane_t*>&self.row_trail[used], 0
        while k < lanes:
            store(row + k, load(copy + k))
            k += LANES
    for k in range(self.changes_used - 1, mark.changes - 1, -1):
        entry = <const Change*>&self.change_store[2 * k]
        entry.place[0] = entry.before
    while self.settled_count > mark.settled:
        self.settled_count -= 1
        set_settled(&self.vars[self.settled_trail[self.settled_count]], False)
    self.rows_used, self.changes_used, self.lower, self.pruned_at = used, mark.changes, mark.lower, mark.pruned_at
    clear(&self.shrunk)
    clear(&self.doubted)
    clear(&self.tables)
    clear(&self.counts)
    clear(&self.groups)
    clear(&self.automata)
    for k in range(self.last_risen + 1):
        self.risen[k] = 0
    self.last_risen = 0
    self.epoch += 1
    self.work += 60


cdef inline void set_settled(Var* var, bint settled) noexcept nogil:
    cdef Arc* arc = var.arcs
    var.settled = settled
    while arc < var.end:
        arc.to.degree += -arc.edge.weight if settled else arc.edge.weight
        arc += 1


cdef inline vec is_alive(vec unary) noexcept nogil:
    return less(unary, splat(DEAD))


cdef inline vec raised_by(vec unary, vec rise) noexcept nogil:
    """The rise must be zero in dead lanes. Live ones stop short of DEAD: only `prune` removes a value."""
    return choose(is_alive(unary), lesser(add(unary, rise), splat(DEAD - 1)), unary)


cdef inline void after_rise(Edac self, Py_ssize_t x) noexcept nogil:
    """Restore node consistency after unary costs of x have risen, and wake whatever depends on them."""
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t k = LANES
    cdef vec unary = load(var.unary)
    if self.events != NULL:
        note_event(self, x)
    while k < var.width:
        unary = lesser(unary, load(var.unary + k))
        k += LANES
    cdef lane_t least = least_lane(unary)
    self.work += 15
    if least:
        self.lower += least
        if self.lower >= self.upper:
            self.failed = True
            return
        k = 0
        while k < var.width:
            unary = load(var.unary + k)
            store(var.unary + k, subtract(unary, both(is_alive(unary), splat(least))))
            k += LANES
    if has_costly_value(var, self.upper - self.lower):
        prune(self, x)
    wake(self, x)


cdef inline void wake(Edac self, size_t x) noexcept nogil:
    self.risen[x // 64] |= <uint64_t>1 << x % 64
    self.last_risen = max(self.last_risen, <Py_ssize_t>(x // 64))
    if self.vars[x].has_others:
        wake_other_rules(self, x)


cdef void wake_other_rules(Edac self, Py_ssize_t x) noexcept nogil:
    cdef Py_ssize_t k, t
    cdef Py_ssize_t first = self.net.first_mention[self.net.offset[x]]
    cdef Py_ssize_t end = self.net.first_mention[self.net.offset[x + 1]]
    for k in range(self.net.first_incident[x], self.net.first_incident[x + 1] if self.net.max_arity > 2 else 0):
        if arity_of(self.net, self.net.incident[k]) > 2:
            push(&self.tables, self.net.incident[k])
    for k in range(self.net.first_reading[x], self.net.first_reading[x + 1]):
        push(&self.automata, self.net.step_automaton[self.net.reading[k]])
    for k in range(first, end):
        t = self.net.entry_linear[self.net.mention[k]]
        push(&self.counts, t)
        if self.net.group[t] >= 0:
            push(&self.groups, self.first_of_group[t])
    self.work += 3 * (end - first) + self.net.first_incident[x + 1] - self.net.first_incident[x]


cdef inline bint has_costly_value(const Var* var, i64 gap) noexcept nogil:
    cdef Py_ssize_t k = 0
    cdef vec unary, found = splat(0), most = splat(<lane_t>max(gap - 1, 0))
    while k < var.width:
        unary = load(var.unary + k)
        found = either(found, both(is_alive(unary), less(most, unary)))
        k += LANES
    return any_lane(found)


cdef void prune(Edac self, Py_ssize_t x) noexcept nogil:
    """Remove the values that would close the gap between the bounds. The one that costs nothing stays."""
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t i, a, kept = 0
    cdef i64 gap = max(self.upper - self.lower, 1)
    cdef lane_t cost
    trail_unary(self, var)
    for i in range(var.count):
        a = var.live[i]
        cost = var.unary[a]
        var.live[i], var.live[kept] = var.live[kept], a
        var.unary[a] = cost if cost < gap else DEAD
        kept += cost < gap
    self.work += 15 + 2 * var.count
    change(self, &var.count, kept)
    push(&self.shrunk, x)


cdef void prune_all(Edac self) noexcept nogil:
    cdef Py_ssize_t x
    self.pruned_at = self.upper - self.lower
    for x in range(self.n):
        if has_costly_value(&self.vars[x], self.pruned_at):
            prune(self, x)
            wake(self, x)
    if self.net.linears:
        for x in range(self.net.linears):
            if self.net.penalty[x] != FORBIDDEN or self.price[x]:
                push(&self.counts, x)
    self.work += self.net.unary.shape[0] // 8 + 2 * (self.n + self.net.linears)
