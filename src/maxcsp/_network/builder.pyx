"""Collects the parts of a network, and leaves out or folds in those that need no primitive of their own."""

import numpy as np

from maxcsp._network.network import PARTS

from maxcsp._network.network cimport (
    FORBIDDEN, Buffer, Costs, Machine, Network, arity_of, greatest_load, i64, next_state, plus, times, zeros
)

cdef enum:
    WORK_A_POLL = 100_000


cdef class Builder:
    def __init__(self, i64 constant, poll):
        self.buffers = [Buffer.__new__(Buffer) for _ in PARTS]
        (
            self.size, self.offset, self.is_term, self.label, self.unary, self.start, self.scope, self.table,
            self.weight, self.first_entry, self.entry_variable, self.entry_value, self.entry_size, self.low,
            self.high, self.penalty, self.group, self.machine, self.machine_weight, self.origin, self.first_step,
            self.step_variable, self.first_symbol, self.symbols,
        ) = self.buffers
        self.constant, self.poll = constant, poll
        self.tables, self.machines, self.numbers, self.bans = [], [], {}, {}
        self.start.push(0)
        self.first_entry.push(0)
        self.first_step.push(0)

    cdef int note_work(self, Py_ssize_t amount) except -1:
        self.unpolled += amount
        if self.unpolled > WORK_A_POLL:
            self.unpolled = 0
            self.poll()
        return 0

    cdef Py_ssize_t add_variable(self, bint is_term) except -1:
        self.note_work(self.size.data[self.size.length - 1] if self.size.length else 0)
        self.is_term.push(is_term)
        self.offset.push(self.unary.length)
        self.size.push(0)
        return self.size.length - 1

    cdef int add_value(self, i64 label, i64 cost) except -1:
        """Give the newest variable one more value."""
        self.size.data[self.size.length - 1] += 1
        self.label.push(label)
        return self.unary.push(cost)

    cdef int copy_variable(self, Network source, Py_ssize_t x) except -1:
        cdef Py_ssize_t literal
        self.add_variable(source.is_term[x])
        for literal in range(source.offset[x], source.offset[x + 1]):
            self.add_value(source.label[literal], source.unary[literal])
        return 0

    cpdef void add_constant(self, i64 cost) noexcept:
        self.constant = plus(self.constant, cost)

    cdef void add_unary(self, Py_ssize_t x, Py_ssize_t a, i64 cost) noexcept:
        cdef Py_ssize_t literal = self.offset.data[x] + a
        self.unary.data[literal] = plus(self.unary.data[literal], cost)

    cdef int add_factor(self, const i64* scope, Py_ssize_t arity, Costs costs, i64 weight) except -1:
        """Add a table over variables in rising order. One of zeros is dropped; one of low arity is folded in.

        The weight that is stored is never zero, so anything may divide by it.
        """
        cdef Py_ssize_t k, number
        if not (costs.high and weight) and not costs.hard:
            return 0
        self.note_work(20)
        if costs.high and not weight:
            if costs not in self.bans:
                self.bans[costs] = Costs(np.where(costs.array == FORBIDDEN, FORBIDDEN, 0))
            costs = self.bans[costs]
        if arity == 0:
            self.add_constant(times(costs.cells[0], weight))
        elif arity == 1:
            for k in range(costs.length):
                self.add_unary(scope[0], k, times(costs.cells[k], weight))
        else:
            number = costs.number   # if another thread has changed it, the table is listed twice, which does no harm
            if number >= len(self.tables) or self.tables[number] is not costs:
                number = costs.number = len(self.tables)
                self.tables.append(costs)
            for k in range(arity):
                self.scope.push(scope[k])
            self.start.push(self.scope.length)
            self.table.push(number)
            self.weight.push(weight if costs.high else 1)
        return 0

    cdef int copy_factor(self, Network source, Py_ssize_t f, const i64* renamed) except -1:
        """`renamed`, unless it is NULL, gives each variable's new number, and keeps their order."""
        cdef i64[32] scope
        cdef Py_ssize_t k
        for k in range(arity_of(source, f)):
            scope[k] = source.scope[source.start[f] + k]
            if renamed != NULL:
                scope[k] = renamed[scope[k]]
        return self.add_factor(scope, arity_of(source, f), source.tables[source.table[f]], source.weight[f])

    cdef int add_entry(self, i64 x, i64 a, i64 size) except -1:
        if size:
            self.entry_variable.push(x)
            self.entry_value.push(a)
            self.entry_size.push(size)
        return 0

    cdef int close_linear(self, i64 low, i64 high, i64 penalty, i64 group) except -1:
        """Make a linear constraint of the entries added since the last one, unless it is no more than a unary cost."""
        cdef Py_ssize_t k, x, first = self.first_entry.data[self.low.length]
        cdef Py_ssize_t entries = self.entry_size.length - first
        cdef const i64* variables = self.entry_variable.data + first
        cdef i64 most = greatest_load(variables, self.entry_size.data + first, entries)
        cdef bint alone = entries == 0 or variables[0] == variables[entries - 1]
        self.note_work(5 + entries)
        if not alone and penalty and (group >= 0 or low > 0 or high < most):
            self.first_entry.push(first + entries)
            self.low.push(low if group >= 0 else max(low, min(high, 0)))
            self.high.push(high if group >= 0 else min(high, max(low, most)))
            self.penalty.push(penalty)
            return self.group.push(group)
        if group < 0 and entries == 0:
            self.add_constant(times(max(low, -high, 0), penalty))
        elif group < 0 and alone:
            x = variables[0]
            sizes = {self.entry_value.data[k]: self.entry_size.data[k] for k in range(first, first + entries)}
            for k in range(self.size.data[x]):
                most = sizes.get(k, 0)
                self.add_unary(x, k, times(max(low - most, most - high, 0), penalty))
        self.entry_variable.length = self.entry_value.length = self.entry_size.length = first
        return 0

    cdef int copy_linear(self, Network source, Py_ssize_t t, const i64* renamed) except -1:
        cdef Py_ssize_t k, x
        for k in range(source.first_entry[t], source.first_entry[t + 1]):
            x = source.entry_variable[k]
            self.add_entry(x if renamed == NULL else renamed[x], source.entry_value[k], source.entry_size[k])
        return self.close_linear(source.low[t], source.high[t], source.penalty[t], source.group[t])

    cdef int add_step(self, i64 x) except -1:
        """The caller then pushes a symbol for each value of x, or just one if x is -1."""
        self.step_variable.push(x)
        self.note_work(1 if x < 0 else self.size.data[x])
        return self.first_symbol.push(self.symbols.length)

    cdef int close_automaton(self, Machine machine, i64 origin, i64 weight) except -1:
        """Make an automaton of the steps added since the last one. With no variable it is a constant."""
        cdef Py_ssize_t j, first = self.first_step.data[self.machine.length], end = self.step_variable.length
        cdef i64 cost = 0, total = 0, state = origin
        for j in range(first, end):
            if self.step_variable.data[j] >= 0:
                number = self.numbers.setdefault(machine, len(self.machines))
                if number == len(self.machines):
                    self.machines.append(machine)
                self.machine.push(number)
                self.machine_weight.push(weight)
                self.origin.push(origin)
                return self.first_step.push(end)
            state = next_state(&machine.moves, state, self.symbols.data[self.first_symbol.data[j]], &cost)
            total = plus(total, cost)
        self.add_constant(times(plus(total, machine.moves.last_cost[state]), weight))
        self.symbols.length -= end - first
        self.step_variable.length = self.first_symbol.length = first
        return 0

    cdef int copy_automata(self, Network source, const i64* renamed) except -1:
        cdef Py_ssize_t k, j, a, x
        for k in range(source.automata):
            for j in range(source.first_step[k], source.first_step[k + 1]):
                x = source.step_variable[j]
                self.add_step(x if x < 0 or renamed == NULL else renamed[x])
                for a in range(1 if x < 0 else source.size[x]):
                    self.symbols.push(source.symbols[source.first_symbol[j] + a])
            self.close_automaton(source.machines[source.machine[k]], source.origin[k], source.machine_weight[k])
        return 0

    cdef int copy_all_but_factors(self, Network source, const i64* renamed) except -1:
        """For the reductions that know only tables."""
        cdef Py_ssize_t t
        for t in range(source.linears):
            self.copy_linear(source, t, renamed)
        return self.copy_automata(source, renamed)

    cpdef Network finish(self):
        cdef Buffer part
        cdef Network net = Network.__new__(Network)
        cdef Py_ssize_t total = 0, used = 0
        self.offset.push(self.unary.length)
        for part in self.buffers:
            total += part.length
        cdef i64[::1] block = zeros(total)
        net.constant, net.tables, net.machines = self.constant, self.tables, self.machines
        net.size = self.frozen(self.size, block, &used)
        net.offset = self.frozen(self.offset, block, &used)
        net.is_term = self.frozen(self.is_term, block, &used)
        net.label = self.frozen(self.label, block, &used)
        net.unary = self.frozen(self.unary, block, &used)
        net.start = self.frozen(self.start, block, &used)
        net.scope = self.frozen(self.scope, block, &used)
        net.table = self.frozen(self.table, block, &used)
        net.weight = self.frozen(self.weight, block, &used)
        net.first_entry = self.frozen(self.first_entry, block, &used)
        net.entry_variable = self.frozen(self.entry_variable, block, &used)
        net.entry_value = self.frozen(self.entry_value, block, &used)
        net.entry_size = self.frozen(self.entry_size, block, &used)
        net.low = self.frozen(self.low, block, &used)
        net.high = self.frozen(self.high, block, &used)
        net.penalty = self.frozen(self.penalty, block, &used)
        net.group = self.frozen(self.group, block, &used)
        net.machine = self.frozen(self.machine, block, &used)
        net.machine_weight = self.frozen(self.machine_weight, block, &used)
        net.origin = self.frozen(self.origin, block, &used)
        net.first_step = self.frozen(self.first_step, block, &used)
        net.step_variable = self.frozen(self.step_variable, block, &used)
        net.first_symbol = self.frozen(self.first_symbol, block, &used)
        net.symbols = self.frozen(self.symbols, block, &used)
        net.index(self.poll)
        return net

    cdef i64[::1] frozen(self, Buffer part, i64[::1] block, Py_ssize_t* used):
        self.note_work(part.length)
        return part.frozen_in(block, used)
