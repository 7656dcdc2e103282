# The floats: prices from loads, and steps from a block's dearest pattern to its cheapest.


cdef inline void reprice(Sum* total) noexcept nogil:
    """The slope of the augmented Lagrangian at its load."""
    cdef double above = total.anchor + total.stiffness * (total.load - total.high)
    cdef double below = total.anchor + total.stiffness * (total.load - total.low)
    total.price = min(max(above, 0), total.over) + max(min(below, 0), -total.under)


cdef inline void add_load(Master self, const Pattern* pattern, double weight) noexcept nogil:
    cdef Py_ssize_t k
    cdef Sum* total
    for k in range(pattern.count):
        total = &self.sums[pattern.entries[k].coupling]
        total.load += weight * pattern.entries[k].size
        reprice(total)
    self.own_work += 5 + 4 * pattern.count


cdef void count_loads(Master self) noexcept nogil:
    cdef Py_ssize_t b, k
    for k in range(self.couplings.count):
        self.sums[k].load = self.settled_load[k]
        reprice(&self.sums[k])
    for b in range(self.block_count):
        for k in range(self.blocks[b].count if self.blocks[b].is_free else 0):
            if self.blocks[b].patterns[k].weight:
                add_load(self, &self.blocks[b].patterns[k], self.blocks[b].patterns[k].weight)
    self.own_work += 5 * self.couplings.count


cdef inline double priced(Master self, const Pattern* pattern) noexcept nogil:
    cdef Py_ssize_t k
    cdef double cost = pattern.cost
    for k in range(pattern.count):
        cost += self.sums[pattern.entries[k].coupling].price * pattern.entries[k].size
    self.own_work += 5 + pattern.count
    return cost


cdef void sweep(Master self) noexcept nogil:
    cdef Py_ssize_t b
    self.gap = 0
    for b in range(self.block_count):
        if self.blocks[b].is_free:
            step(self, &self.blocks[b])


cdef inline void step(Master self, Block* block) noexcept nogil:
    """Each pattern in use gives some of its weight to the cheapest."""
    cdef Py_ssize_t k
    cdef Pattern* pattern
    cdef Pattern* best = NULL
    cdef Pattern* worst = NULL
    cdef double mean = 0
    for k in range(block.count):
        pattern = &block.patterns[k]
        if pattern.is_open:
            pattern.priced = priced(self, pattern)
            mean += pattern.weight * pattern.priced
            if best == NULL or pattern.priced < best.priced:
                best = pattern
            if pattern.weight and (worst == NULL or pattern.priced > worst.priced):
                worst = pattern
    if worst == NULL:
        return
    self.gap += mean - best.priced
    shift_weight(self, worst, best, worst.priced - best.priced)
    for k in range(block.count):
        pattern = &block.patterns[k]
        if pattern.weight and pattern != worst and pattern != best:
            shift_weight(self, pattern, best, priced(self, pattern) - priced(self, best))


cdef inline void shift_weight(Master self, Pattern* source, Pattern* to, double gain) noexcept nogil:
    cdef Py_ssize_t k
    cdef double weight, curvature = 0
    if gain <= 0:
        return
    for k in range(to.count):
        self.sums[to.entries[k].coupling].change += to.entries[k].size
    for k in range(source.count):
        self.sums[source.entries[k].coupling].change -= source.entries[k].size
    for k in range(to.count):
        curvature += bend(&self.sums[to.entries[k].coupling])
    for k in range(source.count):
        curvature += bend(&self.sums[source.entries[k].coupling])
    weight = source.weight if gain >= curvature * source.weight else gain / curvature
    source.weight, to.weight = source.weight - weight, to.weight + weight
    add_load(self, source, -weight)
    add_load(self, to, weight)
    self.own_work += 20 + 3 * (source.count + to.count)


cdef inline double bend(Sum* total) noexcept nogil:
    cdef double change = total.change
    total.change = 0
    return total.stiffness * change * change


cdef void move_anchors(Master self) noexcept nogil:
    cdef Py_ssize_t c
    cdef Sum* total
    self.drift = 0
    for c in range(self.couplings.count):
        total = &self.sums[c]
        self.drift += (total.price - total.anchor) * (total.price - total.anchor) / total.stiffness
        total.anchor = total.price
        reprice(total)
    self.own_work += 200 + 5 * self.couplings.count


cdef double mixture_cost(Master self) noexcept:
    cdef Py_ssize_t b, k
    cdef const Sum* total
    cdef double cost = self.settled_cost
    for b in range(self.block_count):
        for k in range(self.blocks[b].count if self.blocks[b].is_free else 0):
            cost += self.blocks[b].patterns[k].weight * self.blocks[b].patterns[k].cost
        self.own_work += self.blocks[b].count
    for k in range(self.couplings.count):
        total = &self.sums[k]
        cost += total.price * (total.load - (total.high if total.price > 0 else total.low))
    return cost
