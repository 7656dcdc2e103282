# The matching bound of an all-different rule: the cheapest way to give its variables values, unary costs and equal
# pairs counted, by shortest augmenting paths. The dual solution is a toll on each value, and tolls are prices, so the
# bound goes into `lower` and the reduced costs into the unary costs, where the other rules can use them.

cdef enum:
    MOST_MATCHING_STEPS = 20_000_000    # a larger rule only counts its variables against its values


cdef struct Matching:
    Py_ssize_t rows, columns    # variables; linear constraints, and one more for values that nobody else can take
    i64 penalty
    i64* cost
    i64* toll
    i64* load
    i64* distance
    i64* reached_by             # the row that the shortest path moves into this column
    i64* closed
    i64* column_of


cdef inline bint can_match(Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return <double>rows * columns * (rows + columns) <= MOST_MATCHING_STEPS


cdef inline Py_ssize_t matching_size(Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return rows * columns + 5 * columns + rows if can_match(rows, columns) else 0


cdef inline Py_ssize_t end_of_group(Edac self, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t end = first
    while end < self.net.linears and self.net.group[end] == self.net.group[first]:
        end += 1
    return end


cdef Py_ssize_t list_members(Edac self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """Put the group's variables in `touched`, and return their number."""
    cdef Py_ssize_t k, x, members = 0
    for k in range(self.net.first_entry[first], self.net.first_entry[end]):
        x = self.net.entry_variable[k]
        self.touched[members] = x
        members += not self.is_touched[x]
        self.is_touched[x] = True
    for k in range(members):
        self.is_touched[self.touched[k]] = False
    return members


cdef void match_group(Edac self, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t t, row, end = end_of_group(self, first), rows = list_members(self, first, end)
    cdef i64 penalty = self.net.penalty[first], limit = self.price_limit[first]
    cdef Matching matching
    self.last_edge = NULL
    if can_match(rows, end - first + 1):
        matching = lay_out_matching(self, first, end, rows)
        for row in range(rows):
            if not augment(self, &matching, row):
                self.failed = True
                return
        for t in range(first, end):
            self.offer[t] = -min(matching.toll[t - first], limit)
    else:
        for t in range(first, end):
            self.offer[t] = -min(times((rows - 1) // (end - first), penalty), limit)
    take_offers(self, first, end, 1)


cdef Matching lay_out_matching(Edac self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t row, i, k, a, x, t, literal, column, columns = end - first + 1
    cdef i64* cost = &self.matching_store[0]
    cdef i64* rest = cost + rows * columns
    cdef const Var* var
    for k in range(matching_size(rows, columns)):
        self.matching_store[k] = FORBIDDEN if k < rows * columns else 0
    for row in range(rows):
        x = self.touched[row]
        var = &self.vars[x]
        for i in range(var.count):
            a, column = var.live[i], columns - 1
            literal = self.net.offset[x] + a
            for k in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
                t = self.net.entry_linear[self.net.mention[k]]
                if first <= t < end:
                    column = t - first
            k = row * columns + column
            cost[k] = min(cost[k], var.unary[a] + (self.price[first + column] if column < columns - 1 else 0))
    self.work += 6 * rows * columns
    return Matching(
        rows, columns, self.net.penalty[first], cost, rest, rest + columns, rest + 2 * columns, rest + 3 * columns,
        rest + 4 * columns, rest + 5 * columns,
    )


cdef bint augment(Edac self, Matching* m, Py_ssize_t new_row) noexcept nogil:
    """Dijkstra over columns, to place one more row at least cost. False if it has no place."""
    cdef Py_ssize_t c, row, nearest, last = -1
    cdef i64 entry, total = FORBIDDEN
    for c in range(m.columns):
        m.distance[c], m.closed[c] = FORBIDDEN, False
    relax(self, m, new_row, 0)
    while True:
        nearest = -1
        for c in range(m.columns):
            if not m.closed[c] and m.distance[c] < total and (nearest < 0 or m.distance[c] < m.distance[nearest]):
                nearest = c
        if nearest < 0:
            break
        m.closed[nearest] = True
        entry = times(m.load[nearest], m.penalty) if nearest < m.columns - 1 else 0
        if entry != FORBIDDEN and m.distance[nearest] + entry - m.toll[nearest] < total:
            total, last = m.distance[nearest] + entry - m.toll[nearest], nearest
        for row in range(new_row if total > m.distance[nearest] else 0):
            if m.column_of[row] == nearest:
                relax(self, m, row, m.distance[nearest] - m.cost[row * m.columns + nearest] - m.toll[nearest])
        self.work += m.columns + new_row
    if last < 0:
        return False
    for c in range(m.columns):
        if m.closed[c]:
            m.toll[c] += max(0, total - m.distance[c])
    m.load[last] += 1
    while True:
        row = m.reached_by[last]
        m.column_of[row], last = last, m.column_of[row]
        if row == new_row:
            return True


cdef inline void relax(Edac self, Matching* m, Py_ssize_t row, i64 start) noexcept nogil:
    cdef Py_ssize_t c
    cdef const i64* cost = m.cost + row * m.columns
    for c in range(m.columns):
        if cost[c] != FORBIDDEN and not m.closed[c] and start + cost[c] + m.toll[c] < m.distance[c]:
            m.distance[c], m.reached_by[c] = start + cost[c] + m.toll[c], row
    self.work += 2 * m.columns
