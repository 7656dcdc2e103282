# Changes to the list. Most let a task on a critical path go before the one that holds it up.

cdef enum:
    COSTLY_TRIES = 24


cdef inline Py_ssize_t reorder(Lists self) noexcept nogil:
    """The first place that has changed, or -1."""
    cdef Py_ssize_t x, y = -1, kind = random_below(self, 8)
    if kind < 5:
        x = on_critical_path(self, costly_task(self), &y)
    elif kind < 7:
        x = self.order[random_below(self, self.count)]
        y = blocker(self, x)
    else:
        x = self.order[random_below(self, self.count)]
        y = self.order[max(self.tasks[x].place - 1 - random_below(self, 2 << random_below(self, 5)), 0)]
    return -1 if y < 0 or x == y else overtake(self, x, y, random_bits(self) & 1)


cdef inline Py_ssize_t costly_task(Lists self) noexcept nogil:
    """One that was missed, or would cost more if it were later; failing that, any."""
    cdef Py_ssize_t x = 0
    cdef bint is_costly
    for _ in range(COSTLY_TRIES):
        x = self.order[self.count - 1 - random_below(self, 1 + random_below(self, self.count))]
        is_costly = self.tasks[x].is_missed or (not self.missed and self.tasks[x].value + 1 == self.tasks[x].size)
        if not is_costly and not self.missed:
            self.rest.assign(x, self.tasks[x].value + 1)
            self.rest.settle()
            is_costly = self.rest.rise[0] > 0 or self.rest.rise[1] > 0
            self.rest.undo()
        if is_costly:
            break
    return x


cdef inline Py_ssize_t on_critical_path(Lists self, Py_ssize_t x, Py_ssize_t* holder) noexcept nogil:
    """Of the tasks that x waits for, one after another, any that a `holder` keeps from a start that it could have."""
    cdef Py_ssize_t y, binding, found = x, seen = 0
    while x >= 0:
        y = blocker(self, x)
        if y >= 0:
            seen += 1
            if not random_below(self, seen):
                found, holder[0] = x, y
        else:
            earliest_start(self, &self.tasks[x], &binding)
        x = y if y >= 0 else binding
    return found


cdef inline Py_ssize_t blocker(Lists self, Py_ssize_t x) noexcept nogil:
    """An earlier task of the list that is in the way of x's next better start, or -1."""
    cdef Task* task = &self.tasks[x]
    cdef Py_ssize_t k, binding, resource, found = -1, seen = 0, earliest = earliest_start(self, task, &binding)
    cdef Py_ssize_t a = task.value - (not task.is_missed)
    if task.by_cost != NULL and not task.is_missed:
        a = task.by_cost[random_below(self, 1 + random_below(self, task.size))]
        if task.unary[a] >= task.unary[task.value]:
            a = task.by_cost[0] if task.by_cost[0] != task.value else -1
    if a < earliest:
        return -1
    k = clashing(self, task, a, random_below(self, task.clash_count))
    if k >= 0:
        return task.clashes[k].other
    shift_uses(self, x, task.value, 1)
    resource = full_resource(self, task, a, -1)
    shift_uses(self, x, task.value, -1)
    for k in range(task.place if resource >= 0 else 0):
        if takes(self, &self.tasks[self.order[k]], resource):
            seen += 1
            found = found if random_below(self, seen) else self.order[k]
    self.work += 3 * task.place
    return found


cdef inline bint takes(Lists self, const Task* task, Py_ssize_t resource) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(task.first_use[task.value], task.first_use[task.value + 1]):
        if self.uses[j].first <= resource < self.uses[j].first + self.uses[j].count:
            return True
    return False


cdef inline Py_ssize_t overtake(Lists self, Py_ssize_t x, Py_ssize_t y, bint y_yields) noexcept nogil:
    """Either x moves up with all that it waits for, or y moves down with all that wait for it. -1 if x waits for y."""
    cdef Py_ssize_t k, j, used, first = self.tasks[y].place, last = self.tasks[x].place
    cdef Task* task
    self.marks += 1
    self.tasks[y if y_yields else x].mark = self.marks
    for k in range(last - first + 1):
        task = &self.tasks[self.order[first + k if y_yields else last - k]]
        for j in range(task.wait_count):
            if y_yields and self.tasks[task.waits[j].before].mark == self.marks:
                task.mark = self.marks
            elif not y_yields and task.mark == self.marks:
                self.tasks[task.waits[j].before].mark = self.marks
    self.work += 10 * (last - first)
    if self.tasks[x].mark == self.tasks[y].mark:
        return -1
    used = first
    for j in range(2):
        for k in range(first, last + 1):
            task = &self.tasks[self.kept_order[k]]
            if (task.mark == self.marks) == (j == y_yields):
                self.order[used], task.place, used = self.kept_order[k], used, used + 1
    return first
