# Lays a network out for the evaluator, with every variable at its value 0, and then works out the terms.

cdef enum:
    MOST_VIEW_LEVEL = 20    # `assign` recurses through views


cdef int set_up(Evaluator self, poll) except -1:
    cdef Network net = self.net
    cdef const i64[::1] definition, level
    definition, level, functions = definitions(net, poll)
    self.order = np.argsort(level, kind="stable").astype(np.int64)
    self.rule_count = net.factors + net.linears + net.automata + net.n
    self.rules = <Rule*>self.allocate(self.rule_count, sizeof(Rule))
    self.log = <Rule**>self.allocate(2 * self.rule_count + 2, sizeof(Rule*))
    self.broken = self.log + self.rule_count + 1
    self.queues = <Late**>self.allocate(net.n + 2, sizeof(Late*))
    self.intern_pool = InternPool(3 * net.n, (8 + 4 + 16) * net.unary.shape[0])   # costs, links' places, equations
    set_up_variables(self, definition, poll)
    set_up_rules(self, poll)
    set_up_late(self, level, functions, poll)
    Linker(self).link_all(poll)
    set_up_holders(self, poll)
    count_first_values(self, poll)
    return 0


cdef int set_up_variables(Evaluator self, const i64[::1] definition, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, a
    self.vars = <Var*>self.allocate(net.n + 1, sizeof(Var))     # the last stands in where a step or case has none
    self.changed = <int*>self.allocate(2 * net.n + 2, sizeof(int))
    self.unsaved, self.unsaved_count = self.changed + net.n + 1, net.n
    for x in range(net.n):
        for a in range(net.size[x]):
            (<double*>self.intern_pool.free)[a] = unary_of(net, x, a)
        self.vars[x].size, self.vars[x].unary = net.size[x], <const double*>self.intern_pool.keep(8 * net.size[x])
        self.vars[x].definition, self.vars[x].is_unsaved, self.unsaved[x] = definition[x], True, x
        self.decisions += definition[x] < 0
        if x & 1023 == 1023 or net.size[x] > 4095:
            poll()
    return 0


cdef int set_up_rules(Evaluator self, poll) except -1:
    """A unit of violation starts at 1 for a typical entry of its sum."""
    cdef Network net = self.net
    cdef Py_ssize_t k, t, x
    cdef Rule* rule
    cdef double sizes
    cdef const i64[::1] is_never_short = pigeonholes(net, poll) if is_on("pigeonholes") else zeros(net.linears)
    for k in range(self.rule_count):
        self.rules[k].broken_at, self.rules[k].weight = -1, 1
    for k in range(net.factors):
        rule = &self.rules[k]
        rule.kind, rule.cells, rule.is_hard = TABLE, cells_of(net, k), (<Costs>net.tables[net.table[k]]).hard
        rule.low = net.weight[k] if (<Costs>net.tables[net.table[k]]).high else 0
    for t in range(net.linears):
        rule = &self.rules[net.factors + t]
        rule.low, rule.high = 0 if is_never_short[t] else net.low[t], net.high[t]
        rule.is_hard = net.penalty[t] == FORBIDDEN
        rule.kind, sizes = PAIRS if net.group[t] >= 0 and not rule.is_hard else SUM, 0
        for k in range(net.first_entry[t], net.first_entry[t + 1]):
            sizes += net.entry_size[k]
        rule.weight = (net.first_entry[t + 1] - net.first_entry[t]) / sizes if rule.is_hard else net.penalty[t]
        if t & 255 == 255:
            poll()
    for x in range(net.n):
        rule = &self.rules[self.rule_count - net.n + x]
        rule.kind, rule.cells = TABLE, &net.unary[net.offset[x]]
        for k in range(net.size[x]):
            rule.is_hard |= rule.cells[k] == FORBIDDEN
    return 0


cdef int set_up_late(Evaluator self, const i64[::1] level, dict functions, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, x, y, last_level = level[self.order[net.n - 1]] + 1
    cdef Late* late = <Late*>self.allocate(net.n - self.decisions + net.automata, sizeof(Late))
    cdef Step* steps = <Step*>self.allocate(net.step_variable.shape[0] + net.automata, sizeof(Step))
    cdef dict views = {}
    cdef Rule* rule
    self.watchers = <Late**>self.allocate(net.n + 1, sizeof(Late*))
    for k in range(self.decisions, net.n):
        y = self.order[k]
        x = self.vars[y].definition
        rule = &self.rules[x]
        rule.late, late.rule, late.output, late.level = late, rule, y, level[y]
        if x >= net.factors:
            set_up_equation(self, late, x - net.factors)
        elif (own := functions[y]).selector >= 0:
            set_up_cases(self, late, own.selector, own.cases)
        else:
            rule.kind, late.outputs, late.count = FUNCTION, held(self, own.cases[0].outputs), stride_in(net, x, y)
            if is_view(self, x, late):
                views.setdefault(net.scope[net.start[x]], []).append(y)
                late.level = -1
        late += 1
        if k & 1023 == 1023:
            poll()
    for x, outputs in views.items():
        self.vars[x].views, self.vars[x].view_count = <View*>self.allocate(len(outputs), sizeof(View)), len(outputs)
        for k, y in enumerate(outputs):
            self.vars[x].views[k] = View(y, self.rules[self.vars[y].definition].late.outputs)
    for k in range(net.automata):
        rule = &self.rules[net.factors + net.linears + k]
        rule.kind, rule.late, rule.low, late.rule = AUTOMATON, late, net.machine_weight[k], rule
        late.moves, late.level, late.count = moves_of(net, k), last_level, net.first_step[k + 1] - net.first_step[k]
        steps.state, late.steps = net.origin[k], steps + 1
        for y in range(net.first_step[k], net.first_step[k + 1]):
            steps, x = steps + 1, net.step_variable[y]
            steps.symbols, steps.value = &net.symbols[net.first_symbol[y]], &self.vars[x if x >= 0 else net.n].value
        steps, late = steps + 1, late + 1
    return 0


cdef const i64* held(Evaluator self, array) except NULL:
    cdef const i64[::1] items = array
    self.memory.append(array)
    return &items[0]


cdef bint is_view(Evaluator self, Py_ssize_t f, const Late* late) noexcept:
    """Whether factor f gives its second variable a value, at no cost, for each value of its first."""
    cdef Network net = self.net
    cdef Py_ssize_t a
    if net.start[f + 1] - net.start[f] != 2 or late.rule.low or late.level > MOST_VIEW_LEVEL:
        return False
    for a in range(net.size[net.scope[net.start[f]]]):
        if late.outputs[a] < 0:
            return False
    return True


cdef int set_up_cases(Evaluator self, Late* late, Py_ssize_t selector, list functions) except -1:
    """All its tables share one `Late`, and the first stands for them."""
    cdef Case* cases = <Case*>self.allocate(len(functions), sizeof(Case))
    cdef Py_ssize_t a, f, k
    for a, (f, function) in enumerate(functions):
        self.rules[f].kind, self.rules[f].late, cases[a] = CASES, late, Case(held(self, function), f, self.net.n)
        for k in range(self.net.start[f], self.net.start[f + 1] - 1):
            if self.net.scope[k] != selector:
                cases[a].option, self.vars[self.net.scope[k]].is_option = self.net.scope[k], True
    late.cases, late.selector = cases, selector
    watch(self, late)
    return 0


cdef int set_up_equation(Evaluator self, Late* late, Py_ssize_t t) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k = net.first_entry[t + 1] - 1
    cdef list loads = [net.low[t]] * net.size[late.output]
    while net.entry_variable[k] == late.output:
        loads[net.entry_value[k]] = net.low[t] - net.entry_size[k]
        k -= 1
    outputs = sorted(range(len(loads)), key=loads.__getitem__)
    late.rule.kind, late.count = EQUATION, len(loads)
    for k in range(late.count):
        self.intern_pool.free[k], self.intern_pool.free[late.count + k] = loads[outputs[k]], outputs[k]
    late.loads = <const i64*>self.intern_pool.keep(16 * late.count)
    late.outputs = late.loads + late.count
    return 0


cdef int set_up_holders(Evaluator self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, entries = net.entry_size.shape[0]
    cdef Holder* holders = <Holder*>self.allocate(entries, sizeof(Holder))
    self.holders = <Holders*>self.allocate(net.linears, sizeof(Holders))
    self.mentions = <Mention*>self.allocate(entries, sizeof(Mention))
    for k in range(net.linears):
        self.holders[k].all = holders + net.first_entry[k]
    for k in range(entries):
        self.mentions[k].linear = net.entry_linear[net.mention[k]]
        if k & 0x3FFFF == 0x3FFFF:
            poll()
    return 0


cdef int count_first_values(Evaluator self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, x
    cdef Var* var
    cdef Rule* rule
    cdef const Link* links
    self.cost = net.constant
    for x in range(net.n):
        var = &self.vars[x]
        self.cost += unary_of(net, x, 0)
        take_up(self, x, 0)
        links = link_at(links_of(self, var, 0), 0)
        for k in range(link_count(links_of(self, var, 0))):
            links[k].rule.state += links[k].size
    for k in range(self.rule_count):
        rule = &self.rules[k]
        if rule.kind == AUTOMATON:
            count_row(self, rule.late)
        elif rule.kind == TABLE:
            self.cost += (rule.cells[0] & ~FORBIDDEN) * rule.low
        elif rule.late == NULL and not rule.is_hard:
            self.cost += excess_of(rule, 0) * net.penalty[k - net.factors]
        if rule.late == NULL:
            if rule.kind == TABLE or net.group[k - net.factors] != IMPLIED:
                log_rule(self, rule)
        elif rule.late.level >= 0 and rule == rule.late.rule:
            enqueue(self, rule.late)
    self.settle()
    self.commit()
    for k in range(net.n):
        var = &self.vars[self.order[k]]
        for x in range(var.view_count):
            self.assign(var.views[x].output, var.views[x].values[var.value])
            self.settle()
            self.commit()
        if k & 255 == 255:
            poll()
    return 0


cdef void count_row(Evaluator self, Late* late) noexcept:
    """Make it as if each step had stayed in the first state at no cost, so that reading the row gives the truth."""
    cdef Py_ssize_t j
    cdef i64 end = late.moves.last_cost[(late.steps - 1).state]
    for j in range(late.count):
        late.steps[j].state = (late.steps - 1).state
    late.first, late.last, late.kept_violation = 0, late.count - 1, end >> 60
    if late.rule.low == FORBIDDEN:
        late.kept_violation += end & ~FORBIDDEN
    else:
        late.kept_paid = (end & ~FORBIDDEN) * late.rule.low
        self.cost += late.kept_paid
