# Solving the dolls. A task is one doll with one value of its first variable, and engines in several threads may each
# claim tasks. A doll only sharpens the bounds at the root of the next, so that one need not wait for it.


cdef inline i64* answer_of(Rds self, Py_ssize_t v, Py_ssize_t a) noexcept nogil:
    return &self.dolls.answers[v % (DOLLS_AT_ONCE + 1), a, 0]


cdef bint can_fold(Rds self) noexcept nogil:
    cdef Py_ssize_t a, v = self.unfolded
    for a in range(self.levels[v].size if v >= self.first_solved else 0):
        if self.dolls.bounds[v, a] == UNSOLVED:
            return False
    return v > 0


cdef inline bint can_claim(Rds self) noexcept nogil:
    return self.dolls.level >= self.first_solved and self.dolls.level > self.unfolded - DOLLS_AT_ONCE


cdef bint advance_dolls(Rds self) noexcept nogil:
    """Work on a task, a new one if need be. False if there is none to be had."""
    if not self.searching:
        PyThread_acquire_lock(self.dolls.lock, WAIT_LOCK)
        while can_fold(self):
            fold_doll(self)
        if can_claim(self):
            claim_task(self)
        PyThread_release_lock(self.dolls.lock)
    if not self.searching:
        return False
    if search_on(self):
        PyThread_acquire_lock(self.dolls.lock, WAIT_LOCK)
        self.dolls.bounds[self.root, self.doll_value], self.searching = max(self.goal, 0), False
        PyThread_release_lock(self.dolls.lock)
    return True


cdef void claim_task(Rds self) noexcept nogil:
    self.root, self.doll_value, self.searching = self.dolls.level, self.dolls.value, True
    self.dolls.value += 1
    if self.dolls.value == self.levels[self.root].size:
        self.dolls.level, self.dolls.value = self.root - 1, 0
    self.goal = min(extend_answers(self), goal_of(self))
    start_at_root(self)
    keep_only(&self.levels[self.root], self.doll_value)


cdef i64 extend_answers(Rds self) noexcept nogil:
    """Put the task's value before each answer of the doll before; keep the best, and return its cost."""
    cdef Py_ssize_t w, b, n = self.n, v = self.root, a = self.doll_value
    cdef const lane_t* step = step_of(self, &self.levels[v], a)
    cdef const i64* before
    cdef i64* best = answer_of(self, v, a)
    cdef i64 cost
    best[n] = FORBIDDEN
    for b in range(self.levels[v + 1].size if v + 1 < n else 0):
        if self.dolls.bounds[v + 1, b] == UNSOLVED:
            continue
        before = answer_of(self, v + 1, b)
        cost = plus(before[n], self.levels[v].unary[a])
        for w in range(v + 1, n):
            cost = plus(cost, step[count_place(self, w, before[w])])
        if cost < best[n]:
            memcpy(best, before, n * sizeof(i64))
            best[v], best[n] = a, cost
        self.work += 2 * (n - v)
    return best[n]


cdef void fold_doll(Rds self) noexcept nogil:
    """Put the bounds of doll `unfolded` into the level before it."""
    cdef Py_ssize_t a, b, v = self.unfolded
    cdef Level* level = &self.levels[v - 1]
    cdef const i64* bounds = &self.dolls.bounds[v, 0]
    cdef i64 optimum = FORBIDDEN
    cdef lane_t* cell
    if v < self.first_solved:
        self.root, bounds = v, self.levels[v].bound
        start_at_root(self)
    for b in range(self.levels[v].size):
        optimum = min(optimum, bounds[b])
    for a in range(level.size):
        level.entry[a] = plus(level.unary[a], optimum)
        for b in range(self.levels[v].size):
            cell = ahead_cell(self, v - 1, a, v, b)
            cell[0] = capped(cell[0] + min(bounds[b], FORBIDDEN) - optimum)
    if self.batches != NULL:
        self.batches[v - 1].has_tables = False
        for b in range(self.levels[v].size):
            self.batches[v - 1].excess[b] = as_cell(capped(min(bounds[b], FORBIDDEN) - optimum))
    self.subproblem_bound = max(self.subproblem_bound, bound_of(self, optimum))
    self.root, self.unfolded, self.ready = 0, v - 1, v == 1
