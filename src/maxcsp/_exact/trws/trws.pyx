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
    BLOCK, LANES, WHOLE, add, add_word_sums, any_lane, choose, either, fraction, lane_t, least_lane, least_of_rows,
    less, lesser, load, multiply, padded, row_add, splat, splat_word, store, subtract, sum_of_words, vec, words
)
from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport FORBIDDEN, Buffer, Network, cells_of, i64, other_end, zeros

cdef extern from *:
    const i64 TOP "(((int64_t)1 << (LANE_BITS < 64 ? LANE_BITS - 2 : 60)) - 1)"

cdef enum:
    SPLIT_ABOVE = 10        # larger domains are halved
    PATIENCE = 5            # sweeps go on while this many more, at the pace of the last, would close the gap
    ROOT_PATIENCE = 500
    MOST_SWEEPS = 200
    ROUND_EVERY = 4         # sweeps at the root
    FEW = 4                 # values, up to which dominance pays; their pairs fill one BLOCK

include "trws_sweep.pxi"
include "trws_dominance.pxi"
include "trws_rounding.pxi"
include "trws_setup.pxi"


@cython.final
cdef class Trws(Tree):
    def __init__(self, Network net, i64 upper, seed, i64 scale, const i64[::1] order, shared, poll):
        """The network must have only binary tables, one a pair. `scale * upper` must be below 2^60."""
        Tree.__init__(self, net, upper, seed)
        self.n, self.width, self.scale, self.ready = net.n, padded(net.max_size), scale, False
        self.dearest, self.values, self.wanted = TOP // scale, zeros(net.n), 3
        self.copies, self.copy_depth, self.copy_lower, self.spare = [zeros(net.unary.shape[0] + 3) for _ in range(4)]
        set_up_arcs(self, order, set_up_variables(self, order), poll)

    cdef int make_room(self) except -1:
        while self.blocks < self.wanted:
            self.spare[self.spare_count] = <i64><size_t>self.allocate(self.state_words, 8)
            self.spare_count, self.blocks = self.spare_count + 1, self.blocks + 1
        return self.reserve_path(max(self.depth, self.given) + self.n)

    cdef void search(self) noexcept nogil:
        self.goal = (self.upper - self.net.constant - 1) * self.scale
        if not self.ready:
            settle_root(self)
        if not self.ready or self.idle:
            return
        if not self.entered:
            enter_subproblem(self)
        while has_budget(self) and self.blocks == self.wanted and 3 * self.depth < self.path.shape[0]:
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

    cdef int list_open(self, list subproblems, bytes path) except -1:
        cdef Py_ssize_t copy
        if not self.failed:
            self.add_current(subproblems, path, self.depth, bound_of(self, self.state.lower))
        for copy in range(self.copy_count - 1, 0, -1):
            self.add_opposite(subproblems, path, self.copy_depth[copy], bound_of(self, self.copy_lower[copy]))
        return 0


cdef inline i64 bound_of(Trws self, i64 lower) noexcept nogil:
    return self.net.constant + (lower + self.scale - 1) // self.scale


cdef void save(Trws self) noexcept nogil:
    if self.spare_count:
        self.spare_count -= 1
        self.copies[self.copy_count] = self.spare[self.spare_count]
    else:
        self.lost += 1
        self.copies[self.copy_count] = self.copies[self.lost]
    memcpy(<void*><size_t>self.copies[self.copy_count], self.state, 8 * self.state_words)
    self.copy_depth[self.copy_count], self.copy_lower[self.copy_count] = self.depth, self.state.lower
    self.copy_count += 1
    self.most_copies = max(self.most_copies, self.copy_count)


cdef bint drop_copy(Trws self) noexcept nogil:
    """The last one. True if it can still be restored."""
    self.copy_count -= 1
    if self.copy_count <= self.lost:
        self.lost -= 1
        return False
    self.spare[self.spare_count] = self.copies[self.copy_count]
    self.spare_count += 1
    return True


cdef void restore(Trws self, Py_ssize_t copy) noexcept nogil:
    memcpy(self.state, <void*><size_t>self.copies[copy], 8 * self.state_words)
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
    """Sweep once for all subproblems."""
    while self.sweeps >= 0 and not self.failed and self.work < self.work_limit:
        tighten(self, ROOT_PATIENCE)
        if not self.failed and (self.sweeps < 0 or self.sweeps % ROUND_EVERY == 2):
            round_off(self)
    self.subproblem_bound = max(self.subproblem_bound, self.upper if self.failed else bound_of(self, self.state.lower))
    self.idle, self.ready = self.failed, self.sweeps < 0 and not self.failed
    if self.ready:
        save(self)


cdef void enter_subproblem(Trws self) noexcept nogil:
    while self.copy_count > 1:
        drop_copy(self)
    self.entered, self.depth = True, self.given
    follow_path(self)


cdef void follow_path(Trws self) noexcept nogil:
    cdef Py_ssize_t k
    restore(self, 0)
    for k in range(self.depth):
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
        seen += not var.unary[var.width + middle]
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
        while k < var.width:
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
    cdef bint is_kept
    while self.copy_count > 1:
        is_kept = drop_copy(self)
        if self.copy_lower[self.copy_count] > self.goal:
            continue
        self.depth = self.copy_depth[self.copy_count] + 1
        self.path[3 * self.depth - 2] ^= 1
        if is_kept:
            restore(self, self.copy_count)
            decide(self)
        else:
            self.nodes, self.wanted = self.nodes + 1, min(self.wanted + 1 + self.wanted // 4, self.most_copies)
            follow_path(self)
        return True
    return False


cdef void record(Trws self) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(self.n):
        self.values[x] = self.vars[x].live[0]
    self.failed = True
    offer(self)


cdef void offer(Trws self) noexcept nogil:
    self.work += 4 * (self.n + self.net.factors)
    if keep_if_better(self, &self.values[0]):
        self.goal = (self.upper - self.net.constant - 1) * self.scale
