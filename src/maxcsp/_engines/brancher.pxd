# Depth-first branch and bound with two-way branches. It knows nothing of domains or bounds: an engine subclasses it,
# keeps the state of one node, and fills in the six hooks.
#
# The root is propagated once, while `ready` is False, and saved as level 0. Every subproblem starts from that level.
# Each decision whose opposite is still to search has the next level, with the state from just before it. A decision
# must remove a value, and so must its opposite, so there are never more levels than literals.

from maxcsp._engines.engine cimport Tree, keep_if_better
from maxcsp._network.network cimport i64

cdef struct Decision:
    i64 variable, relation, value

cdef struct Branch:
    # The opposite of the decision at this depth of the path, and a bound on it.
    Py_ssize_t depth
    i64 bound


cdef class Brancher(Tree):
    cdef Py_ssize_t depth           # decisions in `path`
    cdef Branch* branches           # by level, from 1 to `level`
    cdef Py_ssize_t level
    cdef bint failed                # the node has nothing below `upper`; a hook sets it, and a backtrack clears it
    # For an engine that counts in fractions: its bound is the cost above the network's constant, times `scale`.
    cdef i64 scale
    cdef i64 goal                   # the greatest such bound at which `upper` can still be beaten

    # Tighten the node until it fails, its bound reaches `upper`, or it is time to branch. False to pause first, for
    # `work_limit` or for `make_room`; the next call goes on from there.
    cdef bint propagate(self) noexcept nogil

    # A lower bound on the node, in the network's units. It must hold at every pause.
    cdef i64 lower_bound(self) noexcept nogil

    # Write a decision, and perhaps raise the bound on its opposite, which starts as the node's. If every variable has
    # one value, take that assignment instead if it beats `upper`, and return False.
    cdef bint decide(self, Decision* decision, i64* opposite_bound) noexcept nogil

    # Remove the values that a decision rules out. While `entered` is False, more may follow before `propagate`.
    cdef void apply(self, Decision decision) noexcept nogil

    # Keep the state as this level. Those above it are no longer needed.
    cdef void save(self, Py_ssize_t level) noexcept nogil

    # Go back to a level. Any but level 0 may have been given up: then return False, and the path is applied afresh.
    cdef bint restore(self, Py_ssize_t level) noexcept nogil


cdef inline void set_goal(Brancher self) noexcept nogil:
    self.goal = (self.upper - self.net.constant - 1) * self.scale


cdef inline i64 unscaled(Brancher self, i64 bound) noexcept nogil:
    return self.net.constant + (bound + self.scale - 1) // self.scale


cdef inline void offer(Brancher self, const i64* values) noexcept nogil:
    if keep_if_better(self, values):
        set_goal(self)
