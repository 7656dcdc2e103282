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
        block.patterns, block.advice = <Pattern*>allocate(self, POOL * sizeof(Pattern)), <double*>allocate(self, 32 * row.sums)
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
    self.row_loads = <i64*>allocate(self, 8 * max([row.sums for row in self.rows], default=0))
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
                block.patterns[a] = Pattern(net.unary[slot], 0, 0, <Entry*>self.couplings.entries + k, values + a, entries - k, True, 0)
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
                add_pattern(self, block, self.rows[b], own, cost_of_arcs(self.rows[b], own))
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


cdef uint64_t broken_sums(Master self, Diagram row, const int* values) noexcept nogil:
    cdef Py_ssize_t k, j
    cdef uint64_t broken = 0
    for k in range(row.sums):
        self.row_loads[k] = 0
    for k in range(row.layers):
        for j in range(row.first_use[row.first_cell[k] + values[k]], row.first_use[row.first_cell[k] + values[k] + 1]):
            self.row_loads[row.use_sum[j]] += row.use_size[j]
    for k in range(row.sums):
        if not row.low[k] <= self.row_loads[k] <= row.high[k]:
            broken |= sum_bit(k)
    return broken


cdef Pattern* add_pattern(Master self, Block* block, Diagram row, const int* values, i64 arc_cost) noexcept nogil:
    """In the place of a closed one, or the dearest of the lightest, whose weight it takes. NULL if it is there."""
    cdef Py_ssize_t k, j, slot
    cdef Pattern* pattern = NULL
    cdef Pattern* other
    for k in range(block.count):
        other = &block.patterns[k]
        if not memcmp(other.values, values, block.layers * sizeof(int)):
            other.is_open = True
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
    pattern.broken = broken_sums(self, row, values)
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
    cdef Pattern* pattern
    cdef double kept = 0
    self.paths.solve(row, block.advice, &self.costs[0], &self.mask[0], self.scale, False)
    block.bound = self.paths.bound
    for k in range(self.paths.found_count):
        add_pattern(self, block, row, self.paths.found + k * block.layers, self.paths.arc_costs[k])
    for k in range(block.count):
        pattern = &block.patterns[k]
        if pattern.broken & self.paths.counted_sums and self.paths.found_count:
            if pattern.weight:
                add_load(self, pattern, -pattern.weight)
            pattern.is_open, pattern.weight = False, 0
        kept += pattern.weight
        if pattern.is_open and (first == NULL or pattern.priced < first.priced):
            first = pattern
    if first != NULL and kept < 1 - 1e-9:
        first.weight += 1 - kept
        add_load(self, first, 1 - kept)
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
