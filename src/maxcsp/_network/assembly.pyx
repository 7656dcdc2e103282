"""The primitives as the rules lower to them. Costs become non-negative, and what is taken off them goes into `shift`.

A weight is in whole units, signed so that less is better, or it is FORBIDDEN: then any amount but zero is forbidden.
"""

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport FORBIDDEN, IMPLIED, RANGE, Costs, Machine, blank_costs, grouped, i64, sealed, zeros


cdef class Assembly(Builder):
    cdef public object shift
    cdef dict prepared
    cdef bint as_given

    def __init__(self, poll, bint as_given):
        """A table's least cell goes into the shift, but `as_given` leaves a positive one, as P-EFC3 needs."""
        Builder.__init__(self, 0, poll)
        self.shift, self.prepared, self.as_given = 0, {}, as_given

    def lower(self, rules, int sign, places, type table_kind):
        """Have each rule lower itself, at `sign` times its weight. Plain tables, the bulk of most models, go direct."""
        cdef i64 weight
        for rule in rules:
            weight = rule._units
            if weight != FORBIDDEN:
                weight *= sign
                if places != rule._places:  # a rule that can cost nothing may have any weight, too large to scale up
                    weight = weight * 10 ** (places - rule._places) if rule._reach() else 0
            if weight and type(rule) is table_kind and (variables := rule._indices) is not None:
                self.factor(variables, rule._table, weight)
            elif weight or rule._is_hard():
                rule._lower(self, weight)

    def counts(self):
        """Of the factors, tallies and automata so far."""
        return self.table.length, self.low.length, self.machine.length

    def variable(self, labels, bint is_term):
        cdef Py_ssize_t x = self.add_variable(is_term)
        for label in labels:
            self.add_value(label, 0)
        return x

    cpdef factor(self, tuple variables, table, i64 weight):
        """`table` over distinct variables."""
        cdef Py_ssize_t k, arity = len(variables)
        cdef i64[32] scope
        cdef bint rising = True
        cdef int direction = 0 if weight == FORBIDDEN else -1 if weight < 0 else 1
        for k in range(arity):
            scope[k] = variables[k]
            rising = rising and (k == 0 or scope[k - 1] < scope[k])
        axes = None
        if not rising:
            axes = (1, 0) if arity == 2 else tuple(sorted(range(arity), key=variables.__getitem__))
            for k in range(arity):
                scope[k] = variables[axes[k]]
        cdef i64 origin = table.high if direction < 0 else min(table.low, 0) if self.as_given else table.low
        key = (table, direction, axes)
        costs = self.prepared.get(key)
        if costs is None:
            costs = self.prepared[key] = oriented(table, direction, origin, axes)
            self.note_work((<Costs>costs).length)
        self.add_factor(scope, arity, costs, abs(weight) if direction else 1)
        if direction and origin:
            self.shift += weight * origin

    def count(self, tuple variables, tuple positions, tuple sizes, i64 low, i64 high, i64 weight):
        """A range on the summed sizes of the variables that take the value at their position, if that is not -1."""
        cdef Py_ssize_t k
        cdef i64 position
        for k in range(len(variables)):
            if (position := positions[k]) >= 0:
                self.add_literal(variables[k], position, sizes[k])
        self.close_tally(low, high, weight, RANGE)

    def sum(self, dict sizes, low, high, i64 weight, bint implied=False):
        """A range on a sum, given each variable's array of sizes. They may have any sign. An end may be None."""
        cdef Py_ssize_t x, a
        cdef const i64[::1] row
        cdef i64 least, base = 0
        for x in sorted(sizes):
            row = sizes[x]
            least = row[0]
            for a in range(row.shape[0]):
                least = min(least, row[a])
            for a in range(row.shape[0]):
                self.add_literal(x, a, row[a] - least)
            base += least
            self.note_work(50 + row.shape[0])
        self.close_tally(
            -(FORBIDDEN >> 2) if low is None else low - base, FORBIDDEN >> 2 if high is None else high - base, weight,
            IMPLIED if implied else RANGE,
        )

    def literals(self, const i64[::1] variables, const i64[::1] values, const i64[::1] sizes, i64 high, i64 weight):
        """At most `high` in summed sizes. The literals of one variable must be adjacent."""
        cdef Py_ssize_t k
        for k in range(variables.shape[0]):
            self.add_literal(variables[k], values[k], sizes[k])
        self.close_tally(0, high, weight, RANGE)

    def all_different(self, list variables, list codes, Py_ssize_t code_count, i64 weight):
        """`weight` for each pair of the variables whose values have equal codes, which are below `code_count`."""
        cdef Py_ssize_t i, k, a, code, used = 0, total = sum([len(row) for row in codes])
        cdef i64 group = self.low.length
        cdef const i64[::1] own
        cdef i64[::1] keys = zeros(total), owner = zeros(total), first = zeros(len(variables)), ends, places
        for i in range(len(variables)):
            own, first[i] = codes[i], used
            for a in range(own.shape[0]):
                keys[used], owner[used] = own[a], i
                used += 1
            self.note_work(own.shape[0])
        ends, places = grouped(keys, code_count, self.poll)
        for code in range(code_count):
            for k in range(ends[code], ends[code + 1]):
                i = owner[places[k]]
                self.add_literal(variables[i], places[k] - first[i], 1)
            self.close_tally(0, 1, weight, group)

    def automaton(self, list variables, list symbols, Machine machine, i64 weight):
        """`machine` reads, from its state 0, the symbol of each variable's value. The variables are distinct."""
        cdef Py_ssize_t k, a
        cdef const i64[::1] row
        for k in range(len(variables)):
            row = symbols[k]
            self.add_step(variables[k])
            for a in range(row.shape[0]):
                self.symbols.push(row[a])
        self.close_automaton(machine, 0, weight)


cdef Costs oriented(table, int direction, i64 origin, axes):
    """The cells up from `origin` (direction 1), down from it (-1), or as forbidden unless zero (0)."""
    cdef Costs given = Costs(table.cells if axes is None else table.cells.transpose(axes))
    if direction > 0 and not origin:
        return given
    cdef Costs costs = blank_costs(given.shape)
    cdef i64* cells = <i64*>costs.cells
    cdef Py_ssize_t k
    for k in range(given.length):
        if direction == 0 or given.cells[k] == FORBIDDEN:
            cells[k] = FORBIDDEN if given.cells[k] else 0
        else:
            cells[k] = direction * (given.cells[k] - origin)
    return sealed(costs)
