"""The trail, and the base of the propagators. `trail.pxd` has the layout and the verbs."""

cimport cython
from libc.stdlib cimport free

from maxcsp._learning.growth cimport make_room
from maxcsp._network.network cimport i64


@cython.final
cdef class Trail:
    def __dealloc__(self):
        free(self.views)
        free(self.events)
        free(self.level_starts.at)

    cdef int add_variable(self, i64 low, i64 high) except -1:
        """Returns its first view."""
        make_room(&self.views, &self.view_room, self.view_count + 2, sizeof(View))
        self.views[self.view_count], self.views[self.view_count + 1] = View(low, low, -1), View(-high, -high, -1)
        self.view_count += 2
        return self.view_count - 2

    cdef void undo_to(self, int level) noexcept nogil:
        cdef const Event* event
        while self.count > self.level_starts.at[level]:
            self.count -= 1
            event = &self.events[self.count]
            self.views[event.view].bound, self.views[event.view].last = event.before, event.previous
        self.level_starts.count, self.failure.cause = level, DECISION

    cdef void forget_root_events(self, int count) noexcept nogil:
        """The first so many, once every propagator has read them. No event at the root ever needs a reason."""
        cdef int k
        for k in range(self.count):
            self.views[self.events[k].view].last = -1
        self.count -= count
        for k in range(self.count):
            self.events[k] = self.events[count + k]
            self.events[k].cause, self.events[k].previous = DECISION, self.views[self.events[k].view].last
            self.views[self.events[k].view].last = k


cdef class Propagator:
    def __init__(self, Trail trail, int number):
        self.trail, self.number = trail, number

    cdef int add_views(self) except -1:
        """The trail has one more variable."""
        return 0

    cdef int propagate(self) except -1 nogil:
        """BUSY if it has more to do, which can wait for quicker propagators."""
        return SETTLED

    cdef void undo_to(self, int count) noexcept nogil:
        """The trail is about to be cut back to so many events."""
        self.head = min(self.head, count)

    cdef int explain(self, const Event* event, int position, i64 bound, Literals* reason) except -1 nogil:
        """Add literals that were true before this position, and that imply that the event's view is `bound` or more."""
        return 0
