"""Branch and bound on the bound of sequential tree-reweighted message passing (Kolmogorov's TRW-S).

For soft binary problems that are not dense. Arc consistency moves whole units of cost and soon sticks. Here each
variable in turn shares its unary costs among its tables, in fractions, and sweeps back and forth bring the bound
close to the linear relaxation's. A sweep has no queue and no undo, only vector adds and mins.
This file is the search; `trws.pxd` has the layout, and each included file has one part.
"""

cimport cython
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from maxcsp._network.measures import largest_count, mean_costs

from maxcsp._engines.engine cimport ABOVE, AT_MOST, EQUAL, Tree, admits, has_budget, keep_if_better, set_decision
from maxcsp._engines.vector cimport (
    BLOCK, LANES, WHOLE, add, add_word_sums, any_lane, choose, either, fraction, lane_t, least_lane, less, lesser, load,
    multiply, padded, row_add, splat, splat_word, store, subtract, sum_of_words, vec, words
)
from maxcsp._network.network cimport FORBIDDEN, Network, cells_of, i64, times, zeros

cdef extern from *:
    const i64 TOP "(((int64_t)1 << (LANE_BITS < 64 ? LANE_BITS - 2 : 60)) - 1)"

cdef enum:
    SPLIT_ABOVE = 10        # larger domains are halved
    PATIENCE = 5            # sweeps go on while this many more, at the pace of the last, would close the gap
    ROOT_PATIENCE = 500
    MOST_SWEEPS = 200
    FEW = 4                 # values, up to which dominance pays; their pairs fill one BLOCK

include "trws_sweep.pxi"
include "trws_dominance.pxi"
include "trws_setup.pxi"


@cython.final
cdef class Trws(Tree):
    def __init__(self, Network net, i64 upper, seed, i64 scale, shared, poll):
        """The network must be binary, with one table a pair and no tallies. `scale * upper` must be below 2^60."""
        Tree.__init__(self, net, upper, seed)
        self.n, self.width, self.scale, self.ready = net.n, padded(net.max_size), scale, False
        self.dearest = TOP // scale
        self.values = zeros(net.n)
        self.copies, self.copy_depth = zeros(net.unary.shape[0] + 3), zeros(net.unary.shape[0] + 3)
        set_up_arcs(self, set_up_variables(self), poll)

    cdef int make_room(self) except -1:
        while self.copy_room < self.copy_count + 2:
            self.copies[self.copy_room] = <i64><size_t>self.allocate(self.state_words, 8)
            self.copy_room += 1
        return self.reserve_path(max(self.depth, self.given) + self.n)

    cdef void search(self) noexcept nogil:
        self.goal = (self.upper - self.net.constant - 1) * self.scale
        if not self.ready:
            settle_root(self)
        if not self.ready or self.idle:
            return
        if not self.entered:
            enter_piece(self)
        while has_budget(self) and self.copy_count < self.copy_room and 3 * self.depth < self.path.shape[0]:
            if self.failed or self.state.lower > self.goal:
                if not backtrack(self):
                    self.idle = True
                    return
            elif self.vars[self.n].next[0] == self.n:
                record(self)
            elif self.sweeps >= 0:
                tighten(self, PATIENCE)
            else:
                branch(self)

    cdef Py_ssize_t write_path(self) except -1:
        return self.depth

    cdef int list_open(self, list pieces, bytes path) except -1:
        cdef Py_ssize_t copy
        if not self.failed:
            self.add_current(pieces, path, self.depth, bound_of(self, self.state))
        for copy in range(self.copy_count - 1, 0, -1):
            self.add_opposite(pieces, path, self.copy_depth[copy], bound_of(self, copy_at(self, copy)))
        return 0


cdef inline i64 bound_of(Trws self, const State* state) noexcept nogil:
    return self.net.constant + (state.lower + self.scale - 1) // self.scale


cdef inline State* copy_at(Trws self, Py_ssize_t copy) noexcept nogil:
    return <State*><size_t>self.copies[copy]


cdef void save(Trws self) noexcept nogil:
    memcpy(copy_at(self, self.copy_count), self.state, 8 * self.state_words)
    self.copy_depth[self.copy_count] = self.depth
    self.copy_count += 1


cdef void restore(Trws self, Py_ssize_t copy) noexcept nogil:
    memcpy(self.state, copy_at(self, copy), 8 * self.state_words)
    self.failed, self.sweeps = False, 0
    self.work += 20 + (self.n + self.net.factors) * (1 + self.net.max_size // 16) * 2


cdef void tighten(Trws self, i64 patience) noexcept nogil:
    """One sweep, and the choice of whether to make another."""
    cdef i64 before = self.state.lower
    self.failed = not sweep(self)
    self.sweeps += 1
    if self.sweeps > 1 and self.state.lower - before <= (self.goal - self.state.lower) // patience:
        self.sweeps = -1
    elif self.sweeps == MOST_SWEEPS:
        self.sweeps = -1


cdef void settle_root(Trws self) noexcept nogil:
    """Sweep once for all pieces."""
    while self.sweeps >= 0 and not self.failed and self.work < self.work_limit:
        tighten(self, ROOT_PATIENCE)
    self.piece_bound = max(self.piece_bound, self.upper if self.failed else bound_of(self, self.state))
    self.idle, self.ready = self.failed, self.sweeps < 0 and not self.failed
    if self.ready:
        save(self)


cdef void enter_piece(Trws self) noexcept nogil:
    cdef Py_ssize_t k
    restore(self, 0)
    self.entered, self.depth, self.copy_count = True, self.given, 1
    for k in range(self.given):
        if not self.failed:
            restrict(self, k)


cdef void restrict(Trws self, Py_ssize_t k) noexcept nogil:
    """Apply decision k of the path."""
    cdef Var* var = &self.vars[self.path[3 * k]]
    cdef Py_ssize_t i
    for i in range(var.count - 1, -1, -1):
        if not admits(self.path[3 * k + 1], self.path[3 * k + 2], var.live[i]):
            remove_value(self, var, i)
    self.failed, self.sweeps = var.count == 0, 0


cdef void decide(Trws self) noexcept nogil:
    """Take the last decision of the path. It is on a free variable, whose neighbours hear of it at once."""
    cdef Py_ssize_t x = self.path[3 * self.depth - 3]
    self.nodes += 1
    restrict(self, self.depth - 1)
    if self.vars[x].count == 1:
        settle(self, x)


cdef void branch(Trws self) noexcept nogil:
    cdef Py_ssize_t i, middle = -1, seen = 0, x = choose_variable(self)
    cdef const Var* var = &self.vars[x]
    cdef Py_ssize_t a = var.live[0]
    for i in range(1, var.count):
        if var.belief[var.live[i]] < var.belief[a]:
            a = var.live[i]
    while var.count > SPLIT_ABOVE and seen < var.count // 2:
        middle += 1
        seen += not var.unary[self.width + middle]
    if seen:
        set_decision(self, self.depth, x, AT_MOST if a <= middle else ABOVE, middle)
    else:
        set_decision(self, self.depth, x, EQUAL, a)
    save(self)
    self.depth += 1
    decide(self)


cdef Py_ssize_t choose_variable(Trws self) noexcept nogil:
    """By the weight of its tables, over a domain size in which costly values count for less."""
    cdef Py_ssize_t k, chosen = -1, x = self.vars[self.n].next[0]
    cdef lane_t gap = min(self.goal + 1 - self.state.lower, TOP)
    cdef double merit, best = 0
    cdef const Var* var
    cdef words slack
    while x != self.n:
        var, slack, k = &self.vars[x], splat_word(0), 0
        while k < self.width:
            slack = add_word_sums(slack, subtract(splat(gap), lesser(load(var.belief + k), splat(gap))))
            k += LANES
        merit = var.weight / (<i64>gap + sum_of_words(slack))
        if chosen < 0 or merit > best:
            chosen, best = x, merit
        x = var.next[0]
        self.work += 4
    return chosen


cdef bint backtrack(Trws self) noexcept nogil:
    """Turn round the last decision whose opposite is still worth a search. False if there is none."""
    while self.copy_count > 1:
        self.copy_count -= 1
        if copy_at(self, self.copy_count).lower <= self.goal:
            restore(self, self.copy_count)
            self.depth = self.copy_depth[self.copy_count] + 1
            self.path[3 * self.depth - 2] ^= 1
            decide(self)
            return True
    return False


cdef void record(Trws self) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(self.n):
        self.values[x] = self.vars[x].live[0]
    self.failed = True
    self.work += 4 * (self.n + self.net.factors)
    if keep_if_better(self, &self.values[0]):
        self.goal = (self.upper - self.net.constant - 1) * self.scale
