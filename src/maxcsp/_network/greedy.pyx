"""Completes a partial assignment in one pass. A term comes after its inputs, so it gets the value that they give it."""

from maxcsp._network.network cimport (
    FORBIDDEN, RANGE, Network, cell_index, cells_of, excess, filled, i64, plus, times, zeros
)


def greedy(Network net, const i64[::1] given):
    """A full assignment: `given` where that is not -1, else the cheapest value beside those so far."""
    cdef i64[::1] values = filled(net.n, -1), row = zeros(net.max_size), load = zeros(net.linears)
    cdef Py_ssize_t x, a
    for x in range(net.n):
        if given[x] >= 0:
            add_loads(net, x, given[x], load)
    for x in range(net.n):
        values[x] = given[x]
        if given[x] < 0:
            values[x] = 0
            price_values(net, x, &values[0], load, row)
            for a in range(net.size[x]):
                if row[a] < row[values[x]]:
                    values[x] = a
            add_loads(net, x, values[x], load)
    return values.base


cdef inline void add_loads(Network net, Py_ssize_t x, Py_ssize_t a, i64[::1] load) noexcept:
    cdef Py_ssize_t k
    for k in range(net.first_mention[net.offset[x] + a], net.first_mention[net.offset[x] + a + 1]):
        load[net.entry_linear[net.mention[k]]] += net.entry_size[net.mention[k]]


cdef void price_values(Network net, Py_ssize_t x, const i64* values, i64[::1] load, i64[::1] row) noexcept:
    cdef Py_ssize_t a, k, f, t, literal
    cdef const i64* cells
    for a in range(net.size[x]):
        literal = net.offset[x] + a
        row[a] = net.unary[literal]
        for k in range(net.first_mention[literal], net.first_mention[literal + 1]):
            t = net.entry_linear[net.mention[k]]
            if not net.is_term[x] and load[t] + net.entry_size[net.mention[k]] > net.high[t]:
                row[a] = plus(row[a], net.penalty[t])
    if net.is_term[x]:
        price_closed_linears(net, x, load, row)
    for k in range(net.first_incident[x], net.first_incident[x + 1]):
        f = net.incident[k]
        if net.scope[net.start[f + 1] - 1] == x:
            cells = cells_of(net, f) + cell_index(net, f, values)
            for a in range(net.size[x]):
                row[a] = plus(row[a], times(cells[a], net.weight[f]))


cdef void price_closed_linears(Network net, Py_ssize_t x, i64[::1] load, i64[::1] row) noexcept:
    """Add what the hard sums that end with x charge for each of its values."""
    cdef Py_ssize_t a, k, j, t, end
    for k in range(net.first_mention[net.offset[x]], net.first_mention[net.offset[x + 1]]):
        t, j = net.entry_linear[net.mention[k]], net.mention[k]
        end = net.first_entry[t + 1]
        if j + 1 < end or net.group[t] != RANGE or net.penalty[t] != FORBIDDEN:
            continue
        for a in range(net.size[x] - 1, -1, -1):
            if net.entry_variable[j] == x and net.entry_value[j] == a:
                row[a] = plus(row[a], times(excess(net, t, load[t] + net.entry_size[j]), net.penalty[t]))
                j -= 1
            else:
                row[a] = plus(row[a], times(excess(net, t, load[t]), net.penalty[t]))
