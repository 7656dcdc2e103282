"""Orders of a network's variables, by how strongly its tables tie them."""

import numpy as np

from maxcsp._network.network cimport Network, i64, zeros


def degrees(Network net, const double[::1] strength):
    """For each variable, the summed strength of its factors."""
    cdef double[::1] total = np.zeros(net.n)
    cdef Py_ssize_t x, k
    for x in range(net.n):
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            total[x] += strength[net.incident[k]]
    return total.base


def peeled_order(Network net, const double[::1] strength, poll):
    """An order built from the back: last comes the variable that is least strongly tied to those before it."""
    cdef double[::1] degree = degrees(net, strength)
    cdef i64[::1] order = zeros(net.n), gone = zeros(net.n)
    cdef Py_ssize_t place, x, y, k, f
    for place in range(net.n - 1, -1, -1):
        x = -1
        for y in range(net.n):
            if not gone[y] and (x < 0 or degree[y] <= degree[x]):
                x = y
        order[place], gone[x] = x, True
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            f = net.incident[k]
            for y in range(net.start[f], net.start[f + 1]):
                degree[net.scope[y]] -= strength[f]
        if place & 63 == 63:
            poll()
    return order.base
