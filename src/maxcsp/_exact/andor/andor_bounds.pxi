# Mini-bucket elimination (Dechter and Rish) with moment matching (Ihler, Flerova, Dechter and Otten).
#
# A bucket that is too large is split, and each part chooses a value of the variable for itself, which can only lower
# the cost. Before they do, the parts even out their least costs over the variables that they all have.


@cython.final
cdef class Function:
    cdef tuple scope            # in rising order; the last varies fastest
    cdef const i64* cells
    cdef Py_ssize_t length
    cdef object owner           # of the cells
    cdef Py_ssize_t source      # the variable whose elimination made it, or -1


cdef Function function_over(tuple scope, i64[::1] cells, Py_ssize_t source):
    cdef Function function = Function.__new__(Function)
    function.scope, function.cells, function.length = scope, &cells[0], cells.shape[0]
    function.owner, function.source = cells.base, source
    return function


cdef list table_functions(Network net, poll):
    cdef Py_ssize_t f, k
    cdef Costs costs
    cdef i64[::1] cells
    cdef dict weighted = {}
    cdef list functions = []
    for f in range(net.factors):
        costs, key = net.tables[net.table[f]], (net.table[f], net.weight[f])
        if key not in weighted:
            weighted[key] = cells = zeros(costs.length)
            for k in range(costs.length):
                cells[k] = times(costs.cells[k], net.weight[f])
        scope = tuple([net.scope[k] for k in range(net.start[f], net.start[f + 1])])
        functions.append(function_over(scope, weighted[key], -1))
        if f & 63 == 63 or costs.length > 10_000:
            poll()
    return functions


@cython.final
cdef class MiniBuckets:
    cdef Network net
    cdef list buckets           # the functions whose last variable is x; at n, those with none
    cdef i64[::1] is_split
    cdef Py_ssize_t left        # variables to eliminate
    cdef i64 most_cells         # of a mini-bucket, unless one table has more
    cdef i64 message_cells, work

    # Cell i * inner + j of a table lies over cell offsets[inner + i] + offsets[j] of a function of fewer variables.
    cdef i64[::1] offsets, stride
    cdef Py_ssize_t inner, outer

    def __init__(self, Network net, list tables, i64 most_cells):
        cdef Function function
        self.net, self.left, self.most_cells = net, net.n, most_cells
        self.buckets, self.is_split = [[] for _ in range(net.n + 1)], zeros(net.n)
        self.offsets, self.stride = zeros(1024), zeros(net.n)
        for function in tables:
            self.buckets[function.scope[len(function.scope) - 1]].append(function)

    cdef bint can_grow(self) except -1:
        fits = GROWTH * self.most_cells <= MOST_TABLE_CELLS and GROWTH * self.message_cells <= MOST_MESSAGE_CELLS
        return fits and self.is_split.base.any()

    cdef i64 eliminate_next(self) except -1:
        """Returns the work that it took."""
        self.left, self.work = self.left - 1, 0
        cdef Py_ssize_t x = self.left
        cdef Function message
        cdef Function unary = function_over((x,), self.net.unary[self.net.offset[x]:self.net.offset[x + 1]], -1)
        cdef list tables = [self.summed(scope, members) for scope, members in self.partition(x)]
        self.is_split[x] = len(tables) > 1
        for table, shift in zip(tables, self.matched(tables, unary) if len(tables) > 1 else [unary]):
            message = self.message_from(table, shift)
            message.source = x
            self.buckets[max(message.scope, default=self.net.n)].append(message)
            self.message_cells += message.length
        return self.work

    cdef double cells_in(self, scope) except -1:
        cdef double cells = 1
        cdef Py_ssize_t x
        for x in scope:
            cells *= self.net.size[x]
        return cells

    cdef list partition(self, Py_ssize_t x):
        """Pairs of a scope and its functions, the largest first. Each goes to the part that it adds least to."""
        cdef list parts = [], functions = self.buckets[x]
        cdef Function function
        cdef double least, growth
        for _, k in sorted([(-(<Function>functions[k]).length, k) for k in range(len(functions))]):
            function, chosen, least = functions[k], None, FORBIDDEN
            for part in parts:
                growth = self.cells_in([y for y in function.scope if y not in <set>part[0]])
                if growth < least and (growth == 1 or growth * self.cells_in(part[0]) <= self.most_cells):
                    chosen, least = part, growth
            if chosen is None:
                parts.append(chosen := (set(), []))
            chosen[0].update(function.scope)
            chosen[1].append(function)
            self.work += 300 * len(parts)
        return parts or [({x}, [])]

    cdef Function summed(self, set scope, list members):
        if len(members) == 1:
            return members[0]
        cdef Function table = function_over(tuple(sorted(scope)), zeros(<Py_ssize_t>self.cells_in(scope)), -1)
        for member in members:
            self.add(table, member)
        return table

    cdef list matched(self, list tables, Function unary):
        """What to add to each table for an equal share of the least costs. What does not divide goes to the first."""
        cdef set common = set.intersection(*[set((<Function>table).scope) for table in tables])
        cdef list shifts = [self.least_over(tuple(sorted(common)), table) for table in tables]
        cdef Function shift, total = self.summed(common, [*shifts, unary])
        cdef Py_ssize_t k, cell, count = len(tables)
        cdef i64 share
        for k, shift in enumerate(shifts):
            for cell in range(total.length):
                share = total.cells[cell] // count + (k == 0) * (total.cells[cell] % count)
                (<i64*>shift.cells)[cell] = FORBIDDEN if total.cells[cell] == FORBIDDEN else share - shift.cells[cell]
        return shifts

    cdef int add(self, Function table, Function term) except -1:
        cdef Py_ssize_t i, j
        cdef i64* out = <i64*>table.cells
        cdef const i64* cells
        self.align(table, term)
        cdef const i64* offsets = &self.offsets[0]
        cdef Py_ssize_t inner = self.inner
        with nogil:
            for i in range(self.outer):
                cells = term.cells + offsets[inner + i]
                for j in range(inner):
                    out[j] = plus(out[j], cells[offsets[j]])
                out += inner
        return 0

    cdef Function message_from(self, Function table, Function shift):
        """The least of their sum over the last variable, which both have. The shift may be negative."""
        cdef Py_ssize_t i, j, a, last = len(table.scope) - 1, x = table.scope[last], size = self.net.size[x]
        cdef Function message = function_over(table.scope[:last], zeros(table.length // size), -1)
        cdef const i64* cells = table.cells
        cdef const i64* row
        cdef i64* out = <i64*>message.cells
        cdef i64 least
        self.align(message, shift)
        cdef const i64* offsets = &self.offsets[0]
        cdef Py_ssize_t inner = self.inner
        with nogil:
            for i in range(self.outer):
                for j in range(inner):
                    row, least = shift.cells + offsets[inner + i] + offsets[j], FORBIDDEN
                    for a in range(size):
                        least = min(least, max(cells[a] + row[a], cells[a] & FORBIDDEN))
                    out[j] = least
                    cells += size
                out += inner
        self.work += 1000 + table.length
        return message

    cdef Function least_over(self, tuple scope, Function table):
        """The table's least cost for each combination of values of some of its variables."""
        cdef Function margin = function_over(scope, filled(<Py_ssize_t>self.cells_in(scope), FORBIDDEN), -1)
        cdef Py_ssize_t i, j
        cdef const i64* cells = table.cells
        cdef i64* out
        self.align(table, margin)
        cdef const i64* offsets = &self.offsets[0]
        cdef Py_ssize_t inner = self.inner
        with nogil:
            for i in range(self.outer):
                out = <i64*>margin.cells + offsets[inner + i]
                for j in range(inner):
                    out[offsets[j]] = min(out[offsets[j]], cells[j])
                cells += inner
        self.work += 1000 + margin.length
        return margin

    cdef int align(self, Function table, Function part) except -1:
        """Fill in `offsets`."""
        cdef Py_ssize_t x, cut = len(table.scope)
        cdef i64 step = 1
        for x in table.scope:
            self.stride[x] = 0
        for x in reversed(part.scope):
            self.stride[x], step = step, step * self.net.size[x]
        self.inner = self.outer = 1
        for x in reversed(table.scope):
            if self.outer == 1 and self.inner * self.inner < table.length:
                self.inner, cut = self.inner * self.net.size[x], cut - 1
            else:
                self.outer *= self.net.size[x]
        if self.inner + self.outer > self.offsets.shape[0]:
            self.offsets = zeros(2 * (self.inner + self.outer))
        self.list_offsets(&self.offsets[0], table.scope[cut:])
        self.list_offsets(&self.offsets[self.inner], table.scope[:cut])
        self.work += 500 + table.length
        return 0

    cdef int list_offsets(self, i64* offsets, tuple axes) except -1:
        cdef Py_ssize_t x, cell, length = 1
        offsets[0] = 0
        for x in reversed(axes):
            for cell in range(length, length * self.net.size[x]):
                offsets[cell] = offsets[cell - length] + self.stride[x]
            length *= self.net.size[x]
        return 0
