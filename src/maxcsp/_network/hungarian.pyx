"""The Hungarian method, by shortest augmenting paths, on one all-different rule and the unary costs.

A row is a variable of the rule, and a column is one of its linear constraints. Each row also has a column of its own,
for the values that no other can take.
"""

import numpy as np

from maxcsp._network.network cimport FORBIDDEN, Network, filled, i64, plus, zeros


cdef class Hungarian:
    cdef Network net
    cdef i64[::1] variable, least           # by row: its variable, and its cheapest unary cost
    cdef i64[::1] column                    # by literal; -1 outside the rule
    cdef i64[::1] literal                   # by row: the one that it is matched by
    cdef i64[::1] holder, toll              # by column: its row or -1, and its dual value
    cdef i64[::1] distance, via, via_row    # by column, in one search: how far it is, and the literal and row before it
    cdef i64[::1] seen                      # the columns that the search has reached, the settled ones first
    cdef Py_ssize_t placed
    cdef i64 work
    cdef readonly i64 bound
    """No assignment of the network costs less, since the rows placed so far are so at the least cost."""

    def __init__(self, Network net, i64 group):
        cdef Py_ssize_t k, t, x, row, columns = 0
        cdef i64[::1] is_member = zeros(net.n)
        self.net, self.column, self.bound = net, filled(net.unary.shape[0], -1), net.floor
        for t in range(net.linears):
            if net.group[t] == group:
                for k in range(net.first_entry[t], net.first_entry[t + 1]):
                    is_member[net.entry_variable[k]] = True
                    self.column[net.offset[net.entry_variable[k]] + net.entry_value[k]] = columns
                columns += 1
        self.variable = np.flatnonzero(is_member).astype(np.int64)
        self.least, self.literal = filled(len(self.variable), FORBIDDEN), zeros(len(self.variable))
        for row in range(len(self.variable)):
            x = self.variable[row]
            for k in range(net.offset[x], net.offset[x + 1]):
                self.least[row] = min(self.least[row], net.unary[k])
                if self.column[k] < 0:
                    self.column[k] = columns + row
        columns += len(self.variable)
        self.holder, self.toll, self.distance = filled(columns, -1), zeros(columns), filled(columns, FORBIDDEN)
        self.via, self.via_row, self.seen = zeros(columns), zeros(columns), zeros(columns)

    @property
    def is_complete(self):
        return self.placed == len(self.variable) or self.bound == FORBIDDEN

    def augment(self, i64 work):
        """Place rows for about so much work, and return how much it was."""
        self.work = 0
        with nogil:
            while self.placed < self.variable.shape[0] and self.bound < FORBIDDEN and self.work <= work:
                self.bound = plus(self.bound, self.place(self.placed))
                self.placed += 1
        return self.work

    def values(self):
        """Of a complete matching, with -1 for the other variables."""
        values = np.full(self.net.n, -1, np.int64)
        values[self.variable] = np.asarray(self.literal) - np.asarray(self.net.offset)[self.variable]
        return values

    cdef i64 place(self, Py_ssize_t new_row) noexcept nogil:
        """Dijkstra over columns. Returns what the matching's cost rises by, or FORBIDDEN if the row has no place."""
        cdef Py_ssize_t k, nearest, c = -1, row = new_row, settled = 0, reached = 0
        cdef i64 start = -self.least[new_row]
        while row >= 0:
            reached = self.relax(row, start, reached)
            if settled == reached:
                return FORBIDDEN
            nearest = settled
            for k in range(settled + 1, reached):
                if self.is_nearer(self.seen[k], self.seen[nearest]):
                    nearest = k
            self.work += 2 * (reached - settled)
            c = self.seen[nearest]
            self.seen[nearest], self.seen[settled], settled = self.seen[settled], c, settled + 1
            row = self.holder[c]
            if row >= 0:
                start = self.distance[c] - self.net.unary[self.literal[row]] - self.toll[c]
        cdef i64 total = self.distance[c]
        while row != new_row:
            row = self.holder[c] = self.via_row[c]
            k, self.literal[row] = self.literal[row], self.via[c]
            c = self.column[k]
        for k in range(reached):
            self.toll[self.seen[k]] += max(0, total - self.distance[self.seen[k]])
            self.distance[self.seen[k]] = FORBIDDEN
        return total

    cdef inline bint is_nearer(self, Py_ssize_t c, Py_ssize_t other) noexcept nogil:
        """Among ties, a free column ends the search."""
        return self.distance[c] < self.distance[other] + (self.holder[c] < 0)

    cdef Py_ssize_t relax(self, Py_ssize_t row, i64 start, Py_ssize_t reached) noexcept nogil:
        cdef Py_ssize_t k, c, x = self.variable[row]
        cdef i64 distance
        for k in range(self.net.offset[x], self.net.offset[x + 1]):
            c = self.column[k]
            distance = start + self.net.unary[k] + self.toll[c]
            if self.net.unary[k] < FORBIDDEN and distance < self.distance[c]:
                if self.distance[c] == FORBIDDEN:
                    self.seen[reached], reached = c, reached + 1
                self.distance[c], self.via[c], self.via_row[c] = distance, k, row
        self.work += 20 + 3 * self.net.size[x]
        return reached
