# Gives one task its start, beside those that come before it in the list.


cdef inline void shift_uses(Lists self, Py_ssize_t x, Py_ssize_t a, int sign) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef Use use
    for j in range(self.tasks[x].first_use[a], self.tasks[x].first_use[a + 1]):
        use = self.uses[j]
        for k in range(use.first, use.first + use.count):
            self.room[k] += sign * use.size
        self.work += 10 + use.count // 4


cdef inline Py_ssize_t earliest_start(Lists self, const Task* task, Py_ssize_t* binding) noexcept nogil:
    """That its precedences allow. `binding` gets the task that it waits for longest, or -1."""
    cdef Py_ssize_t k, a, earliest = 0
    binding[0] = -1
    for k in range(task.wait_count):
        a = task.waits[k].earliest[self.tasks[task.waits[k].before].value]
        if a > earliest:
            earliest, binding[0] = a, task.waits[k].before
    self.work += 10 + 4 * task.wait_count
    return earliest


cdef inline Py_ssize_t full_resource(Lists self, const Task* task, Py_ssize_t a, Py_ssize_t last) noexcept nogil:
    """One that has no room for value a, or -1. The `last` that had none is the likeliest, and a late one lasts."""
    cdef Py_ssize_t j, k
    cdef const Use* use
    for j in range(task.first_use[a], task.first_use[a + 1]):
        use = &self.uses[j]
        if use.first <= last < use.first + use.count and self.room[last] < use.size:
            return last
    for j in range(task.first_use[a], task.first_use[a + 1]):
        use = &self.uses[j]
        self.work += 5 + use.count
        for k in range(use.first + use.count - 1, use.first - 1, -1):
            if self.room[k] < use.size:
                return k
    return -1


cdef inline Py_ssize_t clashing(Lists self, const Task* task, Py_ssize_t a, Py_ssize_t last) noexcept nogil:
    """A clash that rules value a out, or -1. The search begins at the `last` that did."""
    cdef Py_ssize_t j, k = max(last, 0)
    cdef const Clash* clash
    for j in range(task.clash_count):
        clash = &task.clashes[k]
        self.work += 4
        if self.tasks[clash.other].place < task.place:
            if clash.cells[a * clash.own_stride + self.tasks[clash.other].value * clash.other_stride] == FORBIDDEN:
                return k
        k = k + 1 if k + 1 < task.clash_count else 0
    return -1


cdef inline bint place(Lists self, Py_ssize_t x) noexcept nogil:
    """True if no value fits. It then takes the earliest, whatever that overloads."""
    cdef Task* task = &self.tasks[x]
    cdef Py_ssize_t k, a, binding, full = -1, clash = -1, earliest = earliest_start(self, task, &binding)
    task.is_missed = False
    for k in range(earliest if task.by_cost == NULL else 0, task.size):
        a = k if task.by_cost == NULL else task.by_cost[k]
        self.work += 3
        if a >= earliest and task.unary[a] != FORBIDDEN:
            full = full_resource(self, task, a, full)
            if full < 0:
                clash = clashing(self, task, a, clash)
                if clash < 0:
                    break
    else:
        a, task.is_missed = min(earliest, task.size - 1), True
    task.value = a
    shift_uses(self, x, a, -1)
    return task.is_missed
