# The blocks' patterns. A pattern's entries leave out the variables that were settled at the last `restart`.


cdef int set_up_blocks(Master self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t b, k, x, a, literal, entries
    cdef Diagram row
    cdef Block* block
    cdef char* in_row = <char*>self.allocate(net.n, 1)
    cdef i64* numbers = <i64*>self.allocate(net.n, 8)
    cdef int* values = <int*>self.allocate(net.max_size, sizeof(int))
    self.blocks, self.block_count = <Block*>self.allocate(net.n, sizeof(Block)), len(self.rows)
    for b, row in enumerate(self.rows):
        block, entries = &self.blocks[b], 0
        block.variables, block.layers = &row.variables[0], row.layers
        block.patterns = <Pattern*>self.allocate(POOL, sizeof(Pattern))
        block.advice = <double*>self.allocate(row.sums, 32)
        place_window(row, &block.window, self.allocate(window_bytes(row), 1))
        for k in range(row.layers):
            x, in_row[row.variables[k]], a = row.variables[k], True, 0
            for literal in range(net.offset[x], net.offset[x + 1]):
                a = max(a, self.couplings.first_entry[literal + 1] - self.couplings.first_entry[literal])
            entries += a
        block.patterns[0].entries = <Load*>self.allocate(POOL * entries + 1, sizeof(Load))
        block.patterns[0].values = <int*>self.allocate(POOL * row.layers, sizeof(int))
        for k in range(1, POOL):
            block.patterns[k].entries = block.patterns[0].entries + k * entries
            block.patterns[k].values = block.patterns[0].values + k * row.layers
    self.row_loads = <i64*>self.allocate(max([row.sums for row in self.rows], default=0), 8)
    cdef Load* loads = <Load*>self.allocate(self.couplings.first_entry[net.unary.shape[0]], sizeof(Load))
    for a in range(net.max_size):
        values[a] = a
    for x in range(net.n):
        if not in_row[x]:
            block, numbers[x] = &self.blocks[self.block_count], x
            self.block_count += 1
            block.variables, block.layers, block.count = numbers + x, 1, net.size[x]
            block.patterns = <Pattern*>self.allocate(net.size[x], sizeof(Pattern))
            for a in range(net.size[x]):
                literal = net.offset[x] + a
                k, entries = self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]
                for b in range(k, entries):
                    loads[b] = Load(self.couplings.entries[b].coupling, self.couplings.entries[b].size)
                block.patterns[a] = Pattern(net.unary[literal], 0, 0, loads + k, values + a, entries - k, True, 0)
    return 0


cdef int settle_variables(Master self) except -1:
    cdef Py_ssize_t b, k, x, literal, only = 0, choices
    cdef Block* block
    cdef bint is_moved
    self.settled_load[:] = 0
    for b in range(self.block_count):
        block, self.blocks[b].is_free, is_moved = &self.blocks[b], False, False
        for k in range(block.layers):
            x, choices = block.variables[k], 0
            for literal in range(self.net.offset[x], self.net.offset[x + 1]):
                if self.mask[literal]:
                    only, choices = literal, choices + 1
            self.is_settled[x] = choices == 1
            block.is_free |= choices != 1
            if block.advice != NULL:
                is_moved |= choices == 1 and block.window.held[k] != only - self.net.offset[x]
                block.window.held[k] = only - self.net.offset[x] if choices == 1 else block.window.held[k]
            for literal in range(
                self.couplings.first_entry[only], self.couplings.first_entry[only + 1] if choices == 1 else 0
            ):
                self.settled_load[self.couplings.entries[literal].coupling] += self.couplings.entries[literal].size
        if block.advice != NULL:
            settle_window(self, block, self.rows[b], is_moved)
    self.own_work += 2 * self.mask.shape[0]
    return 0


cdef void settle_window(Master self, Block* block, Diagram row, bint is_moved) noexcept:
    cdef Py_ssize_t first = 0, end = block.layers
    while first + 1 < end and self.is_settled[block.variables[first]]:
        first += 1
    while first + 1 < end and self.is_settled[block.variables[end - 1]]:
        end -= 1
    if is_moved or first != block.window.first or end != block.window.end:
        self.own_work += frame(row, &block.window, first, end)


cdef int start_pools(Master self, const i64[::1] values) except -1:
    cdef Py_ssize_t b, k
    cdef Block* block
    cdef int* own = <int*>self.paths.found
    for b in range(len(self.rows)):
        block, self.blocks[b].count = &self.blocks[b], 0
        if values is not None:
            for k in range(block.layers):
                own[k] = values[block.variables[k]]
            add_pattern(self, block, self.rows[b], own, cost_of_arcs(self.rows[b], own))
    return 0


cdef int copy_pools(Master self, Master other) except -1:
    cdef Py_ssize_t b, k
    cdef Block* block
    cdef Pattern* pattern
    cdef const Pattern* source
    for b in range(self.block_count):
        block, self.blocks[b].count = &self.blocks[b], other.blocks[b].count
        for k in range(block.count):
            pattern, source = &block.patterns[k], &other.blocks[b].patterns[k]
            pattern.cost, pattern.weight, pattern.broken = source.cost, source.weight, source.broken
            if block.advice != NULL:
                memcpy(pattern.values, source.values, block.layers * sizeof(int))
                list_entries(self, block, pattern)
    for b, row in enumerate(self.rows):
        memcpy(self.blocks[b].advice, other.blocks[b].advice, 16 * <Py_ssize_t>row.sums)
    return 0


cdef void close_patterns(Master self) noexcept nogil:
    cdef Py_ssize_t b, k, j
    cdef Block* block
    cdef Pattern* pattern
    cdef Pattern* best
    cdef double kept
    for b in range(self.block_count):
        block, best, kept = &self.blocks[b], NULL, 0
        for k in range(block.count):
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


cdef void list_entries(Master self, const Block* block, Pattern* pattern) noexcept nogil:
    """One for each coupling."""
    cdef Py_ssize_t k, j, literal
    pattern.count = 0
    for k in range(block.window.first, block.window.end):
        if not self.is_settled[block.variables[k]]:
            literal = self.net.offset[block.variables[k]] + pattern.values[k]
            for j in range(self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]):
                pattern.entries[pattern.count].coupling = self.couplings.entries[j].coupling
                self.change[self.couplings.entries[j].coupling] += self.couplings.entries[j].size
                pattern.count += 1
    self.own_work += 2 * (block.window.end - block.window.first) + 6 * pattern.count
    pattern.count = take_changes(self, pattern, 0)
    memcpy(pattern.entries, self.changes, pattern.count * sizeof(Load))


cdef void shorten_patterns(Master self) noexcept nogil:
    """The closed ones go for good."""
    cdef Py_ssize_t b, k, kept
    cdef Block* block
    for b in range(self.block_count):
        block, kept = &self.blocks[b], 0
        if block.advice == NULL:
            break
        for k in range(block.count):
            if block.patterns[k].is_open:
                list_entries(self, block, &block.patterns[k])
                block.patterns[kept], block.patterns[k] = block.patterns[k], block.patterns[kept]
                kept += 1
        block.count = kept


cdef Pattern* add_pattern(Master self, Block* block, Diagram row, const int* values, i64 arc_cost) noexcept nogil:
    """In the place of a closed one, or the dearest of the lightest, whose weight it takes. NULL if it is there."""
    cdef Py_ssize_t k
    cdef Pattern* pattern = NULL
    cdef Pattern* other
    for k in range(block.count):
        other = &block.patterns[k]
        if not memcmp(other.values, values, block.layers * sizeof(int)):
            if not other.is_open:
                list_entries(self, block, other)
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
    pattern.cost, pattern.is_open, pattern.broken = arc_cost, True, broken_sums(self, row, values)
    for k in range(block.layers):
        pattern.cost += self.net.unary[self.net.offset[block.variables[k]] + values[k]]
    list_entries(self, block, pattern)
    add_load(self, pattern, pattern.weight)
    pattern.priced = priced(self, pattern)
    self.own_work += 5 * block.count + 8 * block.layers
    return pattern


cdef bint price_row(Master self, Block* block, Diagram row) except -1 nogil:
    cdef Py_ssize_t k
    cdef Pattern* first = NULL
    cdef Pattern* pattern
    cdef double kept = 0
    self.paths.solve(row, &block.window, block.advice, &self.costs[0], &self.mask[0], self.scale, False)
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
    cdef Py_ssize_t k, j, literal
    cdef double cost, room = 2.0 ** 55 / block.layers
    for k in range(block.window.first, block.window.end):
        for literal in range(self.net.offset[block.variables[k]], self.net.offset[block.variables[k] + 1]):
            if self.mask[literal]:
                cost = self.net.unary[literal]
                for j in range(self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]):
                    cost += self.sums[self.couplings.entries[j].coupling].price * self.couplings.entries[j].size
                self.costs[literal] = whole_within(cost * self.scale, room)
                self.own_work += 8
    if not price_row(self, block, row):
        return False
    step(self, block)
    return True
