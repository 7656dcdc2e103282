"""Rewrites a network with some variables fixed, restricted, or made a function of another.

Most reductions only decide what to substitute and leave the rewriting, and its undoing, to this class.
"""

cimport cython
from libc.string cimport memset

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport (
    Costs, Network, arity_of, blank_costs, cells_of, factor_cost, filled, i64, sealed, times, zeros
)


@cython.final
cdef class Substitution:
    def __init__(self, Network source):
        cdef Py_ssize_t x
        self.source = source
        self.leader, self.value, self.pattern = zeros(source.n), zeros(source.n), zeros(source.n)
        self.renamed, self.steps = filled(source.n, -1), zeros(0)
        self.patterns, self.pattern_numbers, self.places, self.gathered = [None], {}, {}, {}
        for x in range(source.n):
            self.leader[x] = x
        self.users = zeros(len(source.tables))
        for x in range(source.factors):
            self.users[source.table[x]] += 1

    cpdef follow(self, Py_ssize_t x, Py_ssize_t leader, tuple values):
        """x takes values[a] when the leader takes a. Unless x has only tables, it must be its own leader."""
        number = self.pattern_numbers.setdefault(values, len(self.patterns))
        if number == len(self.patterns):
            self.patterns.append(values)
        self.leader[x], self.pattern[x], self.changed = leader, number, True

    cpdef restrict(self, Py_ssize_t x, tuple values):
        """Keep only these values of x: one or more."""
        if len(values) == 1:
            self.leader[x], self.value[x], self.changed = -1, values[0], True
        elif len(values) < self.source.size[x]:
            self.follow(x, x, values)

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
        for f in range(net.factors):
            self.add_factor(builder, f)
            if f & 255 == 255:
                poll()
        for t in range(net.tallies):
            self.add_tally(builder, t)
        for t in range(net.automata):
            self.add_automaton(builder, t)
        self.gathered = {}
        return builder.finish()

    def lift(self, const i64[::1] values):
        """An assignment of the new network as one of the source."""
        cdef i64[::1] lifted = zeros(self.source.n)
        cdef Py_ssize_t x
        for x in range(self.source.n):
            lifted[x] = self.value[x] if self.leader[x] < 0 else self.value_for(x, values[self.renamed[self.leader[x]]])
        return lifted.base

    def lower(self, const i64[::1] values):
        """The other way, with -1 for a value that is not given or is gone."""
        cdef list lowered = []
        cdef Py_ssize_t x
        for x in range(self.source.n):
            if self.leader[x] == x:
                kept = self.patterns[self.pattern[x]]
                lowered.append(values[x] if kept is None else kept.index(values[x]) if values[x] in kept else -1)
        cdef i64[::1] result = zeros(len(lowered))
        for x in range(len(lowered)):
            result[x] = lowered[x]
        return result.base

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
        cdef set tallies = set(), automata = set()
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
                    self.add_factor(builder, f)
            for k in range(net.first_mention[net.offset[x]], net.first_mention[net.offset[x + 1]]):
                tallies.add(net.literal_tally[net.mention[k]])
            for k in range(net.first_reading[x], net.first_reading[x + 1]):
                automata.add(net.step_automaton[net.reading[k]])
            builder.note_work(500 + 10 * (net.first_mention[net.offset[x + 1]] - net.first_mention[net.offset[x]]))
        for t in sorted(tallies):
            self.add_tally(builder, t)
        for t in sorted(automata):
            self.add_automaton(builder, t)
        for i in range(variables.shape[0]):
            self.leader[variables[i]] = -1
        self.gathered = {}
        return builder.finish()

    cdef i64 value_for(self, Py_ssize_t x, Py_ssize_t a) except -1:
        return self.patterns[self.pattern[x]][a] if self.pattern[x] else a

    cdef int add_leader(self, Builder builder, Py_ssize_t x) except -1:
        cdef Network net = self.source
        cdef Py_ssize_t a, slot
        self.renamed[x] = builder.add_variable(net.is_term[x])
        for a in range(len(self.patterns[self.pattern[x]]) if self.pattern[x] else net.size[x]):
            slot = net.offset[x] + self.value_for(x, a)
            builder.add_value(net.label[slot], net.unary[slot])
        return 0

    cdef int add_factor(self, Builder builder, Py_ssize_t f) except -1:
        cdef Network net = self.source
        cdef i64[32] scope
        cdef Py_ssize_t k, j, x, y, arity = 0, free = 0, last = 0
        cdef i64 base = 0
        cdef bint same = True
        for k in range(net.start[f], net.start[f + 1]):
            x = net.scope[k]
            if self.leader[x] < 0:
                base += net.stride[k] * self.value[x]
                same = False
                continue
            free, last, y = free + 1, k, self.renamed[self.leader[x]]
            same = same and self.pattern[x] == 0 and (arity == 0 or scope[arity - 1] < y)
            arity = insert(scope, arity, y)
        if same:
            return builder.add_factor(scope, arity, net.tables[net.table[f]], net.weight[f])
        if free == 0:
            builder.add_constant(factor_cost(net, f, &self.value[0]))
        elif free == 1:
            for j in range(builder.size.data[scope[0]]):
                k = base + net.stride[last] * self.value_for(net.scope[last], j)
                builder.add_unary(scope[0], j, times(cells_of(net, f)[k], net.weight[f]))
        else:
            builder.add_factor(scope, arity, self.gather(builder, f, scope, arity, base), net.weight[f])
        return 0

    cdef object gather(self, Builder builder, Py_ssize_t f, const i64* scope, Py_ssize_t arity, i64 base):
        """Factor f's table over its new scope. Factors that shared a table and change alike still share one."""
        cdef Network net = self.source
        cdef Py_ssize_t k, a, x, axis
        cdef i64[33] first
        cdef i64[32] axes
        cdef i64[34] recipe
        for k in range(arity_of(net, f)):
            x, axis = net.scope[net.start[f] + k], -1
            if self.leader[x] >= 0:
                axis = 0
                while scope[axis] != self.renamed[self.leader[x]]:
                    axis += 1
            axes[k] = axis
            recipe[2 + k] = self.pattern[x] * 64 + axis + 1
        recipe[0], recipe[1] = net.table[f], base
        key = (<char*>recipe)[:8 * (2 + arity_of(net, f))] if self.users[net.table[f]] > 1 else None
        if key is not None and (known := self.gathered.get(key)) is not None:
            return known
        first[0] = 0
        for axis in range(arity):
            first[axis + 1] = first[axis] + builder.size.data[scope[axis]]
        if self.steps.shape[0] < first[arity]:
            self.steps = zeros(first[arity])
        cdef i64* steps = &self.steps[0]
        memset(steps, 0, first[arity] * sizeof(i64))
        for k in range(arity_of(net, f)):
            if axes[k] >= 0:
                for a in range(first[axes[k] + 1] - first[axes[k]]):
                    x = net.scope[net.start[f] + k]
                    steps[first[axes[k]] + a] += net.stride[net.start[f] + k] * self.value_for(x, a)
        cdef Costs costs = blank_costs(tuple([first[axis + 1] - first[axis] for axis in range(arity)]))
        copy_cells(<i64*>costs.cells, cells_of(net, f) + base, steps, first, arity)
        if key is not None:
            self.gathered[key] = costs
        return sealed(costs)

    cdef int add_tally(self, Builder builder, Py_ssize_t t) except -1:
        cdef Network net = self.source
        cdef Py_ssize_t k, x, a, first = builder.literal_size.length
        cdef i64 load = 0
        for k in range(net.first_literal[t], net.first_literal[t + 1]):
            x, a = net.literal_variable[k], net.literal_value[k]
            if self.leader[x] < 0:
                load += net.literal_size[k] if self.value[x] == a else 0
            elif self.pattern[x] == 0:
                builder.add_literal(self.renamed[x], a, net.literal_size[k])
            elif (kept := self.places_in(self.pattern[x]).get(a)) is not None:
                builder.add_literal(self.renamed[x], kept, net.literal_size[k])
        builder.note_work(net.first_literal[t + 1] - net.first_literal[t])
        if net.group[t] < 0:
            return builder.close_tally(net.low[t] - load, net.high[t] - load, net.penalty[t], net.group[t])
        builder.add_constant(times(load * (load - 1) // 2, net.penalty[t]))
        for k in range(first, builder.literal_size.length):
            x, a = builder.literal_variable.data[k], builder.literal_value.data[k]
            builder.add_unary(x, a, times(load, net.penalty[t]))
        return builder.close_tally(0, 1, net.penalty[t], net.group[t])

    cdef dict places_in(self, Py_ssize_t pattern):
        if pattern not in self.places:
            self.places[pattern] = {a: place for place, a in enumerate(self.patterns[pattern])}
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


cdef Py_ssize_t insert(i64* scope, Py_ssize_t arity, i64 y) noexcept:
    """Put y in a rising list unless it is there, and return the list's length."""
    cdef Py_ssize_t k, place = 0
    while place < arity and scope[place] < y:
        place += 1
    if place < arity and scope[place] == y:
        return arity
    for k in range(arity, place, -1):
        scope[k] = scope[k - 1]
    scope[place] = y
    return arity + 1


cdef i64* copy_cells(i64* out, const i64* cells, const i64* steps, const i64* first, Py_ssize_t arity) noexcept:
    """Write, in row-major order, the cell at each sum of one step an axis."""
    cdef Py_ssize_t k
    for k in range(first[0], first[1]):
        if arity > 1:
            out = copy_cells(out, cells + steps[k], steps, first + 1, arity - 1)
        else:
            out[0] = cells[steps[k]]
            out += 1
    return out
