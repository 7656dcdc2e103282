cimport cython

from maxcsp._learning.growth cimport Numbers
from maxcsp._learning.trail cimport Literal, Literals, Propagator
from maxcsp._network.network cimport i64

cdef struct Task:
    i64 offset, length, size    # it starts at its view plus the offset
    i64 earliest, latest        # its start, when the resource was last looked at
    Literal present
    int view
    bint is_present, is_absent  # then too

cdef struct Resource:
    i64 capacity
    int first, end              # its tasks, by earliest start
    int excess                  # the view that is the load over capacity, summed over time; or 0 if there may be none
    bint has_profile, has_energy, has_edges, is_queued
    int misses, rest            # overload checks in a row that found nothing, and how many it now leaves out

cdef struct Step:
    i64 time, load              # of a profile: the load from this time on


@cython.final
cdef class Resources(Propagator):
    cdef Resource* resources
    cdef Task* tasks
    cdef Step* steps
    cdef Numbers* users         # by view: the resources that it has a say in
    cdef int count, room, task_count, task_room, step_room, user_room
    cdef Numbers queue
    cdef Literals reasons       # of its events on the trail. An event's source and note are the ends of its own

    cdef int add(self, list tasks, i64 capacity, bint has_profile, int energy, int excess) except -1
