# The integers. For any prices, an assignment costs at least the sum of each block's cheapest pattern at those prices,
# and of each coupling's least charge less its price times its load.

cdef enum:
    ROOM_BITS = 57      # what all the scaled costs and prices can add up to, without their signs
    FINEST_BITS = 24


cdef void round_prices(Master self) noexcept nogil:
    """A price that is not a number counts as zero, and those that are too large are all scaled down."""
    cdef Py_ssize_t c
    cdef double price, shrink, bulk = 0, room = 2.0 ** ROOM_BITS
    for c in range(self.couplings.count):
        price = self.sums[c].anchor
        bulk += min(fabs(price), room) * self.couplings.most[c] if price == price else 0
    shrink = min(1, room / (1 + bulk))
    self.scale = <i64>1 << <int>min(max(floor(log2(room / (1 + bulk + self.net.ceiling))), 0), FINEST_BITS)
    for c in range(self.couplings.count):
        price = self.sums[c].anchor
        self.whole_prices[c] = <i64>(min(max(price, -room), room) * shrink * self.scale) if price == price else 0
    self.own_work += 5 * self.couplings.count


cdef inline i64 literal_cost(Master self, Py_ssize_t literal) noexcept nogil:
    cdef Py_ssize_t k
    cdef i64 cost = (self.net.unary[literal] & ~FORBIDDEN) * self.scale    # a forbidden value may have been fixed
    for k in range(self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]):
        cost += self.whole_prices[self.couplings.entries[k].coupling] * self.couplings.entries[k].size
    self.own_work += 4 + 2 * (self.couplings.first_entry[literal + 1] - self.couplings.first_entry[literal])
    return cost


cdef void price_literals(Master self) noexcept nogil:
    """And with them, find the single variables' shares of the bound."""
    cdef Py_ssize_t literal, b, x
    for literal in range(self.mask.shape[0]):
        if self.mask[literal]:
            self.costs[literal] = literal_cost(self, literal)
    self.own_work += self.mask.shape[0]
    for b in range(self.block_count):
        if self.blocks[b].advice == NULL:
            x, self.blocks[b].bound = self.blocks[b].variables[0], FORBIDDEN
            for literal in range(self.net.offset[x], self.net.offset[x + 1]):
                if self.mask[literal]:
                    self.blocks[b].bound = min(self.blocks[b].bound, self.costs[literal])


cdef void add_held_costs(Master self, Block* block) noexcept nogil:
    """To the bound of a row's window."""
    cdef Py_ssize_t k, literal
    for k in range(block.layers):
        if block.bound < FORBIDDEN and not block.window.first <= k < block.window.end:
            literal = self.net.offset[block.variables[k]] + block.window.held[k]
            block.bound = block.bound + self.costs[literal] if self.mask[literal] else FORBIDDEN
    self.own_work += 2 * block.layers


cdef inline i64 charge(Couplings all, Py_ssize_t c, i64 load) noexcept nogil:
    return times(max(all.low[c] - load, 0), all.under[c]) + times(max(load - all.high[c], 0), all.over[c])


cdef object scaled_bound(Master self):
    cdef Couplings all = self.couplings
    cdef Py_ssize_t b, c, k
    cdef i64 least, load, total = self.net.constant * self.scale
    cdef i64[4] loads
    for b in range(self.block_count):
        if self.blocks[b].bound == FORBIDDEN:
            return None
        total += self.blocks[b].bound
    for c in range(all.count):
        least, loads = FORBIDDEN, [0, all.low[c], all.high[c], all.most[c]]
        for k in range(4):
            load = min(max(loads[k], 0), all.most[c])
            if charge(all, c, load) < FORBIDDEN:
                least = min(least, charge(all, c, load) * self.scale - self.whole_prices[c] * load)
        if least == FORBIDDEN:
            return None
        total += least
    self.own_work += 1000 + 20 * all.count
    return total


cdef object reduced_costs(Master self):
    cdef i64[::1] reduced = zeros(self.mask.shape[0])
    cdef Py_ssize_t b, x, literal
    for b in range(len(self.rows), self.block_count):
        x = self.blocks[b].variables[0]
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            reduced[literal] = self.costs[literal] - self.blocks[b].bound if self.mask[literal] else FORBIDDEN
    return reduced.base
