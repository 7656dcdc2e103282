# Moves of all who add to one sum. A cost that is paid for using a value at all falls only when the last one leaves.

cdef enum:
    LARGEST_GROUP = 40


cdef inline bint move_group(Walk self, Py_ssize_t x, Py_ssize_t a, bint scatters) noexcept nogil:
    """Those in a sum with x all follow it to a; or if it `scatters`, each goes to the best of a few values."""
    cdef const Links* links = links_of(self.now, &self.vars[x], self.vars[x].value)
    cdef Py_ssize_t k, t, y, b
    if not link_count(links):
        return False
    t = any_rule(self, links) - self.now.rules - self.net.factors
    if not 1 < self.now.holders[t].count <= LARGEST_GROUP:
        return False
    for k in range(self.now.holders[t].count):
        y = self.now.holders[t].all[k].variable
        if self.vars[y].definition >= 0:
            continue
        if scatters:
            take_best(self, y, -1)
        elif (b := value_like(self, y, x, a)) >= 0 and b != self.vars[y].value:
            self.now.assign(y, b)
    return self.now.changed_count > 0
