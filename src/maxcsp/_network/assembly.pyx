"""The primitives as the rules lower to them. Costs become non-negative, and what is taken off them goes into `shift`.

A weight is in whole units, signed so that less is better, or it is FORBIDDEN: then any amount but zero is forbidden.
"""

from maxcsp._basics.table cimport Table
from maxcsp._network.builder cimport Builder
from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport FORBIDDEN, IMPLIED, RANGE, Costs, Machine, blank_costs, grouped, i64, sealed, zeros

# What a search takes in all, in bytes, as measured on large models: its copies of the network, and the engines' states.
cdef enum:
    BYTES_AN_ITEM = 100     # a value of a variable or a term, an entry of a linear constraint, or a symbol that is read
    BYTES_A_CELL = 12       # of a table, for each weight that it has; and a value of each variable of each factor


cdef class Assembly(Builder):
    def __init__(self, limits, poll, bint as_given):
        """A negative least cell goes into the shift. So does a positive one, unless the costs must stay `as_given`.

        But a table of several variables then stays too, since presolve may shrink it before it has to be copied.
        """
        Builder.__init__(self, 0, poll)
        self.shift, self.as_given, self.orientations, self.given, self.prepared = 0, as_given, Memo(), [], []
        self.weighted, self.limits, self.most_bytes = Memo(), limits, min(limits.solve_bytes, FORBIDDEN)

    cdef int reserve(self, i64 size) except -1:
        """Count memory before it is taken."""
        self.bytes += size
        if self.bytes > self.most_bytes:
            self.limits._check("solve_bytes", self.bytes, "bytes that solving would take, for the rules so far")
        return 0

    def lower_tables(self, rules, weights):
        """Rules that are plain tables over variables, the bulk of most models, each at its weight."""
        for rule, weight in zip(rules, weights):
            self.add_table(rule._indices, rule._table, weight)

    def add_variables(self, sizes, labels):
        """The model's own. The labels of each one's values are asked for only once there is room."""
        self.reserve(min(BYTES_AN_ITEM * sum(sizes), FORBIDDEN))
        for own in labels:
            self.add_variable(False)
            for label in own:
                self.add_value(label, 0)

    def counts(self):
        """Of the factors, linear constraints and automata so far."""
        return self.table.length, self.low.length, self.machine.length

    def add_term(self, labels):
        self.reserve(BYTES_AN_ITEM * len(labels))
        cdef Py_ssize_t x = self.add_variable(True)
        for label in labels:
            self.add_value(label, 0)
        return x

    def factor(self, tuple variables, Table table not None, i64 weight):
        """`table` over distinct variables."""
        self.add_table(variables, table, weight)

    cdef int add_table(self, tuple variables, Table table, i64 weight) except -1:
        cdef Py_ssize_t j, k, arity = len(variables)
        cdef i64[32] scope
        cdef i64[34] key
        cdef i64* axes = &key[2]
        cdef i64 x, direction = 0 if weight == FORBIDDEN else -1 if weight < 0 else 1
        for k in range(arity):
            x, j = variables[k], k
            while j and scope[j - 1] > x:
                scope[j], axes[j], j = scope[j - 1], axes[j - 1], j - 1
            scope[j], axes[j] = x, k
            self.reserve(BYTES_A_CELL * self.size.data[x] * (arity > 1))
        cdef bint stays = self.as_given or (arity > 1 and (table.low < table.high or table.hard))
        cdef i64 origin = table.high if direction < 0 else min(table.low, 0) if stays else table.low
        key[0], key[1] = <size_t><void*>table, weight
        if arity > 1 and self.weighted.number(key, 2 + arity) == self.weighted_count:
            self.weighted_count += 1
            self.reserve(BYTES_A_CELL * table.length)
        key[1] = direction
        if (k := self.orientations.number(key, 2 + arity)) == len(self.prepared):
            self.given.append(table)
            self.prepared.append(oriented(table, direction, origin, axes))
            self.note_work(table.length)
        self.add_factor(scope, arity, self.prepared[k], abs(weight) if direction else 1)
        if direction and origin:
            self.shift += weight * origin
        return 0

    def count(self, tuple variables, tuple positions, tuple sizes, i64 low, i64 high, i64 weight):
        """A range on the summed sizes of the variables that take the value at their position, if that is not -1."""
        cdef Py_ssize_t k
        cdef i64 position
        self.reserve(BYTES_AN_ITEM * len(variables))
        for k in range(len(variables)):
            if (position := positions[k]) >= 0:
                self.add_entry(variables[k], position, sizes[k])
        self.close_linear(low, high, weight, RANGE)

    def sum(self, dict sizes, low, high, i64 weight, bint implied=False):
        """A range on a sum, given each variable's array of sizes. They may have any sign. An end may be None."""
        cdef Py_ssize_t x, a
        cdef const i64[::1] row
        cdef i64 least, base = 0, before = self.entry_size.length
        for x in sorted(sizes):
            row = sizes[x]
            least = row[0]
            for a in range(row.shape[0]):
                least = min(least, row[a])
            for a in range(row.shape[0]):
                self.add_entry(x, a, row[a] - least)
            base += least
            self.reserve(BYTES_AN_ITEM * (self.entry_size.length - before))
            before = self.entry_size.length
            self.note_work(50 + row.shape[0])
        self.close_linear(
            -(FORBIDDEN >> 2) if low is None else low - base, FORBIDDEN >> 2 if high is None else high - base, weight,
            IMPLIED if implied else RANGE,
        )

    def entries(self, const i64[::1] variables, const i64[::1] values, const i64[::1] sizes, i64 high, i64 weight):
        """At most `high` in summed sizes. The entries of one variable must be adjacent."""
        cdef Py_ssize_t k
        self.reserve(BYTES_AN_ITEM * variables.shape[0])
        for k in range(variables.shape[0]):
            self.add_entry(variables[k], values[k], sizes[k])
        self.close_linear(0, high, weight, RANGE)

    def all_different(self, list variables, list codes, Py_ssize_t code_count, i64 weight):
        """`weight` for each pair of the variables whose values have equal codes. The code `code_count` is free."""
        cdef Py_ssize_t code
        cdef i64 group = self.low.length
        cdef Takers takers = Takers(self, variables, codes, code_count)
        for code in range(code_count):
            takers.add_entries(self, code)
            self.close_linear(0, 1, weight, group)

    def counters(self, list variables, list codes, Py_ssize_t code_count):
        """For each code, a new term: how many of the variables have a value with it. Returns their sizes."""
        cdef Py_ssize_t code, a, y, most
        cdef Takers takers = Takers(self, variables, codes, code_count)
        cdef list sizes = []
        for code in range(code_count):
            most = takers.add_entries(self, code)
            y = self.add_term(range(most + 1))
            for a in range(most):
                self.add_entry(y, a, most - a)
            self.close_linear(most, most, FORBIDDEN, RANGE)
            sizes.append(most + 1)
        return sizes

    def automaton(self, list variables, list symbols, Machine machine, i64 weight):
        """`machine` reads, from its state 0, the symbol of each variable's value. The variables are distinct."""
        cdef Py_ssize_t k, a
        cdef const i64[::1] row
        for k in range(len(variables)):
            row = symbols[k]
            self.reserve(BYTES_AN_ITEM * row.shape[0])
            self.add_step(variables[k])
            for a in range(row.shape[0]):
                self.symbols.push(row[a])
        self.close_automaton(machine, 0, weight)


cdef class Takers:
    """The values of some distinct variables, grouped by their codes."""

    cdef list variables
    cdef i64[::1] owner, first, ends, places

    def __init__(self, Assembly out, list variables, list codes, Py_ssize_t code_count):
        cdef Py_ssize_t i, a, used = 0, total = sum([len(row) for row in codes])
        cdef const i64[::1] own
        out.reserve(BYTES_AN_ITEM * total)
        cdef i64[::1] keys = zeros(total)
        self.variables, self.owner, self.first = variables, zeros(total), zeros(len(variables))
        for i in range(len(variables)):
            own, self.first[i] = codes[i], used
            for a in range(own.shape[0]):
                keys[used], self.owner[used] = own[a], i
                used += 1
            out.note_work(50 + own.shape[0])
        self.ends, self.places = grouped(keys, code_count + 1, out.poll)

    cdef Py_ssize_t add_entries(self, Assembly out, Py_ssize_t code) except -1:
        """Returns the number of variables that have one."""
        cdef Py_ssize_t k, i, last = -1, count = 0
        for k in range(self.ends[code], self.ends[code + 1]):
            i = self.owner[self.places[k]]
            out.add_entry(self.variables[i], self.places[k] - self.first[i], 1)
            count, last = count + (i != last), i
        return count


cdef Costs oriented(Table table, int direction, i64 origin, const i64* axes):
    """The cells up from `origin` (direction 1), down from it (-1), or as forbidden unless zero (0)."""
    cdef Py_ssize_t k, arity = len(table.shape)
    cdef i64[32] strides, steps, sizes
    cdef i64 stride = 1
    cdef bint is_same = direction > 0 and not origin
    cdef Costs costs
    for k in range(arity - 1, -1, -1):
        strides[k], is_same = stride, is_same and axes[k] == k
        stride *= <i64>table.shape[k]
    if is_same:
        costs = Costs.__new__(Costs)
        costs.owner, costs.shape, costs.cells, costs.length = table.cells, table.shape, <i64*>table.data, table.length
        costs.low, costs.high, costs.hard = table.low, table.high, table.hard
        return costs
    for k in range(arity):
        steps[k], sizes[k] = strides[axes[k]], table.shape[axes[k]]
    costs = blank_costs(tuple([sizes[k] for k in range(arity)]))
    cdef i64* cells = <i64*>costs.cells
    turn_cells(cells, <i64*>table.data, steps, sizes, arity)
    for k in range(costs.length):
        if direction == 0 or cells[k] == FORBIDDEN:
            cells[k] = FORBIDDEN if cells[k] else 0
        else:
            cells[k] = direction * (cells[k] - origin)
    return sealed(costs)


cdef i64* turn_cells(i64* out, const i64* cells, const i64* steps, const i64* sizes, Py_ssize_t arity) noexcept:
    """Write, in row-major order, the cells that are `steps` apart along each axis."""
    cdef Py_ssize_t k
    if arity > 1:
        for k in range(sizes[0]):
            out = turn_cells(out, cells + k * steps[0], steps + 1, sizes + 1, arity - 1)
        return out
    for k in range(sizes[0] if arity else 1):
        out[k] = cells[k * steps[0] if arity else 0]
    return out + (sizes[0] if arity else 1)
