# Automata, by shortest paths through the states that the current domains can reach. A path is priced with the unary
# costs along it. If the cheapest costs something, that goes into `lower`, and each variable in turn gets back what
# its values cost above it. Either way, a value goes when its cheapest path would close the gap between the bounds.
#
# A state's arc for "any other symbol" is taken to admit every live value, as long as one of them needs it. That can
# only underrate a path, and is exact once the variable has one value.
#
# A revision cannot pause, so that of a huge automaton stops at the layer where its work runs out, and takes the steps
# after it to cost nothing. That underrates too, and never happens once all its variables have one value.

cdef enum:
    STATE_WORK = 6


cdef int set_up_automata(Edac self) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, j, steps, within_work, longest = 0, room = 0, states = 0, symbols = 0
    cdef const Moves* moves
    self.automata, self.automaton_work = new_queue(self, net.automata), TUNING.automaton_work
    for k in range(net.automata):
        moves, steps = moves_of(net, k), net.first_step[k + 1] - net.first_step[k]
        longest = max(longest, steps)
        within_work = self.automaton_work // STATE_WORK + steps + 2 * moves.breadth
        room = max(room, min((steps + 1) * moves.breadth, within_work))
        states, symbols = max(states, moves.states), max(symbols, moves.symbols)
        for j in range(net.first_step[k], net.first_step[k + 1]):
            if net.step_variable[j] >= 0:
                self.vars[net.step_variable[j]].has_others = True
                self.vars[net.step_variable[j]].degree += RULE_WEIGHT
    if net.automata:
        self.taken, self.lent, self.layer_start = zeros(net.automata), zeros(net.symbols.shape[0]), zeros(longest + 2)
        self.reached, self.ahead, self.behind, self.place_of = zeros(room), zeros(room), zeros(room), zeros(states)
        self.touched = zeros(self.n + 1)
        self.symbol_cost, self.symbol_best = filled(symbols, FORBIDDEN), filled(symbols, FORBIDDEN)
    return 0


cdef struct Offer:
    i64 least       # of the costs of a step's symbols
    i64 symbols     # that are live


cdef inline i64 value_price(Edac self, Py_ssize_t j, Py_ssize_t a, bint with_unary) noexcept nogil:
    cdef i64 lent = self.lent[self.net.first_symbol[j] + a]
    if not with_unary:
        return -lent
    return max(0, min(<i64>self.vars[self.net.step_variable[j]].unary[a], lent + (FORBIDDEN >> 20))) - lent


cdef inline Offer price_symbols(Edac self, Py_ssize_t j, bint with_unary) noexcept nogil:
    """Put in `symbol_cost` the price of each symbol's cheapest live value. `forget_symbols` must follow."""
    cdef Py_ssize_t i, a, symbol, x = self.net.step_variable[j], first = self.net.first_symbol[j]
    cdef Offer offer = Offer(FORBIDDEN, 0)
    cdef i64 price
    if x < 0:
        self.symbol_cost[self.net.symbols[first]] = 0
        return Offer(0, 1)
    for i in range(self.vars[x].count):
        a = self.vars[x].live[i]
        if self.vars[x].unary[a] == DEAD - 1:   # about to go
            continue
        symbol, price = self.net.symbols[first + a], value_price(self, j, a, with_unary)
        offer.symbols += self.symbol_cost[symbol] == FORBIDDEN
        self.symbol_cost[symbol], offer.least = min(self.symbol_cost[symbol], price), min(offer.least, price)
    self.work += 10 + 5 * self.vars[x].count
    return offer


cdef inline void forget_symbols(Edac self, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t i, symbol, x = self.net.step_variable[j], first = self.net.first_symbol[j]
    for i in range(1 if x < 0 else self.vars[x].count):
        symbol = self.net.symbols[first + (0 if x < 0 else self.vars[x].live[i])]
        self.symbol_cost[symbol] = self.symbol_best[symbol] = FORBIDDEN


cdef enum:
    DISCOVER, BACKWARD, MARGINALS, FORWARD


cdef inline i64 joined(i64 a, i64 b) noexcept nogil:
    """A sum of costs of either sign."""
    return FORBIDDEN if a == FORBIDDEN or b == FORBIDDEN else min(a + b, FORBIDDEN)


cdef inline i64 cross_layer(Edac self, Py_ssize_t k, Py_ssize_t layer, int task, bint with_unary) noexcept nogil:
    """Do one task over the live arcs of a layer. For MARGINALS, return the cheapest path by an "other" arc."""
    cdef const Moves* moves = moves_of(self.net, k)
    cdef Py_ssize_t p, arc, state, listed, first = self.layer_start[layer], end = self.layer_start[layer + 1]
    cdef Offer offer = price_symbols(self, self.net.first_step[k] + layer, with_unary)
    cdef i64 price, cost, by_other = FORBIDDEN, weight = self.net.machine_weight[k]
    if task == DISCOVER:
        self.layer_start[layer + 2] = end
    for p in range(end, self.layer_start[layer + 2]):
        self.place_of[self.reached[p]] = p
        if task == FORWARD:
            self.ahead[p] = FORBIDDEN
    for p in range(first, end):
        state, listed = self.reached[p], 0
        if task == BACKWARD:
            self.behind[p] = FORBIDDEN
        for arc in range(moves.first[state], moves.first[state + 1]):
            if (price := self.symbol_cost[moves.symbol[arc]]) != FORBIDDEN:
                listed += 1
                if (cost := times(moves.cost[arc], weight)) != FORBIDDEN:
                    follow_arc(self, layer, task, p, moves.to[arc], cost, price, &self.symbol_best[moves.symbol[arc]])
        if listed < offer.symbols and (cost := times(moves.other_cost[state], weight)) != FORBIDDEN:
            follow_arc(self, layer, task, p, moves.other[state], cost, offer.least, &by_other)
        self.work += STATE_WORK + 4 * (moves.first[state + 1] - moves.first[state])
    if task != MARGINALS:
        forget_symbols(self, self.net.first_step[k] + layer)
    return by_other


cdef inline void follow_arc(
    Edac self, Py_ssize_t layer, int task, Py_ssize_t p, i64 state, i64 cost, i64 price, i64* best
) noexcept nogil:
    cdef Py_ssize_t q = self.place_of[state], end = self.layer_start[layer + 2]
    if task == DISCOVER:
        if not (self.layer_start[layer + 1] <= q < end and self.reached[q] == state):
            self.reached[end], self.place_of[state], self.layer_start[layer + 2] = state, end, end + 1
    elif task == BACKWARD:
        self.behind[p] = min(self.behind[p], joined(cost + price, self.behind[q]))
    elif task == FORWARD:
        self.ahead[q] = min(self.ahead[q], joined(cost + price, self.ahead[p]))
    else:
        best[0] = min(best[0], joined(joined(self.ahead[p], cost), self.behind[q]))


cdef void revise_automaton(Edac self, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t p, layer, x, first = self.net.first_step[k], steps = self.net.first_step[k + 1] - first
    cdef Py_ssize_t layers = 0
    cdef i64 rest = 0, most_work = self.work + self.automaton_work
    cdef bint has_choice = False
    self.last_edge = NULL
    self.layer_start[0], self.layer_start[1], self.reached[0] = 0, 1, self.net.origin[k]
    while layers < steps and (self.work < most_work or not has_choice):
        cross_layer(self, k, layers, DISCOVER, True)
        x, layers = self.net.step_variable[first + layers], layers + 1
        has_choice |= x >= 0 and self.vars[x].count > 1
    for layer in range(layers, steps):
        rest = joined(rest, price_symbols(self, first + layer, False).least)
        forget_symbols(self, first + layer)
    for p in range(self.layer_start[layers], self.layer_start[layers + 1]):
        self.behind[p] = rest if layers < steps else (
            times(moves_of(self.net, k).last_cost[self.reached[p]], self.net.machine_weight[k])
        )
    for layer in range(layers - 1, -1, -1):
        cross_layer(self, k, layer, BACKWARD, True)
    cdef i64 least = joined(self.behind[0], -self.taken[k])
    if least >= self.upper - self.lower:
        self.failed = True
        for layer in range(steps if self.heuristic == WEIGHTED_DEGREE else 0):
            if (x := self.net.step_variable[first + layer]) >= 0:
                self.vars[x].degree += blame(self)
        return
    cdef bint trades = least > 0 and (self.steps_left > 0 or not has_choice)
    if trades:
        self.lower += least
        change(self, &self.taken[k], self.taken[k] + least)
    if has_choice:
        give_back(self, k, layers, trades)


cdef void give_back(Edac self, Py_ssize_t k, Py_ssize_t layers, bint trades) noexcept nogil:
    """Remove the values with no cheap path. If it `trades`, the others get their cheapest path's cost as unary."""
    cdef Py_ssize_t i, x, layer, changed = 0, first = self.net.first_step[k]
    self.ahead[0] = -self.taken[k]
    for layer in range(layers):
        x = self.net.step_variable[first + layer]
        if x >= 0 and self.vars[x].count > 1:
            if reprice_step(self, first + layer, cross_layer(self, k, layer, MARGINALS, True), trades):
                self.touched[changed], changed = x, changed + 1
        cross_layer(self, k, layer, FORWARD, not trades)
    for i in range(changed):
        if not self.failed:
            after_rise(self, self.touched[i])


cdef bint reprice_step(Edac self, Py_ssize_t j, i64 by_other, bint trades) noexcept nogil:
    """True if a unary cost changed."""
    cdef Var* var = &self.vars[self.net.step_variable[j]]
    cdef Py_ssize_t i, a, first = self.net.first_symbol[j]
    cdef i64 price, through, rise
    cdef bint changed = False
    for i in range(var.count):
        a = var.live[i]
        price = value_price(self, j, a, True)
        through = joined(min(by_other, self.symbol_best[self.net.symbols[first + a]]), price)
        rise = through - price - self.lent[first + a]
        if through >= self.upper - self.lower:
            trail_unary(self, var)
            var.unary[a], changed = DEAD - 1, True
        elif trades and rise:
            trail_unary(self, var)
            change(self, &self.lent[first + a], self.lent[first + a] + rise)
            var.unary[a], changed = min(var.unary[a] + rise, DEAD - 1), True
    forget_symbols(self, j)
    return changed
