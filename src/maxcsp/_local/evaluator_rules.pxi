# What a change of value does to each kind of rule.


cdef inline void log_rule(Evaluator self, Rule* rule) noexcept nogil:
    self.log[self.logged] = rule
    self.logged += not rule.is_logged
    rule.is_logged = True


cdef inline i64 excess_of(const Rule* rule, i64 load) noexcept nogil:
    return load * (load - 1) >> 1 if rule.kind == PAIRS else outside(rule, load)


cdef inline void shift_sums(Evaluator self, const Links* links, i64 sign, bint hard) noexcept nogil:
    cdef const Link* link = link_at(links, HARD_LINKS if hard else SOFT_LINKS)
    cdef const Link* end = link_at(links, SOFT_LINKS if hard else LATE_LINKS)
    cdef Rule* rule
    cdef i64 before
    cdef double rise = 0
    if link == end:
        return
    self.work += 5 * (end - link)
    while link < end:
        rule = link.rule
        before, rule.state = rule.state, rule.state + sign * link.size
        if hard:
            rise += rule.weight * (outside(rule, rule.state) - outside(rule, before))
        else:
            rise += rule.weight * (excess_of(rule, rule.state) - excess_of(rule, before))
        log_rule(self, rule)
        link += 1
    self.rise[hard] += rise


cdef inline void shift_tables(Evaluator self, const Links* links, int part, i64 step) noexcept nogil:
    cdef const Link* link = link_at(links, part)
    cdef const Link* end = link_at(links, part + 1)
    cdef Rule* rule
    cdef i64 before, after
    while link < end:
        rule = link.rule
        before, rule.state = rule.cells[rule.state], rule.state + step * link.size
        after = rule.cells[rule.state]
        self.rise[0] += ((after & ~FORBIDDEN) - (before & ~FORBIDDEN)) * rule.low
        self.rise[1] += ((after >> 60) - (before >> 60)) * rule.weight
        self.work += 6
        log_rule(self, rule)
        link += 1


cdef inline void shift_late(Evaluator self, const Links* links, i64 step) noexcept nogil:
    cdef const Link* link = link_at(links, LATE_LINKS)
    cdef const Link* end = link_at(links, PARTS)
    cdef Late* late
    while link < end:
        late = link.rule.late
        if link.rule.kind == AUTOMATON:
            late.first, late.last = min(late.first, link.size), max(late.last, link.size)
        else:
            link.rule.state += step * link.size
        if not late.is_queued:
            enqueue(self, late)
        link += 1


cdef inline void wake_watchers(Evaluator self, Late* late) noexcept nogil:
    while late != NULL:
        if not late.is_queued:
            enqueue(self, late)
        late = late.next_watcher


cdef inline void watch(Evaluator self, Late* late) noexcept nogil:
    """Follow the case that is now in force."""
    cdef const Case* case = late.cases + late.rule.state
    if late.pointed_from != NULL:
        late.pointed_from[0] = late.next_watcher
        if late.next_watcher != NULL:
            late.next_watcher.pointed_from = late.pointed_from
    late.next_watcher, late.pointed_from = self.watchers[case.option], &self.watchers[case.option]
    if late.next_watcher != NULL:
        late.next_watcher.pointed_from = &late.next_watcher
    self.watchers[case.option], self.vars[late.output].definition = late, case.rule


cdef inline void enqueue(Evaluator self, Late* late) noexcept nogil:
    late.next, self.queues[late.level], late.is_queued = self.queues[late.level], late, True
    self.queued += 1
    self.work += 12
    log_rule(self, late.rule)


cdef inline void work_out(Evaluator self, Late* late) noexcept nogil:
    """Where no value fits its inputs, a term takes the nearest or keeps its own, and its rule is broken."""
    cdef Rule* rule = late.rule
    cdef i64 k, a = -1
    if rule.kind == AUTOMATON:
        read_row(self, late, False)
    elif rule.kind == EQUATION:
        k = nearest(late.loads, late.count, rule.state)
        a, late.violation = late.outputs[k], llabs(late.loads[k] - rule.state)
    elif rule.kind == CASES:
        a = late.cases[rule.state].outputs[self.vars[late.cases[rule.state].option].value]
        late.violation = a == -1
    else:
        a = late.outputs[rule.state]
        late.violation, late.paid = a == -1, 0
        if a >= 0 and rule.low:
            k = rule.state % late.count
            late.paid = rule.low * rule.cells[(rule.state - k) * self.vars[late.output].size + a * late.count + k]
    self.rise[0] += late.paid - late.kept_paid
    self.rise[1] += (late.violation - late.kept_violation) * rule.weight
    if a >= 0 and a != self.vars[late.output].value:
        self.assign(late.output, a)


cdef inline i64 nearest(const i64* loads, i64 count, i64 load) noexcept nogil:
    cdef i64 middle, low = min(max(load - loads[0], 0), count - 1), high = low
    if loads[low] == load:
        return low
    low = 0
    while low < high:
        middle = (low + high) >> 1
        if loads[middle] < load:
            low = middle + 1
        else:
            high = middle
    return low - (low > 0 and load - loads[low - 1] < loads[low] - load)


cdef inline void read_row(Evaluator self, Late* late, bint keep) noexcept nogil:
    """From the first change, until it is past the last and back in the state that it had there."""
    cdef Py_ssize_t j = late.first
    cdef Step* step = late.steps + j
    cdef i64 cost = 0, paid = 0, violation = 0, before = (step - 1).state, state = before
    while j < late.count and (j <= late.last or state != before):
        state, before = next_state(late.moves, state, step.symbols[step.value[0]], &cost), step.state
        paid += (cost & ~FORBIDDEN) - (step.cost & ~FORBIDDEN)
        violation += (cost >> 60) - (step.cost >> 60)
        if keep:
            step.state, step.cost = state, cost
        j, step = j + 1, step + 1
    if state != before:
        paid += (late.moves.last_cost[state] & ~FORBIDDEN) - (late.moves.last_cost[before] & ~FORBIDDEN)
        violation += (late.moves.last_cost[state] >> 60) - (late.moves.last_cost[before] >> 60)
    self.work += 5 * (j - late.first)
    if late.rule.low == FORBIDDEN:
        late.violation = late.kept_violation + violation + paid
    else:
        late.paid, late.violation = late.kept_paid + paid * late.rule.low, late.kept_violation + violation


cdef inline void keep_rule(Evaluator self, Rule* rule) noexcept nogil:
    cdef Late* late = rule.late
    cdef bint is_broken = False
    if late != NULL:
        if rule.kind == AUTOMATON:
            read_row(self, late, True)
        elif rule.kind == CASES and rule.state != rule.kept:
            watch(self, late)
        self.cost += late.paid - late.kept_paid
        late.kept_paid, late.kept_violation, late.first, late.last = late.paid, late.violation, FORBIDDEN, -1
        is_broken = late.violation != 0
    elif rule.kind == TABLE:
        self.cost += ((rule.cells[rule.state] & ~FORBIDDEN) - (rule.cells[rule.kept] & ~FORBIDDEN)) * rule.low
        is_broken = rule.cells[rule.state] == FORBIDDEN
    elif rule.is_hard:
        is_broken = outside(rule, rule.state) != 0
    else:
        self.cost += (
            (excess_of(rule, rule.state) - excess_of(rule, rule.kept))
            * self.net.penalty[rule - self.rules - self.net.factors]
        )
    rule.kept, rule.is_logged = rule.state, False
    if is_broken and rule.broken_at < 0:
        rule.broken_at, self.broken[self.broken_count] = self.broken_count, rule
        self.broken_count += 1
    elif not is_broken and rule.broken_at >= 0:
        self.broken_count -= 1
        self.broken[rule.broken_at] = self.broken[self.broken_count]
        self.broken[rule.broken_at].broken_at, rule.broken_at = rule.broken_at, -1
