"""The explicit stack of a search that gives one variable each of its values in turn."""

from maxcsp._engines.engine cimport EQUAL, Tree, set_decision
from maxcsp._network.network cimport Network, i64, zeros


cdef class Levels(Tree):
    def __init__(self, Network net, i64 upper, seed):
        Tree.__init__(self, net, upper, seed)
        self.variable, self.first, self.cursor, self.end = zeros(net.n), zeros(net.n), zeros(net.n), zeros(net.n)
        self.value, self.bound = zeros(net.unary.shape[0]), zeros(net.unary.shape[0])

    def share_done(self):
        cdef double done = 0, share = 1
        cdef Py_ssize_t d, k, worth
        if not self.entered:
            return None
        for d in range(self.depth + 1):
            worth = self.cursor[d] - self.first[d]
            for k in range(self.cursor[d], self.end[d]):
                worth += self.bound[k] < self.upper
            share /= max(worth, 1)
            done += share * (self.cursor[d] - self.first[d] - (d < self.depth))
        return done

    cdef Py_ssize_t write_path(self) except -1:
        cdef Py_ssize_t d
        for d in range(self.depth):
            set_decision(self, d, self.variable[d], EQUAL, current_value(self, d))
        return self.depth

    cdef int list_open(self, list subproblems, bytes path) except -1:
        cdef Py_ssize_t d, k
        for d in range(self.depth, -1, -1):
            for k in range(self.cursor[d], self.end[d]):
                self.add_subproblem(subproblems, path, d, self.bound[k], self.variable[d], EQUAL, self.value[k])
        return 0
