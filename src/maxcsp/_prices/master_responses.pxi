# A row's best response to the others as they stand, a window at a time.
#
# A beam along the whole of a long row spends its caps early. In a window it has only what the rest of the row leaves,
# and the caps' own prices move that to where it is worth most.


cdef inline void shift_literal(Master self, Py_ssize_t x, i64 a, i64 sign) noexcept nogil:
    cdef Py_ssize_t k, literal = self.net.offset[x] + a
    if a < 0:
        return
    for k in range(self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]):
        self.sums[self.couplings.entries[k].coupling].load += sign * self.couplings.entries[k].size


cdef void hold(Master self, const i64[::1] values) noexcept:
    cdef Py_ssize_t k
    for k in range(self.couplings.count):
        self.sums[k].load = 0
    for k in range(self.net.n):
        shift_literal(self, k, values[k], 1)
    self.own_work += 10 * self.net.n


cdef inline double added_cost(Master self, Py_ssize_t literal) noexcept nogil:
    """A row's own hard sums are its solver's to keep, so they have only a plain price."""
    cdef Py_ssize_t j
    cdef const Sum* total
    cdef double size, cost = self.net.unary[literal]
    for j in range(self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]):
        total, size = &self.sums[self.couplings.entries[j].coupling], self.couplings.entries[j].size
        if self.is_inner[self.couplings.entries[j].coupling]:
            cost += 0 if self.is_sharp else self.reach * total.anchor * size
        elif self.is_sharp:
            cost += true_cost(total, total.load + size, self.net.ceiling)
            cost -= true_cost(total, total.load, self.net.ceiling)
        else:
            cost += size * (price_at(total, total.load + 0.5) + price_at(total, total.load + size - 0.5)) / 2
    return cost


cdef inline double true_cost(const Sum* total, double load, double hard) noexcept nogil:
    return min(total.under, hard) * max(total.low - load, 0) + min(total.over, hard) * max(load - total.high, 0)


cdef void price_window(
    Master self, const Block* block, const Window* window, const i64* values, uint64_t* state
) noexcept nogil:
    """Each literal as if its variable alone changed."""
    cdef Py_ssize_t k, x, literal
    cdef double room = 2.0 ** 55 / block.layers
    for k in range(window.first, window.end):
        x = block.variables[k]
        shift_literal(self, x, values[x], -1)
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            if self.mask[literal]:
                state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
                self.costs[literal] = whole_within(
                    (added_cost(self, literal) + TIE_NOISE * (state[0] >> 40) / (1 << 24)) * response_scale(self), room
                )
                self.own_work += 12
        shift_literal(self, x, values[x], 1)


cdef inline i64 response_scale(Master self) noexcept nogil:
    return 1024 if self.net.ceiling < 2.0 ** 40 else 1


cdef double take_pattern(
    Master self, const Block* block, const Window* window, const int* own, i64* values
) noexcept nogil:
    """Into `values` and the loads. It returns the rise in cost, but for that of the arcs."""
    cdef Py_ssize_t k, x
    cdef double rise = 0
    for k in range(window.first, window.end):
        x = block.variables[k]
        if values[x] != own[k]:
            shift_literal(self, x, values[x], -1)
            rise += added_cost(self, self.net.offset[x] + own[k])
            rise -= added_cost(self, self.net.offset[x] + values[x]) if values[x] >= 0 else 0
            shift_literal(self, x, own[k], 1)
            values[x] = own[k]
    return rise


cdef int fill_row(Master self, Block* block, Diagram row, i64* values, i64 corridor, uint64_t state) except -1 nogil:
    cdef Window window = block.window
    cdef Py_ssize_t r
    window.corridor = corridor
    price_window(self, block, &window, values, &state)
    self.paths.solve(row, &window, block.advice, &self.costs[0], &self.mask[0], response_scale(self), True)
    if self.paths.found_count:
        window.first, window.end = 0, block.layers
        take_pattern(self, block, &window, self.paths.found, values)
    for r in range(0 if self.paths.found_count else row.sums):    # any legal one will do, since best responses follow
        block.advice[2 * r] = min(max(3 * block.advice[2 * r], -1e18), 1e18)
    return 0


cdef int respond(Master self, Block* block, Diagram row, i64* values, Py_ssize_t width, uint64_t state) except -1 nogil:
    """The windows begin at a random place, and are taken round from a random one of them."""
    cdef Window* window = &self.window
    cdef Py_ssize_t k, first, length = block.window.end - block.window.first
    cdef Py_ssize_t start = block.window.first - (state >> 8) % width * (length > width)
    cdef Py_ssize_t count = (block.window.end - start + width - 1) // width, turn = (state >> 32) % count
    cdef double rise
    place_window(row, window, self.window_store)
    self.reach = max(0, 1 - <double>width / length)
    for k in range(block.layers):
        window.held[k] = values[block.variables[k]]
    for k in range(count):
        first = start + (k + turn) % count * width
        self.own_work += frame(row, window, max(first, block.window.first), min(first + width, block.window.end))
        price_window(self, block, window, values, &state)
        self.paths.solve(
            row, window, block.advice + 2 * row.sums, &self.costs[0], &self.mask[0], response_scale(self), True
        )
        if not self.paths.found_count:
            continue
        rise = self.paths.arc_costs[0] - cost_of_arcs(row, window.held)
        if rise + take_pattern(self, block, window, self.paths.found, values) > TIE_NOISE:
            take_pattern(self, block, window, window.held, values)
        else:
            memcpy(window.held, self.paths.found, block.layers * sizeof(int))
    return 0


cdef void lean(Master self, double step, double inner_step) noexcept nogil:
    """A row's own cap is never passed, so its price rises while it is reached."""
    cdef Py_ssize_t c
    cdef Sum* total
    cdef double unit
    for c in range(self.couplings.count):
        total, unit = &self.sums[c], sqrt(self.couplings.square[c])
        if not self.is_inner[c]:
            total.anchor += step * (price_at(total, total.load) - total.anchor)
        elif total.anchor > 0 or (total.over and total.load + unit > total.high):
            total.anchor = max(total.anchor + inner_step / unit * max((total.load - total.high) / unit + 1, -3), 0)
        elif total.under:
            total.anchor = min(total.anchor - inner_step / unit * max((total.low - total.load) / unit + 1, -3), 0)
    self.own_work += 10 * self.couplings.count
