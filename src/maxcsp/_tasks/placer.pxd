cimport cython

from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport i64
from maxcsp._tasks.agenda cimport Agenda, Score, Use
from maxcsp._tasks.timelines cimport Timeline

cdef struct Place:
    i64 release
    int at                  # in `sequence`; or that it is waiting, or is on the stack
    int listed              # how far the list had been read when it was placed
    int next_edge           # while it is on the stack
    int first_held          # of `held`

cdef struct Keyed:
    i64 key
    int rank, node


@cython.final
cdef class Placer(Arena):
    cdef Agenda agenda
    cdef int* order         # the list: every node but 0
    cdef int count
    cdef bint can_pack      # whether time can run backwards, which it cannot along routes
    cdef Timeline* lines
    cdef Place* places
    cdef int* sequence      # the nodes that are placed
    cdef int* stack
    cdef const Use** held   # their uses that are in force
    cdef Keyed* keyed
    cdef int placed, held_count
    cdef bint backwards

    cdef Score place(self, bint chooses) noexcept nogil
    cdef Score pack(self, bint chooses) noexcept nogil
    cdef void sort_by_start(self) noexcept nogil
