cimport cython

from maxcsp._learning.growth cimport Numbers
from maxcsp._learning.trail cimport Literal, Literals, Propagator
from maxcsp._network.network cimport i64

cdef struct Edge:
    # While the condition is true, the target is at least the source plus the gap.
    i64 gap
    Literal condition
    int target

cdef struct Node:
    # A view: the edges of which it is the source, and those with a condition on it, as pairs of a source and a place.
    Edge* edges
    int count, room
    Numbers switched


@cython.final
cdef class Differences(Propagator):
    cdef Node* nodes
    cdef int room
    cdef Literals cycle     # the conditions of the one that has just been found

    cdef int add(self, int source, int target, i64 gap, Literal condition) except -1
