"""An engine is an object that can pause: `run` searches for some counted work, without the GIL, and returns.

A tree search can also hand back what is left of its subproblem as smaller subproblems. That one ability gives a true
bound at every pause, best-first search, threads and clusters.

A subproblem is a tuple (bound, -decisions, path, variable, relation, value). Its decisions are the first of those
in `path`, which siblings share, and then the one at its end. Tuples sort by lowest bound, then deepest.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memcpy

import numpy as np

from maxcsp._network.network cimport FORBIDDEN, Network, i64, zeros


def whole(i64 bound):
    """The subproblem with no decisions."""
    return (bound, 0, b"", 0, 0, 0)


cdef class Engine(Arena):
    def __init__(self, Network net, i64 upper, seed):
        self.net, self.upper = net, min(upper, net.ceiling)
        self.random_state = seed % 2**64
        self.best = zeros(net.n)

    def run(self, i64 work, i64 nodes=FORBIDDEN):
        """Search until about this much more work is done, or this many more nodes, or there is nothing left."""
        self.work_limit, self.node_limit = self.work + work, self.nodes + nodes
        while not self.idle and has_budget(self):
            self.make_room()
            with nogil:
                self.search()

    def take_solution(self):
        """The assignment that last lowered `upper`, once; else None."""
        if not self.improved:
            return None
        self.improved = False
        return np.array(self.best.base)

    cdef int make_room(self) except -1:
        """Grow whatever `search` may fill. It returns to have this called again when it runs short."""
        return 0

    cdef void search(self) noexcept nogil:
        self.idle = True


cdef class Tree(Engine):
    def __init__(self, Network net, i64 upper, seed):
        Engine.__init__(self, net, upper, seed)
        self.path = zeros(3 * net.n + 3)
        self.ready, self.subproblem_bound = True, net.floor

    def load(self, tuple subproblem):
        """Drop the current subproblem and begin this one."""
        cdef bytes shared = subproblem[2]
        self.subproblem_bound, self.given = subproblem[0], -subproblem[1]
        self.reserve_path(self.given)
        if self.given:
            memcpy(&self.path[0], <const char*>shared, 3 * (self.given - 1) * sizeof(i64))
            set_decision(self, self.given - 1, subproblem[3], subproblem[4], subproblem[5])
        self.idle = self.entered = False

    def load_from(self, list stack):
        """Begin the last subproblem of the stack, if it is still worth a search. An engine may take several."""
        if (subproblem := stack.pop())[0] < self.upper:
            self.load(subproblem)

    def open_bounds(self):
        """Those of the open subproblems."""
        return [subproblem[0] for subproblem in self.open_subproblems()]

    def open_subproblems(self):
        """Subproblems that hold every assignment below `upper` that the search has still to rule out."""
        cdef list subproblems = []
        if self.idle:
            return subproblems
        cdef Py_ssize_t length = self.write_path() if self.entered else self.given
        cdef bytes path = PyBytes_FromStringAndSize(<char*>&self.path[0], 3 * length * sizeof(i64))
        if self.entered:
            self.list_open(subproblems, path)
        else:
            self.add_current(subproblems, path, self.given, 0)
        return subproblems

    def explore(self, list stack, i64 work, i64 nodes=FORBIDDEN):
        """Go on with the current subproblem, then with those popped from `stack`, within one budget."""
        cdef i64 work_limit = self.work + work, node_limit = self.nodes + nodes
        while self.work < work_limit and self.nodes < node_limit:
            if not self.ready and self.is_held_up():
                return
            if not self.idle:
                self.run(work_limit - self.work, node_limit - self.nodes)
            elif not stack:
                return
            else:
                self.load_from(stack)

    def shared(self):
        """What others of its kind on the same network can help to work out, or start from once it is ready."""
        return None

    def prepare(self, i64 work, i64 nodes):
        """Help with what is `shared`, without a subproblem."""

    def is_held_up(self):
        """Whether it must wait for others to finish their parts of what is `shared`."""
        return False

    def prefer(self, values):
        """Hear of a good assignment. An engine may try its values first."""

    def is_crowded(self):
        """Whether the undo information has grown so large that the open subproblems should be loaded afresh."""
        return False

    def share_ready(self):
        """How far the work that all subproblems share has come, from 0 to 1."""
        return float(self.ready)

    def share_done(self):
        """A guess at how much of the subproblem has been searched, from 0 to 1, or None."""
        return None

    cdef int reserve_path(self, Py_ssize_t decisions) except -1:
        if 3 * decisions > self.path.shape[0]:
            self.path = np.concatenate([self.path.base, np.zeros(3 * decisions, np.int64)])
        return 0

    cdef Py_ssize_t write_path(self) except -1:
        """Bring `path` up to date with the current branch, and return its number of decisions."""
        raise NotImplementedError

    cdef int list_open(self, list subproblems, bytes path) except -1:
        """Call one of the three that follow for each branch that is still to search."""
        raise NotImplementedError

    cdef int add_current(self, list subproblems, bytes path, Py_ssize_t depth, i64 bound) except -1:
        """The subproblem of the first `depth` decisions of the path."""
        cdef Py_ssize_t k = depth - 1
        bound = max(bound, self.subproblem_bound)
        if depth:
            self.add_subproblem(
                subproblems, path, k, bound, self.path[3 * k], self.path[3 * k + 1], self.path[3 * k + 2]
            )
        elif bound < self.upper:
            subproblems.append(whole(bound))
        return 0

    cdef int add_opposite(self, list subproblems, bytes path, Py_ssize_t k, i64 bound) except -1:
        """The subproblem of the decisions before k, and the opposite of that one."""
        return self.add_subproblem(
            subproblems, path, k, bound, self.path[3 * k], self.path[3 * k + 1] ^ 1, self.path[3 * k + 2]
        )

    cdef int add_subproblem(
        self, list subproblems, bytes path, Py_ssize_t length, i64 bound, i64 x, i64 relation, i64 value
    ) except -1:
        """The subproblem of the first `length` decisions of the path and one more."""
        bound = max(bound, self.subproblem_bound)
        if bound < self.upper:
            subproblems.append((bound, -length - 1, path, x, relation, value))
        return 0
