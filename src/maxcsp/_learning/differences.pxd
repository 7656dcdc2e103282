cimport cython

from maxcsp._learning.growth cimport Numbers
from maxcsp._learning.trail cimport Literal, Literals, Propagator
from maxcsp._network.network cimport i64

cdef struct Edge:
    # While the condition is true, the target is at least the source plus the gap plus the extra view.
    i64 gap
    Literal condition
    int target, extra

cdef struct Node:
    # A view: the edges of which it is the source; and as pairs of a source and a place, those that it has a say in.
    Edge* edges
    int count, room
    Numbers switched


@cython.final
cdef class Differences(Propagator):
    cdef Node* nodes
    cdef int room
    cdef Literals cycle     # the condition and the extra of each edge of the one that has just been found

    cdef int add(self, int source, int target, i64 gap, int extra, Literal condition) except -1
