"""Moves cost between tables and values, so that the two halves of the dolls' bound agree on which values are good.

That bound is the optimum of the future variables among themselves, plus their least counts from the past ones. Each
half takes the values that suit it alone. But much of what a value will cost can be foreseen, as its mean field. Once
the counts hold the past variables' share of that field and the doll holds the rest, both halves lean the same way.

The floating point here only chooses the amounts. Whatever they are, every assignment keeps its cost exactly.
"""

cimport cython
from libc.math cimport exp, floor, log, sqrt

import numpy as np

from maxcsp._basics.tuning cimport BUSY, CAP_ROUNDS, FIELD_HEAT, FIELD_ROUNDS, MOST_REGRET, SETTLED_CAP
from maxcsp._network.network cimport FORBIDDEN, Costs, Network, cells_of, filled, i64, stride_in, times, zeros

cdef enum:
    MOST_VALUES = 1024      # in all: the field is worked out over every pair of them, with no pause
    FINEST_SCALE = 4

cdef i64 LARGEST_COST = <i64>1 << 50


def shifts(Network net, const i64[::1] order, i64 upper, i64 lane_max):
    """A scale for the costs, and how much of them to move.

    Cell (x, s) is what goes to literal s, from the table that its variable has with x. The answer is 1 and None if the
    network or its costs are too large, if its costs can be dodged, or if the counts would pass `lane_max`.
    """
    cdef i64 needed, scale = FINEST_SCALE
    cdef i64 highest = widest_range(net)
    if not highest or net.unary.shape[0] > MOST_VALUES or net.ceiling > LARGEST_COST or upper <= net.floor:
        return 1, None
    cdef Field field = Field(net)
    if not field.clip(highest):
        return 1, None
    field.settle()
    while scale:
        moved = np.zeros((net.n, net.unary.shape[0]), np.int64)
        move_columns(field, order, scale, moved)
        needed = move_rows(field, order, scale, min(upper, net.ceiling), moved)
        if needed <= lane_max:
            return scale, moved
        scale = min(scale - 1, (scale + 1) * lane_max // needed)
    return 1, None


cdef i64 widest_range(Network net) noexcept:
    """Of the costs of one table, apart from what it forbids."""
    cdef Py_ssize_t f
    cdef i64 widest = 0
    cdef Costs costs
    for f in range(net.factors):
        costs = <Costs>net.tables[net.table[f]]
        widest = max(widest, (costs.high - costs.low) * (net.weight[f] & ~FORBIDDEN))
    return widest


@cython.final
cdef class Field:
    cdef Network net
    cdef Py_ssize_t literals
    cdef i64[::1] factor        # of each pair of variables, or -1
    cdef float[:, ::1] costs    # of each pair of literals, over their table's least
    cdef float[::1] chance      # of each value, in a fairly good assignment
    cdef float[::1] field       # what each value costs there
    cdef float[::1] sums, means
    cdef double lowest          # of the costs above 0
    cdef double temperature

    def __init__(self, Network net):
        cdef Py_ssize_t f, x, y, a, b, columns
        cdef const i64* cells
        cdef i64 low, weight
        cdef float cost, lowest = FORBIDDEN
        self.net, self.literals, self.factor = net, net.unary.shape[0], filled(net.n * net.n, -1)
        cdef float[:, ::1] block = np.zeros((self.literals + 4, self.literals), np.float32)
        self.chance, self.field, self.sums, self.means, self.costs = block[0], block[1], block[2], block[3], block[4:]
        for f in range(net.factors):
            x, y, cells, weight = net.scope[2 * f], net.scope[2 * f + 1], cells_of(net, f), net.weight[f]
            self.factor[x * net.n + y] = self.factor[y * net.n + x] = f
            low, columns = (<Costs>net.tables[net.table[f]]).low * (weight < FORBIDDEN), net.size[y]
            for a in range(net.offset[x], net.offset[x + 1]):
                for b in range(columns):
                    cost = <float>(cells[b] - low) * <float>weight
                    self.costs[a, net.offset[y] + b] = self.costs[net.offset[y] + b, a] = cost
                    lowest = min(lowest, cost + (cost == 0) * <float>FORBIDDEN)
                cells += columns
        self.lowest = lowest

    cdef double mean_count(self, float cap) noexcept:
        """Lower all costs to `cap`, and return what the tables of a value then come to on average."""
        cdef Py_ssize_t x, a, s
        cdef float* row
        cdef float* sums = &self.sums[0]
        cdef float chance
        cdef double total = 0
        self.sums[:] = 0
        for x in range(self.net.n):
            chance = 1.0 / self.net.size[x]
            for a in range(self.net.offset[x], self.net.offset[x + 1]):
                row = &self.costs[a, 0]
                for s in range(self.literals):
                    row[s] = min(row[s], cap)
                    sums[s] += chance * row[s]
        for s in range(self.literals):
            total += sums[s]
        return total / self.literals

    cdef bint clip(self, double cap) noexcept:
        """False if no cost is left.

        Means say little of costs so rare that a variable can always dodge them. Those are cut down to where the least
        of a variable's counts, if they were normal, would just reach zero.
        """
        cdef double doubt = log(max(2, <double>self.literals / self.net.n))
        cdef double dodged = 2 * doubt - log(1 + 2.8 * doubt)  # fits the squared least of so many normal variates
        cdef double lower
        for _ in range(CAP_ROUNDS):
            lower = BUSY * self.mean_count(cap) / dodged
            if lower > SETTLED_CAP * cap:
                return True
            if cap <= self.lowest:
                return False
            cap = lower
        return False

    cdef void add_means(self, Py_ssize_t x, float* sums) noexcept:
        """Of the tables of x, by the chances of its values."""
        cdef Py_ssize_t a, s
        cdef const float* row
        cdef float chance
        for a in range(self.net.offset[x], self.net.offset[x + 1]):
            row, chance = &self.costs[a, 0], self.chance[a]
            for s in range(self.literals):
                sums[s] += chance * row[s]

    cdef void start(self) noexcept:
        """The field and the temperature, with all values equally likely."""
        cdef Network net = self.net
        cdef Py_ssize_t x, a, s
        cdef double variance = 0
        cdef float chance
        cdef const float* row
        cdef float* sums = &self.sums[0]
        cdef float* means = &self.means[0]
        self.sums[:] = 0
        for x in range(net.n):
            self.means[:] = 0
            chance = 1.0 / net.size[x]
            for a in range(net.offset[x], net.offset[x + 1]):
                self.chance[a] = chance
            self.add_means(x, means)
            for a in range(net.offset[x], net.offset[x + 1]):
                row = &self.costs[a, 0]
                for s in range(self.literals):
                    sums[s] += chance * (row[s] - means[s]) * (row[s] - means[s])
            for s in range(self.literals):
                self.field[s] += means[s]
        for s in range(self.literals):
            variance += sums[s]
        self.temperature = FIELD_HEAT * sqrt(variance / self.literals) + 1e-3

    cdef void find_regrets(self, Py_ssize_t x, float* regrets) noexcept:
        """By literal: what each value of x costs more than the best, its own cost included."""
        cdef Network net = self.net
        cdef Py_ssize_t s
        cdef double least = 2.0 * FORBIDDEN
        for s in range(net.offset[x], net.offset[x + 1]):
            least = min(least, <double>net.unary[s] + self.field[s])
        for s in range(net.offset[x], net.offset[x + 1]):
            regrets[s] = min(<double>net.unary[s] + self.field[s] - least, MOST_REGRET * self.temperature)

    cdef void settle(self) noexcept:
        """Let each variable in turn take the chances that its field gives it."""
        cdef Network net = self.net
        cdef Py_ssize_t x, s
        cdef float* likely = &self.means[0]
        cdef double total
        self.start()
        for _ in range(FIELD_ROUNDS):
            for x in range(net.n):
                self.find_regrets(x, likely)
                total = 0
                for s in range(net.offset[x], net.offset[x + 1]):
                    likely[s] = exp(-likely[s] / self.temperature)
                    total += likely[s]
                for s in range(net.offset[x], net.offset[x + 1]):
                    self.chance[s] = likely[s] / total - self.chance[s]
                self.add_means(x, &self.field[0])  # of the change
                for s in range(net.offset[x], net.offset[x + 1]):
                    self.chance[s] = likely[s] / total


cdef void move_columns(Field field, const i64[::1] order, i64 scale, i64[:, ::1] moved) noexcept:
    """To the later variable of each table. Running totals are rounded, so that the errors do not add up."""
    cdef Network net = field.net
    cdef Py_ssize_t v, w, x, y, s
    cdef float* regrets = &field.means[0]
    cdef i64 total
    cdef i64[MOST_VALUES] so_far
    cdef double share
    for s in range(field.literals):
        field.sums[s], so_far[s] = 0, 0
    for x in range(net.n):
        field.find_regrets(x, regrets)
    for v in range(net.n - 1):
        x, share = order[v], (v + 1.0) / net.n
        field.add_means(x, &field.sums[0])
        for w in range(v + 1, net.n):
            y = order[w]
            if field.factor[x * net.n + y] < 0:
                continue
            for s in range(net.offset[y], net.offset[y + 1]):
                total = <i64>floor(scale * (field.sums[s] - field.sums[net.offset[y]] - share * regrets[s]) + 0.5)
                moved[x, s], so_far[s] = total - so_far[s], total


cdef i64 move_rows(Field field, const i64[::1] order, i64 scale, i64 upper, i64[:, ::1] moved) except -1:
    """Each row's least cell, so that none is negative. Returns what a lane must then hold, as `count_bits` does."""
    cdef Network net = field.net
    cdef Py_ssize_t v, w, x, y, f, a, b, s, x_stride, y_stride
    cdef i64[::1] counts = zeros(field.literals), gains = zeros(field.literals)
    cdef i64[MOST_VALUES] row, most
    cdef i64 least, cost, largest = FORBIDDEN * net.hard, goal = (upper - 1 - net.constant) * scale + 1
    cdef const i64* columns
    for v in range(net.n):
        x = order[v]
        for w in range(v + 1, net.n):
            y = order[w]
            if (f := field.factor[x * net.n + y]) < 0:
                continue
            x_stride, y_stride, columns = stride_in(net, f, x), stride_in(net, f, y), &moved[x, net.offset[y]]
            for b in range(net.size[y]):
                most[b] = 0
            for a in range(net.size[x]):
                least = FORBIDDEN
                for b in range(net.size[y]):
                    cost = times(cells_of(net, f)[a * x_stride + b * y_stride], net.weight[f])
                    row[b] = cost * scale - columns[b] if cost < FORBIDDEN else FORBIDDEN
                    least = min(least, row[b])
                least = least if least < FORBIDDEN else 0
                moved[y, net.offset[x] + a] = least
                gains[net.offset[x] + a] += least
                for b in range(net.size[y]):
                    most[b] = max(most[b], row[b] - least)
            for b in range(net.size[y]):
                counts[net.offset[y] + b] = min(counts[net.offset[y] + b] + most[b], FORBIDDEN)
                gains[net.offset[y] + b] += columns[b]
        least = FORBIDDEN
        for s in range(net.offset[x], net.offset[x + 1]):
            gains[s] = gains[s] + net.unary[s] * scale if net.unary[s] < FORBIDDEN else FORBIDDEN
            least = min(least, gains[s])
        goal -= least
        for s in range(net.offset[x], net.offset[x + 1]):
            largest = max(largest, counts[s], gains[s] - least)
    return max(1, min(largest, goal))
