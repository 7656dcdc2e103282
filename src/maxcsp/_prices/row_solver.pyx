"""The cheapest ways to fill a window of a row: a backward pass over its diagram, and then a forward beam.

The backward pass counts one long sum along the lanes of a vector, and others in its state for as long as the budget
lasts: first those that were most often seen to bind. That gives a true bound, in integers rounded down. The other
sums are the caller's to price; but for a legal answer, the solver prices them itself and the beam counts them all.
"""

cimport cython
from libc.math cimport fabs
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from maxcsp._basics.tuning cimport BEAM
from maxcsp._engines.vector cimport LANES, add, lane_t, lesser, load, splat, store, vec
from maxcsp._network.network cimport FORBIDDEN, Network, i64
from maxcsp._prices.diagram cimport Arc, Diagram
from maxcsp._prices.paths cimport MOST_FOUND, Paths, sum_bit, whole_within
from maxcsp._prices.windows cimport Window

cdef enum:
    NEVER = (1 << 30) - 1   # the cost of no path; every path costs less than half of it
    MOST_COUNTED = 6        # sums in the state, beside the one along the lanes
    MOST_STATES = 512
    MOST_LANES = 1 << 25    # in all the tables of one pass
    PADDING = 16            # lanes, no fewer than a vector has

cdef struct Span:
    # A long sum at the boundary before a layer: the loads that can still end in range. Any below `low` that is
    # not hopeless counts as `low`, which happens where nothing that follows can break the sum.
    i64 low, high, least_left, most_left

cdef struct Node:
    i64 low, high           # of the sum along the lanes; it is not reached if low > high
    i64 start, stride       # of its table, which has a line for each state
    int first_arc, end_arc  # in `useful_arcs`

cdef struct Ray:
    i64 cost, rank, arc_cost
    int node, value, parent, state

include "row_solver_sums.pxi"
include "row_solver_beam.pxi"


@cython.final
cdef class RowSolver(Paths):
    cdef Diagram row
    cdef const Window* window
    cdef Py_ssize_t first, end      # its layers
    cdef i64* low                   # by sum: what is left of its range for them
    cdef i64* high
    cdef const i64* given
    cdef const char* allowed
    cdef i64 scale, shift, base
    cdef i64* priced                # by cell: with the sums' prices, less the layer's least
    cdef lane_t* cost               # the same, shifted down to fit the lanes
    cdef i64* lane_size             # by cell
    cdef char* is_open              # by cell: allowed, and not past a cap by itself
    cdef char* is_useful            # by cell: open, and no twin of it does as well for less
    cdef int* cheapest              # by twin
    cdef Span* spans                # by layer, then by sum; there is one more sum, of nothing
    cdef i64* prices                # by sum
    cdef char* binds
    cdef char* is_tried
    cdef Py_ssize_t along, counted_count
    cdef Py_ssize_t counted[MOST_COUNTED]
    cdef i64* states                # how many, by layer
    cdef Node* nodes
    cdef int* useful_arcs
    cdef lane_t* table
    cdef Py_ssize_t table_lanes
    cdef int* next_states           # in one layer, by value and then by state
    cdef Ray* rays                  # by layer
    cdef i64* loads                 # by ray, for two layers
    cdef i64* relaxed_loads

    def __init__(self, Network net, rows):
        cdef Diagram row
        cdef Py_ssize_t layers = 1, cells = 1, nodes = 1, sums = 1
        for row in rows:
            layers, cells = max(layers, row.layers + 1), max(cells, row.first_cell[row.layers])
            nodes, sums = max(nodes, row.first_node[row.layers + 1]), max(sums, row.sums + 1)
        self.net = net
        self.priced, self.lane_size = <i64*>self.allocate(cells, 8), <i64*>self.allocate(cells, 8)
        self.cost = <lane_t*>self.allocate(cells, sizeof(lane_t))
        self.is_useful, self.cheapest = <char*>self.allocate(cells, 1), <int*>self.allocate(cells, sizeof(int))
        self.spans = <Span*>self.allocate(layers * sums, sizeof(Span))
        self.prices, self.binds = <i64*>self.allocate(sums, 8), <char*>self.allocate(sums, 1)
        self.is_tried, self.is_open = <char*>self.allocate(sums, 1), <char*>self.allocate(cells, 1)
        self.low, self.high = <i64*>self.allocate(sums, 8), <i64*>self.allocate(sums, 8)
        self.states, self.nodes = <i64*>self.allocate(layers, 8), <Node*>self.allocate(nodes, sizeof(Node))
        self.next_states = <int*>self.allocate(MOST_STATES * net.max_size, sizeof(int))
        self.rays = <Ray*>self.allocate(BEAM * layers, sizeof(Ray))
        self.loads, self.relaxed_loads = <i64*>self.allocate(2 * BEAM * sums, 8), <i64*>self.allocate(sums, 8)
        self.useful_arcs = <int*>self.allocate(max([row.arc_count for row in rows], default=0), sizeof(int))
        self.found = <int*>self.allocate(MOST_FOUND * layers, sizeof(int))

    def __dealloc__(self):
        free(self.table)

    cdef int solve(
        self, Diagram row, const Window* window, double* advice, const i64* costs, const char* allowed, i64 scale,
        bint legal,
    ) except -1 nogil:
        cdef i64 least
        with gil:
            self.row = row
        self.given, self.allowed, self.scale, self.found_count, self.bound = costs, allowed, scale, 0, FORBIDDEN
        self.window, self.first, self.end = window, window.first, window.end
        if window.node < 0 or not find_spans(self):
            return 0
        choose_sums(self, advice)
        price_cells(self, advice, legal)
        pass_over_twins(self)
        reach_nodes(self)
        fill_tables(self)
        least = table_cost(self, window.node, 0, 0)
        if least < NEVER:
            self.bound = self.base + window.arc_cost * scale + (least << self.shift)
            follow_beam(self, advice, legal)
        return 0


cdef inline bint is_allowed(RowSolver self, Py_ssize_t layer, Py_ssize_t a) noexcept nogil:
    return self.is_open[self.row.first_cell[layer] + a]


cdef inline Py_ssize_t cell_count(RowSolver self) noexcept nogil:
    return self.row.first_cell[self.end] - self.row.first_cell[self.first]


cdef inline i64 arc_cost(RowSolver self, Py_ssize_t j) noexcept nogil:
    return self.row.arc_cost[j] if self.row.most_cost else 0


cdef inline i64 table_cost(RowSolver self, Py_ssize_t node, Py_ssize_t state, i64 total) noexcept nogil:
    cdef const Node* at = &self.nodes[node]
    return self.table[at.start + state * at.stride + total - at.low] if at.low <= total <= at.high else NEVER


cdef void price_cells(RowSolver self, const double* advice, bint legal) noexcept nogil:
    cdef Py_ssize_t k, a, j, r, cell, first, size
    cdef i64 least, most, total = self.row.most_cost * self.scale
    cdef double room
    self.base = self.shift = 0
    for r in range(self.row.sums):
        room = 2.0 ** 57 / (1 + span_of(self, self.first, r).most_left + self.high[r]) / self.row.sums
        self.prices[r] = 0
        if legal and self.binds[r] == PRICED:
            self.prices[r] = whole_within(advice[2 * r] * self.scale, room)
        self.base -= self.prices[r] * (self.high[r] if self.prices[r] > 0 else self.low[r])
    for k in range(self.first, self.end):
        first, least, most = self.row.first_cell[k], 4 * FORBIDDEN, -4 * FORBIDDEN
        size = self.row.first_cell[k + 1] - first
        for a in range(size):
            if is_allowed(self, k, a):
                cell = first + a
                self.priced[cell] = self.given[self.net.offset[self.row.variables[k]] + a]
                for j in range(self.row.first_use[cell], self.row.first_use[cell + 1]):
                    self.priced[cell] += self.prices[self.row.use_sum[j]] * self.row.use_size[j]
                least, most = min(least, self.priced[cell]), max(most, self.priced[cell])
        for a in range(size):
            self.priced[first + a] = self.priced[first + a] - least if is_allowed(self, k, a) else 0
        self.base, total = self.base + least, total + most - least
    while total >> self.shift >= NEVER // 2:
        self.shift += 1
    for cell in range(self.row.first_cell[self.first], self.row.first_cell[self.end]):
        self.cost[cell] = self.priced[cell] >> self.shift
    self.work += 6 * cell_count(self)


cdef void pass_over_twins(RowSolver self) noexcept nogil:
    """Of the values that differ only in cost, the backward pass needs the cheapest."""
    cdef Py_ssize_t k, cell, j
    cdef int* cheapest
    cdef bint is_counted
    for k in range(self.first, self.end):
        for cell in range(self.row.first_cell[k], self.row.first_cell[k + 1]):
            self.is_useful[cell], self.cheapest[cell] = self.is_open[cell], -1
            is_counted = False
            for j in range(self.row.first_use[cell], self.row.first_use[cell + 1] if self.counted_count else 0):
                is_counted |= self.binds[self.row.use_sum[j]] == COUNTED and self.row.use_sum[j] != self.along
            if not self.is_useful[cell] or is_counted:
                continue
            cheapest = &self.cheapest[self.row.twin[cell]]
            if cheapest[0] >= 0 and self.cost[cheapest[0]] <= self.cost[cell]:
                self.is_useful[cell] = False
                continue
            if cheapest[0] >= 0:
                self.is_useful[cheapest[0]] = False
            cheapest[0] = cell
    self.work += 6 * cell_count(self)


cdef int reach_nodes(RowSolver self) except -1 nogil:
    """Find the loads with which each node can be reached, list its useful arcs, and make room for its table."""
    cdef Py_ssize_t k, u, lanes = 0, listed = 0
    cdef Node* node
    cdef const Span* span
    for u in range(self.row.first_node[self.first], self.row.first_node[self.end + 1]):
        self.nodes[u].low, self.nodes[u].high = FORBIDDEN, -1
    self.nodes[self.window.node].low = self.nodes[self.window.node].high = 0
    for k in range(self.first, self.end + 1):
        span = span_of(self, k, self.along)
        for u in range(self.row.first_node[k], self.row.first_node[k + 1]):
            node = &self.nodes[u]
            node.low, node.high = max(node.low, span.low), min(node.high, span.high)
            if node.low <= node.high:
                node.start, node.stride = lanes, node.high - node.low + PADDING
                lanes += node.stride * self.states[k]
                if k < self.end:
                    listed = leave_node(self, k, u, listed)
    self.work += self.row.first_node[self.end] - self.row.first_node[self.first]
    return make_room(self, lanes)


cdef inline Py_ssize_t leave_node(RowSolver self, Py_ssize_t layer, Py_ssize_t u, Py_ssize_t listed) noexcept nogil:
    """Returns how many arcs are then listed."""
    cdef Node* nodes = self.nodes
    cdef const Arc* arcs = self.row.arcs
    cdef const char* is_useful = self.is_useful + self.row.first_cell[layer]
    cdef const i64* sizes = self.lane_size + self.row.first_cell[layer]
    cdef int* useful = self.useful_arcs
    cdef Py_ssize_t j, first = listed
    cdef i64 low = nodes[u].low, high = nodes[u].high
    cdef Arc arc
    for j in range(self.row.first_arc[u], self.row.first_arc[u + 1]):
        useful[listed] = j
        listed += is_useful[arcs[j].value]
    for j in range(first, listed):
        arc = arcs[useful[j]]
        nodes[arc.to].low = min(nodes[arc.to].low, low + sizes[arc.value])
        nodes[arc.to].high = max(nodes[arc.to].high, high + sizes[arc.value])
    nodes[u].first_arc, nodes[u].end_arc = first, listed
    self.work += 5 + self.row.first_arc[u + 1] - self.row.first_arc[u] + 2 * (listed - first)
    return listed


cdef int make_room(RowSolver self, Py_ssize_t lanes) except -1 nogil:
    if lanes + PADDING > self.table_lanes:
        free(self.table)
        self.table_lanes = lanes + lanes // 4 + PADDING
        self.table = <lane_t*>realloc(NULL, self.table_lanes * sizeof(lane_t))
        if self.table == NULL:
            self.table_lanes = 0
            with gil:
                raise MemoryError
    return 0


cdef inline void fill(lane_t* line, Py_ssize_t lanes, lane_t cost) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(lanes):
        line[k] = cost


cdef inline i64 tail_of(RowSolver self, Py_ssize_t node) noexcept nogil:
    return self.window.tails[node - self.row.first_node[self.end]]


cdef void fill_tails(RowSolver self) noexcept nogil:
    cdef Py_ssize_t u, state
    cdef const Node* node
    cdef lane_t cost
    for u in range(self.row.first_node[self.end], self.row.first_node[self.end + 1]):
        node = &self.nodes[u]
        cost = NEVER if tail_of(self, u) == FORBIDDEN else tail_of(self, u) * self.scale >> self.shift
        for state in range(self.states[self.end] if node.low <= node.high else 0):
            fill(self.table + node.start + state * node.stride, node.stride, NEVER)
            fill(self.table + node.start + state * node.stride, node.high - node.low + 1, cost)


cdef void fill_tables(RowSolver self) noexcept nogil:
    """Each node's cheapest way to the end, by state and load. A line ends in NEVER, so vectors may read past it."""
    cdef Py_ssize_t k, u, j, state
    cdef const Node* node
    fill_tails(self)
    for k in range(self.end - 1, self.first - 1, -1):
        list_next_states(self, k)
        for u in range(self.row.first_node[k], self.row.first_node[k + 1]):
            node = &self.nodes[u]
            if node.low > node.high:
                continue
            fill(self.table + node.start, node.stride * self.states[k], NEVER)
            for j in range(node.first_arc, node.end_arc):
                relax_arc(self, k, node, self.useful_arcs[j])
            for state in range(1, self.states[k] + 1):
                fill(self.table + node.start + state * node.stride - (PADDING - 1), PADDING - 1, NEVER)
            self.work += 10 + self.states[k] * (4 + node.stride // 8)


cdef inline void relax_arc(RowSolver self, Py_ssize_t layer, const Node* node, Py_ssize_t j) noexcept nogil:
    cdef const Arc* arc = &self.row.arcs[j]
    cdef const Node* to = &self.nodes[arc.to]
    cdef Py_ssize_t k, state, states = self.states[layer], cell = self.row.first_cell[layer] + arc.value
    cdef i64 size = self.lane_size[cell], low = max(node.low, to.low - size)
    cdef Py_ssize_t lanes = min(node.high, to.high - size) - low + 1
    if lanes <= 0:
        return
    cdef const int* next_states = self.next_states + arc.value * states
    cdef vec cost = splat(self.cost[cell] + (arc_cost(self, j) * self.scale >> self.shift))
    cdef lane_t* line = self.table + node.start + low - node.low
    cdef const lane_t* lines = self.table + to.start + low + size - to.low
    cdef const lane_t* source
    cdef Py_ssize_t stride = node.stride, next_stride = to.stride
    for state in range(states):
        if next_states[state] >= 0:
            source, k = lines + next_states[state] * next_stride, 0
            while k < lanes:
                store(line + k, lesser(load(line + k), add(load(source + k), cost)))
                k += LANES
        line += stride
    self.work += 8 + states * (3 + lanes // 8)
