"""Compiles a row's rules into one layered graph, a decision diagram, in which a path is a legal way to fill the row.

Each rule is read as a small automaton along the row, and a node is a state of all those that have begun and not
ended. Nodes with the same future are then merged. Long sums would multiply the nodes, so they are only listed.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcmp

from math import gcd

import numpy as np

from maxcsp._network.network cimport (
    FORBIDDEN, IMPLIED, Buffer, Network, excess, filled, grouped, i64, most_load, moves_of, next_state, plus, times,
    zeros
)

cdef enum:
    TABLE, LINEAR, AUTOMATON
cdef enum:
    MOST_LOADS = 256        # of a short sum, in the largest unit that its sizes allow
    MOST_WIDTH = 3000       # nodes in a layer
    MOST_ARCS = 3_000_000
    MOST_LANES = 1 << 26    # nodes, times the loads of the sum that is always counted
    MOST_TABLE_CELLS = 100_000

cdef struct Touch:
    # What one rule does at one layer.
    i64 kind, rule, number, is_last
    i64 first, end          # an automaton's steps; a sum's entries; where a table's moves start in `moves`
    i64 left                # the most that a linear constraint can still gain afterwards


@cython.final
cdef class Diagram:
    pass


def compiled(Network net, row, dict known, poll):
    """The diagram, or None if it would be too large even with no short sums. The longest are given up first.

    `known` is for the rows of one network to share. Those that follow start from the span that sufficed.
    """
    cdef Compiler compiler = Compiler(net, row, known, known.get("span", SHORT_SUM))
    while (made := compiler.diagram(poll)) is None and compiler.longest > 2:
        known["span"] = compiler.longest
        compiler = Compiler(net, row, known, compiler.longest)
    return made


@cython.final
cdef class Compiler:
    cdef Network net
    cdef Diagram made
    cdef dict place, known
    cdef Buffer touches, touch_layers, moves, starts, first_layers, last_layers
    cdef Buffer first_node, first_arc, arc_to, arc_value, arc_cost
    cdef Py_ssize_t span, longest   # that a short sum is under, and the greatest that one has

    def __init__(self, Network net, row, dict known, Py_ssize_t span):
        self.net, self.known, self.made, self.span = net, known, Diagram(), span
        self.made.variables, self.made.layers = row.variables, len(row.variables)
        self.made.factors, self.made.linears, self.made.automata, self.made.long_sums = [], [], [], []
        self.place = {x: k for k, x in enumerate(row.variables.tolist())}
        (
            self.touches, self.touch_layers, self.moves, self.starts, self.first_layers, self.last_layers,
            self.first_node, self.first_arc, self.arc_to, self.arc_value, self.arc_cost,
        ) = [Buffer() for _ in range(11)]
        for f in row.factors.tolist():
            self.add_table(f)
        for t in row.linears.tolist():
            self.add_linear(t)
        for k in row.automata.tolist():
            self.add_automaton(k)

    cdef int add_rule(self, i64 kind, i64 rule, i64 start, list steps) except -1:
        """`steps` has the layer, `first`, `end` and `left` of each touch, in order."""
        cdef Py_ssize_t k
        for k in range(len(steps)):
            layer, first, end, left = steps[k]
            for item in (kind, rule, self.starts.length, k + 1 == len(steps), first, end, left):
                self.touches.push(item)
            self.touch_layers.push(layer)
        self.first_layers.push(steps[0][0])
        self.last_layers.push(layer)
        return self.starts.push(start)

    cdef int add_table(self, Py_ssize_t f) except -1:
        cdef Network net = self.net
        cdef Py_ssize_t k
        cdef const i64[::1] moves
        layers = [self.place[net.scope[k]] for k in range(net.start[f], net.start[f + 1])]
        axes, cells = tuple(sorted(range(len(layers)), key=layers.__getitem__)), net.tables[net.table[f]].array
        if cells.size > MOST_TABLE_CELLS:
            return 0
        if (key := (net.table[f], axes)) not in self.known:
            self.known[key] = table_moves(cells.transpose(axes))
        steps = []
        for layer, moves in zip(sorted(layers), self.known[key]):
            steps.append((layer, <i64><size_t>&moves[0], 0, 0))
        self.made.factors.append(f)
        return self.add_rule(TABLE, f, 0, steps)

    cdef int add_linear(self, Py_ssize_t t) except -1:
        cdef Network net = self.net
        cdef Py_ssize_t first, k = net.first_entry[t], end = net.first_entry[t + 1]
        cdef i64 most, total = 0
        cdef list steps = []
        if net.group[t] == IMPLIED:
            return 0
        while k < end:
            first, most = k, 0
            while k < end and net.entry_variable[k] == net.entry_variable[first]:
                most, k = max(most, net.entry_size[k]), k + 1
            steps.append((self.place[net.entry_variable[first]], first, k, most))
            total += most
        steps.sort()
        span, unit = steps[len(steps) - 1][0] - steps[0][0], gcd(*net.entry_size[net.first_entry[t]:end])
        if span < self.span and total < MOST_LOADS * unit and net.group[t] < 0:
            self.longest = max(self.longest, span)
            for k in range(len(steps)):
                total -= steps[k][3]
                steps[k] = (*steps[k][:3], total)
            self.add_rule(LINEAR, t, 0, steps)
            self.made.linears.append(t)
        elif net.penalty[t] == FORBIDDEN:
            self.made.long_sums.append(t)
        return 0

    cdef int add_automaton(self, Py_ssize_t k) except -1:
        """Steps with no variable go with the next that has one, or else with the last."""
        cdef Network net = self.net
        cdef Py_ssize_t j, first = net.first_step[k]
        cdef list steps = []
        for j in range(net.first_step[k], net.first_step[k + 1]):
            if net.step_variable[j] >= 0:
                steps.append([self.place[net.step_variable[j]], first, j + 1, 0])
                first = j + 1
        steps[len(steps) - 1][2] = net.first_step[k + 1]
        if steps == sorted(steps):
            self.made.automata.append(k)
            self.add_rule(AUTOMATON, k, net.origin[k], steps)
        return 0

    cdef inline i64 advance(self, const Touch* touch, i64* state, Py_ssize_t a, Py_ssize_t size) noexcept:
        """Move a rule's state on by one value, and return what that costs."""
        cdef Py_ssize_t j, t = touch.rule
        cdef i64 cost = 0, total = 0
        if touch.kind == TABLE:
            state[0] = (<const i64*><size_t>touch.first)[state[0] * size + a]
            return times(state[0], self.net.weight[t]) if touch.is_last or state[0] == FORBIDDEN else 0
        if touch.kind == AUTOMATON:
            for j in range(touch.first, touch.end):
                cost = self.net.symbols[self.net.first_symbol[j] + a * (self.net.step_variable[j] >= 0)]
                state[0] = next_state(moves_of(self.net, t), state[0], cost, &cost)
                total = plus(total, cost)
            if touch.is_last:
                total = plus(total, moves_of(self.net, t).last_cost[state[0]])
            return times(total, self.net.machine_weight[t])
        if state[0] < 0:    # in range, whatever comes
            return 0
        for j in range(touch.first, touch.end):
            state[0] += self.net.entry_size[j] * (self.net.entry_value[j] == a)
        if touch.is_last:
            return times(excess(self.net, t, state[0]), self.net.penalty[t])
        if state[0] > self.net.high[t] or state[0] + touch.left < self.net.low[t]:
            return FORBIDDEN if self.net.penalty[t] == FORBIDDEN else 0
        if state[0] >= self.net.low[t] and state[0] + touch.left <= self.net.high[t]:
            state[0] = -1
        return 0

    cdef object diagram(self, poll):
        cdef Py_ssize_t k, j
        cdef i64[::1] first, places, states = zeros(1), scratch = zeros(self.starts.length + 1)
        cdef i64[::1] before = zeros(0), after
        cdef list active = []
        first, places = grouped(self.touch_layers.frozen(), self.made.layers)
        self.first_node.push(0)
        self.first_node.push(1)
        for k in range(self.made.layers):
            numbers = [(<const Touch*>self.touches.data)[places[j]].number for j in range(first[k], first[k + 1])]
            active += [j for j in numbers if self.first_layers.data[j] == k]
            active = [j for j in active if self.last_layers.data[j] > k]
            after = np.array(active, np.int64)
            states = self.expand(k, places[first[k]:first[k + 1]], before, after, states, &scratch[0])
            before = after
            if states is None or self.arc_to.length > MOST_ARCS:
                return None
            poll()
        self.first_arc.push(self.arc_to.length)
        self.merge_nodes()
        self.list_sums()
        self.find_twins()
        return self.made

    cdef i64[::1] expand(
        self, Py_ssize_t layer, i64[::1] touches, i64[::1] before, i64[::1] after, i64[::1] states, i64* scratch
    ):
        """Add the arcs of a layer, whose nodes have these `states` of the rules `before`. Return the next layer's."""
        cdef Py_ssize_t node, a, j, x = self.made.variables[layer], size = self.net.size[x], width = after.shape[0]
        cdef Py_ssize_t nodes = self.first_node.data[layer + 1] - self.first_node.data[layer]
        cdef Numbering found = Numbering(min(nodes * size, MOST_WIDTH + 1))
        cdef const Touch* touch
        cdef i64 cost
        for node in range(nodes):
            self.first_arc.push(self.arc_to.length)
            for a in range(size):
                for j in range(touches.shape[0]):
                    touch = <const Touch*>self.touches.data + touches[j]
                    scratch[touch.number] = self.starts.data[touch.number]
                for j in range(before.shape[0]):
                    scratch[before[j]] = states[node * before.shape[0] + j]
                cost = FORBIDDEN if self.net.unary[self.net.offset[x] + a] == FORBIDDEN else 0
                for j in range(touches.shape[0]):
                    if cost < FORBIDDEN:
                        touch = <const Touch*>self.touches.data + touches[j]
                        cost = plus(cost, self.advance(touch, &scratch[touch.number], a, size))
                if cost < FORBIDDEN:
                    for j in range(width):
                        found.items.push(scratch[after[j]])
                    self.arc_to.push(self.first_node.data[layer + 1] + found.number())
                    self.arc_value.push(a)
                    self.arc_cost.push(cost)
                    if found.count > MOST_WIDTH:
                        return None
        self.made.work += 3000 + nodes * size * (20 + 8 * touches.shape[0] + 4 * width)
        self.first_node.push(self.first_node.data[layer + 1] + found.count)
        return found.items.frozen()

    cdef int merge_nodes(self) except -1:
        """From the back: a node with no arc goes, and nodes with the same arcs become one."""
        cdef Diagram made = self.made
        cdef Py_ssize_t k, node, j, start, arcs = 0, layers = made.layers
        cdef const i64* first_node = self.first_node.data
        cdef i64[::1] renamed = zeros(first_node[layers + 1])
        cdef list merged = [None] * layers
        cdef Numbering found
        for k in range(layers - 1, -1, -1):
            merged[k] = found = Numbering(first_node[k + 1] - first_node[k])
            for node in range(first_node[k], first_node[k + 1]):
                start = found.items.length
                for j in range(self.first_arc.data[node], self.first_arc.data[node + 1]):
                    if renamed[self.arc_to.data[j]] >= 0:
                        found.items.push(renamed[self.arc_to.data[j]])
                        found.items.push(self.arc_value.data[j])
                        found.items.push(self.arc_cost.data[j])
                renamed[node] = found.number() if found.items.length > start else -1
            arcs += found.items.length // 3
        made.first_node, made.arc_count, made.arc_cost = zeros(layers + 2), arcs, zeros(arcs)
        for k in range(layers):
            made.first_node[k + 1] = made.first_node[k] + (<Numbering>merged[k]).count
        made.first_node[layers + 1] = made.first_node[layers] + 1
        made.first_arc = np.zeros(made.first_node[layers] + 2, np.intc)
        made.arc_store, arcs = np.zeros(2 * arcs + 1, np.intc), 0
        made.arcs = <const Arc*>&made.arc_store[0]
        for k, found in enumerate(merged):
            for node in range(found.count):
                made.first_arc[made.first_node[k] + node + 1] = arcs + found.ends.data[node + 1] // 3
            start = 0
            for j in range(0, found.items.length, 3):
                made.arc_store[2 * arcs] = made.first_node[k + 1] + found.items.data[j]
                made.arc_store[2 * arcs + 1], made.arc_cost[arcs] = found.items.data[j + 1], found.items.data[j + 2]
                arcs, start = arcs + 1, max(start, found.items.data[j + 2])
            made.most_cost = plus(made.most_cost, start)
        if not made.most_cost:
            made.arc_cost = zeros(0)
        return 0

    cdef int list_sums(self) except -1:
        """Each in the largest unit that its sizes allow."""
        cdef Network net = self.net
        cdef Diagram made = self.made
        cdef Py_ssize_t k, r, t
        cdef Buffer cells = Buffer(), sums = Buffer(), sizes = Buffer()
        cdef i64 unit, merit, most = 0
        cdef i64[::1] places
        made.sums, made.first_cell = len(made.long_sums), zeros(made.layers + 1)
        made.low, made.high, made.along = zeros(made.sums), zeros(made.sums), made.sums
        for k in range(made.layers):
            made.first_cell[k + 1] = made.first_cell[k] + net.size[made.variables[k]]
        for r, t in enumerate(made.long_sums):
            unit = gcd(*set(np.asarray(net.entry_size[net.first_entry[t]:net.first_entry[t + 1]]).tolist()))
            made.low[r], made.high[r] = (max(net.low[t], 0) + unit - 1) // unit, net.high[t] // unit - (net.high[t] < 0)
            merit = most_load(net, t) // unit * (8 if made.low[r] else 1)   # a price serves two ends worst
            if most < merit and (
                min(most_load(net, t) // unit, made.high[r]) * made.first_node[made.layers] < MOST_LANES
            ):
                made.along, most = r, merit
            for k in range(net.first_entry[t], net.first_entry[t + 1]):
                cells.push(made.first_cell[<Py_ssize_t>self.place[net.entry_variable[k]]] + net.entry_value[k])
                sums.push(r)
                sizes.push(net.entry_size[k] // unit)
        made.linears += made.long_sums[made.along:made.along + 1]
        made.first_use, places = grouped(cells.frozen(), made.first_cell[made.layers])
        made.use_sum, made.use_size = zeros(cells.length), zeros(cells.length)
        for k in range(cells.length):
            made.use_sum[k], made.use_size[k] = sums.data[places[k]], sizes.data[places[k]]
        return 0

    cdef int find_twins(self) except -1:
        cdef Diagram made = self.made
        cdef Py_ssize_t k, a, j, node, first, size, number
        cdef Numbering found
        cdef i64[::1] next_arc = zeros(MOST_WIDTH + 1), firsts = zeros(self.net.max_size)
        made.twin = zeros(made.first_cell[made.layers])
        for k in range(made.layers):
            first, size = made.first_cell[k], made.first_cell[k + 1] - made.first_cell[k]
            found = Numbering(size)
            for node in range(made.first_node[k], made.first_node[k + 1]):
                next_arc[node - made.first_node[k]] = made.first_arc[node]
            for a in range(size):
                for node in range(made.first_node[k], made.first_node[k + 1]):
                    j = next_arc[node - made.first_node[k]]
                    if j < made.first_arc[node + 1] and made.arcs[j].value == a:
                        next_arc[node - made.first_node[k]] += 1
                        found.items.push(node << 32 | made.arcs[j].to)
                        found.items.push(made.arc_cost[j] if made.most_cost else 0)
                for j in range(made.first_use[first + a], made.first_use[first + a + 1]):
                    if made.use_sum[j] == made.along:
                        found.items.push(made.use_size[j])
                j, number = found.count, found.number()
                if number == j:
                    firsts[number] = first + a
                made.twin[first + a] = firsts[number]
        return 0


@cython.final
cdef class Numbering:
    """Gives equal lists of integers the same number. List k is items[ends[k]:ends[k + 1]]."""
    cdef Buffer items, ends
    cdef i64[::1] literals
    cdef Py_ssize_t count

    def __init__(self, Py_ssize_t most):
        self.items, self.ends, self.literals = Buffer(), Buffer(), filled(1 << int(2 * most + 1).bit_length(), -1)
        self.items.grow()
        self.ends.push(0)

    cdef Py_ssize_t number(self) except -1:
        """Of the list that has been pushed since the last call."""
        cdef Py_ssize_t k, start = self.ends.data[self.count], length = self.items.length - start
        cdef uint64_t code = 0, mask = self.literals.shape[0] - 1
        for k in range(start, start + length):
            code = (code + self.items.data[k] + 1) * 0x9E3779B97F4A7C15ULL
            code ^= code >> 29
        code = code >> 20 & mask
        while (k := self.literals[code]) >= 0:
            if self.ends.data[k + 1] - self.ends.data[k] == length:
                if not memcmp(self.items.data + self.ends.data[k], self.items.data + start, 8 * length):
                    self.items.length = start
                    return k
            code = code + 1 & mask
        self.literals[code], self.count = self.count, self.count + 1
        self.ends.push(self.items.length)
        return self.count - 1


cdef list table_moves(cells):
    """For each axis, the next state by state and value. A state is what is left of the table; the last is the cost."""
    cdef list moves = []
    rests = cells.reshape(1, -1)
    for size in cells.shape[:cells.ndim - 1]:
        rests = rests.reshape(len(rests) * size, -1)
        numbers = {}
        moves.append(np.array([
            numbers.setdefault(rest.tobytes(), len(numbers)) if alive else FORBIDDEN
            for rest, alive in zip(rests, (rests != FORBIDDEN).any(axis=1))
        ], np.int64))
        rests = np.frombuffer(b"".join(numbers) or rests[0].tobytes(), np.int64).reshape(-1, rests.shape[1])
    return [*moves, rests.ravel()]
