cimport cython

from maxcsp._learning.growth cimport Numbers
from maxcsp._learning.trail cimport Propagator
from maxcsp._network.network cimport i64

cdef struct Term:
    i64 factor              # positive
    i64 reach               # the most that it could rise by when it was added
    int view

cdef struct Linear:
    i64 most
    i64 slack               # `most`, less the least that the sum can be after the events before `head`
    int first, end          # its terms, by falling reach
    bint is_queued

cdef struct Use:
    i64 factor
    int linear

cdef struct Uses:
    Use* at
    int count, room


@cython.final
cdef class Linears(Propagator):
    cdef Linear* linears
    cdef Term* terms
    cdef Uses* uses         # by view
    cdef int count, room, term_count, term_room, use_room
    cdef Numbers queue
    cdef int served         # of the queue

    cdef int add(self, list terms, i64 most) except -1
