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


cdef bint make_legal(Master self, Block* block, Diagram row, const double* shares, i64* values) except -1 nogil:
    """The heaviest pattern if that is legal, or else the legal one that agrees most with the mixture."""
    cdef Py_ssize_t k, literal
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
            for literal in range(self.net.offset[block.variables[k]], self.net.offset[block.variables[k] + 1]):
                self.costs[literal] = whole_within((1 - shares[literal]) * (1 << 20), 1 << 21)
        for k in range(row.sums):
            advice[2 * k], advice[2 * k + 1] = 0, block.advice[2 * k + 1]
        for _ in range(PATTERN_TRIES):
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
