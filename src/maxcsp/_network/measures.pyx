"""Figures of a network's costs, by which engines are chosen and set up."""

import numpy as np

from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport (
    FORBIDDEN, Buffer, Costs, Network, arity_of, cells_of, common_divisor, i64, is_indifferent, plus, times, zeros
)


def domain_numbers(Network net):
    """For each variable, a number that it shares with those that have the same list of values."""
    cdef i64[::1] domain = zeros(net.n)
    cdef Py_ssize_t x
    cdef Memo numbers = Memo()
    for x in range(net.n):
        domain[x] = numbers.number(&net.label[net.offset[x]], net.size[x])
    return domain.base


def equal_charges(Network net, poll):
    """For each binary factor, the least that it charges when its two variables take equal values."""
    cdef i64[::1] charges = zeros(net.factors), domain = domain_numbers(net)
    cdef Py_ssize_t f, k, x, y
    cdef Memo known = Memo()
    cdef Buffer least = Buffer()
    for f in range(net.factors):
        if arity_of(net, f) == 2:
            x, y = net.scope[net.start[f]], net.scope[net.start[f] + 1]
            if (k := known.number([net.table[f], domain[x], domain[y]], 3)) == least.length:
                if k & 15 == 15 or net.max_size > 100:
                    poll()
                least.push(least_on_equal(net, f, x, y))
            charges[f] = times(least.data[k], net.weight[f])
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
    cdef double[::1] means = np.zeros(net.factors)
    cdef Py_ssize_t f
    cdef Costs costs
    for f in range(net.factors):
        costs = <Costs>net.tables[net.table[f]]
        if costs.mean == costs.banned == 0:
            find_means(costs)
        means[f] = costs.mean * net.weight[f] + costs.banned * most
    return means.base


cdef void find_means(Costs costs) noexcept:
    """The two halves of the cells are added apart, which cannot overflow."""
    cdef Py_ssize_t k
    cdef i64 lower = 0, upper = 0, banned = 0
    for k in range(costs.length):
        lower += costs.cells[k] & 0x3FFFFFFF
        upper += <unsigned long long>costs.cells[k] >> 30 & 0x3FFFFFFF
        banned += <unsigned long long>costs.cells[k] >> 60
    costs.mean, costs.banned = (lower + 1073741824.0 * upper) / costs.length, <double>banned / costs.length


def spreads(Network net):
    """For each variable, the standard deviation of its soft unary costs and tables, with all values drawn at random."""
    cdef double[::1] variances = np.zeros(net.n), of_table = np.zeros(len(net.tables))
    cdef Py_ssize_t x, k, f
    cdef Costs costs
    for k, costs in enumerate(net.tables):
        of_table[k] = variance_of(costs.cells, costs.length)
    for x in range(net.n):
        variances[x] = variance_of(&net.unary[net.offset[x]], net.size[x])
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            f = net.incident[k]
            variances[x] += of_table[net.table[f]] * net.weight[f] * net.weight[f]
    return np.sqrt(variances.base)


cdef double variance_of(const i64* cells, Py_ssize_t length) noexcept:
    cdef Py_ssize_t k
    cdef double cell, total = 0, squares = 0
    for k in range(length):
        cell = cells[k] & ~FORBIDDEN
        total, squares = total + cell, squares + cell * cell
    return max(squares / length - total * total / length / length, 0)


def hard_pairs(Network net):
    """How many factors of two variables forbid something."""
    cdef Py_ssize_t f, count = 0
    for f in range(net.factors):
        count += arity_of(net, f) == 2 and (<Costs>net.tables[net.table[f]]).hard
    return count


def free_factors(Network net):
    """How many factors charge nothing for what they allow."""
    cdef Py_ssize_t f, count = 0
    for f in range(net.factors):
        count += not (<Costs>net.tables[net.table[f]]).high
    return count


def leaning_variables(Network net):
    """How many variables have unary costs that differ."""
    cdef Py_ssize_t x, count = 0
    for x in range(net.n):
        count += not is_indifferent(net, x)
    return count


def largest_cost(Network net):
    """The most that one rule charges for one cell or one unit, short of forbidding it; 1 at least."""
    cdef Py_ssize_t k
    cdef i64 largest = 1
    for k in range(net.factors):
        largest = max(largest, (<Costs>net.tables[net.table[k]]).high * net.weight[k])
    for k in range(net.unary.shape[0]):
        largest = max(largest, net.unary[k] & ~FORBIDDEN)
    for k in range(net.linears):
        largest = max(largest, net.penalty[k] & ~FORBIDDEN)
    for k in range(net.automata):
        machine = net.machines[net.machine[k]]
        largest = max(largest, max(machine.high, machine.last_high) * (net.machine_weight[k] & ~FORBIDDEN))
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


def common_unit(Network net):
    """The greatest number that divides all finite costs of the values and the factors."""
    cdef Py_ssize_t f, k
    cdef i64 own, unit = 0
    cdef i64[::1] of_table = zeros(len(net.tables))
    cdef Costs costs
    for k in range(net.unary.shape[0]):
        unit = common_divisor(unit, net.unary[k] & ~FORBIDDEN)
    for f in range(net.factors):
        if unit == 1:
            break
        costs, own = net.tables[net.table[f]], of_table[net.table[f]]
        for k in range(0 if own else costs.length):
            if (own := common_divisor(own, costs.cells[k] & ~FORBIDDEN)) == 1:
                break
        of_table[net.table[f]], unit = own, common_divisor(unit, own * net.weight[f])
    return unit or 1


def largest_swing(Network net, i64 cap):
    """`largest_count` with each cost cut down to `cap`, and the variable's dearest table counted twice; 1 at least."""
    cdef Py_ssize_t x, k, f
    cdef i64 count, high, dearest, largest = 1
    cdef Costs costs
    for x in range(net.n):
        count = dearest = 0
        for k in range(net.offset[x], net.offset[x + 1]):
            count = max(count, min(net.unary[k], cap))
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            f = net.incident[k]
            costs = net.tables[net.table[f]]
            high = min(times(FORBIDDEN if costs.hard else costs.high, net.weight[f]), cap)
            count, dearest = plus(count, high), max(dearest, high)
        largest = max(largest, plus(count, dearest))
    return largest
