cimport cython

from maxcsp._learning.growth cimport Numbers
from maxcsp._learning.trail cimport Literal, Trail
from maxcsp._network.network cimport i64

cdef struct Choice:
    double activity
    i64 phase               # the value that it tries
    i64 split               # the bound on it that was last in a conflict
    int place               # in the heap, or -1
    bint follows, falls     # it is left to the end, and then takes its least value; or if it falls, its greatest


@cython.final
cdef class Activity:
    cdef Trail trail
    cdef Choice* choices    # by variable
    cdef int room
    cdef Numbers heap
    cdef double gain
    cdef bint saves_phases

    cdef int add_variable(self) except -1
    cdef void leave_to_the_end(self, int view) noexcept
    cdef void try_first(self, Literal literal) noexcept
    cdef void bump(self, Literal literal) noexcept nogil
    cdef void decay(self) noexcept nogil
    cdef void undo_to(self, int count) noexcept nogil
    cdef bint decide(self, Literal* decision) noexcept nogil
