# The bound, in integers. For any prices, an assignment costs at least their sum, and for each bin the cheapest packing
# when an item costs its own cost less its price. A packing is counted as a loss against taking just the items that
# gain, so no entry is negative, and one that stops at LANE_MAX only weakens the bound.

cdef enum:
    DEAREST = 1 << 30   # price


cdef void gather(Knapsacks self) noexcept nogil:
    """List the variables that have a choice, and their items. The others go into the loads and `settled_cost`."""
    cdef Py_ssize_t b, k, x, count = 0
    cdef const Item* item
    cdef Bin* bin
    self.free_count = self.settled_cost = 0
    for x in range(self.n):
        self.free[self.free_count] = x
        self.free_count += self.vars[x].count > 1
    for b in range(self.bin_count):
        bin = &self.bins[b]
        bin.first, bin.load = count, 0
        for k in range(self.first_item[b], self.first_item[b + 1]):
            item = &self.all_items[k]
            if self.alive[item.literal] and self.vars[item.variable].count > 1:
                self.items[count] = item[0]
                count += 1
            elif self.alive[item.literal]:
                self.vars[item.variable].value = item.literal - self.net.offset[item.variable]
                bin.load, self.settled_cost = bin.load + item.size, self.settled_cost + item.cost
        bin.end = count
        self.failed |= bin.load > bin.high and bin.penalty == FORBIDDEN
    self.work += 50 + 2 * self.n + 2 * self.first_item[self.bin_count] + 5 * count


cdef i64 pack_all(Knapsacks self, bint weighs) noexcept nogil:
    """The bound at the present prices. If it `weighs`, it fills `if_taken` and `if_left`, and not the takers."""
    cdef Py_ssize_t k
    cdef Var* var
    cdef i64 total = self.settled_cost
    for k in range(self.free_count):
        var = &self.vars[self.free[k]]
        var.whole_price, var.takers = <i64>min(max(var.price, -DEAREST), DEAREST), 0
        total += var.whole_price
    for k in range(self.bin_count):
        total += pack(self, &self.bins[k], weighs)
    return total


cdef void weigh_values(Knapsacks self) noexcept nogil:
    """At the best prices. A variable that takes a value is in its bin and out of the others, whose losses add up."""
    cdef Py_ssize_t k, x, literal
    cdef i64 total, all_left, least
    for k in range(self.free_count):
        self.vars[self.free[k]].price = self.vars[self.free[k]].best_price
    total = pack_all(self, True)
    for k in range(self.free_count):
        x, all_left, least = self.free[k], 0, FORBIDDEN
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            all_left += self.if_left[literal] * self.alive[literal]
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            if self.alive[literal]:
                self.if_taken[literal] += total + all_left - self.if_left[literal]
                least = min(least, self.if_taken[literal])
        self.lower = max(self.lower, least)
        self.work += 10 + 4 * self.net.size[x]


cdef i64 pack(Knapsacks self, const Bin* bin, bint weighs) noexcept nogil:
    cdef Py_ssize_t k, count = 0
    cdef Item* item
    cdef i64 gains = 0, sizes = 0
    cdef bint needs_all = weighs or bin.load < bin.low
    cdef float fading = 1 - max(1.0 / (1 + self.steps), 0.1) if not weighs else 1
    for k in range(bin.first, bin.end):
        item = &self.items[k]
        item.change = item.cost - self.vars[item.variable].whole_price
        self.share[item.literal] *= fading
        self.packed[count] = item
        count += needs_all | (item.change < 0)
        sizes += item.size * (needs_all | (item.change < 0))
        gains += min(item.change, 0)
    self.work += 30 + 4 * (bin.end - bin.first)
    if not needs_all and bin.load + sizes <= bin.high:
        for k in range(count):
            take(self, self.packed[k], 1 - fading)
        return gains
    cdef Py_ssize_t most = min(sizes, bin.high - bin.load) if bin.penalty == FORBIDDEN else sizes
    cdef Py_ssize_t width = padded(most + 1) + LANES
    fill_table(self, bin, count, sizes, most, width)
    if weighs:
        weigh_items(self, count, most, width)
    else:
        take_items(self, count, most, width, 1 - fading)
    return gains + self.table[0]


cdef inline void take(Knapsacks self, const Item* item, float share) noexcept nogil:
    cdef Var* var = &self.vars[item.variable]
    var.takers, var.value = var.takers + 1, item.literal - self.net.offset[item.variable]
    self.share[item.literal] += share


cdef void fill_table(
    Knapsacks self, const Bin* bin, Py_ssize_t count, i64 sizes, Py_ssize_t most, Py_ssize_t width
) noexcept nogil:
    """From the last item back. `sizes` is what they add up to, and `most` the most that may be added to the load."""
    cdef lane_t* row = self.table + count * width
    cdef const lane_t* after
    cdef Py_ssize_t k, w, size, top
    cdef i64 outside
    cdef vec taken, left, never = splat(LANE_MAX)
    cdef bint is_free = bin.load >= bin.low and bin.load + most <= bin.high
    memset(row, 0, (most + 1) * sizeof(lane_t))
    for w in range(0 if is_free else most + 1):
        outside = min(max(bin.low - bin.load - w, bin.load + w - bin.high, 0), LANE_MAX)
        row[w] = capped(outside * (LANE_MAX if bin.penalty > LANE_MAX else min(bin.penalty * self.scale, LANE_MAX)))
    self.work += most // 8 if is_free else 2 * most
    for k in range(count - 1, -1, -1):
        store(row + most + 1, never)
        after, row, size = row, row - width, self.packed[k].size
        taken, left = splat(capped(max(self.packed[k].change, 0))), splat(capped(max(-self.packed[k].change, 0)))
        sizes, w = sizes - size, 0
        top = min(sizes, most)
        while w <= min(top, most - size):
            store(row + w, lesser(add_capped(left, load(after + w)), add_capped(taken, load(after + w + size))))
            w += LANES
        while w <= top:
            store(row + w, add_capped(left, load(after + w)))
            w += LANES
        self.work += 15 + top // 10


cdef void take_items(Knapsacks self, Py_ssize_t count, Py_ssize_t most, Py_ssize_t width, float share) noexcept nogil:
    cdef Py_ssize_t k, w = 0
    cdef const Item* item
    for k in range(count):
        item = self.packed[k]
        if w + item.size <= most and self.table[k * width + w] == capped(
            max(item.change, 0) + self.table[(k + 1) * width + w + item.size]
        ):
            take(self, item, share)
            w += item.size
    self.work += 8 * count


cdef void weigh_items(Knapsacks self, Py_ssize_t count, Py_ssize_t most, Py_ssize_t width) noexcept nogil:
    """Go forward, and meet the table at each item. Lanes that stand for no load that is reached hold LANE_MAX."""
    cdef lane_t* reached = self.reached
    cdef lane_t* spare = self.spare
    cdef const lane_t* after = self.table
    cdef const Item* item
    cdef Py_ssize_t k, w, top = 0
    cdef vec taken, left, so_far, with_it, without, never = splat(LANE_MAX)
    for w in range(width):
        reached[w] = spare[w] = LANE_MAX
    reached[0] = 0
    for k in range(count):
        item, after, with_it, without = self.packed[k], after + width, never, never
        taken, left = splat(capped(max(item.change, 0))), splat(capped(max(-item.change, 0)))
        w = 0
        while w <= top:
            so_far = add_capped(left, load(reached + w))
            store(spare + w, so_far)
            without, w = lesser(without, add_capped(so_far, load(after + w))), w + LANES
        w = item.size
        while w <= min(top + item.size, most):
            so_far = add_capped(taken, load(reached + w - item.size))
            store(spare + w, lesser(load(spare + w), so_far))
            with_it, w = lesser(with_it, add_capped(so_far, load(after + w))), w + LANES
        store(spare + most + 1, never)
        self.if_taken[item.literal] = least_lane(with_it) - self.table[0]
        self.if_left[item.literal] = least_lane(without) - self.table[0]
        reached, spare, top = spare, reached, min(top + item.size, most)
        self.work += 40 + top // 4
