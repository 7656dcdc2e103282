"""Eliminates variables with at most two neighbours: each leaves a table of its best cost for every pair of theirs."""

cimport cython

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport (
    FORBIDDEN, Costs, Network, blank_costs, cell_index, cells_of, has_only_tables, i64, plus, sealed,
    stride_in, times, zeros
)

cdef enum:
    MOST_STEPS = 300_000    # to eliminate one variable that has two neighbours
    MOST_CELLS = 4_000_000  # of new tables in one pass
    FREE = 0
    GOES = -1
    STAYS = 1


def elimination(Network net, poll):
    """The elimination of such variables, no two of them neighbours; or None."""
    cdef i64[::1] role = zeros(net.n)
    cdef i64[2] around
    cdef Py_ssize_t x, k, count, cells, new_cells = 0
    cdef list chosen = []
    for x in range(net.n):
        if role[x] != FREE or not has_only_tables(net, x):
            continue
        count, cells = neighbours(net, x, around), 1
        if count == 2:
            cells = net.size[around[0]] * net.size[around[1]]
        if count > 2 or (count == 2 and (cells * net.size[x] > MOST_STEPS or new_cells > MOST_CELLS)):
            continue
        chosen.append(x)
        role[x], new_cells = GOES, new_cells + cells
        for k in range(count):
            role[around[k]] = STAYS
    return Elimination(net, chosen) if chosen else None


cdef Py_ssize_t neighbours(Network net, Py_ssize_t x, i64* around) noexcept:
    """Write x's neighbours in rising order and return their number; or return 3."""
    cdef Py_ssize_t k, j, y, count = 0
    for k in range(net.first_incident[x], net.first_incident[x + 1]):
        for j in range(net.start[net.incident[k]], net.start[net.incident[k] + 1]):
            y = net.scope[j]
            if y == x or (count > 0 and y == around[0]) or (count > 1 and y == around[1]):
                continue
            if count == 2:
                return 3
            around[count], count = y, count + 1
    if count == 2 and around[0] > around[1]:
        around[0], around[1] = around[1], around[0]
    return count


@cython.final
cdef class Elimination:
    cdef Network source
    cdef list chosen
    cdef i64[::1] renamed   # -1 for a variable that goes
    cdef i64[::1] row       # scratch: one variable's cost for each value

    def __init__(self, Network source, list chosen):
        cdef Py_ssize_t x, kept = 0
        self.source, self.chosen = source, chosen
        self.renamed, self.row = zeros(source.n), zeros(source.max_size)
        for x in chosen:
            self.renamed[x] = -1
        for x in range(source.n):
            if self.renamed[x] == 0:
                self.renamed[x], kept = kept, kept + 1

    def apply(self, poll):
        cdef Network net = self.source
        cdef Builder builder = Builder(net.constant, poll)
        cdef i64[::1] values = zeros(net.n)
        cdef Py_ssize_t x, f, k
        for x in range(net.n):
            if self.renamed[x] >= 0:
                builder.copy_variable(net, x)
        for f in range(net.factors):
            for k in range(net.start[f], net.start[f + 1]):
                if self.renamed[net.scope[k]] < 0:
                    break
            else:
                builder.copy_factor(net, f, &self.renamed[0])
            if f & 4095 == 4095:
                poll()
        for k, x in enumerate(self.chosen):
            self.add_best_costs(builder, x, &values[0])
            if k & 7 == 7:
                poll()
        builder.copy_all_but_factors(net, &self.renamed[0])
        return builder.finish()

    def lift(self, const i64[::1] values):
        cdef i64[::1] lifted = zeros(self.source.n)
        cdef Py_ssize_t x
        for x in range(self.source.n):
            if self.renamed[x] >= 0:
                lifted[x] = values[self.renamed[x]]
        for x in self.chosen:
            lifted[x] = self.best_value(x, &lifted[0])
        return lifted.base

    def lower(self, const i64[::1] values):
        cdef i64[::1] lowered = zeros(self.source.n - len(self.chosen))
        cdef Py_ssize_t x
        for x in range(self.source.n):
            if self.renamed[x] >= 0:
                lowered[self.renamed[x]] = values[x]
        return lowered.base

    cdef int add_best_costs(self, Builder builder, Py_ssize_t x, i64* values) except -1:
        cdef Network net = self.source
        cdef i64[2] around
        cdef Py_ssize_t k, cell, rest, count = neighbours(net, x, around)
        cdef Costs costs = blank_costs(tuple([net.size[around[k]] for k in range(count)]))
        for cell in range(costs.length):
            rest = cell
            for k in range(count - 1, -1, -1):
                values[around[k]], rest = rest % net.size[around[k]], rest // net.size[around[k]]
            (<i64*>costs.cells)[cell] = self.row[self.best_value(x, values)]
        for k in range(count):
            around[k] = self.renamed[around[k]]
        return builder.add_factor(around, count, sealed(costs), 1)

    cdef Py_ssize_t best_value(self, Py_ssize_t x, const i64* values) noexcept:
        """The cheapest value of x beside its neighbours' `values`, in which x itself must be 0. Fills `row`."""
        cdef Network net = self.source
        cdef Py_ssize_t a, k, f, stride, best = 0
        cdef const i64* cells
        cdef i64 least = FORBIDDEN
        for a in range(net.size[x]):
            self.row[a] = net.unary[net.offset[x] + a]
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            f = net.incident[k]
            cells, stride = cells_of(net, f) + cell_index(net, f, values), stride_in(net, f, x)
            for a in range(net.size[x]):
                self.row[a] = plus(self.row[a], times(cells[a * stride], net.weight[f]))
        for a in range(net.size[x]):
            if self.row[a] < least:
                best, least = a, self.row[a]
        return best
