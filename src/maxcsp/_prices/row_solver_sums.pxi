# A row's long sums: which can bind, and whether each goes along the lanes, into the state, or gets a price.
#
# advice[2 * r] is the price of sum r in a search for legal ways. advice[2 * r + 1] counts the passes in which it was
# broken or in the state, so a sum that has got into the state keeps its place there.

cdef enum:
    SLACK, PRICED, COUNTED
cdef enum:
    SEEN_ENOUGH = 3


cdef inline Span* span_of(RowSolver self, Py_ssize_t layer, Py_ssize_t r) noexcept nogil:
    return &self.spans[layer * (self.row.sums + 1) + r]


cdef void open_cells(RowSolver self) noexcept nogil:
    cdef Py_ssize_t k, j, r, cell
    cdef const char* allowed
    for r in range(self.row.sums):
        self.low[r] = max(self.row.low[r] - self.window.loads[r], 0)
        self.high[r] = self.row.high[r] - self.window.loads[r]
    for k in range(self.first, self.end):
        allowed = self.allowed + self.net.offset[self.row.variables[k]]
        for cell in range(self.row.first_cell[k], self.row.first_cell[k + 1]):
            self.is_open[cell] = allowed[cell - self.row.first_cell[k]] != 0
            for j in range(self.row.first_use[cell], self.row.first_use[cell + 1] if self.is_open[cell] else 0):
                self.is_open[cell] &= self.row.use_size[j] <= self.high[self.row.use_sum[j]]


cdef bint find_spans(RowSolver self) noexcept nogil:
    """False if some sum cannot be kept."""
    cdef Py_ssize_t k, a, j, r, values, sums = self.row.sums
    cdef Span* span
    cdef const Span* after
    open_cells(self)
    for r in range(sums + 1):
        span_of(self, self.end, r)[0] = Span(0, 0, 0, 0)
    for k in range(self.end - 1, self.first - 1, -1):
        span, after, values = span_of(self, k, 0), span_of(self, k + 1, 0), 0
        for r in range(sums + 1):
            span[r] = Span(0, 0, FORBIDDEN, 0)      # `low` counts the values that add to it, for now
        for a in range(self.row.first_cell[k + 1] - self.row.first_cell[k]):
            if is_allowed(self, k, a):
                values += 1
                for j in range(
                    self.row.first_use[self.row.first_cell[k] + a], self.row.first_use[self.row.first_cell[k] + a + 1]
                ):
                    r = self.row.use_sum[j]
                    span[r].low += 1
                    span[r].least_left = min(span[r].least_left, self.row.use_size[j])
                    span[r].most_left = max(span[r].most_left, self.row.use_size[j])
        if not values:
            return False
        for r in range(sums + 1):
            span[r].least_left = after[r].least_left + (span[r].least_left if span[r].low == values else 0)
            span[r].most_left += after[r].most_left
            span[r].low = 0
    self.work += 5 * cell_count(self) + 6 * sums * (self.end - self.first)
    for r in range(sums):
        after = span_of(self, self.first, r)
        self.binds[r] = PRICED if after.least_left < self.low[r] or after.most_left > self.high[r] else SLACK
        for k in range(self.first, self.end + 1):
            span = span_of(self, k, r)
            span.low = max(after.least_left - span.least_left, self.low[r] - span.most_left)
            span.high = min(after.most_left - span.most_left, self.high[r] - span.least_left)
            if span.low > span.high:
                return False
    return not self.window.corridor or self.row.along == sums or keep_to_corridor(self, self.row.along)


cdef bint keep_to_corridor(RowSolver self, Py_ssize_t r) noexcept nogil:
    """Along the even way to the middle of its range. A cap alone shows no way."""
    cdef Py_ssize_t k
    cdef Span* span
    cdef i64 pace, most = span_of(self, self.first, r).most_left
    cdef double goal = (span_of(self, self.end, r).low + span_of(self, self.end, r).high) / 2.0
    for k in range(self.first, 0 if is_only_capped(self, r) else self.end):
        span = span_of(self, k, r)
        pace = <i64>(goal * (most - span.most_left) / most)
        span.low, span.high = max(span.low, pace - self.window.corridor), min(span.high, pace + self.window.corridor)
        if span.low > span.high:
            return False
    return True


cdef inline bint is_only_capped(RowSolver self, Py_ssize_t r) noexcept nogil:
    return span_of(self, self.first, r).least_left >= self.low[r]


cdef inline i64 lowest_state(RowSolver self, Py_ssize_t layer, Py_ssize_t r) noexcept nogil:
    """Under a cap, all the loads from which it cannot be reached are alike."""
    cdef const Span* span = span_of(self, layer, r)
    return max(span.low, min(span.high, self.high[r] - span.most_left)) if is_only_capped(self, r) else span.low


cdef inline i64 width_of(RowSolver self, Py_ssize_t layer, Py_ssize_t r) noexcept nogil:
    return span_of(self, layer, r).high - lowest_state(self, layer, r) + 1


cdef bint fits(RowSolver self, Py_ssize_t more, double budget) noexcept nogil:
    """Whether the pass is within the budget with one more sum in the state."""
    cdef Py_ssize_t k, first, end
    cdef double states, lanes, work = 0, memory = 0
    for k in range(self.first, self.end + 1):
        first, end = self.row.first_node[k], self.row.first_node[k + 1]
        states = <double>self.states[k] * width_of(self, k, more)
        lanes = states * (span_of(self, k, self.along).high - span_of(self, k, self.along).low + PADDING)
        if states > MOST_STATES:
            return False
        memory += lanes * (end - first)
        if k < self.end and has_choice(self, k):
            work += lanes * (self.row.first_arc[end] - self.row.first_arc[first])
    self.work += 10 * (self.end - self.first)
    return work <= budget and memory <= MOST_LANES


cdef inline bint has_choice(RowSolver self, Py_ssize_t layer) noexcept nogil:
    cdef Py_ssize_t a, values = 0
    for a in range(self.row.first_cell[layer + 1] - self.row.first_cell[layer]):
        values += is_allowed(self, layer, a)
    return values > 1


cdef void choose_sums(RowSolver self, const double* advice) noexcept nogil:
    cdef Py_ssize_t k, j, r, best, sums = self.row.sums
    self.along, self.counted_count, self.counted_sums = self.row.along, 0, 0
    if self.along < sums and self.binds[self.along] == SLACK:
        self.along = sums
    self.binds[self.along] = COUNTED
    for k in range(self.first, self.end + 1):
        self.states[k] = 1
    for k in range(self.row.first_cell[self.first], self.row.first_cell[self.end]):
        self.lane_size[k] = 0
        for j in range(self.row.first_use[k], self.row.first_use[k + 1]):
            self.lane_size[k] += self.row.use_size[j] * (self.row.use_sum[j] == self.along)
    for r in range(sums):
        self.is_tried[r] = self.binds[r] != PRICED or advice[2 * r + 1] < SEEN_ENOUGH
    while self.counted_count < MOST_COUNTED:
        best = -1
        for r in range(sums):
            if not self.is_tried[r] and (best < 0 or advice[2 * r + 1] > advice[2 * best + 1]):
                best = r
        if best < 0:
            return
        self.is_tried[best] = True
        if not fits(self, best, self.budget):
            continue
        self.binds[best], self.counted[self.counted_count] = COUNTED, best
        self.counted_count += 1
        self.counted_sums |= sum_bit(best) & ~sum_bit(63)
        for k in range(self.first, self.end + 1):
            self.states[k] *= width_of(self, k, best)


cdef inline int state_after(RowSolver self, Py_ssize_t layer, Py_ssize_t state, Py_ssize_t a) noexcept nogil:
    """-1 if a sum in the state can no longer be kept."""
    cdef Py_ssize_t k, j, r, cell = self.row.first_cell[layer] + a
    cdef i64 load, following = 0, stride = 1
    cdef unsigned width, rest = state
    for k in range(self.counted_count):
        r = self.counted[k]
        width = width_of(self, layer, r)
        load, rest = lowest_state(self, layer, r) + rest % width, rest // width
        for j in range(self.row.first_use[cell], self.row.first_use[cell + 1]):
            load += self.row.use_size[j] * (self.row.use_sum[j] == r)
        if not span_of(self, layer + 1, r).low <= load <= span_of(self, layer + 1, r).high:
            return -1
        following += stride * max(load - lowest_state(self, layer + 1, r), 0)
        stride *= width_of(self, layer + 1, r)
    return following


cdef void list_next_states(RowSolver self, Py_ssize_t layer) noexcept nogil:
    cdef Py_ssize_t a, state, states = self.states[layer]
    for a in range(self.row.first_cell[layer + 1] - self.row.first_cell[layer]):
        if self.is_useful[self.row.first_cell[layer] + a]:
            for state in range(states):
                self.next_states[a * states + state] = state_after(self, layer, state, a)
            self.work += 3 + 12 * states * self.counted_count
