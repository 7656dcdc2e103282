cimport cython

from maxcsp._learning.trail cimport Literal, Literals, Propagator
from maxcsp._network.network cimport i64

cdef struct Clause:
    Clause* next            # of those given, or of those learnt
    int size, glue          # the glue is the number of levels that it had when it was learnt
    i64 used                # the last conflict that it had a part in
    Literal literals[1]     # and the rest; the first two are watched, and it implies the first

cdef struct Watch:
    Clause* clause          # NULL if the blocker is its only other literal
    i64 threshold           # the bound that makes the watched literal false
    Literal blocker         # while this is true, so is the clause

cdef struct Watches:
    Watch* at
    int count, room

cdef struct Buckets:
    # A view's watches are in several lists, by their thresholds, so that a small step of a wide variable is cheap.
    i64 base
    int first, shift


@cython.final
cdef class Clauses(Propagator):
    cdef Buckets* buckets
    cdef Watches* lists
    cdef int bucket_room, list_count, list_room
    cdef Clause* given
    cdef Clause* learnt
    cdef i64 learnt_count, learnt_literals, conflicts

    cdef int add(self, Literals* literals) except -1
    cdef int learn(self, const Literals* literals, int glue) except -1 nogil
    cdef int forget_half(self) except -1 nogil
