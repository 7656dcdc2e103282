# From mixtures to assignments.


cdef tuple shares(Master self):
    cdef double[::1] share = np.zeros(self.mask.shape[0])
    cdef i64[::1] heaviest = np.full(self.net.n, -1, np.int64)
    cdef Py_ssize_t b, k, j, x
    cdef const Block* block
    cdef double most
    for b in range(self.block_count):
        block, most = &self.blocks[b], 0
        for j in range(0 if block.is_free else block.layers):
            x = block.variables[j]
            for k in range(self.net.size[x]):
                if self.mask[self.net.offset[x] + k]:
                    share[self.net.offset[x] + k], heaviest[x] = 1, k
        for k in range(block.count if block.is_free else 0):
            for j in range(block.layers if block.patterns[k].weight else 0):
                share[self.net.offset[block.variables[j]] + block.patterns[k].values[j]] += block.patterns[k].weight
                if block.patterns[k].weight > most:
                    heaviest[block.variables[j]] = block.patterns[k].values[j]
                self.own_work += 3
            most = max(most, block.patterns[k].weight)
    self.own_work += 5000 + 2 * self.mask.shape[0]
    return share.base, heaviest.base


cdef inline void shift_slot(Master self, Py_ssize_t x, i64 a, i64 sign) noexcept nogil:
    cdef Py_ssize_t k, slot = self.net.offset[x] + a
    for k in range(self.couplings.first_entry[slot], self.couplings.first_entry[slot + 1] if a >= 0 else 0):
        self.sums[self.couplings.entries[k].coupling].load += sign * self.couplings.entries[k].size


cdef void hold(Master self, const i64[::1] values) noexcept:
    cdef Py_ssize_t k
    for k in range(self.couplings.count):
        self.sums[k].load = 0
    for k in range(self.net.n):
        if values[k] >= 0:
            shift_slot(self, k, values[k], 1)
    self.own_work += 10 * self.net.n


cdef bint respond(Master self, Block* block, Diagram row, i64* values, double noise, i64 seed) except -1 nogil:
    """Each slot costs what it would add to the couplings by itself, a hard one counting as dearer than all costs."""
    cdef Py_ssize_t k, j, x, slot
    cdef const Sum* total
    cdef double cost, load, hard = self.net.ceiling, room = 2.0 ** 55 / block.layers
    cdef i64 scale = 1024 if self.net.ceiling < 2.0 ** 40 else 1
    cdef unsigned long long state = seed
    for k in range(block.layers):
        if values[block.variables[k]] >= 0:
            shift_slot(self, block.variables[k], values[block.variables[k]], -1)
    for k in range(block.layers):
        x = block.variables[k]
        for slot in range(self.net.offset[x], self.net.offset[x + 1]):
            if not self.mask[slot]:
                continue
            state = state * 6364136223846793005ULL + 1442695040888963407ULL
            cost = self.net.unary[slot] + noise * (state >> 40) / (1 << 24)
            for j in range(self.couplings.first_entry[slot], self.couplings.first_entry[slot + 1]):
                total = &self.sums[self.couplings.entries[j].coupling]
                load = total.load + self.couplings.entries[j].size
                cost += min(total.under, hard) * (max(total.low - load, 0) - max(total.low - total.load, 0))
                cost += min(total.over, hard) * (max(load - total.high, 0) - max(total.load - total.high, 0))
            self.costs[slot] = whole_within(cost * scale, room)
            self.own_work += 15
    self.paths.solve(row, &block.window, block.advice, &self.costs[0], &self.mask[0], scale, True)
    for k in range(block.layers):
        x = block.variables[k]
        values[x] = self.paths.found[k] if self.paths.found_count else values[x]
        if values[x] >= 0:
            shift_slot(self, x, values[x], 1)
    return self.paths.found_count > 0


cdef bint make_legal(Master self, Block* block, Diagram row, const double* shares, i64* values) except -1 nogil:
    """The heaviest pattern if that is legal, or else the legal one that agrees most with the mixture."""
    cdef Py_ssize_t k, slot
    cdef const Pattern* heaviest = NULL
    cdef const int* found
    cdef double* advice = block.advice + 2 * row.sums
    for k in range(block.count):
        if block.patterns[k].weight > (0 if heaviest == NULL else heaviest.weight):
            heaviest = &block.patterns[k]
    if heaviest != NULL and not heaviest.broken:
        found = heaviest.values
    else:
        for k in range(block.window.first, block.window.end):
            for slot in range(self.net.offset[block.variables[k]], self.net.offset[block.variables[k] + 1]):
                self.costs[slot] = whole_within((1 - shares[slot]) * (1 << 20), 1 << 21)
        for k in range(row.sums):
            advice[2 * k], advice[2 * k + 1] = 0, block.advice[2 * k + 1]
        for _ in range(MOST_TRIES):
            self.paths.solve(
                row, &block.window, advice, &self.costs[0], &self.mask[0], 1 << 20 if not row.most_cost else 1, True
            )
            if self.paths.found_count:
                break
        else:
            return False
        found = self.paths.found
        add_pattern(self, block, row, found, self.paths.arc_costs[0])
    for k in range(block.layers):
        values[block.variables[k]] = found[k]
    return True
