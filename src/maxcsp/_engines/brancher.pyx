"""The search loop of the engines that branch two ways. `brancher.pxd` says what they must supply."""

from maxcsp._engines.engine cimport Tree, has_budget
from maxcsp._network.network cimport Network, i64


cdef class Brancher(Tree):
    def __init__(self, Network net, i64 upper, seed, i64 scale):
        Tree.__init__(self, net, upper, seed)
        self.scale, self.ready = scale, False
        self.branches = <Branch*>self.allocate(net.unary.shape[0] + 1, sizeof(Branch))
        set_goal(self)

    cdef int make_room(self) except -1:
        return self.reserve_path(max(self.depth, self.given) + 1)

    cdef void search(self) noexcept nogil:
        set_goal(self)
        if not self.ready:
            settle_root(self)
        if not self.ready:
            return
        if not self.entered:
            self.depth, self.level = self.given, 0
            follow_path(self)
        while has_budget(self) and 3 * self.depth < self.path.shape[0] and self.propagate():
            if not is_closed(self):
                branch(self)
            elif not backtrack(self):
                self.idle = True
                return

    cdef Py_ssize_t write_path(self) except -1:
        return self.depth

    cdef int list_open(self, list subproblems, bytes path) except -1:
        cdef Py_ssize_t level
        if not self.failed:
            self.add_current(subproblems, path, self.depth, self.lower_bound())
        for level in range(self.level, 0, -1):
            self.add_opposite(subproblems, path, self.branches[level].depth, self.branches[level].bound)
        return 0

    cdef bint propagate(self) noexcept nogil:
        return True

    cdef i64 lower_bound(self) noexcept nogil:
        return self.net.floor

    cdef bint decide(self, Decision* decision, i64* opposite_bound) noexcept nogil:
        return False

    cdef void apply(self, Decision decision) noexcept nogil:
        pass

    cdef void save(self, Py_ssize_t level) noexcept nogil:
        pass

    cdef bint restore(self, Py_ssize_t level) noexcept nogil:
        return True


cdef inline Decision* decision_at(Brancher self, Py_ssize_t depth) noexcept nogil:
    return <Decision*>&self.path[3 * depth]


cdef inline bint is_closed(Brancher self) noexcept nogil:
    return self.failed or self.lower_bound() >= self.upper


cdef void settle_root(Brancher self) noexcept nogil:
    cdef bint is_settled = self.propagate()
    self.idle = is_closed(self)
    self.subproblem_bound = max(self.subproblem_bound, self.upper if self.idle else self.lower_bound())
    if is_settled and not self.idle:
        self.save(0)
        self.ready = True


cdef void follow_path(Brancher self) noexcept nogil:
    """Work out the node at the end of the path, from the root."""
    cdef Py_ssize_t k
    self.entered = self.failed = False
    self.restore(0)
    for k in range(self.depth):
        if not self.failed:
            self.apply(decision_at(self, k)[0])
    self.entered = True


cdef void branch(Brancher self) noexcept nogil:
    cdef Decision* decision = decision_at(self, self.depth)
    cdef i64 bound = self.lower_bound()
    if not self.decide(decision, &bound):
        self.failed = True
        return
    self.level += 1
    self.branches[self.level] = Branch(self.depth, bound)
    self.save(self.level)
    self.depth, self.nodes = self.depth + 1, self.nodes + 1
    self.apply(decision[0])


cdef bint backtrack(Brancher self) noexcept nogil:
    """Turn round the last decision whose opposite is still worth a search. False if there is none."""
    cdef Py_ssize_t level = self.level
    while level and self.branches[level].bound >= self.upper:
        level -= 1
    if not level:
        return False
    cdef Decision* decision = decision_at(self, self.branches[level].depth)
    decision.relation ^= 1
    self.level, self.depth, self.failed = level - 1, self.branches[level].depth + 1, False
    self.nodes += 1
    if self.restore(level):
        self.apply(decision[0])
    else:
        follow_path(self)
    return True
