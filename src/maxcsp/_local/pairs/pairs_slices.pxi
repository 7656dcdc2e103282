# Slice sampling (Neal): draw a threshold, and take any value that it admits. A few vector compares try all of a
# variable's values, so a frozen variable is cheap to visit, and it is visited far more often than one that moves at
# every visit. That matters where weights differ: the heavy variables freeze first, and they decide the cost.

cdef enum:
    TURNS_EACH = 16     # on average
    VISITS_A_TURN = 8   # between two sharings of the turns


cdef void sample_slices(Pairs self) noexcept nogil:
    cdef Py_ssize_t x
    cdef uint64_t bits
    while has_budget(self) and not self.idle:
        if self.visits_left <= 0:
            share_turns(self)
        bits = random_bits(self)
        x = self.turns[((bits >> 32) * self.turn_count) >> 32]
        self.visits_left -= 1
        self.nodes += 1
        sample_slice(self, x, self.temperature * minus_log(<uint32_t>bits))


cdef inline void sample_slice(Pairs self, Py_ssize_t x, double threshold) noexcept nogil:
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t a, k = 0
    cdef i64 now = <i64>var.paid[var.value] + var.harm[var.value]
    cdef vec total, most = splat(min(now + <i64>min(threshold, LANE_MAX), 2 * LANE_MAX))
    cdef uint64_t refused = 0
    while k < var.width:
        total = add(load(var.paid + k), load(var.harm + k))
        refused |= lanes_below(most, total) << k
        k += LANES
    cdef uint64_t admitted = ~refused & ~<uint64_t>0 >> (64 - var.size)
    self.work += 8 + var.size // 8
    var.visits += 1
    if not admitted & (admitted - 1):
        return
    for k in range(random_below(self, count_bits(admitted))):
        admitted &= admitted - 1
    a = lowest_bit(admitted)
    if a == var.value or var.harm[a] >= BANNED:
        return
    var.moves += 1
    if var.is_tallied:  # the tallies have a say of their own, after the pairs
        enlist(self, x, a)
        join(self)
        self.threshold = self.temperature * minus_log(<uint32_t>random_bits(self))
        self.threshold += <i64>var.paid[a] + var.harm[a] - now
        if is_acceptable(self):
            commit(self)
        else:
            cancel(self)
        return
    self.cost += <i64>var.paid[a] - var.paid[var.value]
    self.harm += <i64>var.harm[a] - var.harm[var.value]
    assign(self, x, a)
    note_best(self)


cdef inline double claim_of(Pairs self, const Var* var) noexcept nogil:
    """More for many neighbours or much strength, and less for the work that a visit has lately taken."""
    cdef double degree = 10 + var.end_arc - var.first_arc
    cdef double work = 25 + degree * (var.moves + 0.02) / (var.visits + 0.1)
    return degree * pow(var.strength / degree, self.leaning) * pow(work, -0.7)


cdef void share_turns(Pairs self) noexcept nogil:
    """Fill `turns`, from which visits are drawn. Each variable has one at least."""
    cdef Py_ssize_t x, count
    cdef double total = 0
    cdef Var* var
    for x in range(self.n):
        self.vars[x].claim = claim_of(self, &self.vars[x])
        total += self.vars[x].claim
    self.turn_count = 0
    for x in range(self.n):
        var = &self.vars[x]
        count = 1 + <Py_ssize_t>((TURNS_EACH - 1) * self.n * var.claim / total)
        var.moves, var.visits = var.moves / 2, var.visits / 2
        for _ in range(count):
            self.turns[self.turn_count] = x
            self.turn_count += 1
    self.visits_left = VISITS_A_TURN * self.turn_count
    self.work += 80 * self.n
