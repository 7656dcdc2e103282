"""Eliminates variables with at most two neighbours: each leaves a table of its best cost for every pair of theirs."""

cimport cython

from maxcsp._network.builder cimport Builder
from maxcsp._network.memo cimport Memo, key_of
from maxcsp._network.network cimport (
    FORBIDDEN, Costs, Network, arity_of, blank_costs, cell_index, cells_of, has_only_tables, i64, is_indifferent,
    level, other_end, plus, sealed, stride_in, times, zeros
)

cdef enum:
    MOST_STEPS = 300_000    # to eliminate one variable that has two neighbours
    MOST_CELLS = 4_000_000  # of new tables in one pass
    FEW_IN = 10             # fewer than one variable in so many are few
    FREE = 0
    GOES = -1
    STAYS = 1


def elimination(Network net, poll):
    """The elimination of such variables, no two of them neighbours; or None.

    Prices can prove a network whose tables only forbid, so a few variables are not worth a table that charges.
    """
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
    if chosen and only_forbids(net):
        harmless = [x for x in chosen if neighbours(net, x, around) < 2 or is_indifferent(net, x)]
        chosen = harmless if FEW_IN * (len(chosen) - len(harmless)) < net.n else chosen
    return Elimination(net, chosen) if chosen else None


cdef bint only_forbids(Network net) except -1:
    cdef Costs costs
    for costs in net.tables:
        if costs.high:
            return False
    return True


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
    cdef i64[::1] values    # scratch: an assignment, with 0 for the variables that go
    cdef i64[::1] sides     # scratch, for `add_best_pairs`

    def __init__(self, Network source, list chosen):
        cdef Py_ssize_t x, kept = 0
        self.source, self.chosen = source, chosen
        self.renamed, self.row, self.values = zeros(source.n), zeros(source.max_size), zeros(source.n)
        self.sides = zeros(0)
        for x in chosen:
            self.renamed[x] = -1
        for x in range(source.n):
            if self.renamed[x] == 0:
                self.renamed[x], kept = kept, kept + 1

    def apply(self, poll):
        """What is left on a pair goes into one table, with the one that the pair had."""
        cdef Network net = self.source
        cdef Builder builder = Builder(net.constant, poll)
        cdef Memo pairs = Memo()
        cdef list sums = []
        cdef Py_ssize_t x, f, k
        cdef i64[2] scope
        for x in range(net.n):
            if self.renamed[x] >= 0:
                builder.copy_variable(net, x)
        for x in self.chosen:
            self.add_best_costs(builder, x, pairs, sums)
        for k in range(len(sums)):  # one that is constant must leave the pair its table, which others may share
            builder.add_constant(level(sealed(sums[k])))
        for f in range(net.factors):
            for k in range(net.start[f], net.start[f + 1]):
                if self.renamed[net.scope[k]] < 0:
                    break
            else:
                k = pairs.find(&net.scope[net.start[f]], arity_of(net, f)) if sums else -1
                if k >= 0 and ((<Costs>sums[k]).high or (<Costs>sums[k]).hard):
                    add_table(sums[k], cells_of(net, f), net.weight[f])
                    builder.add_constant(level(sealed(sums[k])))
                else:
                    builder.copy_factor(net, f, &self.renamed[0])
            builder.note_work(20)
        for k in range(len(sums)):
            scope[0], scope[1] = self.renamed[key_of(pairs, k)[0]], self.renamed[key_of(pairs, k)[1]]
            builder.add_factor(scope, 2, sums[k], 1)
        builder.copy_all_but_factors(net, &self.renamed[0])
        cdef Network rest = builder.finish()
        rest.is_merged = net.is_merged
        return rest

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

    cdef int add_best_costs(self, Builder builder, Py_ssize_t x, Memo pairs, list sums) except -1:
        cdef Network net = self.source
        cdef i64[2] around
        cdef Py_ssize_t k, count = neighbours(net, x, around)
        cdef i64* values = &self.values[0]
        if count == 0:
            builder.add_constant(self.row[self.best_value(x, values)])
        elif count == 1:
            for k in range(net.size[around[0]]):
                values[around[0]] = k
                builder.add_unary(self.renamed[around[0]], k, self.row[self.best_value(x, values)])
            builder.note_work(50 + net.size[around[0]] * net.size[x])
        else:
            if (k := pairs.number(around, 2)) == len(sums):
                sums.append(blank_costs((net.size[around[0]], net.size[around[1]])))
            self.add_best_pairs(sums[k], x, around[0], around[1])
            builder.note_work(50 + (<Costs>sums[k]).length * net.size[x])
        return 0

    cdef int add_best_pairs(self, Costs out, Py_ssize_t x, Py_ssize_t u, Py_ssize_t v) except -1:
        """The tables with each neighbour are laid out by rows first, so that the innermost loop only adds two rows."""
        cdef Network net = self.source
        cdef Py_ssize_t a, b, c, k, f, size = net.size[x], rows = net.size[u], columns = net.size[v]
        if self.sides.shape[0] < (rows + columns) * size:
            self.sides = zeros((rows + columns) * size)
        cdef i64* left = &self.sides[0]
        cdef i64* right = left + rows * size
        cdef i64* cells = <i64*>out.cells
        cdef i64* values = &self.values[0]
        cdef i64 least
        cdef bint is_wide = False
        for c in range(size):
            for a in range(rows + columns):
                left[a * size + c] = net.unary[net.offset[x] + c] if a < rows else 0
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            if arity_of(net, f := net.incident[k]) > 2:
                is_wide = True
            else:
                add_rows(left if other_end(net, f, x) == u else right, net, f, x)
        for a in range(rows):
            for b in range(columns):
                if is_wide:
                    values[u], values[v] = a, b
                    least = self.row[self.best_value(x, values)]
                else:
                    least = least_sum(left + a * size, right + b * size, size)
                cells[a * columns + b] = plus(cells[a * columns + b], least)
        return 0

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


cdef void add_table(Costs out, const i64* cells, i64 weight) noexcept:
    cdef Py_ssize_t k
    for k in range(out.length):
        (<i64*>out.cells)[k] = plus(out.cells[k], times(cells[k], weight))


cdef void add_rows(i64* rows, Network net, Py_ssize_t f, Py_ssize_t x) noexcept:
    """A binary factor, with a row for each value of the variable that is not x."""
    cdef Py_ssize_t a, c, y = other_end(net, f, x), size = net.size[x]
    cdef i64 mine = stride_in(net, f, x), theirs = stride_in(net, f, y)
    for a in range(net.size[y]):
        for c in range(size):
            rows[a * size + c] = plus(rows[a * size + c], times(cells_of(net, f)[a * theirs + c * mine], net.weight[f]))


cdef inline i64 least_sum(const i64* one, const i64* other, Py_ssize_t size) noexcept:
    """Two minima at once, since each waits for the last."""
    cdef Py_ssize_t k
    cdef i64 even = FORBIDDEN, odd = one[size - 1] + other[size - 1]
    for k in range(size // 2):
        even, odd = min(even, one[2 * k] + other[2 * k]), min(odd, one[2 * k + 1] + other[2 * k + 1])
    return min(even, odd)
