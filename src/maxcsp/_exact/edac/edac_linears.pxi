# Sums and all-different rules, with no table. A linear constraint trades cost with its variables through one number,
# its price: each entry's unary cost has had price * size taken off, and the linear constraint charges price * load
# instead. The best price gives the bound of the rule's linear relaxation, with the unary costs taken in.


cdef struct Loads:
    i64 least, most         # that the current domains allow
    Py_ssize_t open         # variables whose size is not yet known; `members` and `options` describe them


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


cdef inline i64 least_unnamed(Edac self, const Var* var, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """The least unary cost among the variable's values that are not those of these entries."""
    cdef Py_ssize_t i, k
    cdef i64 least = DEAD
    for k in range(first, end):
        if not var.unary[self.net.entry_value[k]]:
            break
    else:
        return 0
    for k in range(first, end):
        self.is_named[self.net.entry_value[k]] = True
    for i in range(var.count):
        if not self.is_named[var.live[i]]:
            least = min(least, var.unary[var.live[i]])
            if not least:
                break
    for k in range(first, end):
        self.is_named[self.net.entry_value[k]] = False
    return least


cdef Loads survey(Edac self, Py_ssize_t t) noexcept nogil:
    """List each open variable's options: its live entries, and the cheapest of its other values at size 0."""
    cdef Loads loads = Loads(0, 0, 0)
    cdef Py_ssize_t x, live, options = 0, k = self.net.first_entry[t], end = self.net.first_entry[t + 1]
    cdef i64 size, cost
    cdef const Var* var
    cdef Member* member
    while k < end:
        x, member, live = self.net.entry_variable[k], &self.members[loads.open], options
        var, member.first, member.least, member.most = &self.vars[x], k, FORBIDDEN, 0
        while k < end and self.net.entry_variable[k] == x:
            cost, size = var.unary[self.net.entry_value[k]], self.net.entry_size[k]
            if cost != DEAD:
                self.options[live], live = Option(size, cost), live + 1
                member.least, member.most = min(member.least, size), max(member.most, size)
            k += 1
        if live == options:
            continue
        if live - options < var.count:
            self.options[live], live = Option(0, least_unnamed(self, var, member.first, k)), live + 1
            member.least = 0
        loads.least += member.least
        loads.most += member.most
        if member.least < member.most:
            member.end, member.end_option, options = k, live, live
            loads.open += 1
    self.work += 20 + 8 * (end - self.net.first_entry[t])
    return loads


cdef i64 gain_at(Edac self, Py_ssize_t t, Loads loads, i64 price) noexcept nogil:
    """What `lower` would gain from a change to this price. It is concave in the price."""
    cdef Py_ssize_t i, k = 0
    cdef i64 least, rise = price - self.price[t]
    cdef i64 gain = least_charge(self, t, price, loads.least, loads.most) - self.floor[t] - rise * loads.least
    for i in range(loads.open):
        least = FORBIDDEN
        while k < self.members[i].end_option:
            least = min(least, self.options[k].cost - rise * self.options[k].size)
            k += 1
        gain += least + rise * self.members[i].least
    self.work += 15 + k // 2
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
    """If each further entry can only raise the charge, or only lower it, put that slope in the unary costs."""
    cdef i64 price = self.price[t]
    cdef i64 at_least = charge(self, t, price, loads.least), above = charge(self, t, price, loads.least + 1)
    cdef i64 at_most = charge(self, t, price, loads.most), below = charge(self, t, price, loads.most - 1)
    if at_least < above < FORBIDDEN:
        price -= above - at_least
    elif at_most < below < FORBIDDEN:
        price += below - at_most
    return price if abs_of(price) < self.price_limit[t] else self.price[t]


cdef void revise_linear(Edac self, Py_ssize_t t) noexcept nogil:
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
            prune_entries(self, t, loads)
    if self.failed and self.heuristic == WEIGHTED_DEGREE:
        blame_linear(self, t)


cdef void prune_entries(Edac self, Py_ssize_t t, Loads loads) noexcept nogil:
    """Remove the values whose size would close the gap between the bounds."""
    cdef Py_ssize_t m, k, x
    cdef i64 least, most, size, rise = 0, gap
    cdef bint pruned
    cdef Var* var
    cdef const Member* member
    for m in range(loads.open):
        member, pruned, size, gap = &self.members[m], False, -1, self.upper - self.lower + self.floor[t]
        least, most, x = loads.least - member.least, loads.most - member.most, self.net.entry_variable[member.first]
        var = &self.vars[x]
        for k in range(member.first, member.end):
            if var.unary[self.net.entry_value[k]] == DEAD:
                continue
            if size != self.net.entry_size[k]:
                size = self.net.entry_size[k]
                rise = least_charge(self, t, self.price[t], least + size, most + size)
            if rise + var.unary[self.net.entry_value[k]] >= gap:
                trail_unary(self, var)
                var.unary[self.net.entry_value[k]], pruned = DEAD - 1, True
        if not pruned and not member.least:
            if least_charge(self, t, self.price[t], least, most) + self.options[member.end_option - 1].cost >= gap:
                pruned = remove_unnamed(self, var, member)
        if pruned:
            after_rise(self, x)
            if self.failed:
                return


cdef bint remove_unnamed(Edac self, Var* var, const Member* member) noexcept nogil:
    cdef Py_ssize_t k
    trail_unary(self, var)
    for k in range(member.first, member.end):
        self.is_named[self.net.entry_value[k]] = True
    for k in range(var.count):
        if not self.is_named[var.live[k]]:
            var.unary[var.live[k]] = DEAD - 1
    for k in range(member.first, member.end):
        self.is_named[self.net.entry_value[k]] = False
    return True


cdef void take_offers(Edac self, Py_ssize_t first, Py_ssize_t end, i64 least_gain) noexcept nogil:
    """Set the prices of these constraints to their `offer`s, all at once, if `lower` gains at least that much."""
    cdef Py_ssize_t t, k, x, members = list_members(self, first, end)
    cdef i64 gain = 0
    for t in range(first, end):
        gain = plus(gain, offered_floor(self, t) - self.floor[t])
        for k in range(self.net.first_entry[t], self.net.first_entry[t + 1]):
            x = self.net.entry_variable[k]
            self.shift[self.net.offset[x] + self.net.entry_value[k]] = (
                (self.price[t] - self.offer[t]) * self.net.entry_size[k]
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
