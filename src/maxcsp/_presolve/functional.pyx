"""Removes a variable that a hard rule makes a function of another, such as the two frequencies of a duplex link."""

from maxcsp._network.network cimport FORBIDDEN, Costs, Network, arity_of, has_only_tables, i64, zeros
from maxcsp._presolve.substitution cimport Substitution

cdef enum:
    FREE, LEADS, FOLLOWS


def functional(Network net, poll):
    """A substitution of such variables, or None."""
    cdef Py_ssize_t f, side, x, y
    cdef dict functions = {}
    cdef Costs costs
    if not net.hard:
        return None
    cdef i64[::1] role = zeros(net.n)
    cdef Substitution substitution = Substitution(net)
    for f in range(net.factors):
        costs = net.tables[net.table[f]]
        if arity_of(net, f) != 2 or not costs.hard:
            continue
        if costs not in functions:
            poll()
            functions[costs] = (function_in(costs, 0), function_in(costs, 1))
        for side in range(2):
            x, y = net.scope[net.start[f] + side], net.scope[net.start[f] + 1 - side]
            values = functions[costs][side]
            if values is not None and role[x] != FOLLOWS and role[y] == FREE and stays_small(net, x, y):
                substitution.follow(y, x, values)
                role[x], role[y] = LEADS, FOLLOWS
    return substitution if substitution.changed else None


cdef bint stays_small(Network net, Py_ssize_t x, Py_ssize_t y) noexcept:
    """The tables of y will be indexed by x instead."""
    return net.size[x] <= net.size[y] and has_only_tables(net, y)


cdef tuple function_in(Costs costs, Py_ssize_t side):
    """For each value on this side, the only one allowed on the other (0 if none is); None if some have two."""
    cdef Py_ssize_t a, b, found
    cdef Py_ssize_t mine = costs.shape[side], theirs = costs.shape[1 - side]
    cdef list values = []
    for a in range(mine):
        found = -1
        for b in range(theirs):
            if costs.cells[b * mine + a if side else a * theirs + b] != FORBIDDEN:
                if found >= 0:
                    return None
                found = b
        values.append(max(found, 0))
    return tuple(values)
