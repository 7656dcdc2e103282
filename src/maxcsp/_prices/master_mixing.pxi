# The floats: prices from loads, and steps from a block's dearest pattern to its cheapest.


cdef inline double price_at(const Sum* total, double load) noexcept nogil:
    """The slope of the augmented Lagrangian."""
    cdef double above = total.anchor + total.stiffness * (load - total.high)
    cdef double below = total.anchor + total.stiffness * (load - total.low)
    return min(max(above, 0), total.over) + max(min(below, 0), -total.under)


cdef inline void reprice(Sum* total) noexcept nogil:
    total.price = price_at(total, total.load)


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
    cdef const Load* entries = pattern.entries
    cdef const Sum* sums = self.sums
    cdef double cost = pattern.cost, other = 0      # two chains of additions run side by side
    for k in range(0, pattern.count - 1, 2):
        cost += sums[entries[k].coupling].price * entries[k].size
        other += sums[entries[k + 1].coupling].price * entries[k + 1].size
    if pattern.count & 1:
        cost += sums[entries[pattern.count - 1].coupling].price * entries[pattern.count - 1].size
    cost += other
    self.own_work += 5 + pattern.count
    return cost


cdef void sweep(Master self, bint is_backward) noexcept nogil:
    """Sweeps that all go one way can set the prices swinging, where many couplings overlap."""
    cdef Py_ssize_t b, k
    self.gap = 0
    for k in range(self.block_count):
        b = self.block_count - 1 - k if is_backward else k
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
    if worst.priced > best.priced:
        shift_weight(self, worst, best)
    for k in range(block.count):
        pattern = &block.patterns[k]
        if pattern.weight and pattern != worst and pattern.priced > best.priced:
            shift_weight(self, pattern, best)


cdef inline void shift_weight(Master self, Pattern* source, Pattern* to) noexcept nogil:
    """As much as is best, if the augmented Lagrangian were a parabola."""
    cdef Py_ssize_t k, count = 0
    cdef Sum* total
    cdef Load* changes = self.changes
    cdef double weight, curvature = 0, gain = source.cost - to.cost
    for k in range(source.count):
        self.change[source.entries[k].coupling] -= source.entries[k].size
    for k in range(to.count):
        self.change[to.entries[k].coupling] += to.entries[k].size
    count = take_changes(self, source, take_changes(self, to, 0))
    for k in range(count):
        total = &self.sums[changes[k].coupling]
        gain -= total.price * changes[k].size
        curvature += total.stiffness * changes[k].size * changes[k].size
    self.own_work += 20 + 2 * (source.count + to.count + count)
    if gain <= 0:
        return
    weight = source.weight if gain >= curvature * source.weight else gain / curvature
    source.weight, to.weight = source.weight - weight, to.weight + weight
    for k in range(count):
        total = &self.sums[changes[k].coupling]
        total.load += weight * changes[k].size
        reprice(total)
    self.own_work += 4 * count


cdef inline Py_ssize_t take_changes(Master self, const Pattern* pattern, Py_ssize_t count) noexcept nogil:
    """Move those of its couplings from `change` to the list `changes`, which has `count` so far."""
    cdef Py_ssize_t k
    cdef int c
    cdef float* change = self.change
    cdef Load* changes = self.changes
    for k in range(pattern.count):
        c = pattern.entries[k].coupling
        changes[count] = Load(c, change[c])
        count += change[c] != 0
        change[c] = 0
    return count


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
    cdef double cost = self.net.constant
    for b in range(self.block_count):
        for k in range(self.blocks[b].count):
            cost += self.blocks[b].patterns[k].weight * self.blocks[b].patterns[k].cost
        self.own_work += self.blocks[b].count
    for k in range(self.couplings.count):
        total = &self.sums[k]
        cost += total.price * (total.load - (total.high if total.price > 0 else total.low))
    return cost
