# Swaps and Kempe chains: whoever stands in a variable's way takes the value that it has left.

cdef enum:
    LONGEST_CHAIN = 24


cdef inline bint exchange(Walk self, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    """Let two variables trade values. False if one of them lacks the other's."""
    cdef Py_ssize_t a = value_like(self, x, y, self.vars[y].value), b = value_like(self, y, x, self.vars[x].value)
    if a < 0 or b < 0:
        return False
    if a != self.vars[x].value:
        self.now.assign(x, a)
        self.now.assign(y, b)
    return True


cdef inline bint trade(Walk self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    """With one that shares a sum, hard or soft, or a term."""
    cdef Py_ssize_t y = mate(self, x, a)
    return y >= 0 and exchange(self, x, y) and self.now.changed_count > 0


cdef inline bint displace(Walk self, Py_ssize_t x, bint goes_on) noexcept nogil:
    """x has moved. If that breaks a hard rule, another of the rule takes x's place; and in a chain, so on."""
    cdef const Rule* rule
    cdef Py_ssize_t y, b, length, first = x
    for length in range(LONGEST_CHAIN if goes_on else 1):
        rule = newly_broken(self, 0)
        if rule == NULL:
            return length > 1 or not goes_on
        y = unmoved_in(self, rule, x)
        if y < 0:
            return False
        # The two values of the first variable trade places all along the chain.
        b = value_like(self, y, first, self.vars[first].kept)
        if b == self.vars[y].value:
            b = value_like(self, y, first, self.vars[first].value)
        if b < 0:
            return False
        self.now.assign(y, b)
        x = y
    return not goes_on
