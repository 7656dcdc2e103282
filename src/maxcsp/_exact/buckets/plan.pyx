"""Plans bucket elimination without touching a cost: an order of low width, and the messages that it leads to."""

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._engines.engine cimport count_bits, lowest_bit
from maxcsp._network.network cimport Buffer, Network, cut, filled, grouped, i64, zeros

cdef enum:
    WIDEST_FILL = 64    # with more neighbours than this, a variable is ranked by degree alone
    EDGE = 1 << 20      # what a missing edge adds to a score, from each of its ends

cdef i64 GONE = 0x4000000000000000


def min_fill_order(Network net, double most_cells, poll):
    """The variables, the first to eliminate last, and the cells of all messages; None if those are too many."""
    cdef double cells = 0, smallest = 2 * most_cells + 1
    cdef i64 least
    cdef Py_ssize_t x, y, f, j, k, place, width = (net.n + 63) // 64
    cdef i64[::1] matrix = zeros((net.n + 1) * width), order = zeros(net.n), score = zeros(net.n)
    cdef uint64_t* rows = <uint64_t*>&matrix[0]
    cdef uint64_t* stale = rows + net.n * width
    for f in range(net.factors):
        for j in range(net.start[f], net.start[f + 1]):
            for k in range(net.start[f], net.start[f + 1]):
                if j != k:
                    rows[net.scope[j] * width + net.scope[k] // 64] |= bit(net.scope[k])
    for x in range(net.n):
        stale[x // 64] |= bit(x)
        smallest = min(smallest, message_size(net, rows + x * width, width))
    if net.n and smallest > most_cells:
        return None
    for place in range(net.n - 1, -1, -1):
        for k in range(width):
            while stale[k]:
                y, stale[k] = 64 * k + lowest_bit(stale[k]), stale[k] & (stale[k] - 1)
                score[y] = fill_score(net, rows, width, y)
        x, least = 0, GONE
        for y in range(net.n):
            if score[y] < least:
                x, least = y, score[y]
        order[place], score[x] = x, GONE
        cells += message_size(net, rows + x * width, width)
        if cells > most_cells:
            return None
        join_neighbours(rows, width, x, stale, &score[0])
        if net.n > 200 and place & 7 == 0:
            poll()
    return order.base, int(cells)


cdef double message_size(Network net, const uint64_t* around, Py_ssize_t width) noexcept:
    cdef Py_ssize_t k
    cdef uint64_t rest
    cdef double size = 1
    for k in range(width):
        rest = around[k]
        while rest:
            size, rest = size * net.size[64 * k + lowest_bit(rest)], rest & (rest - 1)
    return size


cdef inline uint64_t bit(Py_ssize_t x) noexcept:
    return <uint64_t>1 << (x & 63)


cdef i64 fill_score(Network net, const uint64_t* rows, Py_ssize_t width, Py_ssize_t x) noexcept:
    """The edges that eliminating x would add; then, to break ties, the summed sizes of its neighbours."""
    cdef const uint64_t* around = rows + x * width
    cdef const uint64_t* row
    cdef i64[WIDEST_FILL] neighbours
    cdef Py_ssize_t j, k, degree = 0
    cdef i64 missing = 0, sizes = 0
    cdef uint64_t rest
    for k in range(width):
        rest = around[k]
        while rest:
            neighbours[min(degree, WIDEST_FILL - 1)], rest = 64 * k + lowest_bit(rest), rest & (rest - 1)
            degree += 1
    if degree > WIDEST_FILL:
        return <i64>degree * degree * EDGE
    for k in range(degree):
        row, sizes = rows + neighbours[k] * width, sizes + net.size[neighbours[k]]
        if degree > 4 * width:
            missing -= 1
            for j in range(width):
                missing += count_bits(around[j] & ~row[j])
        else:
            for j in range(k):
                missing += 2 * (not row[neighbours[j] >> 6] & bit(neighbours[j]))
    return missing * EDGE + min(sizes, EDGE - 1)


cdef void join_neighbours(uint64_t* rows, Py_ssize_t width, Py_ssize_t x, uint64_t* stale, i64* score) noexcept:
    """Eliminate x. The scores of its neighbours become stale, and those of the rest are kept up."""
    cdef const uint64_t* around = rows + x * width
    cdef uint64_t* row
    cdef Py_ssize_t j, k, y
    cdef uint64_t rest, new
    for k in range(width):
        stale[k] = rest = around[k]
        while rest:
            y, rest = 64 * k + lowest_bit(rest), rest & (rest - 1)
            row = rows + y * width
            row[x // 64] &= ~bit(x)
            for j in range(width):
                new = around[j] & ~row[j]
                row[j] |= new
                while new and 64 * j + lowest_bit(new) < y:
                    note_edge(row, rows + (64 * j + lowest_bit(new)) * width, around, width, score)
                    new &= new - 1
            row[y // 64] &= ~bit(y)


cdef inline void note_edge(
    const uint64_t* one, const uint64_t* other, const uint64_t* stale, Py_ssize_t width, i64* score
) noexcept:
    """A new edge is no longer missing for the variables next to both of its ends."""
    cdef Py_ssize_t k, y
    cdef uint64_t rest
    for k in range(width):
        rest = one[k] & other[k] & ~stale[k]
        while rest:
            y, rest = 64 * k + lowest_bit(rest), rest & (rest - 1)
            score[y] -= 2 * EDGE * (score[y] < WIDEST_FILL * WIDEST_FILL * <i64>EDGE)


@cython.final
cdef class Plan:
    def __init__(self, Network net, const i64[::1] order):
        cdef Py_ssize_t f, k, x, functions = net.factors + net.n, used = 0, own = net.scope.shape[0]
        cdef i64 step, inputs
        cdef i64[::1] home = filled(functions, net.n), ends = zeros(net.n + 1), scope = zeros(own)
        self.order, self.size, self.given_stride = zeros(net.n), zeros(net.n), zeros(own)
        for x in range(net.n):
            self.order[x], self.size[x] = order[x], net.size[order[x]]
        rename(net, order, scope, self.given_stride)
        cdef Buffer scopes = message_scopes(net, scope, home, ends)
        self.first_input, self.input = grouped(home, net.n + 1)
        cdef Py_ssize_t arcs = own + scopes.length
        cdef i64[::1] block = zeros(functions + 1 + 2 * arcs + net.n)
        self.start, self.message_cells = cut(block, &used, functions + 1), cut(block, &used, net.n)
        self.scope, self.stride = cut(block, &used, arcs), cut(block, &used, arcs)
        self.start[:net.factors + 1], self.scope[:own] = net.start, scope
        for x in range(net.n):
            for k in range(ends[x + 1], ends[x]):
                self.scope[own], own = scopes.data[k], own + 1
            self.start[net.factors + x + 1] = own
        for f in range(functions):
            step = 1
            for k in range(self.start[f + 1] - 1, self.start[f] - 1, -1):
                self.stride[k] = step
                step *= self.size[self.scope[k]]
            if (x := f - net.factors) >= 0:
                inputs = self.first_input[x + 1] - self.first_input[x]
                self.message_cells[x], self.most_inputs = step, max(self.most_inputs, inputs)
                self.cells += step
                self.work += 500 + step * (2 + inputs // 4) * (1 + self.size[x] // 16)


cdef int rename(Network net, const i64[::1] order, i64[::1] scope, i64[::1] stride) except -1:
    cdef i64[::1] place = zeros(net.n)
    cdef Py_ssize_t f, j, k
    for k in range(net.n):
        place[order[k]] = k
    for f in range(net.factors):
        for k in range(net.start[f], net.start[f + 1]):
            j = k
            while j > net.start[f] and scope[j - 1] > place[net.scope[k]]:
                scope[j], stride[j], j = scope[j - 1], stride[j - 1], j - 1
            scope[j], stride[j] = place[net.scope[k]], net.stride[k]
    return 0


cdef Buffer message_scopes(Network net, const i64[::1] scope, i64[::1] home, i64[::1] ends):
    """That of x is at ends[x + 1]:ends[x], in rising order. Fills in the bucket of each function that has one."""
    cdef Py_ssize_t f, j, k, x, y, width = (net.n + 63) // 64
    cdef i64[::1] matrix = zeros(net.n * width + 1)
    cdef uint64_t* rows = <uint64_t*>&matrix[0]
    cdef uint64_t rest
    cdef Buffer scopes = Buffer()
    for f in range(net.factors):
        x = home[f] = scope[net.start[f + 1] - 1]
        for k in range(net.start[f], net.start[f + 1] - 1):
            rows[x * width + scope[k] // 64] |= bit(scope[k])
    for x in range(net.n - 1, -1, -1):
        for j in range(width):
            rest = rows[x * width + j]
            while rest:
                scopes.push(64 * j + lowest_bit(rest))
                rest &= rest - 1
        ends[x] = scopes.length
        if ends[x] > ends[x + 1]:
            y = home[net.factors + x] = scopes.data[ends[x] - 1]
            for k in range(ends[x + 1], ends[x] - 1):
                rows[y * width + scopes.data[k] // 64] |= bit(scopes.data[k])
    return scopes
