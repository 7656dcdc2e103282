"""Removes a variable that a hard rule makes a function of another, such as the two frequencies of a duplex link."""

from maxcsp._network.network cimport FORBIDDEN, Costs, Network, arity_of, has_only_tables, i64, zeros
from maxcsp._presolve.substitution cimport Substitution

cdef enum:
    FREE, LEADS, FOLLOWS


def functional(Network net, poll):
    """A substitution of such variables, or None."""
    cdef Py_ssize_t f, side, x, y
    cdef Costs costs
    if not net.hard:
        return None
    cdef i64[::1] role = zeros(net.n), values = zeros(net.max_size), is_loose = zeros(2 * len(net.tables))
    cdef Substitution substitution = None
    for f in range(net.factors):
        costs = <Costs>net.tables[net.table[f]]
        for side in range(2 if costs.hard and arity_of(net, f) == 2 else 0):
            x, y = net.scope[net.start[f] + side], net.scope[net.start[f] + 1 - side]
            if is_loose[2 * net.table[f] + side] or role[x] == FOLLOWS or role[y] != FREE or not stays_small(net, x, y):
                continue
            if costs.length > 100:
                poll()
            if not is_function(costs, side, &values[0]):
                is_loose[2 * net.table[f] + side] = True
                continue
            substitution = substitution or Substitution(net, levels=True)
            substitution.follow(y, x, &values[0], net.size[x])
            role[x], role[y] = LEADS, FOLLOWS
    return substitution


cdef bint stays_small(Network net, Py_ssize_t x, Py_ssize_t y) noexcept:
    """The tables of y will be indexed by x instead."""
    return net.size[x] <= net.size[y] and has_only_tables(net, y)


cdef bint is_function(Costs costs, Py_ssize_t side, i64* values) except -1:
    """Whether no value on this side allows two on the other. If so, `values` gets the one for each, or else 0."""
    cdef Py_ssize_t a, b, found
    cdef Py_ssize_t mine = costs.shape[side], theirs = costs.shape[1 - side]
    for a in range(mine):
        found = -1
        for b in range(theirs):
            if costs.cells[b * mine + a if side else a * theirs + b] != FORBIDDEN:
                if found >= 0:
                    return False
                found = b
        values[a] = max(found, 0)
    return True
