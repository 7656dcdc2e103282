# The forward pass: a beam of partial rows, ranked by their cost so far and the tables' cost to go.


cdef void follow_beam(RowSolver self, double* advice, bint legal) noexcept nogil:
    """The tables' own best path comes first. If that is legal, and owes nothing to a price, it is the best."""
    cdef Py_ssize_t r, count
    cdef bint is_exact = True
    cdef i64 load, gap
    count = beam(self, 1 if legal else MOST_FOUND, False)
    for r in range(self.row.sums):
        load = self.relaxed_loads[r] = self.loads[(self.end & 1) * BEAM * self.row.sums + r]
        if self.binds[r] == PRICED and not (self.low[r] <= load <= self.high[r] and not slope(self, r)):
            is_exact = False
            advice[2 * r + 1] += 1
        advice[2 * r + 1] += self.binds[r] == COUNTED
    gap = read_off(self, count if is_exact or not legal else beam(self, BEAM, True)) - self.bound
    if legal and not is_exact:
        step_prices(self, advice, gap if self.found_count else -1)


cdef inline i64 slope(RowSolver self, Py_ssize_t r) noexcept nogil:
    """Of the bound, in the price of a sum."""
    cdef i64 load = self.relaxed_loads[r]
    if self.prices[r] > 0 or (self.prices[r] == 0 and load > self.high[r]):
        return load - self.high[r]
    return load - self.low[r] if self.prices[r] < 0 or load < self.low[r] else 0


cdef void step_prices(RowSolver self, double* advice, i64 gap) noexcept nogil:
    """Polyak's step towards the best legal cost. With no legal way yet, the sums that were broken get far dearer."""
    cdef Py_ssize_t r
    cdef double price, norm = 0, typical = 0
    for r in range(self.row.sums):
        norm += <double>slope(self, r) * slope(self, r) if self.binds[r] == PRICED else 0
    for r in range(self.row.first_cell[self.first], self.row.first_cell[self.end] if gap < 0 else 0):
        typical = max(typical, <double>self.priced[r] / self.scale)
    for r in range(self.row.sums):
        if self.binds[r] != PRICED or not slope(self, r):
            continue
        if gap >= 0:
            price = advice[2 * r] + <double>gap / self.scale * slope(self, r) / norm
        elif self.low[r] <= self.relaxed_loads[r] <= self.high[r]:
            price = advice[2 * r] * 0.7
        else:
            price = advice[2 * r] + (fabs(advice[2 * r]) + 0.01 + typical / 8) * (1 if slope(self, r) > 0 else -1)
        advice[2 * r] = 0 if price * advice[2 * r] < 0 else min(max(price, -1e18), 1e18)


cdef Py_ssize_t beam(RowSolver self, Py_ssize_t width, bint keeps_sums) noexcept nogil:
    """How many rays reach the end."""
    cdef Py_ssize_t k, i, j, r, a, count = 1, following, sums = self.row.sums
    cdef Ray* rays
    cdef i64* loads
    cdef i64* next_loads
    self.rays[self.first * BEAM] = Ray(0, 0, self.window.arc_cost, self.window.node, 0, 0, 0)
    for r in range(sums):
        self.loads[(self.first & 1) * BEAM * sums + r] = 0
    for k in range(self.first, self.end):
        rays, following = self.rays + k * BEAM, 0
        loads, next_loads = self.loads + (k & 1) * BEAM * sums, self.loads + (~k & 1) * BEAM * sums
        for i in range(count):
            for j in range(self.row.first_arc[rays[i].node], self.row.first_arc[rays[i].node + 1]):
                a = self.row.arcs[j].value
                if self.is_useful[self.row.first_cell[k] + a] or (keeps_sums and is_allowed(self, k, a)):
                    following = offer_ray(self, k, i, j, loads + i * sums, following, width, keeps_sums)
            self.work += 20 + 15 * (self.row.first_arc[rays[i].node + 1] - self.row.first_arc[rays[i].node]) + sums
        count, rays = following, rays + BEAM
        for i in range(count):
            for r in range(sums):
                next_loads[i * sums + r] = loads[rays[i].parent * sums + r]
            r = self.row.first_cell[k] + rays[i].value
            for j in range(self.row.first_use[r], self.row.first_use[r + 1]):
                next_loads[i * sums + self.row.use_sum[j]] += self.row.use_size[j]
    return count


cdef inline Py_ssize_t offer_ray(
    RowSolver self, Py_ssize_t layer, Py_ssize_t parent, Py_ssize_t j, const i64* loads, Py_ssize_t count,
    Py_ssize_t width, bint keeps_sums,
) noexcept nogil:
    """Put a ray, one arc longer, among the next layer's in the order of rank. Return their number."""
    cdef const Ray* ray = self.rays + layer * BEAM + parent
    cdef Ray* rays = self.rays + (layer + 1) * BEAM
    cdef const Arc* arc = &self.row.arcs[j]
    cdef Py_ssize_t k, cell = self.row.first_cell[layer] + arc.value
    cdef int state = state_after(self, layer, ray.state, arc.value)
    if state < 0:
        return count
    cdef i64 load = self.lane_size[cell] + (loads[self.along] if self.along < self.row.sums else 0)
    cdef i64 ahead = table_cost(self, arc.to, state, load)
    cdef i64 cost = ray.cost + self.cost[cell] + (arc_cost(self, j) * self.scale >> self.shift)
    if ahead >= NEVER or (count == width and cost + ahead >= rays[count - 1].rank):
        return count
    if keeps_sums and not can_keep_sums(self, layer + 1, cell, loads):
        return count
    k = min(count, width - 1)
    while k and rays[k - 1].rank > cost + ahead:
        rays[k], k = rays[k - 1], k - 1
    rays[k] = Ray(cost, cost + ahead, ray.arc_cost + arc_cost(self, j), arc.to, arc.value, parent, state)
    return min(count + 1, width)


cdef inline bint can_keep_sums(RowSolver self, Py_ssize_t layer, Py_ssize_t cell, const i64* loads) noexcept nogil:
    cdef Py_ssize_t r, j = self.row.first_use[cell], end = self.row.first_use[cell + 1]
    cdef const Span* spans = span_of(self, layer, 0)
    cdef i64 load
    self.work += self.row.sums
    for r in range(self.row.sums):
        load = loads[r]
        if j < end and self.row.use_sum[j] == r:
            load, j = load + self.row.use_size[j], j + 1
        if not spans[r].low <= load <= spans[r].high:
            return False
    return True


cdef i64 read_off(RowSolver self, Py_ssize_t count) noexcept nogil:
    """Write down the best of the rays that have reached the end, by the costs as given, and return the least."""
    cdef i64[BEAM] totals
    cdef Py_ssize_t k, i, best
    cdef Ray* last = self.rays + self.end * BEAM
    cdef int* found
    cdef i64 least = FORBIDDEN
    for i in range(count):
        last[i].arc_cost += tail_of(self, last[i].node)
        totals[i], best = last[i].arc_cost * self.scale, i
        for k in range(self.end, self.first, -1):
            totals[i] += self.given[self.net.offset[self.row.variables[k - 1]] + self.rays[k * BEAM + best].value]
            best = self.rays[k * BEAM + best].parent
        least = min(least, totals[i])
    while self.found_count < min(count, MOST_FOUND):
        best, found = 0, self.found + self.found_count * self.row.layers
        for i in range(count):
            best = i if totals[i] < totals[best] else best
        totals[best], self.arc_costs[self.found_count] = 4 * FORBIDDEN, last[best].arc_cost
        memcpy(found, self.window.held, self.row.layers * sizeof(int))
        for k in range(self.end, self.first, -1):
            found[k - 1], best = self.rays[k * BEAM + best].value, self.rays[k * BEAM + best].parent
        self.found_count += 1
    return least
