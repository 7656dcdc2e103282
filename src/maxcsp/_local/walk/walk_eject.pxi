# Ejection chains: whoever stands in a variable's way goes to the best of a few values, and may be in another's way.

cdef enum:
    MOST_EJECTED = 5
    VALUES_TRIED = 3


cdef inline bint eject(Walk self, Py_ssize_t first) noexcept nogil:
    """The last one to go tries the value that the first has left, which closes the chain."""
    cdef const Rule* rule
    cdef Py_ssize_t k, y, b, x = first, length = 1 + small_number(self, MOST_EJECTED - 1)
    for k in range(length):
        rule = newly_broken(self, 0)
        if rule == NULL:
            return k > 0
        y = unmoved_in(self, rule, x)
        if y < 0:
            return False
        if k + 1 < length:
            if (b := draw_value(self, y, PROMISING)) != self.vars[y].value:
                self.now.assign(y, b)
        else:
            take_best(self, y, value_like(self, y, first, self.vars[first].kept))
        x = y
    return True


cdef inline void take_best(Walk self, Py_ssize_t y, Py_ssize_t b) noexcept nogil:
    """Of b, unless that is -1, and some others."""
    cdef Py_ssize_t k, best = -1
    cdef double least = 0
    for k in range(min(VALUES_TRIED, self.vars[y].size - 1)):
        if k or b < 0:
            b = draw_value(self, y, PROMISING)
        if b != self.vars[y].value and b != self.vars[y].kept:
            self.now.assign(y, b)
            if best < 0 or rise_of(self) < least:
                best, least = b, rise_of(self)
    if best >= 0 and best != self.vars[y].value:
        self.now.assign(y, best)
