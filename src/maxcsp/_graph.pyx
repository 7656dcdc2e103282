"""What can be read off a network's graph: not-equal rules, orders of the variables, neighbourhoods, a first guess."""

from libc.stdint cimport uint64_t

import numpy as np

from maxcsp._network cimport (
    FORBIDDEN, Buffer, Costs, Network, arity_of, cell_index, cells_of, factor_cost, filled, i64, plus, times, zeros
)


def equal_charges(Network net, poll):
    """For each binary factor, the least that it charges when its two variables take equal values."""
    cdef i64[::1] charges = zeros(net.factors), domain = zeros(net.n)
    cdef Py_ssize_t f, x, y
    cdef dict numbers = {}, known = {}
    labels = net.label.base
    for x in range(net.n):
        domain[x] = numbers.setdefault(labels[net.offset[x]:net.offset[x + 1]].tobytes(), len(numbers))
    for f in range(net.factors):
        if arity_of(net, f) == 2:
            x, y = net.scope[net.start[f]], net.scope[net.start[f] + 1]
            key = (net.table[f], domain[x], domain[y])
            least = known.get(key)
            if least is None:
                least = known[key] = least_on_equal(net, f, x, y)
            charges[f] = times(least, net.weight[f])
        if f & 1023 == 1023:
            poll()
    return charges.base


cdef i64 least_on_equal(Network net, Py_ssize_t f, Py_ssize_t x, Py_ssize_t y) noexcept:
    cdef Py_ssize_t a, b
    cdef i64 least = FORBIDDEN + 1
    for a in range(net.size[x]):
        for b in range(net.size[y]):
            if net.label[net.offset[x] + a] == net.label[net.offset[y] + b]:
                least = min(least, cells_of(net, f)[a * net.size[y] + b])
        if least == 0:
            break
    return least if least <= FORBIDDEN else 0


def mean_costs(Network net, i64 most):
    """For each factor, the mean of its cells, a forbidden one counting as `most`."""
    cdef double[::1] means = np.zeros(net.factors), paid = np.zeros(len(net.tables)), banned = np.zeros(len(net.tables))
    cdef Py_ssize_t f, k, t
    cdef Costs costs
    cdef double total, count
    for t, costs in enumerate(net.tables):
        total = count = 0
        for k in range(costs.length):
            total += costs.cells[k] & ~FORBIDDEN
            count += costs.cells[k] == FORBIDDEN
        paid[t], banned[t] = total / costs.length, count / costs.length
    for f in range(net.factors):
        means[f] = paid[net.table[f]] * net.weight[f] + banned[net.table[f]] * most
    return means.base


def hard_factors(Network net):
    """How many forbid something."""
    cdef Py_ssize_t f, count = 0
    for f in range(net.factors):
        count += (<Costs>net.tables[net.table[f]]).hard
    return count


def largest_cost(Network net):
    """The most that one rule charges for one cell or one unit, short of forbidding it; 1 at least."""
    cdef Py_ssize_t k
    cdef i64 largest = 1
    for k in range(net.factors):
        largest = max(largest, (<Costs>net.tables[net.table[k]]).high * net.weight[k])
    for k in range(net.unary.shape[0]):
        largest = max(largest, net.unary[k] & ~FORBIDDEN)
    for k in range(net.tallies):
        largest = max(largest, net.penalty[k] & ~FORBIDDEN)
    return largest


def largest_count(Network net):
    """The most that the tables of one variable can add up to, with its unary cost; FORBIDDEN if any is hard."""
    cdef Py_ssize_t x, k, f
    cdef i64 count, largest = 0
    if net.hard:
        return FORBIDDEN
    for x in range(net.n):
        count = 0
        for k in range(net.offset[x], net.offset[x + 1]):
            count = max(count, net.unary[k])
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            f = net.incident[k]
            count += (<Costs>net.tables[net.table[f]]).high * net.weight[f]
        largest = max(largest, count)
    return largest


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


def neighbourhood(Network net, const i64[::1] values, Py_ssize_t size, uint64_t seed):
    """About `size` variables, grown at random from one, with a taste for those tied most to the ones chosen."""
    cdef i64[::1] is_chosen = zeros(net.n)
    cdef Buffer chosen = Buffer(), frontier = Buffer()
    cdef Py_ssize_t x, k, j, t, slot, span
    while chosen.length < min(size, net.n):
        if frontier.length:
            k = draw(&seed, frontier.length)
            x, frontier.data[k] = frontier.data[k], frontier.data[frontier.length - 1]
            frontier.length -= 1
        else:
            x = draw(&seed, net.n) if chosen.length or draw(&seed, 2) else costly_variable(net, &values[0], &seed)
        if is_chosen[x]:
            continue
        is_chosen[x] = True
        chosen.push(x)
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            for j in range(net.start[net.incident[k]], net.start[net.incident[k] + 1]):
                frontier.push(net.scope[j])
        slot = net.offset[x] + values[x]
        for k in range(net.first_mention[slot], net.first_mention[slot + 1]):
            t = net.literal_tally[net.mention[k]]
            span = net.first_literal[t + 1] - net.first_literal[t]
            for _ in range(2):
                frontier.push(net.literal_variable[net.first_literal[t] + draw(&seed, span)])
    return chosen.frozen().base


cdef Py_ssize_t costly_variable(Network net, const i64* values, uint64_t* seed) noexcept:
    """One of the factor that costs most, among a few drawn at random."""
    cdef Py_ssize_t f, x = draw(seed, net.n)
    cdef i64 most = 0
    for _ in range(min(net.factors, 4 << draw(seed, 6))):
        f = draw(seed, net.factors)
        if factor_cost(net, f, values) > most:
            x, most = net.scope[net.start[f] + draw(seed, arity_of(net, f))], factor_cost(net, f, values)
    return x


cdef inline Py_ssize_t draw(uint64_t* state, Py_ssize_t count) noexcept:
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return ((state[0] >> 32) * <uint64_t>count) >> 32


def greedy(Network net, const i64[::1] given):
    """A full assignment: `given` where that is not -1, else the cheapest value beside the variables before."""
    cdef i64[::1] values = filled(net.n, -1), row = zeros(net.max_size), load = zeros(net.tallies)
    cdef Py_ssize_t x, a, k, slot
    for x in range(net.n):
        values[x] = given[x]
        if given[x] < 0:
            values[x] = 0
            price_values(net, x, &values[0], load, row)
            for a in range(net.size[x]):
                if row[a] < row[values[x]]:
                    values[x] = a
        slot = net.offset[x] + values[x]
        for k in range(net.first_mention[slot], net.first_mention[slot + 1]):
            load[net.literal_tally[net.mention[k]]] += net.literal_size[net.mention[k]]
    return values.base


cdef void price_values(Network net, Py_ssize_t x, const i64* values, i64[::1] load, i64[::1] row) noexcept:
    cdef Py_ssize_t a, k, f, t, slot
    cdef const i64* cells
    for a in range(net.size[x]):
        slot = net.offset[x] + a
        row[a] = net.unary[slot]
        for k in range(net.first_mention[slot], net.first_mention[slot + 1]):
            t = net.literal_tally[net.mention[k]]
            if load[t] + net.literal_size[net.mention[k]] > net.high[t]:
                row[a] = plus(row[a], net.penalty[t])
    for k in range(net.first_incident[x], net.first_incident[x + 1]):
        f = net.incident[k]
        if net.scope[net.start[f + 1] - 1] == x:
            cells = cells_of(net, f) + cell_index(net, f, values)
            for a in range(net.size[x]):
                row[a] = plus(row[a], times(cells[a], net.weight[f]))
