# Count and all-different rules, with no table. A tally trades cost with its variables through one number, its
# price: each literal's unary cost has had price * size taken off, and the tally charges price * load instead.
# The best price gives the bound of the rule's linear relaxation, with the unary costs taken in.


cdef struct Loads:
    i64 least, most         # that the current domains allow
    Py_ssize_t open         # literals that may hold or not; `regret` and `open_size` describe them


cdef inline i64 charge(Edac self, Py_ssize_t t, i64 price, i64 load) noexcept nogil:
    cdef i64 penalty = times(excess(self.net, t, load), self.net.penalty[t])
    return FORBIDDEN if penalty == FORBIDDEN else penalty + price * load


cdef inline i64 least_charge(Edac self, Py_ssize_t t, i64 price, i64 least, i64 most) noexcept nogil:
    """Over the loads from `least` to `most`. The charge is convex, so it is least at an end or at a bend."""
    cdef i64 low = self.net.low[t], high = self.net.high[t]
    if self.net.group[t] >= 0 and self.net.penalty[t] != FORBIDDEN:
        low = high = (self.net.penalty[t] - 1 - price) // self.net.penalty[t]
    return min(
        charge(self, t, price, least),
        charge(self, t, price, most),
        charge(self, t, price, min(max(low, least), most)),
        charge(self, t, price, min(max(high, least), most)),
    )


cdef inline i64 least_of_others(const Var* var, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t i
    cdef i64 least = DEAD
    if var.unary[a]:
        return 0
    for i in range(var.count):
        if var.live[i] != a:
            least = min(least, var.unary[var.live[i]])
    return least


cdef Loads survey(Edac self, Py_ssize_t t) noexcept nogil:
    """A literal's regret is what it costs more than the best other value of its variable."""
    cdef Loads loads = Loads(0, 0, 0)
    cdef Py_ssize_t k, a
    cdef const Var* var
    for k in range(self.net.first_literal[t], self.net.first_literal[t + 1]):
        var, a = &self.vars[self.net.literal_variable[k]], self.net.literal_value[k]
        if var.unary[a] == DEAD:
            continue
        loads.most += self.net.literal_size[k]
        if var.count == 1:
            loads.least += self.net.literal_size[k]
        else:
            self.regret[loads.open] = var.unary[a] - least_of_others(var, a)
            self.open_size[loads.open] = self.net.literal_size[k]
            loads.open += 1
    self.work += 20 + 8 * (self.net.first_literal[t + 1] - self.net.first_literal[t])
    return loads


cdef i64 gain_at(Edac self, Py_ssize_t t, Loads loads, i64 price) noexcept nogil:
    """What `lower` would gain from a change to this price. It is concave in the price."""
    cdef Py_ssize_t k
    cdef i64 rise = price - self.price[t]
    cdef i64 gain = least_charge(self, t, price, loads.least, loads.most) - self.floor[t] - rise * loads.least
    for k in range(loads.open):
        gain += min(0, self.regret[k] - rise * self.open_size[k]) - min(0, self.regret[k])
    self.work += 15 + loads.open
    return gain


cdef i64 best_price(Edac self, Py_ssize_t t, Loads loads) noexcept nogil:
    """Climb from the current price with steps that double, and then halve."""
    cdef i64 price = self.price[t], gain = gain_at(self, t, loads, price), step = 1, ahead
    cdef i64 direction = 1 if gain_at(self, t, loads, price + 1) > gain else -1
    cdef bint growing = True
    while step and gain < self.upper - self.lower:
        ahead = price + direction * step
        if abs_of(ahead) < self.price_limit[t] and (
            gain_at(self, t, loads, ahead) > gain_at(self, t, loads, ahead - direction)
        ):
            price, gain = ahead, gain_at(self, t, loads, ahead)
        else:
            growing = False
        step = 2 * step if growing else step // 2
    return price


cdef inline i64 abs_of(i64 number) noexcept nogil:
    return max(number, -number)


cdef i64 price_that_shows(Edac self, Py_ssize_t t, Loads loads) noexcept nogil:
    """If each further literal can only raise the charge, or only lower it, put that slope in the unary costs."""
    cdef i64 price = self.price[t]
    cdef i64 at_least = charge(self, t, price, loads.least), above = charge(self, t, price, loads.least + 1)
    cdef i64 at_most = charge(self, t, price, loads.most), below = charge(self, t, price, loads.most - 1)
    if at_least < above < FORBIDDEN:
        price -= above - at_least
    elif at_most < below < FORBIDDEN:
        price += below - at_most
    return price if abs_of(price) < self.price_limit[t] else self.price[t]


cdef void revise_tally(Edac self, Py_ssize_t t) noexcept nogil:
    cdef Loads loads = survey(self, t)
    cdef bint may_trade = loads.open and self.steps_left > 0
    self.last_edge = NULL
    if least_charge(self, t, self.price[t], loads.least, loads.most) == FORBIDDEN:
        self.failed = True
    else:
        self.offer[t] = best_price(self, t, loads) if may_trade else self.price[t]
        if self.offer[t] == self.price[t] and may_trade:
            self.offer[t] = price_that_shows(self, t, loads)
        if self.offer[t] != self.price[t] or gain_at(self, t, loads, self.price[t]):
            take_offers(self, t, t + 1, 0)
        elif loads.open:
            prune_literals(self, t, loads)
    if self.failed and self.heuristic == WEIGHTED_DEGREE:
        blame_tally(self, t)


cdef void prune_literals(Edac self, Py_ssize_t t, Loads loads) noexcept nogil:
    """Decide the literals for which one choice would close the gap between the bounds."""
    cdef Py_ssize_t k, i, a, x
    cdef i64 size, seen = -1, if_held = 0, if_not = 0
    cdef Var* var
    for k in range(self.net.first_literal[t], self.net.first_literal[t + 1]):
        x, a, size = self.net.literal_variable[k], self.net.literal_value[k], self.net.literal_size[k]
        var = &self.vars[x]
        if var.unary[a] == DEAD or var.count == 1:
            continue
        if size != seen:
            if_held = least_charge(self, t, self.price[t], loads.least + size, loads.most) - self.floor[t]
            if_not = least_charge(self, t, self.price[t], loads.least, loads.most - size) - self.floor[t]
            seen = size
        if self.lower + if_held + var.unary[a] >= self.upper:
            trail_unary(self, var)
            var.unary[a] = DEAD - 1
        elif if_not and self.lower + if_not + least_of_others(var, a) >= self.upper:
            trail_unary(self, var)
            for i in range(var.count):
                if var.live[i] != a:
                    var.unary[var.live[i]] = DEAD - 1
        else:
            continue
        after_rise(self, x)
        if self.failed:
            return


cdef void take_offers(Edac self, Py_ssize_t first, Py_ssize_t end, i64 least_gain) noexcept nogil:
    """Set the prices of these tallies to their `offer`s, all at once, if `lower` gains at least that much."""
    cdef Py_ssize_t t, k, x, members = list_members(self, first, end)
    cdef i64 gain = 0
    for t in range(first, end):
        gain = plus(gain, offered_floor(self, t) - self.floor[t])
        for k in range(self.net.first_literal[t], self.net.first_literal[t + 1]):
            x = self.net.literal_variable[k]
            self.shift[self.net.offset[x] + self.net.literal_value[k]] = (
                (self.price[t] - self.offer[t]) * self.net.literal_size[k]
            )
    for k in range(members):
        gain += least_shifted(self, self.touched[k])
    cdef bint taken = gain >= least_gain
    if taken:
        self.lower = plus(self.lower, gain)
        self.failed = self.lower >= self.upper
        for t in range(first, end):
            change(self, &self.floor[t], offered_floor(self, t))
            change(self, &self.price[t], self.offer[t])
            push(&self.counts, t)
    for k in range(members):
        apply_shift(self, self.touched[k], taken and not self.failed)
    self.work += 30 * members


cdef inline i64 offered_floor(Edac self, Py_ssize_t t) noexcept nogil:
    cdef Loads loads = survey(self, t)
    return least_charge(self, t, self.offer[t], loads.least, loads.most)


cdef inline i64 least_shifted(Edac self, Py_ssize_t x) noexcept nogil:
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t i
    cdef i64 least = FORBIDDEN
    for i in range(var.count):
        least = min(least, var.unary[var.live[i]] + self.shift[self.net.offset[x] + var.live[i]])
    return least


cdef void apply_shift(Edac self, Py_ssize_t x, bint wanted) noexcept nogil:
    """Add `shift` to x's unary costs, less the least result, which `lower` has had already; and clear it."""
    cdef Var* var = &self.vars[x]
    cdef Py_ssize_t i, a, first = self.net.offset[x]
    cdef i64 least = least_shifted(self, x)
    cdef bint risen = False
    for i in range(var.count if wanted else 0):
        a = var.live[i]
        if self.shift[first + a] != least:
            trail_unary(self, var)
            risen |= self.shift[first + a] > least
            var.unary[a] = min(var.unary[a] + self.shift[first + a] - least, DEAD - 1)
    for a in range(var.size):
        self.shift[first + a] = 0
    if risen:
        after_rise(self, x)
