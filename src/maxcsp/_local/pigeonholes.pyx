"""Finds the equations whose lower ends follow from the upper ends of all, as in "one game in each slot".

Where some share out the values of just as many variables as they ask for, none can be short unless another is over.
Local search does far better to heed only that, since a sum that is over shows who must move.
"""

from maxcsp._network.network cimport FORBIDDEN, RANGE, Network, i64, zeros


def pigeonholes(Network net, poll):
    """1 for each such linear constraint."""
    cdef Family family = Family(net)
    cdef i64[::1] found = zeros(net.linears)
    cdef Py_ssize_t t
    for t in range(net.linears):
        if family.is_open[t]:
            poll()
            for member in family.members if family.grow_from(t) else ():
                found[member] = 1
    return found


cdef class Family:
    """It marks variables and literals with the number of its first member, plus 1."""

    cdef Network net
    cdef i64[::1] is_open       # by linear constraint: a hard equation on a count, that no family has tried
    cdef i64[::1] by_variable, by_literal
    cdef list members, variables
    cdef i64 mark, holes

    def __init__(self, Network net):
        cdef Py_ssize_t t, k
        self.net, self.is_open = net, zeros(net.linears)
        self.by_variable, self.by_literal = zeros(net.n), zeros(net.unary.shape[0])
        for t in range(net.linears):
            self.is_open[t] = net.penalty[t] == FORBIDDEN and net.group[t] == RANGE and 0 < net.low[t] == net.high[t]
            for k in range(net.first_entry[t], net.first_entry[t + 1] if self.is_open[t] else 0):
                self.is_open[t] &= net.entry_size[k] == 1 and not net.is_term[net.entry_variable[k]]

    cdef bint grow_from(self, Py_ssize_t t) except -1:
        """Until each value of each of its variables is in a member. False if that fails, or the numbers differ."""
        cdef Py_ssize_t x, literal
        self.mark, self.members, self.variables, self.holes = t + 1, [], [], 0
        self.take(t)
        for x in self.variables:
            for literal in range(self.net.offset[x], self.net.offset[x + 1]):
                if self.by_literal[literal] != self.mark and self.net.unary[literal] != FORBIDDEN:
                    if (t := self.closest(literal)) < 0:
                        return False
                    self.take(t)
        return self.holes == len(self.variables)

    cdef Py_ssize_t closest(self, Py_ssize_t literal) noexcept:
        """Of those that count it and nothing that a member does, the one with the most of its variables; or -1."""
        cdef Py_ssize_t j, k, t, x, shared, most = 0, best = -1
        for j in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
            t, shared = self.net.entry_linear[self.net.mention[j]], 0
            for k in range(self.net.first_entry[t], self.net.first_entry[t + 1] if self.is_open[t] else 0):
                x = self.net.entry_variable[k]
                if self.by_literal[self.net.offset[x] + self.net.entry_value[k]] == self.mark:
                    break
                shared += self.by_variable[x] == self.mark
            else:
                if shared > most:
                    best, most = t, shared
        return best

    cdef int take(self, Py_ssize_t t) except -1:
        cdef Py_ssize_t k, x
        self.is_open[t], self.holes = False, self.holes + self.net.high[t]
        self.members.append(t)
        for k in range(self.net.first_entry[t], self.net.first_entry[t + 1]):
            x = self.net.entry_variable[k]
            self.by_literal[self.net.offset[x] + self.net.entry_value[k]] = self.mark
            if self.by_variable[x] != self.mark:
                self.by_variable[x] = self.mark
                self.variables.append(x)
        return 0
