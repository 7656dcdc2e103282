# Blocks along a row: fill one with a value, swap it with the same block of another row, rotate it, or reverse it.

cdef enum:
    LONGEST_BLOCK = 15


cdef int set_up_rows(Walk self, rows) except -1:
    cdef Py_ssize_t x, k, start, used = 0
    self.row_variables = <int*>self.allocate(self.net.n, sizeof(int))
    for row in rows:
        start = used
        for x in row.tolist():
            if self.vars[x].definition < 0 and self.vars[x].size > 1:
                self.row_variables[used], used = x, used + 1
        for k in range(start, used):
            x = self.row_variables[k]
            self.extras[x].row_place, self.extras[x].row_start, self.extras[x].row_end = k, start, used
        self.has_rows |= used - start > 2
    return 0


cdef inline Py_ssize_t along(Walk self, Py_ssize_t x, Py_ssize_t steps) noexcept nogil:
    """The variable so many places further on in x's row, or -1."""
    cdef const Extra* extra = &self.extras[x]
    steps += extra.row_place
    return self.row_variables[steps] if extra.row_start <= steps < extra.row_end else -1


cdef inline Py_ssize_t some_direction(Walk self) noexcept nogil:
    return 1 if random_bits(self) & 1 else -1


cdef inline bint fill_block(Walk self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t k, y, b, direction = some_direction(self)
    self.now.assign(x, a)
    for k in range(1, 2 + small_number(self, 3)):
        if (y := along(self, x, k * direction)) < 0 or (b := value_like(self, y, x, a)) < 0:
            break
        if b != self.vars[y].value:
            self.now.assign(y, b)
    return True


cdef inline bint trade_blocks(Walk self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    """The other block begins at one that shares a sum with x, in another row or further on in this one."""
    cdef Py_ssize_t direction = some_direction(self), y = mate(self, x, a)
    for _ in range(2 + small_number(self, LONGEST_BLOCK - 2)):
        if x < 0 or y < 0 or x == y or self.vars[x].is_changed or self.vars[y].is_changed or not exchange(self, x, y):
            break
        x, y = along(self, x, direction), along(self, y, direction)
    return self.now.changed_count > 0


cdef inline bint rearrange_block(Walk self, Py_ssize_t x, bint reverses) noexcept nogil:
    cdef const Extra* extra = &self.extras[x]
    cdef Py_ssize_t k, y, z, b, length, turn, room = extra.row_end - extra.row_place
    if room < 2:
        return False
    length = 2 + small_number(self, room - 2)
    turn = min(1 + small_number(self, 2), length - 1)
    turn = turn if random_bits(self) & 1 else length - turn
    for k in range(length):
        y, z = along(self, x, k), along(self, x, length - 1 - k if reverses else (k + turn) % length)
        if (b := value_like(self, y, z, self.vars[z].kept)) < 0:
            return False
        if b != self.vars[y].value:
            self.now.assign(y, b)
    self.now.work += 8 * length
    return self.now.changed_count > 0
