"""Finds the parts of a network that share no rule. Solved apart, their times add instead of multiplying."""

import numpy as np

from maxcsp._network.network cimport Network, grouped, i64, zeros


def components(Network net):
    """The variables of each part, as arrays."""
    cdef i64[::1] parent = zeros(net.n), number = zeros(net.n)
    cdef Py_ssize_t x, f, k, t, parts = 0
    for x in range(net.n):
        parent[x] = x
    for f in range(net.factors):
        for k in range(net.start[f] + 1, net.start[f + 1]):
            join(&parent[0], net.scope[k - 1], net.scope[k])
    for t in range(net.linears):
        for k in range(net.first_entry[t] + 1, net.first_entry[t + 1]):
            join(&parent[0], net.entry_variable[k - 1], net.entry_variable[k])
    for t in range(net.automata):
        x = -1
        for k in range(net.first_step[t], net.first_step[t + 1]):
            if net.step_variable[k] >= 0:
                if x >= 0:
                    join(&parent[0], x, net.step_variable[k])
                x = net.step_variable[k]
    for x in range(net.n):
        if parent[x] == x:
            number[x], parts = parts, parts + 1
        else:
            number[x] = number[root(&parent[0], x)]
    if parts == 1:
        return [np.arange(net.n, dtype=np.int64)]
    first, members = grouped(number, parts)
    return [members[first[k]:first[k + 1]] for k in range(parts)]


cdef inline Py_ssize_t root(i64* parent, Py_ssize_t x) noexcept:
    while parent[x] != x:
        parent[x] = parent[parent[x]]
        x = parent[x]
    return x


cdef inline void join(i64* parent, Py_ssize_t x, Py_ssize_t y) noexcept:
    """The lower root stays, so a part's root is its first variable."""
    x, y = root(parent, x), root(parent, y)
    parent[max(x, y)] = min(x, y)
