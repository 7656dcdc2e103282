"""Plans bucket elimination without touching a cost: an order of low width, and the mini-buckets that fit a limit."""

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._engines.engine cimport count_bits, lowest_bit
from maxcsp._network cimport Buffer, Network, filled, i64, zeros

cdef enum:
    WIDEST_FILL = 64    # with more neighbours than this, a variable is ranked by degree alone


def min_fill_order(Network net, double most_cells, poll):
    """The variables, the first to eliminate last, and the cells of all messages; None if those are too many."""
    cdef double cells = 0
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
    for place in range(net.n - 1, -1, -1):
        x = -1
        for y in range(net.n):
            if score[y] >= 0 and stale[y // 64] & bit(y):
                score[y] = fill_score(net, rows, width, y)
            if score[y] >= 0 and (x < 0 or score[y] < score[x]):
                x = y
        order[place], score[x] = x, -1
        cells += message_size(net, rows + x * width, width)
        if cells > most_cells:
            return None
        join_neighbours(rows, width, x, stale)
        if net.n > 200:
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
    cdef Py_ssize_t j, k, y
    cdef i64 degree = 0, missing = 0, sizes = 0
    cdef uint64_t rest
    for k in range(width):
        degree += count_bits(around[k])
    if degree > WIDEST_FILL:
        return degree * degree << 20
    for k in range(width):
        rest = around[k]
        while rest:
            y, rest = 64 * k + lowest_bit(rest), rest & (rest - 1)
            sizes += net.size[y]
            for j in range(width):
                missing += count_bits(around[j] & ~rows[y * width + j])
    return (missing - degree << 20) + min(sizes, (1 << 20) - 1)


cdef void join_neighbours(uint64_t* rows, Py_ssize_t width, Py_ssize_t x, uint64_t* stale) noexcept:
    """Eliminate x, and mark the variables whose score may have changed."""
    cdef const uint64_t* around = rows + x * width
    cdef Py_ssize_t j, k, y
    cdef uint64_t rest
    for k in range(width):
        stale[k] = around[k]
    for k in range(width):
        rest = around[k]
        while rest:
            y, rest = 64 * k + lowest_bit(rest), rest & (rest - 1)
            for j in range(width):
                rows[y * width + j] |= around[j]
                stale[j] |= rows[y * width + j]
            rows[y * width + y // 64] &= ~bit(y)
            rows[y * width + x // 64] &= ~bit(x)


@cython.final
cdef class Plan:
    def __init__(self, Network net, i64 limit):
        """No message has more than `limit` cells, unless one factor alone forces it."""
        cdef Buffer start = Buffer(), scope = Buffer(), bucket = Buffer(), cells = Buffer()
        cdef Buffer first_input = Buffer(), inputs = Buffer()
        cdef Py_ssize_t f, k, x, splits
        cdef list waiting = [[] for _ in range(net.n)]   # for each bucket, (-cells, function)
        cdef i64[::1] member = filled(net.n, -1)
        self.net, self.limit, self.exact = net, limit, True
        self.first_message, self.lookup_work = zeros(net.n + 1), zeros(net.n)
        for k in range(net.scope.shape[0]):
            scope.push(net.scope[k])
        for f in range(net.factors + 1):
            start.push(net.start[f])
        for f in range(net.factors):
            k = net.start[f]
            waiting[net.scope[net.start[f + 1] - 1]].append((-net.stride[k] * net.size[net.scope[k]], f))
        first_input.push(0)
        for x in range(net.n - 1, -1, -1):
            functions, splits = [pair[1] for pair in sorted(waiting[x])], 0
            while functions or not splits:
                variables, size, functions = gather(self, functions, start, scope, inputs, member, bucket.length, x)
                for k in variables:
                    scope.push(k)
                if variables:
                    waiting[variables[len(variables) - 1]].append((-size, start.length - 1))
                start.push(scope.length)
                bucket.push(x)
                cells.push(size)
                first_input.push(inputs.length)
                splits += 1
            self.first_message[x], self.most_splits = bucket.length, max(self.most_splits, splits)
        self.start, self.scope, self.bucket = start.frozen(), scope.frozen(), bucket.frozen()
        self.message_cells, self.first_input, self.input = cells.frozen(), first_input.frozen(), inputs.frozen()
        self.messages, self.exact = bucket.length, self.most_splits == 1
        measure(self)

    def __reduce__(self):
        return Plan, (self.net, self.limit)


cdef tuple gather(
    Plan self, list functions, Buffer start, Buffer scope, Buffer inputs, i64[::1] member, Py_ssize_t m, Py_ssize_t x
):
    """Fill mini-bucket m, largest function first. Returns its message's variables and size, and the rest."""
    cdef Py_ssize_t f, k, taken = 0
    cdef double grown, size = 1
    cdef list variables = [], rest = []
    member[x] = m
    for f in functions:
        grown = size
        for k in range(start.data[f], start.data[f + 1]):
            if member[scope.data[k]] != m:
                grown *= self.net.size[scope.data[k]]
        if taken and grown > max(size, <double>self.limit):
            rest.append(f)
            continue
        size, taken = grown, taken + 1
        inputs.push(f)
        for k in range(start.data[f], start.data[f + 1]):
            if member[scope.data[k]] != m:
                member[scope.data[k]] = m
                variables.append(scope.data[k])
    return sorted(variables), <i64>size, rest


cdef int measure(Plan self) except -1:
    cdef Py_ssize_t f, k, m, x, inputs, passes
    cdef i64 step
    self.stride = zeros(self.scope.shape[0])
    for f in range(self.start.shape[0] - 1):
        step = 1
        for k in range(self.start[f + 1] - 1, self.start[f] - 1, -1):
            self.stride[k] = step
            step *= self.net.size[self.scope[k]]
    for m in range(self.messages):
        x, inputs, f = self.bucket[m], self.first_input[m + 1] - self.first_input[m], self.net.factors + m
        passes = 2 if self.first_message[x] - self.first_message[x + 1] > 1 else 1
        self.most_inputs = max(self.most_inputs, inputs)
        self.cells += self.message_cells[m]
        self.work += passes * (500 + self.message_cells[m] * (2 + inputs // 2) * (1 + self.net.size[x] // 16))
        self.lookup_work[x] += 5 + self.start[f + 1] - self.start[f]
        for k in range(self.first_input[m], self.first_input[m + 1]):
            self.lookup_work[x] += 4 + self.start[self.input[k] + 1] - self.start[self.input[k]]
    return 0
