# The bound. A variable's belief is its unary costs plus the messages of all its tables. A visit takes the least belief
# into the bound, shares the rest among the tables ahead, and turns their messages round.
#
# The shares may add up to more than there is, as `parts` leaves out neighbours with one value. Such a neighbour's
# message is already the whole table, so the share sent to it changes nothing, and is as good as kept.


cdef inline vec least_over(const vec* offers, Py_ssize_t size, const uint32_t* cells) noexcept nogil:
    cdef Py_ssize_t a
    cdef vec least = add(offers[0], spread_cell(cells))
    for a in range(1, size):
        least = lesser(least, add(offers[a], spread_cell(cells + a)))
    return least


cdef inline void send_four(
    const vec* offers, Py_ssize_t size, const uint32_t* cells, vec origin, lane_t* message
) noexcept nogil:
    """Four rows of a message at once, which saves loads where the offers do not fit the registers."""
    cdef vec[4] least
    cdef Py_ssize_t a, b
    for b in range(4):
        least[b] = add(offers[0], spread_cell(cells + b * size))
    for a in range(1, size):
        for b in range(4):
            least[b] = lesser(least[b], add(offers[a], spread_cell(cells + b * size + a)))
    for b in range(4):
        store(message + b * LANES, subtract(least[b], origin))


cdef inline vec send(
    const uint32_t* cells, lane_t* message, const vec* shares, Py_ssize_t size, Py_ssize_t their_size
) noexcept nogil:
    """Returns what was taken off the message to make its first value 0, which belongs to the bound."""
    cdef vec[MOST_VALUES] offers
    cdef Py_ssize_t a, b = 1
    offers[0] = shares[0]
    for a in range(1, size):
        offers[a] = subtract(shares[a], load(message + (a - 1) * LANES))
    cdef vec origin = least_over(offers, size, cells)
    while size > 2 * FEW and b + 4 <= their_size:
        send_four(offers, size, cells + b * size, origin, message + (b - 1) * LANES)
        b += 4
    for a in range(b, their_size):
        store(message + (a - 1) * LANES, subtract(least_over(offers, size, cells + a * size), origin))
    return origin


cdef inline void visit(
    Batched self, lane_t* sheet, Py_ssize_t x, Py_ssize_t side, vec slack, Py_ssize_t size, bint is_common
) noexcept nogil:
    """A value goes if its belief passes the least by more than the slack that the last sweep left."""
    cdef const Var* var = &self.vars[x]
    cdef const Arc* arc = var.arcs[0]
    cdef const Arc* end = var.arcs[2]
    cdef lane_t* states = sheet + var.values
    cdef lane_t* regrets = self.regrets + var.values
    cdef vec[MOST_VALUES] beliefs
    cdef vec regret, gone, least = splat(GONE), left = splat(0), part = load(sheet + self.parts + x * LANES)
    cdef Py_ssize_t a
    for a in range(size):
        beliefs[a] = spread_cell(var.unary + a)
    while arc != end:
        for a in range(1, size):
            beliefs[a] = add(beliefs[a], load(sheet + arc.message + (a - 1) * LANES))
        arc += 1
    for a in range(size):
        least = lesser(least, add(beliefs[a], load(states + a * LANES)))
    for a in range(size):
        regret = subtract(beliefs[a], least)
        gone = either(load(states + a * LANES), both(less(slack, regret), splat(GONE)))
        store(states + a * LANES, gone)
        store(regrets + a * LANES, regret)
        left = add(left, less(gone, splat(1)))
        beliefs[a] = either(gone, both(less(gone, splat(1)), fractions(regret, part)))
    store(self.is_free + x * LANES, less(left, splat(-1)))
    arc, end = var.arcs[side], var.arcs[side + 1]
    while arc != end:
        least = add(least, send(arc.table, sheet + arc.message, beliefs, size, size if is_common else arc.their_size))
        arc += 1
    store(self.terms + x * LANES, least)


cdef inline void visit_all(Batched self, lane_t* sheet, Py_ssize_t side, vec slack, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k, n = self.n
    for k in range(n):
        visit(self, sheet, n - 1 - k if side else k, side, slack, size, True)


cdef void visit_each(Batched self, lane_t* sheet, Py_ssize_t side, vec slack) noexcept nogil:
    cdef Py_ssize_t k, x, size
    for k in range(self.n):
        x = self.n - 1 - k if side else k
        size = self.vars[x].size
        if size == 4:
            visit(self, sheet, x, side, slack, 4, False)
        elif size == 5:
            visit(self, sheet, x, side, slack, 5, False)
        elif size == 6:
            visit(self, sheet, x, side, slack, 6, False)
        elif size == 7:
            visit(self, sheet, x, side, slack, 7, False)
        elif size == 8:
            visit(self, sheet, x, side, slack, 8, False)
        else:
            visit(self, sheet, x, side, slack, size, False)


cdef void sweep(Batched self, lane_t* sheet, Py_ssize_t side, i64* reached) noexcept nogil:
    cdef lane_t[BATCH] slacks
    cdef Py_ssize_t k
    for k in range(LANES):
        slacks[k] = max(0, min(self.goal - reached[k], GONE))
    if self.common_size == 2:
        visit_all(self, sheet, side, load(slacks), 2)
    elif self.common_size == 3:
        visit_all(self, sheet, side, load(slacks), 3)
    elif self.common_size == 4:
        visit_all(self, sheet, side, load(slacks), 4)
    else:
        visit_each(self, sheet, side, load(slacks))
    sum_rows(reached, self.terms, self.n)


cdef void make_trip(Batched self, lane_t* sheet, i64* reached, i64* halfway) noexcept nogil:
    sweep(self, sheet, 0, reached)
    memcpy(halfway, reached, LANES * sizeof(i64))
    sweep(self, sheet, 1, reached)
