"""Finds groups of variables that are tied closely to each other, and to the rest only by sums. They may be rows."""

import numpy as np

from maxcsp._basics.tuning cimport SETTLED_GROUP
from maxcsp._network.network cimport FORBIDDEN, IMPLIED, RANGE, Network, grouped, i64, is_read, zeros

cdef enum:
    LONGEST = 600   # variables, in a row that is put together from stretches


def groups(Network net, poll):
    """The variables of each group of three or more, and the linear constraints that lie within it.

    Tables and automata tie their variables together. So does a hard sum that has two variables of one group, and at
    least half of all that it would tie; and one that takes in most of several groups that lie end to end.
    """
    cdef i64[::1] parent = np.arange(net.n, dtype=np.int64), size = np.ones(net.n, np.int64), seen = zeros(net.n)
    cdef Py_ssize_t f, k, x, t
    for f in range(net.factors):
        for k in range(net.start[f] + 1, net.start[f + 1]):
            join(&parent[0], &size[0], net.scope[k - 1], net.scope[k])
    for f in range(net.automata):
        x = -1
        for k in range(net.first_step[f], net.first_step[f + 1]):
            if net.step_variable[k] >= 0:
                join(&parent[0], &size[0], net.step_variable[k], net.step_variable[k] if x < 0 else x)
                x = net.step_variable[k]
    for t in range(net.linears):
        if net.penalty[t] == FORBIDDEN and net.group[t] != IMPLIED and binds(net, t, &parent[0], &size[0], &seen[0]):
            join_members(net, t, &parent[0], &size[0])
        if t & 255 == 255:
            poll()
    join_stretches(net, parent, size, poll)
    for x in range(net.n):
        parent[x] = root(&parent[0], x)
    first, members = grouped(parent, net.n)
    first_inside, inside = grouped(homes(net, parent), net.n + 1)
    return [
        (members[first[x]:first[x + 1]], inside[first_inside[x]:first_inside[x + 1]])
        for x in range(net.n) if parent[x] == x and size[x] > 2
    ]


cdef int join_stretches(Network net, i64[::1] parent, i64[::1] size, poll) except -1:
    """Fixed values cut a row of tables into stretches. Unlike rows, they have no sum that goes across them."""
    cdef i64[::1] seen = zeros(net.n), is_across = zeros(net.linears)
    cdef i64[::1] met_by = zeros(net.linears), met_in = zeros(net.linears)
    cdef Py_ssize_t t, k, j, u, x, members, total
    cdef bint is_apart
    for t in range(net.linears):
        members, total = spread(net, t, &parent[0], &size[0], &seen[0], &k)
        is_across[t] = k == members
    seen[:] = 0
    for t in range(net.linears):
        if net.penalty[t] != FORBIDDEN or net.group[t] != RANGE or is_across[t]:
            continue
        members, total = spread(net, t, &parent[0], &size[0], &seen[0], &k)
        is_apart = k > 1 and total <= min(2 * members, LONGEST) and not spans_all(net, k, total)
        for k in range(net.first_entry[t], net.first_entry[t + 1] if is_apart else 0):
            x = net.entry_variable[k]
            is_apart &= not is_read(net, x)
            for j in range(net.first_mention[net.offset[x]], net.first_mention[net.offset[x + 1]] if is_apart else 0):
                u = net.entry_linear[net.mention[j]]
                if is_across[u]:
                    is_apart &= met_by[u] != t + 1 or met_in[u] == root(&parent[0], x)
                    met_by[u], met_in[u] = t + 1, root(&parent[0], x)
        if is_apart:
            join_members(net, t, &parent[0], &size[0])
        poll()
    return 0


cdef (Py_ssize_t, Py_ssize_t) spread(
    Network net, Py_ssize_t t, i64* parent, const i64* size, i64* seen, Py_ssize_t* met
) noexcept:
    """How many variables constraint t has, and how many its groups have together. `met` gets the number of groups."""
    cdef Py_ssize_t k, x, members = 0, total = 0
    met[0] = 0
    for k in range(net.first_entry[t], net.first_entry[t + 1]):
        if k == net.first_entry[t] or net.entry_variable[k] != net.entry_variable[k - 1]:
            x, members = root(parent, net.entry_variable[k]), members + 1
            if seen[x] != t + 1:
                seen[x], met[0], total = t + 1, met[0] + 1, total + size[x]
    return members, total


cdef void join_members(Network net, Py_ssize_t t, i64* parent, i64* size) noexcept:
    cdef Py_ssize_t k
    for k in range(net.first_entry[t] + 1, net.first_entry[t + 1]):
        join(parent, size, net.entry_variable[k - 1], net.entry_variable[k])


cdef i64[::1] homes(Network net, const i64[::1] group):
    """Each linear constraint's group, or n if it has several."""
    cdef i64[::1] home = zeros(net.linears)
    cdef Py_ssize_t t, k
    for t in range(net.linears):
        home[t] = group[net.entry_variable[net.first_entry[t]]]
        for k in range(net.first_entry[t], net.first_entry[t + 1]):
            if group[net.entry_variable[k]] != home[t]:
                home[t] = net.n
                break
    return home


cdef inline bint spans_all(Network net, Py_ssize_t met, Py_ssize_t total) noexcept:
    """Whether a sum would make one row of many groups, and of most of the network. It is better priced."""
    return met > SETTLED_GROUP and 2 * total > net.n


cdef bint binds(Network net, Py_ssize_t t, i64* parent, const i64* size, i64* seen) noexcept:
    cdef Py_ssize_t k, x, members = 0, met = 0, settled = 0, total = 0
    for k in range(net.first_entry[t], net.first_entry[t + 1]):
        if k == net.first_entry[t] or net.entry_variable[k] != net.entry_variable[k - 1]:
            x, members = root(parent, net.entry_variable[k]), members + 1
            if seen[x] != t + 1:
                seen[x], met, settled, total = t + 1, met + 1, settled + (size[x] >= SETTLED_GROUP), total + size[x]
    if not settled and spans_all(net, met, total):
        return False
    return 1 < met < members and settled < 2 and (settled or total <= 2 * members) and net.group[t] < 0


cdef inline Py_ssize_t root(i64* parent, Py_ssize_t x) noexcept:
    while parent[x] != x:
        parent[x] = parent[parent[x]]
        x = parent[x]
    return x


cdef inline void join(i64* parent, i64* size, Py_ssize_t x, Py_ssize_t y) noexcept:
    x, y = root(parent, x), root(parent, y)
    if x != y:
        parent[max(x, y)] = min(x, y)
        size[min(x, y)] += size[max(x, y)]
