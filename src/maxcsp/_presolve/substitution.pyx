"""Rewrites a network with some variables fixed, restricted, or made a function of another.

Most reductions only decide what to substitute and leave the rewriting, and its undoing, to this class.
"""

cimport cython

from maxcsp._network.builder cimport Builder
from maxcsp._network.memo cimport Memo, key_length, key_of
from maxcsp._network.network cimport (
    FORBIDDEN, Buffer, Costs, Network, arity_of, blank_costs, cells_of, common_divisor, filled, i64, level, plus,
    sealed, times, zeros
)

include "substitution_tables.pxi"


@cython.final
cdef class Substitution:
    def __init__(self, Network source, bint levels=False):
        """The new network has one factor a scope. If it `levels`, the least cell of each goes into the constant."""
        cdef Py_ssize_t x
        self.source, self.levels, self.patterns, self.places = source, levels, Memo(), {}
        self.leader, self.value = zeros(source.n), zeros(source.n)
        self.pattern, self.renamed = filled(source.n, -1), filled(source.n, -1)
        for x in range(source.n):
            self.leader[x] = x

    cdef int follow(self, Py_ssize_t x, Py_ssize_t leader, const i64* values, Py_ssize_t count) except -1:
        """x takes values[a] when the leader takes a. Unless x has only tables, it must be its own leader."""
        self.leader[x], self.pattern[x], self.changed = leader, self.patterns.number(values, count), True
        return 0

    cdef int keep(self, Py_ssize_t x, const i64* values, Py_ssize_t count) except -1:
        """Keep only these values of x: one or more."""
        if count == 1:
            self.leader[x], self.value[x], self.changed = -1, values[0], True
        elif count < self.source.size[x]:
            self.follow(x, x, values, count)
        return 0

    cpdef restrict(self, Py_ssize_t x, tuple values):
        cdef Buffer kept = Buffer.__new__(Buffer)
        for a in values:
            kept.push(a)
        self.keep(x, kept.data, kept.length)

    def apply(self, poll):
        """The new network, in which every assignment costs what it does when lifted."""
        cdef Network net = self.source
        cdef Builder builder = Builder(net.constant, poll)
        cdef Py_ssize_t x, a, f, t, y
        for x in range(net.n):
            if self.leader[x] == x:
                self.add_leader(builder, x)
            elif self.leader[x] < 0:
                builder.add_constant(net.unary[net.offset[x] + self.value[x]])
        for x in range(net.n):
            if 0 <= self.leader[x] != x:
                y = self.renamed[self.leader[x]]
                for a in range(builder.size.data[y]):
                    builder.add_unary(y, a, net.unary[net.offset[x] + self.value_for(x, a)])
        cdef Tables tables = Tables(self, builder, net.factors)
        for f in range(net.factors):
            tables.take(f)
        tables.add_all()
        for t in range(net.linears):
            self.add_linear(builder, t)
        for t in range(net.automata):
            self.add_automaton(builder, t)
        return merged(builder)

    def lift(self, const i64[::1] values):
        """An assignment of the new network as one of the source."""
        cdef i64[::1] lifted = zeros(self.source.n)
        cdef Py_ssize_t x
        for x in range(self.source.n):
            lifted[x] = self.value[x] if self.leader[x] < 0 else self.value_for(x, values[self.renamed[self.leader[x]]])
        return lifted.base

    def lower(self, const i64[::1] values):
        """The other way, with -1 for a value that is not given or is gone."""
        cdef Buffer lowered = Buffer.__new__(Buffer)
        cdef Py_ssize_t x, a
        for x in range(self.source.n):
            if self.leader[x] != x:
                continue
            a = values[x]
            if self.pattern[x] >= 0:
                a = key_length(self.patterns, self.pattern[x]) - 1
                while a >= 0 and self.value_for(x, a) != values[x]:
                    a -= 1
            lowered.push(a)
        return lowered.frozen().base

    def fix_all(self, const i64[::1] values):
        """Fix every variable, ready for a `part` that leaves some out."""
        cdef Py_ssize_t x
        for x in range(self.source.n):
            self.leader[x], self.value[x] = -1, values[x]

    def part(self, const i64[::1] variables, poll, i64 constant=0):
        """The network of these variables, in this order, with `constant` for the costs that depend on none of them.

        It takes time in proportion to the part, not to the source.
        """
        cdef Network net = self.source
        cdef Builder builder = Builder(constant, poll)
        cdef Py_ssize_t i, k, j, x, f
        cdef set linears = set(), automata = set()
        cdef Tables tables = Tables(self, builder, 2 * variables.shape[0])
        for i in range(variables.shape[0]):
            self.leader[variables[i]] = variables[i]
            self.add_leader(builder, variables[i])
        for i in range(variables.shape[0]):
            x = variables[i]
            for k in range(net.first_incident[x], net.first_incident[x + 1]):
                f = net.incident[k]
                j = net.start[f]
                while self.leader[net.scope[j]] < 0:
                    j += 1
                if net.scope[j] == x:
                    tables.take(f)
            for k in range(net.first_mention[net.offset[x]], net.first_mention[net.offset[x + 1]]):
                linears.add(net.entry_linear[net.mention[k]])
            for k in range(net.first_reading[x], net.first_reading[x + 1]):
                automata.add(net.step_automaton[net.reading[k]])
            builder.note_work(500 + 10 * (net.first_mention[net.offset[x + 1]] - net.first_mention[net.offset[x]]))
        tables.add_all()
        for t in sorted(linears):
            self.add_linear(builder, t)
        for t in sorted(automata):
            self.add_automaton(builder, t)
        for i in range(variables.shape[0]):
            self.leader[variables[i]] = -1
        return merged(builder)

    cdef i64 value_for(self, Py_ssize_t x, Py_ssize_t a) noexcept:
        return key_of(self.patterns, self.pattern[x])[a] if self.pattern[x] >= 0 else a

    cdef int add_leader(self, Builder builder, Py_ssize_t x) except -1:
        cdef Network net = self.source
        cdef Py_ssize_t a, literal
        self.renamed[x] = builder.add_variable(net.is_term[x])
        for a in range(key_length(self.patterns, self.pattern[x]) if self.pattern[x] >= 0 else net.size[x]):
            literal = net.offset[x] + self.value_for(x, a)
            builder.add_value(net.label[literal], net.unary[literal])
        return 0

    cdef int add_linear(self, Builder builder, Py_ssize_t t) except -1:
        cdef Network net = self.source
        cdef Py_ssize_t k, x, a, first = builder.entry_size.length
        cdef i64 load = 0
        for k in range(net.first_entry[t], net.first_entry[t + 1]):
            x, a = net.entry_variable[k], net.entry_value[k]
            if self.leader[x] < 0:
                load += net.entry_size[k] if self.value[x] == a else 0
            elif self.pattern[x] < 0:
                builder.add_entry(self.renamed[x], a, net.entry_size[k])
            elif (kept := self.places_in(self.pattern[x]).get(a)) is not None:
                builder.add_entry(self.renamed[x], kept, net.entry_size[k])
        builder.note_work(net.first_entry[t + 1] - net.first_entry[t])
        if net.group[t] < 0:
            return builder.close_linear(net.low[t] - load, net.high[t] - load, net.penalty[t], net.group[t])
        builder.add_constant(times(load * (load - 1) // 2, net.penalty[t]))
        for k in range(first, builder.entry_size.length):
            x, a = builder.entry_variable.data[k], builder.entry_value.data[k]
            builder.add_unary(x, a, times(load, net.penalty[t]))
        return builder.close_linear(0, 1, net.penalty[t], net.group[t])

    cdef dict places_in(self, Py_ssize_t pattern):
        cdef const i64* values = key_of(self.patterns, pattern)
        cdef Py_ssize_t k
        if pattern not in self.places:
            self.places[pattern] = {values[k]: k for k in range(key_length(self.patterns, pattern))}
        return self.places[pattern]

    cdef int add_automaton(self, Builder builder, Py_ssize_t k) except -1:
        cdef Network net = self.source
        cdef Py_ssize_t j, x, a
        for j in range(net.first_step[k], net.first_step[k + 1]):
            x = net.step_variable[j]
            if x < 0 or self.leader[x] < 0:
                builder.add_step(-1)
                builder.symbols.push(net.symbols[net.first_symbol[j] + (0 if x < 0 else self.value[x])])
                continue
            builder.add_step(self.renamed[x])
            for a in range(builder.size.data[self.renamed[x]]):
                builder.symbols.push(net.symbols[net.first_symbol[j] + self.value_for(x, a)])
        return builder.close_automaton(net.machines[net.machine[k]], net.origin[k], net.machine_weight[k])


cdef Network merged(Builder builder):
    cdef Network net = builder.finish()
    net.is_merged = True
    return net
