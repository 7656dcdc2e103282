"""Adds up the factors on one scope. Bounds on the sum are stronger, and the engines count on one factor a pair."""

from libc.stdint cimport uint64_t

from math import gcd

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport (
    Costs, Network, arity_of, blank_costs, filled, i64, plus, sealed, times
)


def merge(Network net, poll):
    """`net` with one factor a scope. The variables stay as they are, so there is nothing to undo."""
    cdef i64[::1] following = filled(net.factors, -1), head = filled(net.factors, -1)
    cdef Py_ssize_t x, f
    cdef dict sums = {}
    if not link_twins(net, head, following):
        return net
    cdef Builder builder = Builder(net.constant, poll)
    for x in range(net.n):
        builder.copy_variable(net, x)
    for f in range(net.factors):
        if head[f] == f and following[f] < 0:
            builder.copy_factor(net, f, NULL)
        elif head[f] == f:
            add_sum(builder, net, f, following, sums)
        if f & 255 == 255:
            poll()
    builder.copy_all_but_factors(net, NULL)
    return builder.finish()


cdef bint link_twins(Network net, i64[::1] head, i64[::1] following) except -1:
    """Chain the factors of each scope behind the first of them. True if any scope has two."""
    cdef Py_ssize_t f, k, place, places = 2 * net.factors + 1
    cdef i64[::1] seen = filled(places, -1)
    cdef uint64_t code
    cdef bint found = False
    for f in range(net.factors):
        code = 0
        for k in range(net.start[f], net.start[f + 1]):
            code = (code + net.scope[k] + 1) * 0x9E3779B97F4A7C15ULL
        place = (code >> 20) % places
        while seen[place] >= 0 and not same_scope(net, f, seen[place]):
            place = (place + 1) % places
        if seen[place] < 0:
            seen[place] = f
        else:
            following[f], following[seen[place]], found = following[seen[place]], f, True
        head[f] = seen[place]
    return found


cdef bint same_scope(Network net, Py_ssize_t f, Py_ssize_t g) noexcept:
    cdef Py_ssize_t k
    if arity_of(net, f) != arity_of(net, g):
        return False
    for k in range(arity_of(net, f)):
        if net.scope[net.start[f] + k] != net.scope[net.start[g] + k]:
            return False
    return True


cdef int add_sum(Builder builder, Network net, Py_ssize_t f, i64[::1] following, dict sums) except -1:
    """The weights' common factor stays a weight, so that like sums share one table."""
    cdef Costs term, total
    cdef Py_ssize_t k, g = f
    cdef i64 weight
    cdef list terms = []
    while g >= 0:
        term = net.tables[net.table[g]]
        terms.append((term, net.weight[g] if term.high else 0))
        g = following[g]
    common = gcd(*[pair[1] for pair in terms]) or 1
    key = tuple([(pair[0], pair[1] // common) for pair in terms])
    total = sums.get(key)
    if total is None:
        total = blank_costs(term.shape)
        for term, weight in key:
            for k in range(total.length):
                (<i64*>total.cells)[k] = plus(total.cells[k], times(term.cells[k], weight))
        sums[key] = sealed(total)
    return builder.add_factor(&net.scope[net.start[f]], arity_of(net, f), total, common)
