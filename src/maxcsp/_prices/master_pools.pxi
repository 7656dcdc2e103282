# The blocks' patterns. A pattern's entries leave out the variables that were settled at the last `restart`.


cdef int set_up_blocks(Master self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t b, k, x, a, slot, entries
    cdef Diagram row
    cdef Block* block
    cdef char* in_row = <char*>allocate(self, net.n)
    cdef i64* numbers = <i64*>allocate(self, 8 * net.n)
    cdef int* values = <int*>allocate(self, sizeof(int) * net.max_size)
    self.blocks, self.block_count = <Block*>allocate(self, net.n * sizeof(Block)), len(self.rows)
    for b, row in enumerate(self.rows):
        block, entries = &self.blocks[b], 0
        block.variables, block.layers = &row.variables[0], row.layers
        block.patterns, block.advice = <Pattern*>allocate(self, POOL * sizeof(Pattern)), <double*>allocate(self, 16 * row.sums)
        for k in range(row.layers):
            x, in_row[row.variables[k]], a = row.variables[k], True, 0
            for slot in range(net.offset[x], net.offset[x + 1]):
                a = max(a, self.couplings.first_entry[slot + 1] - self.couplings.first_entry[slot])
            entries += a
        block.patterns[0].entries = <Entry*>allocate(self, POOL * entries * sizeof(Entry))
        block.patterns[0].values = <int*>allocate(self, POOL * row.layers * sizeof(int))
        for k in range(1, POOL):
            block.patterns[k].entries = block.patterns[0].entries + k * entries
            block.patterns[k].values = block.patterns[0].values + k * row.layers
    for a in range(net.max_size):
        values[a] = a
    for x in range(net.n):
        if not in_row[x]:
            block, numbers[x] = &self.blocks[self.block_count], x
            self.block_count += 1
            block.variables, block.layers, block.count = numbers + x, 1, net.size[x]
            block.patterns = <Pattern*>allocate(self, net.size[x] * sizeof(Pattern))
            for a in range(net.size[x]):
                slot = net.offset[x] + a
                k, entries = self.couplings.first_entry[slot], self.couplings.first_entry[slot + 1]
                block.patterns[a] = Pattern(net.unary[slot], 0, 0, <Entry*>self.couplings.entries + k, values + a, entries - k, True)
    return 0


cdef int settle_variables(Master self, const i64[::1] values) except -1:
    cdef Py_ssize_t b, k, x, slot, only = 0, choices
    cdef Block* block
    cdef int* own = <int*>self.paths.found
    self.settled_load[:], self.settled_cost = 0, self.net.constant
    for b in range(self.block_count):
        block, self.blocks[b].is_free = &self.blocks[b], False
        for k in range(block.layers):
            x, choices = block.variables[k], 0
            for slot in range(self.net.offset[x], self.net.offset[x + 1]):
                if self.mask[slot]:
                    only, choices = slot, choices + 1
            self.is_settled[x] = choices == 1
            block.is_free |= choices != 1
            for slot in range(self.couplings.first_entry[only], self.couplings.first_entry[only + 1] if choices == 1 else 0):
                self.settled_load[self.couplings.entries[slot].coupling] += self.couplings.entries[slot].size
        if block.advice != NULL:
            block.count = 0
            for k in range(block.layers if values is not None else 0):
                own[k] = values[block.variables[k]]
            if values is not None:
                add_pattern(self, block, own, cost_of_arcs(self.rows[b], own))
                self.settled_cost += 0 if block.is_free else block.patterns[0].cost
        elif not block.is_free:
            self.settled_cost += self.net.unary[only]
    self.own_work += 2 * self.mask.shape[0]
    return 0


cdef i64 cost_of_arcs(Diagram row, const int* values) noexcept:
    """Of a legal pattern."""
    cdef Py_ssize_t k, j, node = 0
    cdef i64 cost = 0
    for k in range(row.layers if row.most_cost else 0):
        for j in range(row.first_arc[node], row.first_arc[node + 1]):
            if row.arcs[j].value == values[k]:
                node, cost = row.arcs[j].to, cost + row.arc_cost[j]
                break
    return cost


cdef void close_patterns(Master self) noexcept nogil:
    cdef Py_ssize_t b, k, j
    cdef Block* block
    cdef Pattern* pattern
    cdef Pattern* best
    cdef double kept
    for b in range(self.block_count):
        block, best, kept = &self.blocks[b], NULL, 0
        for k in range(block.count if block.is_free else 0):
            pattern, j = &block.patterns[k], 0
            while j < block.layers and self.mask[self.net.offset[block.variables[j]] + pattern.values[j]]:
                j += 1
            pattern.is_open = j == block.layers
            pattern.weight *= pattern.is_open
            kept += pattern.weight
            self.own_work += 5 + 2 * j
            if pattern.is_open:
                pattern.priced = priced(self, pattern)
                best = pattern if best == NULL or pattern.priced < best.priced else best
        if best != NULL:
            best.weight += 1 - kept


cdef Pattern* add_pattern(Master self, Block* block, const int* values, i64 arc_cost) noexcept nogil:
    """In the place of a closed one, or the dearest of the lightest, whose weight it takes. NULL if it is there."""
    cdef Py_ssize_t k, j, slot
    cdef Pattern* pattern = NULL
    cdef Pattern* other
    for k in range(block.count):
        other = &block.patterns[k]
        if not memcmp(other.values, values, block.layers * sizeof(int)):
            return NULL
        if pattern == NULL or other.is_open < pattern.is_open or (other.is_open == pattern.is_open and (
            other.weight < pattern.weight or (other.weight == pattern.weight and other.priced > pattern.priced)
        )):
            pattern = other
    if block.count < POOL:
        pattern, block.count = &block.patterns[block.count], block.count + 1
        pattern.weight = 0
    elif pattern.weight:
        add_load(self, pattern, -pattern.weight)
    memcpy(pattern.values, values, block.layers * sizeof(int))
    pattern.cost, pattern.count, pattern.is_open = arc_cost, 0, True
    for k in range(block.layers):
        slot = self.net.offset[block.variables[k]] + values[k]
        pattern.cost += self.net.unary[slot]
        for j in range(self.couplings.first_entry[slot], 0 if self.is_settled[block.variables[k]] else self.couplings.first_entry[slot + 1]):
            pattern.entries[pattern.count] = self.couplings.entries[j]
            pattern.count += 1
    add_load(self, pattern, pattern.weight)
    pattern.priced = priced(self, pattern)
    self.own_work += 5 * block.count + 8 * block.layers
    return pattern


cdef bint price_row(Master self, Block* block, Diagram row) except -1 nogil:
    cdef Py_ssize_t k
    cdef Pattern* first = NULL
    cdef bint is_filled = False
    self.paths.solve(row, block.advice, &self.costs[0], &self.mask[0], self.scale, False)
    block.bound = self.paths.bound
    for k in range(self.paths.found_count):
        add_pattern(self, block, self.paths.found + k * block.layers, self.paths.arc_costs[k])
    for k in range(block.count):
        is_filled |= block.patterns[k].weight > 0
        first = &block.patterns[k] if first == NULL and block.patterns[k].is_open else first
    if first != NULL and not is_filled:
        first.weight = 1
        add_load(self, first, 1)
    return first != NULL


cdef bint refresh_row(Master self, Block* block, Diagram row) except -1 nogil:
    cdef Py_ssize_t k, j, slot
    cdef double cost, room = 2.0 ** 55 / block.layers
    for k in range(block.layers):
        for slot in range(self.net.offset[block.variables[k]], self.net.offset[block.variables[k] + 1]):
            if self.mask[slot]:
                cost = self.net.unary[slot]
                for j in range(self.couplings.first_entry[slot], self.couplings.first_entry[slot + 1]):
                    cost += self.sums[self.couplings.entries[j].coupling].price * self.couplings.entries[j].size
                self.costs[slot] = <i64>min(max(cost * self.scale, -room), room)
                self.own_work += 8
    if not price_row(self, block, row):
        return False
    step(self, block)
    return True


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
            self.costs[slot] = <i64>min(max(cost * scale, -room), room)
            self.own_work += 15
    self.paths.solve(row, block.advice, &self.costs[0], &self.mask[0], scale, True)
    for k in range(block.layers):
        x = block.variables[k]
        values[x] = self.paths.found[k] if self.paths.found_count else values[x]
        if values[x] >= 0:
            shift_slot(self, x, values[x], 1)
    return self.paths.found_count > 0
