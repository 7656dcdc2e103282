# Moves of all who add to one sum. A cost that is paid for using a value at all falls only when the last one leaves.

cdef enum:
    LARGEST_GROUP = 40


cdef inline bint move_group(Walk self, Py_ssize_t x, Py_ssize_t a, bint scatters) noexcept nogil:
    """Those in a sum with x all follow it to a; or if it `scatters`, each goes to the best of a few values."""
    cdef const int* span = self.vars[x].slot_links + PARTS * self.vars[x].value
    cdef Py_ssize_t k, t, y, b
    if span[0] == span[PARTS]:
        return False
    t = self.now.links[span[0] + random_below(self, span[PARTS] - span[0])].rule - self.now.rules - self.net.factors
    if not 0 <= t < self.net.tallies or not 1 < self.now.holding[t] <= LARGEST_GROUP:
        return False
    for k in range(self.net.first_literal[t], self.net.first_literal[t] + self.now.holding[t]):
        y = self.net.literal_variable[self.now.holder[k]]
        if self.vars[y].definition >= 0:
            continue
        if scatters:
            take_best(self, y, -1)
        elif (b := value_like(self, y, x, a)) >= 0 and b != self.vars[y].value:
            self.now.assign(y, b)
    return self.now.changed_count > 0
