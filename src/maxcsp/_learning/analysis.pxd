cimport cython

from maxcsp._learning.activity cimport Activity
from maxcsp._learning.growth cimport Numbers
from maxcsp._learning.trail cimport Literals, Trail
from maxcsp._network.network cimport i64

cdef enum:
    MOST_PROPAGATORS = 8

cdef struct Mark:
    # Of the event at one position; and of the level with that number.
    i64 bound               # as much of the event as the conflict needs
    char state, has_level


@cython.final
cdef class Analysis:
    cdef Trail trail
    cdef Activity activity
    cdef void* propagators[MOST_PROPAGATORS]
    cdef public list audit  # for tests: if it is a list, it gets each reason, as (propagator, literal, literals)
    cdef Mark* marks
    cdef int room
    cdef Numbers marked, levels
    cdef Literals reason

    cdef int level, glue    # of the conflict, and then the one to go back to
    cdef Literals clause

    cdef int begin(self) except -1 nogil
    cdef int first_uip(self) except -1 nogil
    cdef int decisions(self) except -1 nogil
