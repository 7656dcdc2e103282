"""Adds each table to the wider ones that have all its variables. A relaxation of the sums is the tighter."""

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport (
    FORBIDDEN, Buffer, Costs, Network, arity_of, blank_costs, cells_of, degree_of, grouped, i64, plus, sealed, times,
    zeros
)

cdef enum:
    MOST_CELLS = 4096   # of a table that takes others in
    MOST_NEW_CELLS = 4_000_000  # of them all, which can no longer share their cells
    MOST_LOOKS = 64     # tables of one variable, among which such a one is looked for


def absorption(Network net, poll):
    """`net` with those tables gone. The variables stay as they are, so there is nothing to undo."""
    cdef Buffer guests = Buffer(), hosts = Buffer()
    cdef i64[::1] shares = zeros(net.factors), given = zeros(net.factors), first, places
    cdef Py_ssize_t x, f, k, arity, new_cells = 0
    cdef Costs total
    for arity in range(net.max_arity - 1, 1, -1):
        for f in range(net.factors):
            if arity_of(net, f) == arity:
                shares[f] = list_hosts(net, f, shares, hosts)
                for _ in range(shares[f]):
                    guests.push(f)
        poll()
    if not guests.length:
        return net
    first, places = grouped(hosts.frozen(), net.factors)
    for f in range(net.factors):
        new_cells += (<Costs>net.tables[net.table[f]]).length if first[f] < first[f + 1] else 0
    if new_cells > MOST_NEW_CELLS:
        return net
    cdef Builder builder = Builder(net.constant, poll)
    for x in range(net.n):
        builder.copy_variable(net, x)
    for f in range(net.factors):
        if first[f] < first[f + 1]:
            total = blank_costs(net.tables[net.table[f]].shape)
            add_share(net, total, f, f, 0, 1)
            for k in range(first[f], first[f + 1]):
                x = guests.data[places[k]]
                add_share(net, total, f, x, given[x], shares[x])
                given[x] += 1
            builder.note_work(total.length * (first[f + 1] - first[f]))
            builder.add_factor(&net.scope[net.start[f]], arity_of(net, f), sealed(total), 1)
        elif not shares[f]:
            builder.copy_factor(net, f, NULL)
    builder.copy_all_but_factors(net, NULL)
    return builder.finish()


cdef Py_ssize_t list_hosts(Network net, Py_ssize_t f, const i64[::1] shares, Buffer hosts) except -1:
    """Push the wider tables that have all of f's variables and stay themselves, and return their number."""
    cdef Py_ssize_t k, g, x = net.scope[net.start[f]], before = hosts.length
    for k in range(net.start[f], net.start[f + 1]):
        if degree_of(net, net.scope[k]) < degree_of(net, x):
            x = net.scope[k]
    for k in range(net.first_incident[x], net.first_incident[x] + min(degree_of(net, x), MOST_LOOKS)):
        g = net.incident[k]
        if arity_of(net, g) > arity_of(net, f) and not shares[g] and is_within(net, f, g):
            if (<Costs>net.tables[net.table[g]]).length <= MOST_CELLS:
                hosts.push(g)
    return hosts.length - before


cdef bint is_within(Network net, Py_ssize_t f, Py_ssize_t g) noexcept:
    cdef Py_ssize_t k, at = net.start[f]
    for k in range(net.start[g], net.start[g + 1]):
        at += at < net.start[f + 1] and net.scope[at] == net.scope[k]
    return at == net.start[f + 1]


cdef void add_share(Network net, Costs total, Py_ssize_t host, Py_ssize_t f, i64 number, i64 shares) noexcept:
    """Add one of the shares of f's costs, which are whole and add up to them, to a table on the host's variables."""
    cdef i64[32] strides
    cdef i64[32] values
    cdef Py_ssize_t k, cell, at = 0, mine = net.start[f], arity = arity_of(net, host)
    cdef const i64* scope = &net.scope[net.start[host]]
    cdef i64 cost
    cdef i64[MOST_CELLS] share
    for cell in range((<Costs>net.tables[net.table[f]]).length):
        cost = times(cells_of(net, f)[cell], net.weight[f])
        share[cell] = cost if cost == FORBIDDEN or shares == 1 else (cost + number) // shares
    for k in range(arity):
        strides[k] = values[k] = 0
        if mine < net.start[f + 1] and net.scope[mine] == scope[k]:
            strides[k], mine = net.stride[mine], mine + 1
    for cell in range(total.length):
        (<i64*>total.cells)[cell] = plus(total.cells[cell], share[at])
        for k in range(arity - 1, -1, -1):
            values[k], at = values[k] + 1, at + strides[k]
            if values[k] < net.size[scope[k]]:
                break
            values[k], at = 0, at - values[k] * strides[k]
