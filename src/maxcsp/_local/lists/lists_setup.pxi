# Lays the tasks out.


cdef Network without(Network net, tasks, poll):
    """The rules that the list does not keep by itself."""
    cdef Builder builder = Builder(net.constant, poll)
    cdef Py_ssize_t k, f
    cdef set kept = {precedence.rule for precedence in tasks.precedences}
    kept.update([f for f in tasks.clashes.tolist() if not (<Costs>net.tables[net.table[f]]).high])
    kept.update((tasks.resources + net.factors).tolist())
    for k in range(net.n):
        builder.copy_variable(net, k)
    for k in range(net.factors):
        if k not in kept:
            builder.copy_factor(net, k, NULL)
    for k in range(net.linears):
        if net.factors + k not in kept:
            builder.copy_linear(net, k, NULL)
    builder.copy_automata(net, NULL)
    return builder.finish()


cdef int set_up_tasks(Lists self, tasks, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, x, y, f
    cdef Task* task
    cdef const i64[::1] earliest
    self.tasks, self.count = <Task*>self.allocate(net.n, sizeof(Task)), len(tasks.order)
    self.order = <int*>self.allocate(2 * self.count, sizeof(int))
    self.kept_order = self.order + self.count
    waits = np.bincount([precedence.after for precedence in tasks.precedences], minlength=net.n)
    for k, x in enumerate(tasks.order):
        task, self.order[k] = &self.tasks[x], x
        task.place, task.size, task.unary = k, net.size[x], &net.unary[net.offset[x]]
        task.waits = <Wait*>self.allocate(waits[x], sizeof(Wait))
        task.clashes = <Clash*>self.allocate(net.first_incident[x + 1] - net.first_incident[x], sizeof(Clash))
        rank_starts(self, task, np.asarray(net.unary[net.offset[x]:net.offset[x + 1]]))
        poll()
    for precedence in tasks.precedences:
        task, earliest = &self.tasks[<Py_ssize_t>precedence.after], precedence.earliest
        task.waits[task.wait_count] = Wait(precedence.before, &earliest[0])
        task.wait_count += 1
    self.memory.append(tasks)
    for f in tasks.clashes.tolist():
        for k in range(2):
            x = net.scope[net.start[f] + k]
            y, task = other_end(net, f, x), &self.tasks[x]
            task.clashes[task.clash_count] = Clash(y, stride_in(net, f, x), stride_in(net, f, y), cells_of(net, f))
            task.clash_count += 1
    return 0


cdef int rank_starts(Lists self, Task* task, costs) except -1:
    cdef const int[::1] ranked
    if (np.diff(costs[costs != FORBIDDEN]) < 0).any():
        ranked = np.argsort(costs, kind="stable").astype(np.intc)
        self.memory.append(ranked)
        task.by_cost = &ranked[0]
    return 0


cdef int set_up_uses(Lists self, resources, poll) except -1:
    """Linear constraints that follow each other, as those of one stretch of time do, make one use."""
    cdef Network net = self.net
    cdef Py_ssize_t x, literal, k, t, size
    cdef Buffer found = Buffer()
    cdef i64* first_use = <i64*>self.allocate(net.unary.shape[0] + 1, sizeof(i64))
    cdef char* is_resource = <char*>self.allocate(net.linears, 1)
    cdef i64* last
    self.room = <int*>self.allocate(net.linears, sizeof(int))
    for t in resources.tolist():
        is_resource[t], self.room[t] = True, net.high[t]
    for x in range(net.n):
        self.tasks[x].first_use = first_use + net.offset[x]
        for literal in range(net.offset[x], net.offset[x + 1]):
            for k in range(net.first_mention[literal], net.first_mention[literal + 1]):
                t, size = net.entry_linear[net.mention[k]], net.entry_size[net.mention[k]]
                if not is_resource[t]:
                    continue
                last = found.data + found.length - 3 if found.length > 3 * first_use[literal] else NULL
                if last != NULL and last[0] + last[1] == t and last[2] == size:
                    last[1] += 1
                else:
                    found.push(t)
                    found.push(1)
                    found.push(size)
            first_use[literal + 1] = found.length // 3
        poll()
    self.uses = <Use*>self.allocate(found.length // 3, sizeof(Use))
    for k in range(found.length // 3):
        self.uses[k] = Use(found.data[3 * k], found.data[3 * k + 1], found.data[3 * k + 2])
    return 0
